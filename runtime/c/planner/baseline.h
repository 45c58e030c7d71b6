/* The baseline: a model of an ordinary cruise control, whose trip time the planner keeps to. */
#ifndef SG_PLANNER_BASELINE_H
#define SG_PLANNER_BASELINE_H

#include "planner/road.h"

/* m/s that it has after a stretch. `motion` is at its start, and `place` at its end. */
sg_real sg_baseline_speed(const sg_view *view, const sg_motion *motion, const sg_place *place, sg_real length);

#endif
