/* QEMU's mps2-an386 (Cortex-M4F) and mps2-an500 (Cortex-M7), started with -icount shift=10. */
#include "board.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define UART_DATA REGISTER(0x40004000U)
#define UART_STATE REGISTER(0x40004004U)
#define UART_CONTROL REGISTER(0x40004008U)
#define UART_CLEAR_INTERRUPT REGISTER(0x4000400CU)
#define UART_DIVIDER REGISTER(0x40004010U)
#define COUNTER_100_HZ REGISTER(0x40028014U)
#define COUNTER_25_MHZ REGISTER(0x40028018U)
#define NVIC_ENABLE REGISTER(0xE000E100U)
#define NVIC_CLEAR_PENDING REGISTER(0xE000E280U)
#define MPU_CONTROL REGISTER(0xE000ED94U)
#define MPU_REGION_BASE REGISTER(0xE000ED9CU)
#define MPU_REGION_SIZE REGISTER(0xE000EDA0U)

#define TX 1U /* in UART_STATE: that buffer is full; in UART_CONTROL: it is on */
#define RX 2U
#define RX_INTERRUPT_ON 8U
#define RX_INTERRUPT_LINE 1U

#define NS_PER_COUNT 40U
#define NS_PER_INSTRUCTION 1024U /* many counts, so that rounding gives the exact number */

board_description board_init(void)
{
    /* This board ignores writes below its RAM. Forbid those 256 MB, so that a stack overflow faults. */
    MPU_REGION_BASE = 0x10000010U;
    MPU_REGION_SIZE = (27U << 1U) | 1U;
    MPU_CONTROL = 5U;
    UART_DIVIDER = 16U;
    UART_CONTROL = TX | RX | RX_INTERRUPT_ON;
    NVIC_ENABLE = RX_INTERRUPT_LINE;
    (void)UART_DATA; /* a read makes QEMU look for input */
    return (board_description){"mps2", HIL_TICKS_INSTRUCTIONS, 0U};
}

/* Polling would keep a host core busy. The interrupt is masked, so it only ends the sleep. */
uint8_t board_receive(void)
{
    while ((UART_STATE & RX) == 0U) {
        __asm volatile("wfi");
        UART_CLEAR_INTERRUPT = RX;
        NVIC_CLEAR_PENDING = RX_INTERRUPT_LINE;
    }
    return (uint8_t)UART_DATA;
}

void board_send(uint8_t byte)
{
    while ((UART_STATE & TX) != 0U) {
    }
    UART_DATA = byte;
}

uint64_t board_ticks(void)
{
    static uint64_t instructions;
    static uint32_t last_fast;
    static uint32_t last_slow;
    const uint32_t fast = COUNTER_25_MHZ - last_fast;
    const uint32_t slow = COUNTER_100_HZ - last_slow;
    last_fast += fast;
    last_slow += slow;
    /* The fast counter wraps every 168 million instructions. The slow one tells how often it did. */
    const uint64_t wraps = (((uint64_t)slow * 250000U) + 0x80000000U - fast) >> 32U;
    instructions += ((((wraps << 32U) + fast) * NS_PER_COUNT) + (NS_PER_INSTRUCTION / 2U)) / NS_PER_INSTRUCTION;
    return instructions;
}
