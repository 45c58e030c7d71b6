#include "fallback.h"

#include "plan.h"

#define GENTLE SG_R(0.5) /* of the acceleration limit */

/* The next speed from which gentle braking still keeps the gap, if the vehicle ahead holds its own. */
static sg_real gap_keeping_speed(const sg_problem *problem)
{
    sg_real speed = SG_R(2) * SG_TOP_SPEED;
    if (problem->has_ahead) {
        const sg_real room = problem->ahead[1] - (SG_DT * problem->speed) - problem->calibration->min_gap;
        const sg_real ahead_speed = (problem->ahead[2] - problem->ahead[1]) / SG_DT;
        const sg_real closing = sg_sqrt(SG_R(2) * GENTLE * SG_MAX_ACCELERATION * sg_max(room, SG_R(0)));
        speed = sg_max(ahead_speed + sg_min(closing, room / SG_DT), SG_R(0));
    }
    return speed;
}

bool sg_continue_plan(sg_trajectory *plan, const sg_problem *problem)
{
    const int32_t gear = (int32_t)problem->shifted.schedule.gear[0];
    *plan = problem->shifted;
    return sg_plan_drive(plan, problem, 0) &&
           (sg_clamp_int(gear, problem->last_gear - SG_MAX_SHIFT, problem->last_gear + SG_MAX_SHIFT) == gear) &&
           sg_gear_allows(gear, plan->speed[0], SG_SPEED_TOLERANCE) &&
           sg_gear_allows(gear, plan->speed[1], SG_SPEED_TOLERANCE) &&
           (plan->speed[1] <= gap_keeping_speed(problem));
}

sg_move sg_last_move(const sg_problem *problem)
{
    const sg_move last = {problem->speed, problem->last_torque, SG_R(0), problem->last_gear};
    return last;
}

void sg_apply_move(sg_trajectory *plan, const sg_move *move)
{
    plan->speed[1] = move->speed;
    plan->torque[0] = move->torque;
    plan->brake[0] = move->brake;
    plan->schedule.gear[0] = (uint8_t)move->gear;
}

void sg_safe_rule(sg_trajectory *plan, const sg_problem *problem)
{
    const sg_real limit = problem->calibration->speed_limit;
    const sg_real target = (limit > SG_R(0)) ? sg_min(problem->target_speed[1], limit) : problem->target_speed[1];
    const sg_real drift = GENTLE * SG_MAX_SPEED_STEP;
    const sg_real wanted = sg_clamp(target, problem->speed - drift, problem->speed + drift);
    const sg_real highest = sg_min(gap_keeping_speed(problem), SG_TOP_SPEED);
    const sg_aim aim = {sg_clamp(wanted, SG_R(0), highest), problem->load[0], problem->last_gear};
    const sg_move last = sg_last_move(problem);
    const sg_move move = sg_move_towards(&last, &aim, problem->calibration);
    sg_plan_hold(plan, move.speed, move.torque, move.gear);
    plan->speed[0] = problem->speed;
    sg_apply_move(plan, &move);
}
