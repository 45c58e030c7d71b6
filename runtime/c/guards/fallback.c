#include "guards/fallback.h"

#include "guards/gap.h"
#include "model/command.h"
#include "model/plan.h"
#include "schedules/rules.h"

/* Shares of the acceleration limit. */
#define RAMP_SHARE SG_R(0.5)
#define BRIDGE_BRAKING SG_R(0.03) /* so that an error in the model does not speed the vehicle up */
#define STOP_BRAKING SG_R(0.3)

/* A dropout is bridged for two steps, if those take no longer than 2 s. */
#define BRIDGE_STEPS ((SG_DT <= SG_R(1)) ? 2 : ((SG_DT <= SG_R(2)) ? 1 : 0))

#define CRAWL SG_R(3) /* m/s */

/* Without a speed signal nothing shows whether the vehicle slows. So its braking grows to what stops or
 * holds a fifth more mass on a slope of 15 %. */
#define BLIND_BRAKING SG_R(2) /* m/s^2 */
#define BLIND_JERK SG_R(0.5)  /* m/s^3 */

bool sg_continue_plan(sg_trajectory *plan, const sg_problem *problem)
{
    const int32_t gear = (int32_t)problem->shifted.schedule.gear[0];
    *plan = problem->shifted;
    return sg_plan_drive(plan, problem, 0) &&
           (sg_clamp_int(gear, problem->last_gear - SG_MAX_SHIFT, problem->last_gear + SG_MAX_SHIFT) == gear) &&
           sg_gear_allows(gear, plan->speed[0], SG_SPEED_TOLERANCE) &&
           sg_gear_allows(gear, plan->speed[1], SG_SPEED_TOLERANCE) &&
           (plan->speed[1] <= sg_min(sg_gap_keeping_speed(problem), sg_max(problem->speed, problem->target_speed[1])));
}

sg_real sg_ramped_speed(const sg_problem *problem)
{
    const sg_real limit = problem->calibration->speed_limit;
    const sg_real target = (limit > SG_R(0)) ? sg_min(problem->target_speed[1], limit) : problem->target_speed[1];
    const sg_real ramp = RAMP_SHARE * SG_MAX_SPEED_STEP;
    return sg_clamp(sg_clamp(target, problem->speed - ramp, problem->speed + ramp), SG_R(0), SG_TOP_SPEED);
}

/* A plan that makes the command towards the setpoint, and then holds the speed. */
static void plan_by_rule(sg_trajectory *plan, const sg_problem *problem, sg_setpoint setpoint)
{
    const sg_command last = sg_last_command(problem);
    const sg_real keeping = sg_gap_keeping_speed(problem);
    const sg_real cap = sg_min(setpoint.cap, sg_gap_cap(problem, keeping));
    const sg_setpoint capped = {sg_min(setpoint.speed, sg_min(cap, keeping)), cap, setpoint.load, setpoint.gear};
    const sg_command command = sg_command_towards(&last, &capped, problem->calibration);
    /* While torque builds up for a launch, the later stages show that the vehicle means to go. */
    sg_plan_hold(plan, (problem->launch_stages > 0) ? sg_max(capped.speed, command.speed) : command.speed,
                 command.torque, command.gear);
    plan->speed[0] = problem->speed;
    plan->speed[1] = command.speed;
    plan->brake[0] = command.brake;
}

void sg_safe_rule(sg_trajectory *plan, const sg_problem *problem)
{
    const sg_setpoint setpoint = {sg_ramped_speed(problem), SG_NO_CAP, problem->load[0], problem->last_gear};
    plan_by_rule(plan, problem, setpoint);
}

/* s for which stage k will have been braking; negative within the bridge. */
static sg_real braking_time(const sg_problem *problem, int32_t k)
{
    const int32_t steps = (problem->bad_steps + k) - (BRIDGE_STEPS + 1);
    return SG_DT * (sg_real)steps;
}

static sg_real stop_braking(const sg_problem *problem, int32_t k)
{
    const sg_real time = braking_time(problem, k);
    sg_real braking = ((time < SG_R(0)) ? BRIDGE_BRAKING : STOP_BRAKING) * SG_MAX_ACCELERATION;
    if (sg_has_fault(problem, SG_FAULT_SPEED)) {
        braking = sg_max(braking, sg_min(braking + (BLIND_JERK * time), BLIND_BRAKING));
    }
    return braking;
}

void sg_target_a_stop(sg_problem *problem, const sg_memory *previous)
{
    /* There is nothing to bridge from at the start, and at a crawl a bridge could hide a roll back. */
    if (!previous->started || (sg_has_fault(problem, SG_FAULT_SPEED) && (problem->speed < CRAWL))) {
        problem->bad_steps = sg_max_int(problem->bad_steps, BRIDGE_STEPS + 1);
    }
    problem->target_position[0] = SG_R(0);
    problem->target_speed[0] = problem->speed;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const sg_real speed = problem->target_speed[k];
        const sg_real planned = previous->plan.speed[sg_min_int(k + 2, SG_HORIZON)] - previous->plan.speed[k + 1];
        const sg_real change = sg_min(sg_max(planned, -SG_MAX_SPEED_STEP), -SG_DT * stop_braking(problem, k));
        problem->target_position[k + 1] = problem->target_position[k] + sg_travel(speed);
        problem->target_speed[k + 1] = sg_max(speed + change, SG_R(0));
    }
}

void sg_stopping_rule(sg_trajectory *plan, const sg_problem *problem)
{
    /* Shifting down a stage early keeps idle speed from limiting the braking. */
    const int32_t gear =
        sg_min_int(problem->last_gear, sg_heuristic_gear(problem, problem->target_speed[2], SG_SOURCE_HIGHEST_GEAR));
    sg_setpoint setpoint = {problem->target_speed[1], problem->speed, problem->load[0], gear};
    if (sg_has_fault(problem, SG_FAULT_SPEED) && (braking_time(problem, 0) >= SG_R(0))) {
        /* The vehicle may be at rest already, or a climb may have ended: only the brake is safe. */
        setpoint.cap = setpoint.speed;
        setpoint.load = sg_min(setpoint.load, sg_road_load(problem->calibration->mass, SG_R(0)));
    }
    plan_by_rule(plan, problem, setpoint);
    for (int32_t k = 2; k <= SG_HORIZON; k++) {
        plan->speed[k] = sg_max(plan->speed[1] + (problem->target_speed[k] - problem->target_speed[1]), SG_R(0));
    }
}
