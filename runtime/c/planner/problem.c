#include "planner/problem.h"

#include <string.h>

#include "model/plan.h"
#include "planner/eco_roll.h"

#define GAP_PULL_TIME SG_R(40) /* s for which a gap that is too long is taken to stay so, in the DP's price of time */
#define MAX_VALUE_CHANGE \
    SG_R(0.33)                  /* of kinetic energy's usual worth: the DP does not know the gap, and may overdo it */
#define MIN_CURVATURE SG_R(1.5) /* of the last state's value, times mass and marginal fuel: the DP's grid is coarse */
#define EARLY_NEWS \
    SG_R(0.2) /* of the cost of guessing, which a message saves by telling of a change before the radar does */

static int32_t stages_in(sg_real seconds)
{
    const sg_real stages = seconds / SG_DT;
    return (int32_t)stages;
}

static sg_real flag(bool condition)
{
    return condition ? SG_R(1) : SG_R(0);
}

/* The vehicle as it is now, and its last plan. */
static void set_start(sg_state *state, const sg_situation *now, const sg_calibration *calibration)
{
    sg_problem *problem = &state->problem;
    problem->settings = *calibration;
    problem->settings.mass = now->mass;
    problem->settings.position_weight = SG_R(0);
    problem->settings.speed_limit = SG_R(0);
    problem->settings.min_steps_in_gear =
        stages_in((SG_SHIFT_TIME + SG_TIME_IN_GEAR + SG_DT) - (SG_LATENESS + SG_TINY));
    problem->calibration = &problem->settings;
    problem->speed = now->speed;
    problem->last_gear = now->gear;
    problem->last_torque = (now->gear == SG_NEUTRAL) ? sg_least_torque(SG_R(0)) : sg_max(now->torque, SG_MIN_TORQUE);
    problem->steps_in_gear = stages_in(now->since_shift + SG_LATENESS);
    if (state->latest.started) {
        sg_plan_shift(&problem->shifted, &state->latest.plan);
        problem->shifted.speed[0] = now->speed;
    } else {
        sg_plan_hold(&problem->shifted, now->speed, sg_max(now->torque, SG_MIN_TORQUE), now->gear);
    }
}

static void set_traffic(sg_cruise_problem *cruise, const sg_situation *now, const sg_traffic *traffic)
{
    for (int32_t k = 0; k <= SG_HORIZON; k++) {
        cruise->time[k] = (sg_real)k * SG_DT;
        cruise->lead_position[k] = traffic->has_leader ? traffic->leader.position[k] : SG_R(0);
        cruise->pace_position[k] = traffic->follows ? traffic->pace.position[k] : SG_R(0);
        cruise->pace_speed[k] = traffic->follows ? traffic->pace.speed[k] : SG_R(0);
    }
    cruise->dip_speed = traffic->dip_speed;
    cruise->start_speed = now->speed;
    cruise->has_leader = flag(traffic->has_leader);
    cruise->follows = flag(traffic->follows);
    cruise->guesses = traffic->uncertainty * (SG_R(1) - (EARLY_NEWS * now->lead_plan.trust));
    cruise->unheard = cruise->follows * (SG_R(1) - now->lead_plan.trust);
    cruise->standstill_gap = now->calibration.standstill_gap;
    cruise->time_gap = now->calibration.time_gap;
    cruise->max_time_gap = now->calibration.max_time_gap;
}

/* Behind a leader the DP plans for the leader's speed, and its price of time rises while the gap is too long. */
static sg_dp_pace pace_for_dp(const sg_cruise_problem *cruise, const sg_situation *now, const sg_traffic *traffic)
{
    sg_dp_pace pace = {SG_TOP_SPEED, SG_R(0)};
    if (traffic->follows) {
        const sg_real per_metre = sg_cruise_state_cost(cruise, 0, SG_R(-0.5), now->speed, now->mass) -
                                  sg_cruise_state_cost(cruise, 0, SG_R(0.5), now->speed, now->mass);
        pace.extra_price = (GAP_PULL_TIME / SG_DT) * sg_max(per_metre, SG_R(0)) * now->speed;
        if (traffic->has_leader) {
            pace.speed = sg_max(sg_max(traffic->leader.speed[SG_HORIZON], traffic->usual_speed), SG_SLOW);
        }
    }
    return pace;
}

/* The band, the limits, the comfort acceleration, the followers and the least gap. Each gives way as far as the rollout needs, so the
 * problem has a solution, and a gap that a cut-in has left too short opens gently. */
static void set_limits(sg_cruise_problem *cruise, const sg_problem *problem, const sg_path *path, const sg_view *view,
                       bool follows)
{
    const sg_situation *now = view->now;
    const sg_cruise_calibration *calibration = &now->calibration;
    sg_real reach = now->speed;
    sg_real rolled = now->speed;
    sg_real coasted = cruise->rollout.speed[0]; /* as the followers would */
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const sg_real speed = cruise->rollout.speed[k + 1];
        const sg_real least_gap = sg_least_gap(calibration->standstill_gap, calibration->time_gap, speed);
        const sg_motion motion = sg_motion_at(view, cruise->rollout.speed[k], problem->load[k]);
        const sg_follower_limits followers = sg_limits_of_followers(&view->platoon, &motion);
        reach += SG_DT * sg_min(sg_comfort_acceleration(calibration, reach), followers.most);
        if (calibration->overspeed_only_on_hills != 0) {
            rolled = sg_min(reach, sg_max(path->powered[k], rolled + (SG_DT * sg_coasting(&motion, SG_NEUTRAL))));
            reach = rolled;
        }
        coasted = sg_min(coasted + (SG_DT * (followers.coasting - SG_SAME_COASTING)), speed);
        const sg_real least = sg_max(path->floor[k], followers.coast_better ? coasted : SG_R(0));
        cruise->min_speed[k] = (follows ? SG_R(0) : sg_min(least, speed)) - SG_SPEED_MARGIN;
        cruise->max_speed[k] = sg_max(sg_min(path->ceiling[k], reach), speed + SG_SPEED_MARGIN);
        cruise->lead_position[k + 1] = sg_max(cruise->lead_position[k + 1], path->at[k + 1] + least_gap);
    }
}

