/* The gap to the vehicle ahead, by closed formulas. It outranks idle speed and the time in gear. */
#ifndef SG_GUARDS_GAP_H
#define SG_GUARDS_GAP_H

#include "core/problem.h"

/* m/s^2: the least steady braking, from now, that keeps a gap to the tracked vehicle while that brakes
 * to a stop. */
sg_real sg_braking_needed(const sg_problem *problem, sg_real lead_braking, sg_real gap);

/* m/s: the highest next speed that keeps the gap to the predicted vehicle ahead, also during a dropout. */
sg_real sg_gap_keeping_speed(const sg_problem *problem);

/* That speed as a setpoint's cap, to which idle speed and the acceleration limit give way; or no cap, where the
 * safety layer decides that. */
sg_real sg_gap_cap(const sg_problem *problem, sg_real speed);

/* Whether the vehicle ahead, going on as it does, would be hit within the acceleration limit. */
bool sg_too_close(const sg_problem *problem);

/* To the optimiser a gear's speed range is a hard limit, and the gap a soft one. Where its plan gives up
 * the gap, or overlooks that the vehicle ahead is braking, brake after all. Returns whether it did. */
bool sg_keep_gap(sg_trajectory *plan, const sg_problem *problem);

#endif
