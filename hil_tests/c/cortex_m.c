/* Start-up and faults of any Cortex-M4F or M7. Interrupts stay masked, so nothing disturbs a step. */
#include <string.h>

#include "messages.h"
#include "processor.h"
#include "server.h"

#define AIRCR (*(volatile uint32_t *)0xE000ED0CU)
#define CPACR (*(volatile uint32_t *)0xE000ED88U)
#define STACKED_PC 6 /* its place in an exception's frame */

/* From cortex_m.ld. */
extern uint32_t stack_floor[], stack_top[];
extern uint8_t data_image[], data_start[], data_end[], bss_start[], bss_end[];

void on_reset(void)
{
    CPACR |= 0xFU << 20U; /* turn the floating-point unit on */
    __asm volatile("cpsid i\n dsb\n isb" ::: "memory");
    (void)memcpy(data_start, data_image, (uintptr_t)data_end - (uintptr_t)data_start);
    (void)memset(bss_start, 0, (uintptr_t)bss_end - (uintptr_t)bss_start);
    server_run();
}

/* Say what happened, then restart, so that the board is ready for the next run. */
void report_fault(const uint32_t *frame)
{
    if ((uintptr_t)frame < (uintptr_t)stack_floor) {
        server_refuse(HIL_STACK_OVERFLOW, 0U);
    } else {
        server_refuse(HIL_CRASHED, frame[STACKED_PC]);
    }
    processor_spin(100000U); /* the last byte leaves the serial port */
    AIRCR = 0x05FA0004U;
    for (;;) {
    }
}

/* The stack may be what failed, so this takes a new one. It also drops the lazy saving of
 * floating-point registers (FPCCR.LSPACT), which would write to the old one. */
static __attribute__((naked)) void on_fault(void)
{
    __asm volatile("mov r0, sp\n"
                   "ldr r1, =stack_top\n"
                   "mov sp, r1\n"
                   "ldr r1, =0xE000EF34\n"
                   "movs r2, #0\n"
                   "str r2, [r1]\n"
                   "b report_fault\n"
                   ".ltorg");
}

/* The other faults are not enabled, and so arrive as hard faults. */
static const struct {
    uint32_t *stack;
    void (*reset)(void);
    void (*non_maskable)(void);
    void (*hard_fault)(void);
} vectors __attribute__((section(".vectors"), used)) = {stack_top, on_reset, on_fault, on_fault};

uintptr_t processor_stack_floor(void)
{
    return (uintptr_t)stack_floor;
}

void processor_spin(uint32_t turns)
{
    __asm volatile("1: subs %0, #1\n bne 1b" : "+r"(turns) : : "cc");
}
