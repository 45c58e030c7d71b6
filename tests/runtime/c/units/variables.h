/* To the code under test these facts of the design are variables, so that one build can try other values. */
#ifndef VARIABLES_H
#define VARIABLES_H

#include "generated-model.h"

extern int paper_model;
extern double step_s, drag_kg_per_m, idling_torque;
#undef SG_PAPER_MODEL
#undef SG_STEP_S
#define SG_PAPER_MODEL paper_model
#define SG_STEP_S step_s
#define sg_unbraked_force(speed, ...) (sg_unbraked_force(speed, __VA_ARGS__) - drag_kg_per_m * (speed) * (speed))
#define sg_least_torque(rpm) (sg_least_torque(rpm) + idling_torque)

#endif
