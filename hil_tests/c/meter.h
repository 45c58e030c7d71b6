/* The time and the stack that the controller takes. */
#ifndef HIL_METER_H
#define HIL_METER_H

#include "messages.h"

/* Fill the free stack with a pattern, and find what reading the timer costs. */
void meter_start(void);

void meter_step(sg_controller *controller, const sg_input *input, hil_decision *decision);

#ifdef HIL_HAS_TASKS
void meter_tick(sg_ticker *ticker, const sg_signals *signals, const sg_cruise_plan *plan, hil_ticked *ticked);
void meter_plan(sg_planner *planner, const hil_view *view, hil_planned *planned);
void meter_message(const sg_ticker *ticker, const sg_cruise_plan *plan, hil_sent *sent);
uint64_t meter_receive(sg_ticker *ticker, const hil_arrived *arrived);
#endif

/* The most that a call has used since meter_start. */
uint64_t meter_stack_bytes(void);

/* The ticks of a loop of known length, by which the host checks the timer. */
uint64_t meter_spin(uint32_t turns);

#endif
