/* The price of time. It is trimmed so that the trip time equals that of the baseline, an ordinary cruise control. */
#ifndef SG_PLANNER_TIME_PRICE_H
#define SG_PLANNER_TIME_PRICE_H

#include "planner/road.h"

typedef struct sg_private_time_price sg_time_price;

/* Add the delay against the baseline since the last plan. */
void sg_update_time_price(sg_time_price *time_price, const sg_view *view);

/* m/s that the baseline has after a stretch. `motion` is at its start, and `place` at its end. */
sg_real sg_baseline_speed(const sg_cruise_calibration *calibration, const sg_motion *motion, const sg_place *place,
                          sg_real length);

/* Fuel for one second of trip time, at a wanted speed. */
sg_real sg_price_of_time(const sg_time_price *time_price, const sg_situation *now, sg_real wanted);

#endif
