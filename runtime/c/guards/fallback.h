/* Commands that need no solver. */
#ifndef SG_GUARDS_FALLBACK_H
#define SG_GUARDS_FALLBACK_H

#include "core/problem.h"

/* Go on with the last plan. Returns false if its next stage breaks a limit, closes a short gap or
 * speeds up beyond the target. */
bool sg_continue_plan(sg_trajectory *plan, const sg_problem *problem);

/* m/s: the next speed on a rate-limited ramp to the target's. */
sg_real sg_ramped_speed(const sg_problem *problem);

/* Ramp towards the target's speed, within the gears' range, and slow down for a short gap. */
void sg_safe_rule(sg_trajectory *plan, const sg_problem *problem);

/* With bad input the target is a stop: after a short bridge, and no later than the last plan braked. */
void sg_target_a_stop(sg_problem *problem, const sg_memory *previous);

/* Follow that target. */
void sg_stopping_rule(sg_trajectory *plan, const sg_problem *problem);

#endif
