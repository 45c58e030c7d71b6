/* The cost has no penalty on the brake, and in format 1 none on the torque, so the optimiser is deadbeat: it undoes
 * a position error in one step. A vehicle with a little more lag or gain than the model would then oscillate,
 * most of all on the brake. */
#ifndef SG_MODEL_DAMPING_H
#define SG_MODEL_DAMPING_H

#include "core/problem.h"

/* Shift the target by the vehicle's own errors, and let that offset decay. What the reference
 * or the traffic demands is not delayed, and nothing changes while the vehicle is the model. */
void sg_damp(sg_problem *problem, const sg_memory *previous);

#endif
