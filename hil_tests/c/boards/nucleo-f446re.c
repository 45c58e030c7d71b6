/* ST's NUCLEO-F446RE: a Cortex-M4F at 168 MHz, and USART2 on the ST-LINK's serial port at 115200 baud.
 * This port has not run on silicon. */
#include <stdbool.h>

#include "board.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define RCC_CR REGISTER(0x40023800U)
#define RCC_PLLCFGR REGISTER(0x40023804U)
#define RCC_CFGR REGISTER(0x40023808U)
#define RCC_AHB1ENR REGISTER(0x40023830U)
#define RCC_APB1ENR REGISTER(0x40023840U)
#define FLASH_ACR REGISTER(0x40023C00U)
#define GPIOA_MODER REGISTER(0x40020000U)
#define GPIOA_AFRL REGISTER(0x40020020U)
#define USART2_SR REGISTER(0x40004400U)
#define USART2_DR REGISTER(0x40004404U)
#define USART2_BRR REGISTER(0x40004408U)
#define USART2_CR1 REGISTER(0x4000440CU)
#define DEMCR REGISTER(0xE000EDFCU)
#define DWT_CTRL REGISTER(0xE0001000U)
#define DWT_CYCCNT REGISTER(0xE0001004U)

#define BIT(n) (1U << (n))
#define BAUD 115200U
#define HSI_HZ 16000000U
#define PLL_HZ 168000000U

/* Returns false, with the core still on the internal oscillator, if the PLL does not lock. */
static bool start_pll(void)
{
    RCC_PLLCFGR = 8U | (168U << 6U) | (7U << 24U) | (2U << 28U); /* 16 MHz / M 8 * N 168 / P 2; Q 7, R 2 */
    RCC_CR |= BIT(24);                                           /* PLLON */
    for (uint32_t waited = 0U; (RCC_CR & BIT(25)) == 0U; waited++) {
        if (waited > 10000U) {
            return false;
        }
    }
    FLASH_ACR = 5U | BIT(8) | BIT(9) | BIT(10); /* 5 wait states, prefetch and both caches */
    (void)FLASH_ACR;
    RCC_CFGR = (5U << 10U) | (4U << 13U); /* APB1 at a quarter, APB2 at half */
    RCC_CFGR |= 2U;                       /* switch to the PLL */
    while (((RCC_CFGR >> 2U) & 3U) != 2U) {
    }
    return true;
}

static void start_usart(uint32_t bus_hz)
{
    RCC_AHB1ENR |= BIT(0);                          /* GPIOA */
    RCC_APB1ENR |= BIT(17);                         /* USART2 */
    (void)RCC_APB1ENR;                              /* the clocks need two cycles to start */
    GPIOA_AFRL = (GPIOA_AFRL & ~0xFF00U) | 0x7700U; /* PA2 and PA3 take function 7 */
    GPIOA_MODER = (GPIOA_MODER & ~0xF0U) | 0xA0U;
    USART2_BRR = (bus_hz + (BAUD / 2U)) / BAUD;
    USART2_CR1 = BIT(13) | BIT(3) | BIT(2); /* UE, TE, RE */
}

board_description board_init(void)
{
    const bool fast = start_pll();
    start_usart(fast ? (PLL_HZ / 4U) : HSI_HZ);
    DEMCR |= BIT(24);   /* TRCENA */
    DWT_CTRL |= BIT(0); /* CYCCNTENA */
    return (board_description){"nucleo-f446re", HIL_TICKS_TIME, fast ? PLL_HZ : HSI_HZ};
}

/* Reading SR and then DR also clears an overrun. */
uint8_t board_receive(void)
{
    while ((USART2_SR & BIT(5)) == 0U) { /* RXNE */
    }
    return (uint8_t)USART2_DR;
}

void board_send(uint8_t byte)
{
    while ((USART2_SR & BIT(7)) == 0U) { /* TXE */
    }
    USART2_DR = byte;
}

/* Right for steps of up to 25 s, when the cycle counter wraps. */
uint64_t board_ticks(void)
{
    static uint64_t cycles;
    cycles += DWT_CYCCNT - (uint32_t)cycles;
    return cycles;
}
