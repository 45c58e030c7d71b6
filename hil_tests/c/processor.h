/* What depends on the processor and not on the board. cortex_m.c and boards/linux.c supply it. */
#ifndef HIL_PROCESSOR_H
#define HIL_PROCESSOR_H

#include <stdint.h>

/* The lowest address that the stack may reach. */
uintptr_t processor_stack_floor(void);

/* Run a loop of exactly two instructions that many times, at least once. */
void processor_spin(uint32_t turns);

#endif
