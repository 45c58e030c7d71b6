#include "model/plan.h"

/* Half of what the next step allows, so that a verified plan's gear is never dropped there. */
#define TOLERANCE (SG_R(0.5) * SG_SPEED_TOLERANCE)

bool sg_plan_drive(sg_trajectory *plan, const sg_problem *problem, int32_t k)
{
    const sg_drive drive = sg_stage_drive(&plan->schedule, problem, k);
    const sg_real inertia = sg_inertia(problem->calibration->mass, &drive);
    const sg_real speed = plan->speed[k];
    const sg_real last_torque = (k == 0) ? problem->last_torque : plan->torque[k - 1];
    sg_range reach = sg_torque_range(last_torque, speed, plan->speed[k + 1], &drive);
    if (sg_full_load_share(problem) < SG_R(1)) {
        reach.high = sg_min(reach.high, sg_full_load_share(problem) * sg_full_load(sg_engine_rpm(speed, &drive)));
    }
    const sg_real torque = sg_clamp(plan->torque[k], reach.low, reach.high);
    const sg_real force = sg_unbraked_force(speed, torque, problem->load[k], &drive);
    const sg_real brake = sg_clamp(force - sg_force_between(speed, plan->speed[k + 1], inertia), SG_R(0),
                                   sg_max_brake(problem, (int32_t)plan->schedule.gear[k]));
    const sg_real next = sg_max(sg_next_speed(speed, force - brake, inertia), SG_R(0));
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

static sg_real gap_cost(const sg_problem *problem, int32_t k, sg_real position)
{
    const sg_calibration *calibration = problem->calibration;
    sg_real shortfall = SG_R(0);
    if (problem->has_ahead) {
        shortfall += sg_max(calibration->min_gap - (problem->ahead[k] - position), SG_R(0));
    }
    if (problem->has_behind) {
        shortfall += sg_max(calibration->min_gap - (position - problem->behind[k]), SG_R(0));
    }
    return calibration->gap_penalty * shortfall;
}

static sg_real fuel_and_shift_cost(const sg_trajectory *plan, const sg_problem *problem, int32_t k,
                                   const sg_drive *drive)
{
    const sg_real rpm = sg_engine_rpm(sg_working_speed(plan->speed[k], plan->speed[k + 1]), drive);
    const int32_t gear = (int32_t)plan->schedule.gear[k];
    const int32_t last_gear = (k == 0) ? problem->last_gear : (int32_t)plan->schedule.gear[k - 1];
    sg_real shift = SG_R(0);
    if ((gear != last_gear) && !sg_is_neutral(gear)) { /* neutral is paid for on leaving it */
        shift = problem->calibration->shift_cost + sg_rev_up_cost(plan->speed[k], &sg_gears[last_gear].drive, drive);
    }
    return shift + sg_with_shift(sg_fuel(rpm, plan->torque[k]), drive);
}

/* What the terms of a stage read. */
typedef struct {
    sg_real torque;
    sg_real change;
    sg_real brake;
    sg_real acceleration;
    sg_drive drive;
} sg_stage_input;

/* The terms of state k, and of the stage that begins there or, with none, of the plan's end. */
static sg_real step_terms(const sg_problem *problem, int32_t k, sg_real position, sg_real speed,
                          const sg_stage_input *u)
{
    const sg_calibration *calibration = problem->calibration;
    const sg_real target = problem->target_speed[k];
    const sg_real ahead = position - problem->target_position[k];
    const sg_real faster = speed - target;
    const sg_real mass = calibration->mass;
    const sg_real q_p = calibration->tracking_weight * calibration->position_weight;
    const sg_real q_v = calibration->tracking_weight * calibration->speed_weight;
    return sg_state_cost(ahead, faster, target, mass, q_p, q_v) +
           ((u == NULL) ? sg_terminal_cost(ahead, faster, target, mass, q_p, q_v)
                        : sg_stage_cost(ahead, faster, target, mass, q_p, q_v, u->torque, u->change, u->brake,
                                        u->acceleration, &u->drive));
}

static sg_real terms_at(const sg_problem *problem, int32_t k, sg_real position, sg_real speed, const sg_stage_input *u)
{
    sg_real cost;
#if !SG_PAPER_MODEL
    if (sg_is_cruising(problem)) {
        const sg_real mass = problem->calibration->mass;
        cost = sg_cruise_state_cost(problem->cruise, k, position, speed, mass) +
               ((u == NULL) ? sg_cruise_terminal_cost(problem->cruise, k, position, speed, mass)
                            : sg_cruise_stage_cost(problem->cruise, k, position, speed, mass, u->torque, u->change,
                                                   u->brake, u->acceleration, &u->drive));
    } else
#endif
    {
        cost = step_terms(problem, k, position, speed, u);
    }
    return cost + gap_cost(problem, k, position);
}

/* For hunting, and for the last gear. */
static sg_real cruise_gear_cost(const sg_schedule *schedule, const sg_problem *problem)
{
    sg_real cost = problem->cruise->final_gear_cost[schedule->gear[SG_HORIZON - 1]];
    int32_t before = problem->cruise->gear_before;
    int32_t gear = problem->last_gear;
    int32_t stages = problem->steps_in_gear;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const int32_t next = (int32_t)schedule->gear[k];
        if (next != gear) {
            const bool hunts = (stages < SG_HUNTING_STAGES) && ((next == before) || (gear == SG_NEUTRAL));
            cost += hunts ? (SG_HUNTING_SHIFTS * problem->calibration->shift_cost) : SG_R(0);
            before = gear;
            gear = next;
            stages = 0;
        }
        stages++;
    }
    return cost;
}

sg_real sg_plan_cost(const sg_trajectory *plan, const sg_problem *problem)
{
    sg_real cost = SG_R(0);
    sg_real position = SG_R(0);
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        sg_stage_input u;
        u.torque = plan->torque[k];
        u.change = plan->torque[k] - ((k == 0) ? problem->last_torque : plan->torque[k - 1]);
        u.brake = plan->brake[k];
        u.acceleration = (plan->speed[k + 1] - plan->speed[k]) * (SG_R(1) / SG_DT);
        u.drive = sg_stage_drive(&plan->schedule, problem, k);
        cost += terms_at(problem, k, position, plan->speed[k], &u) + fuel_and_shift_cost(plan, problem, k, &u.drive);
        position += sg_travel(plan->speed[k]);
    }
    cost += terms_at(problem, SG_HORIZON, position, plan->speed[SG_HORIZON], NULL);
    if (sg_is_cruising(problem)) {
        cost += cruise_gear_cost(&plan->schedule, problem);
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
