/* Standing, rolling back and moving off. In the model the brake only pushes backwards, so the optimiser
 * would stand on a climb with torque against a slipping clutch, and on no other slope than it knows. */
#ifndef SG_GUARDS_STANDSTILL_H
#define SG_GUARDS_STANDSTILL_H

#include "core/problem.h"

/* From rest, leave to the brake what the engine cannot yet carry, and take it off the first loads. */
void sg_prepare_launch(sg_problem *problem);

/* Rolling on at idle speed can be cheaper than standing. Once at or past a target that stands throughout
 * the horizon, brake all the same. Returns whether it did. */
bool sg_stop_at_target(sg_trajectory *plan, const sg_problem *problem);

/* Put the brake on if the plan stands, or the vehicle rolls back. Torque stays only to move off.
 * Returns whether it did. */
bool sg_hold(sg_trajectory *plan, const sg_problem *problem, int32_t driven_gear);

#endif
