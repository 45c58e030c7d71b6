/* Estimates the mass and a disturbance force from the residual, the predicted less the measured speed.
 * While the plant equals the model, the residual is zero and nothing changes. */
#ifndef SG_MODEL_OBSERVER_H
#define SG_MODEL_OBSERVER_H

#include "core/problem.h"
#include "generated/model.h"

#define SG_MAX_RESIDUAL sg_max(SG_MAX_ACCELERATION, SG_R(3)) /* m/s^2; more is no force, but a jump in the signal */

/* The estimate after one more step, from the signed speed that was measured at its end. */
sg_estimate sg_observe(const sg_problem *problem, sg_real speed, const sg_memory *previous);

#endif
