/* The look-ahead DP: a dynamic program over distance, on a grid of speeds and gears.
 *
 * It minimises fuel plus the price of time, within the band. It is too coarse to drive by. Its value prices the last
 * state of a plan, and its actions guide the rollout. */
#ifndef SG_PLANNER_LOOKAHEAD_DP_H
#define SG_PLANNER_LOOKAHEAD_DP_H

#include "cruise/gear_rule.h"
#include "planner/time_price.h"

#define SG_DP_CELL_MM 51200U /* two seconds on a motorway; the grid is fixed to the road, so that plans agree */
#define SG_DP_CELL (SG_R(1e-3) * (sg_real)SG_DP_CELL_MM)
#define SG_NO_GEAR (-1)

typedef struct sg_private_cruise_problem sg_cruise_problem;
typedef struct sg_private_lookahead_dp sg_lookahead_dp;

typedef struct {
    sg_real acceleration; /* m/s^2 */
    sg_real floor;        /* m/s */
    sg_real powered;      /* m/s, up to which the engine may drive */
    int32_t gear;
    bool coasts; /* in neutral, or with the fuel cut off */
} sg_dp_action;

/* What a leader changes. */
typedef struct {
    sg_real speed;       /* m/s that replace any higher wanted speed */
    sg_real extra_price; /* of time */
} sg_dp_pace;

void sg_dp_solve(sg_lookahead_dp *dp, const sg_view *view, const sg_time_price *time_price, const sg_dp_pace *pace,
                 const sg_calibration *calibration);

/* The optimal action at a place and a speed. With no gearbox, shifts are free. Returns false where the view ends. */
bool sg_dp_best_action(sg_dp_action *action, const sg_lookahead_dp *dp, const sg_view *view,
                       const sg_calibration *calibration, sg_real at, sg_real speed, const sg_gearbox *gearbox);

/* Set the slope and the curvature of the value at a place, around the problem's final speed, and each gear's cost there.
 * Where the view ends, they stay as they are. */
void sg_dp_final_value(sg_cruise_problem *problem, const sg_lookahead_dp *dp, const sg_view *view,
                       const sg_calibration *calibration, sg_real at);

#endif
