/* The target's end of the link. */
#ifndef HIL_SERVER_H
#define HIL_SERVER_H

#include <stdint.h>

/* Start the board, and answer requests for ever. */
void server_run(void);

/* Tell the host why the present request gets no other reply. */
void server_refuse(uint32_t reason, uint32_t address);

#endif