static void set_wear(sg_cruise_problem *cruise, const sg_problem *problem, const sg_view *view)
{
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const sg_real speed = sg_working_speed(cruise->rollout.speed[k], cruise->rollout.speed[k + 1]);
        const sg_motion motion = sg_motion_at(view, speed, problem->load[k]);
        cruise->rollout_speed[k] = speed;
        const sg_real acceleration = (cruise->rollout.speed[k + 1] - cruise->rollout.speed[k]) / SG_DT;
        cruise->rollout_load[k] = motion.load + (motion.mass * sg_max(acceleration, SG_R(0)));
        cruise->wear_weight[k] = (acceleration < -SG_SLOWING_DOWN) ? SG_R(0) : sg_wear_weight(&motion);
    }
}

/* A metre is worth the fuel that would drive it steadily, plus the price of the time that this would take. Behind a
 * leader, that price is the one at which its speed is the best. */
static void set_metre_prices(sg_cruise_problem *cruise, const sg_problem *problem, const sg_path *path,
                             const sg_view *view, const sg_planner_state *planner)
{
    const sg_situation *now = view->now;
    const bool follows = planner->traffic.follows;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const sg_real speed =
            sg_max(follows ? cruise->pace_speed[k] : ((path->at[k + 1] - path->at[k]) / SG_DT), SG_SLOW);
        const sg_real climbing = SG_MARGINAL_FUEL * (problem->load[k] - sg_road_load(now->mass, SG_R(0)));
        const sg_real fuel = (sg_steady_fuel(now, speed) / speed) + climbing;
        if (follows) {
            cruise->metre_price[k] = sg_max(fuel + (sg_price_for_speed(now, speed) / speed), SG_R(0));
        } else {
            const sg_real price = sg_price_of_time(&planner->time_price, now, sg_place_at(view, path->at[k]).wanted);
            cruise->metre_price[k] = sg_max(fuel, SG_R(0)) + (price / speed);
        }
    }
}

/* Where the DP has no value, kinetic energy is credited at the engine's marginal fuel rate. */
static void set_final_value(sg_cruise_problem *cruise, const sg_lookahead_dp *dp, const sg_view *view,
                            const sg_calibration *calibration, sg_real at, bool follows)
{
    const sg_real unit = SG_MARGINAL_FUEL * calibration->mass;
    cruise->final_speed = follows ? cruise->pace_speed[SG_HORIZON] : cruise->rollout.speed[SG_HORIZON];
    const sg_real usual = -unit * cruise->final_speed;
    cruise->final_slope = usual;
    sg_dp_final_value(cruise, dp, view, calibration, at);
    if (follows) {
        /* Speed that the engine brake would only take away again may be worth nothing. */
        const bool is_held = view->zone.to > 0;
        const sg_real least = is_held ? SG_R(0) : ((SG_R(1) - MAX_VALUE_CHANGE) * usual);
        cruise->final_slope = sg_clamp(cruise->final_slope, (SG_R(1) + MAX_VALUE_CHANGE) * usual, least);
    }
    cruise->final_curvature += MIN_CURVATURE * unit;
}

void sg_pose_cruise(sg_state *state, sg_planner_state *planner, sg_path *path, const sg_view *view,
                    const sg_calibration *calibration)
{
    const sg_situation *now = view->now;
    sg_problem *problem = &state->problem;
    sg_cruise_problem *cruise = &planner->problem;
    sg_traffic *traffic = &planner->traffic;
    const int32_t gear_before = (now->gear == problem->last_gear) ? cruise->gear_before : problem->last_gear;
    (void)memset(problem, 0, sizeof(*problem));
    (void)memset(cruise, 0, sizeof(*cruise));
    cruise->gear_before = gear_before;
    cruise->derating = now->derating;
    cruise->engine_brake_derating = now->engine_brake_derating;
    problem->cruise = cruise;
    problem->base = &cruise->rollout;
    set_start(state, now, calibration);
    sg_update_time_price(&planner->time_price, view, traffic->follows);
    sg_predict_traffic(traffic, view);
    set_traffic(cruise, now, traffic);
    cruise->may_eco_roll = sg_allows_eco_roll(view, traffic);

    const sg_dp_pace pace = pace_for_dp(cruise, now, traffic);
    sg_dp_solve(&planner->dp, view, &planner->time_price, &pace, problem->calibration);
    sg_roll_out(&cruise->rollout, path, problem, &planner->dp, view, &traffic->leader);
    (void)memcpy(problem->target_speed, cruise->rollout.speed, sizeof(problem->target_speed)); /* for a policy */

    set_limits(cruise, problem, path, view, traffic->follows);
    set_wear(cruise, problem, view);
    set_metre_prices(cruise, problem, path, view, planner);
    set_final_value(cruise, &planner->dp, view, problem->calibration, path->at[SG_HORIZON], traffic->follows);
}
