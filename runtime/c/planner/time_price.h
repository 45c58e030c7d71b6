/* The price of time, in fuel a second. It is trimmed so that the trip takes as long as the baseline's. */
#ifndef SG_PLANNER_TIME_PRICE_H
#define SG_PLANNER_TIME_PRICE_H

#include "planner/road.h"

#define SG_MAX_DELAY SG_R(18) /* s behind the baseline, at which the price has risen e-fold */

typedef struct sg_private_time_price sg_time_price;

/* Add the delay against the baseline since the last plan. Time spent following does not count. */
void sg_update_time_price(sg_time_price *time_price, const sg_view *view, bool followed);

/* The delay, over that at which the price has risen e-fold. */
sg_real sg_lateness(const sg_time_price *time_price);

/* Fuel a second at a steady speed on a flat road, in the highest gear. */
sg_real sg_steady_fuel(const sg_situation *now, sg_real speed);

/* The price at which that speed is the best. It is below 0 for a speed that wastes both fuel and time. */
sg_real sg_price_for_speed(const sg_situation *now, sg_real speed);

/* On a free road, at a wanted speed. */
sg_real sg_price_of_time(const sg_time_price *time_price, const sg_situation *now, sg_real wanted);

#endif
