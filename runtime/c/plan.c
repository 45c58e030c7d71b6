#include "plan.h"

/* Half of what the next step allows, so that a verified plan's gear is never dropped there. */
#define TOLERANCE (SG_R(0.5) * SG_SPEED_TOLERANCE)

bool sg_plan_drive(sg_trajectory *plan, const sg_problem *problem, int32_t k)
{
    const sg_real mass = problem->calibration->mass;
    const int32_t gear = (int32_t)plan->schedule.gear[k];
    const sg_real speed = plan->speed[k];
    const sg_real last_torque = (k == 0) ? problem->last_torque : plan->torque[k - 1];
    const sg_range reach = sg_torque_range(last_torque, sg_engine_speed(speed, gear));
    const sg_real torque = sg_clamp(plan->torque[k], reach.low, reach.high);
    const sg_real force = sg_unbraked_force(speed, torque, sg_gears[gear].ratio, problem->load[k]);
    const sg_real wanted = (plan->speed[k + 1] - speed) * (mass / SG_DT);
    const sg_real brake = sg_clamp(force - wanted, SG_R(0), SG_MAX_BRAKE);
    const sg_real next = sg_max(speed + ((force - brake) * (SG_DT / mass)), SG_R(0));
    plan->torque[k] = torque;
    plan->brake[k] = brake;
    plan->speed[k + 1] = next;
    return (reach.low <= (reach.high + SG_TORQUE_ROOM)) &&
           (sg_abs(next - speed) <= (SG_MAX_SPEED_STEP * (SG_R(1) + TOLERANCE)));
}

bool sg_plan_verify(sg_candidate *candidate, const sg_problem *problem)
{
    sg_trajectory *plan = &candidate->plan;
    bool legal = true;
    plan->speed[0] = problem->speed;
    for (int32_t k = 0; legal && (k < SG_HORIZON); k++) {
        legal = sg_plan_drive(plan, problem, k) &&
                sg_within(plan->speed[k + 1], candidate->min_speed[k] * (SG_R(1) - TOLERANCE),
                          candidate->max_speed[k] * (SG_R(1) + TOLERANCE));
    }
    return legal;
}

static sg_real state_cost(const sg_problem *problem, int32_t k, sg_real position, sg_real speed)
{
    const sg_calibration *calibration = problem->calibration;
    const sg_real lag = position - problem->target_position[k];
    const sg_real excess = speed - problem->target_speed[k];
    const sg_real tracking = (calibration->position_weight * lag * lag) + (calibration->speed_weight * excess * excess);
    sg_real shortfall = SG_R(0);
    if (problem->has_ahead) {
        shortfall += sg_max(calibration->min_gap - (problem->ahead[k] - position), SG_R(0));
    }
    if (problem->has_behind) {
        shortfall += sg_max(calibration->min_gap - (position - problem->behind[k]), SG_R(0));
    }
    return (calibration->tracking_weight * tracking) + (calibration->gap_penalty * shortfall);
}

sg_real sg_plan_cost(const sg_trajectory *plan, const sg_problem *problem)
{
    sg_real cost = state_cost(problem, 0, SG_R(0), plan->speed[0]);
    sg_real position = SG_R(0);
    int32_t last_gear = problem->last_gear;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const int32_t gear = (int32_t)plan->schedule.gear[k];
        const sg_real shift = (gear != last_gear) ? problem->calibration->shift_cost : SG_R(0);
        position += SG_DT * plan->speed[k];
        cost += shift + sg_fuel(sg_engine_speed(plan->speed[k], gear), plan->torque[k]) +
                state_cost(problem, k + 1, position, plan->speed[k + 1]);
        last_gear = gear;
    }
    return cost;
}

void sg_plan_shift(sg_trajectory *shifted, const sg_trajectory *plan)
{
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const int32_t from = sg_min_int(k + 1, SG_HORIZON - 1);
        shifted->speed[k] = plan->speed[k + 1];
        shifted->torque[k] = plan->torque[from];
        shifted->brake[k] = plan->brake[from];
        shifted->schedule.gear[k] = plan->schedule.gear[from];
    }
    shifted->speed[SG_HORIZON] = plan->speed[SG_HORIZON];
}

void sg_plan_hold(sg_trajectory *plan, sg_real speed, sg_real torque, int32_t gear)
{
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        plan->speed[k] = speed;
        plan->torque[k] = torque;
        plan->brake[k] = SG_R(0);
        plan->schedule.gear[k] = (uint8_t)gear;
    }
    plan->speed[SG_HORIZON] = speed;
}
