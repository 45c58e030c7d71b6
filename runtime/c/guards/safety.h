/* The safety layer: a command passes only if a legal stop after it would still keep the standstill
 * gap, should the vehicle ahead brake now as hard as it may.
 *
 * That stop is simulated step by step with the powertrain's limits. Its first step is itself a
 * command that passes, so once a step is safe, every later one can be. Plans received play no part. */
#ifndef SG_GUARDS_SAFETY_H
#define SG_GUARDS_SAFETY_H

#include "core/problem.h"

/* Hold the targets back to a distance at which the layer seldom has to act. */
void sg_safety_limit_targets(sg_problem *problem);

/* Replace an unsafe first stage by the fastest safe one, or else by the hardest braking.
 * Returns whether it did. */
bool sg_safety_enforce(sg_trajectory *plan, const sg_problem *problem);

/* For timing: the most commands that its simulated stops can take in one step. */
int32_t sg_safety_max_commands(const sg_problem *problem);

#endif
