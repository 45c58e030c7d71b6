#include "calibration.h"

#define SMALLEST SG_R(1e-9)
#define LARGEST SG_R(1e9)
#define MOST_ITERATIONS 1000

static bool positive(sg_real value)
{
    return sg_within(value, SMALLEST, LARGEST);
}

static bool non_negative(sg_real value)
{
    return sg_within(value, SG_R(0), LARGEST);
}

static bool between(int32_t value, int32_t low, int32_t high)
{
    return (value >= low) && (value <= high);
}

bool sg_calibration_valid(const sg_calibration *calibration)
{
    const sg_calibration *c = calibration;
    const bool objective = positive(c->tracking_weight) && non_negative(c->position_weight) &&
                           non_negative(c->speed_weight) && positive(c->gap_penalty) &&
                           non_negative(c->shift_cost);
    const bool limits = positive(c->mass) && non_negative(c->spacing) && non_negative(c->min_gap) &&
                        non_negative(c->speed_limit) && non_negative(c->engine_speed_margin) &&
                        sg_within(c->observer_gain, SG_R(0), SG_R(1)) &&
                        between(c->min_steps_in_gear, 0, SG_LONG_IN_GEAR);
    const bool safety = positive(c->safety_braking) && positive(c->leader_braking) &&
                        non_negative(c->standstill_gap);
    const bool work = between(c->strategy, SG_STRATEGY_LC, SG_STRATEGY_HS) && (c->lcs_solves >= 0) &&
                      between(c->max_iterations, 1, MOST_ITERATIONS) && (c->work_budget >= 0);
    return objective && limits && safety && work;
}
