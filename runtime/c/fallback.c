#include "fallback.h"

#include "plan.h"

#define GENTLE SG_R(0.5) /* of the acceleration limit */

/* What sg_steer charges, in m/s of missed speed. */
#define BREACH_CHARGE SG_R(1000)
#define SHIFT_CHARGE SG_R(0.01)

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

/* m/s by which a speed lies outside a gear's range. */
static sg_real outside(int32_t gear, sg_real speed)
{
    const sg_real nearest = sg_clamp(speed, sg_gears[gear].min_speed, sg_gears[gear].max_speed);
    return sg_gear_allows(gear, speed, SG_SPEED_TOLERANCE) ? SG_R(0) : sg_abs(speed - nearest);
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

/* Set stage 0 to come near a speed in one gear, and return what that is charged. */
static sg_real steer_in_gear(sg_trajectory *plan, const sg_problem *problem, sg_real wanted, int32_t gear)
{
    const sg_real speed = problem->speed;
    const sg_real in_range = sg_clamp(wanted, sg_gears[gear].min_speed, sg_gears[gear].max_speed);
    const sg_real next = sg_clamp(in_range, speed - SG_MAX_SPEED_STEP, speed + SG_MAX_SPEED_STEP);
    const sg_real coasting = sg_unbraked_force(speed, SG_R(0), sg_gears[gear].ratio, problem->load[0]);
    plan->schedule.gear[0] = (uint8_t)gear;
    plan->speed[0] = speed;
    plan->speed[1] = next;
    plan->torque[0] = (((next - speed) * problem->calibration->mass / SG_DT) - coasting) / sg_gears[gear].ratio;
    const sg_real actuators = sg_plan_drive(plan, problem, 0) ? SG_R(0) : SG_R(1);
    const sg_real breach = actuators + outside(gear, speed) + outside(gear, plan->speed[1]);
    const sg_real shift = (gear != problem->last_gear) ? SHIFT_CHARGE : SG_R(0);
    return (BREACH_CHARGE * breach) + shift + sg_abs(plan->speed[1] - wanted);
}

void sg_steer(sg_trajectory *plan, const sg_problem *problem, sg_real wanted)
{
    const int32_t highest = sg_min_int(problem->last_gear + SG_MAX_SHIFT, SG_GEARS);
    int32_t best = problem->last_gear;
    sg_real least = steer_in_gear(plan, problem, wanted, best);
    for (int32_t gear = sg_max_int(problem->last_gear - SG_MAX_SHIFT, 1); gear <= highest; gear++) {
        const sg_real charge = steer_in_gear(plan, problem, wanted, gear);
        if (charge < least) {
            least = charge;
            best = gear;
        }
    }
    (void)steer_in_gear(plan, problem, wanted, best);
    const sg_real brake = plan->brake[0];
    sg_plan_hold(plan, plan->speed[1], plan->torque[0], best);
    plan->speed[0] = problem->speed;
    plan->brake[0] = brake;
}

void sg_safe_rule(sg_trajectory *plan, const sg_problem *problem)
{
    const sg_real limit = problem->calibration->speed_limit;
    const sg_real target = (limit > SG_R(0)) ? sg_min(problem->target_speed[1], limit) : problem->target_speed[1];
    const sg_real drift = GENTLE * SG_MAX_SPEED_STEP;
    const sg_real wanted = sg_clamp(target, problem->speed - drift, problem->speed + drift);
    sg_steer(plan, problem, sg_clamp(wanted, SG_R(0), sg_min(gap_keeping_speed(problem), SG_TOP_SPEED)));
}
