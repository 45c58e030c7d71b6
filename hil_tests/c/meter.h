/* The time and the stack that the controller takes. */
#ifndef HIL_METER_H
#define HIL_METER_H

#include "messages.h"

/* Fill the free stack with a pattern, and find what reading the timer costs. */
void meter_start(void);

void meter_step(sg_controller *controller, const sg_input *input, hil_decision *decision);

/* The most that a step has used since meter_start. */
uint64_t meter_stack_bytes(void);

/* The ticks of a loop of known length, by which the host checks the timer. */
uint64_t meter_spin(uint32_t turns);

#endif
