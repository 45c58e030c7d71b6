/* What the misses of the predicted speed tell about the real vehicle: its mass, and a force that the
 * model lacks. While the vehicle is the model, there are no misses and nothing changes. */
#ifndef SG_OBSERVER_H
#define SG_OBSERVER_H

#include "history.h"

/* The estimate after one more step, from the problem's speed. */
sg_estimate sg_observe(const sg_problem *problem, const sg_calibration *calibration, const sg_history *past);

#endif
