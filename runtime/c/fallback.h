/* Commands that need no solver. */
#ifndef SG_FALLBACK_H
#define SG_FALLBACK_H

#include "problem.h"

/* Go on with the last plan. Returns false if its next stage breaks a limit or closes a short gap. */
bool sg_continue_plan(sg_trajectory *plan, const sg_problem *problem);

/* Drift towards the target's speed, within the gears' range, and slow down for a short gap. */
void sg_safe_rule(sg_trajectory *plan, const sg_problem *problem);

/* The legal gear, torque and brake that come nearest to a next speed, in m/s. */
void sg_steer(sg_trajectory *plan, const sg_problem *problem, sg_real wanted);

#endif
