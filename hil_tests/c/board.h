/* What a board port supplies. docs/porting.md walks through one. */
#ifndef HIL_BOARD_H
#define HIL_BOARD_H

#include "messages.h"

typedef struct {
    const char *name;          /* up to 32 characters */
    uint32_t tick_kind;        /* HIL_TICKS_TIME on real hardware */
    uint32_t ticks_per_second; /* for a cycle counter, the core's clock */
} board_description;

/* Start the clocks, the serial port and the timer. */
board_description board_init(void);

/* Wait for the next byte. Bytes that arrive during a step may be lost. */
uint8_t board_receive(void);

/* Send one byte. It may wait in a buffer until the next board_receive. */
void board_send(uint8_t byte);

/* A count that rises. Only differences within one step are used. */
uint64_t board_ticks(void);

#endif
