/* The look-ahead DP: a dynamic program over distance, on a grid of speeds and gears.
 *
 * It minimises fuel plus the price of time, within the band. It is too coarse to drive by, so its actions only
 * guide the rollout in reference.c. */
#ifndef SG_PLANNER_LOOKAHEAD_DP_H
#define SG_PLANNER_LOOKAHEAD_DP_H

#include "cruise/gear_rule.h"
#include "planner/time_price.h"

#define SG_MIN_ECO_ROLL_SPEED SG_R(6) /* m/s, in neutral */

typedef struct sg_private_lookahead_dp sg_lookahead_dp;

typedef struct {
    sg_real acceleration; /* m/s^2 */
    sg_real floor;        /* m/s */
    int32_t gear;
    bool coasts; /* in neutral, or with the fuel cut off */
} sg_dp_action;

void sg_dp_solve(sg_lookahead_dp *dp, const sg_view *view, const sg_time_price *time_price,
                 const sg_calibration *calibration);

/* The optimal action at a place and a speed. With no gearbox, shifts are free. Returns false where the view ends. */
bool sg_dp_best_action(sg_dp_action *action, const sg_lookahead_dp *dp, const sg_view *view,
                       const sg_calibration *calibration, sg_real at, sg_real speed, const sg_gearbox *gearbox);

#endif
