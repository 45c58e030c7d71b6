#include "planner/rollout.h"

#include <stddef.h>

#include "cruise/following.h"
#include "model/plan.h"

#define DP_GEAR_MIN_SPEED SG_R(9) /* m/s; below it a cell of the DP spans several gears */
#define LAUNCH_LENGTH SG_R(10)    /* m for which a starting gear must do */

/* At the start of a stage. */
typedef struct {
    sg_motion motion;
    sg_gearbox gearbox;
    sg_real at; /* m */
} sg_rollout_state;

/* m/s at the stage's end that the band and lower limits ahead allow. A limit may begin within a stage, so it is met
 * half a stage early. Only for a hard limit does a vehicle that is too fast brake beyond comfort. */
static sg_real road_ceiling(const sg_view *view, const sg_rollout_state *state)
{
    const sg_real speed = state->motion.speed;
    const sg_real ceiling = sg_ceiling_over(view, state->at, state->at + (SG_R(1.5) * sg_travel(speed)));
    const sg_real comfort = view->now->calibration.comfort_braking;
    return sg_max(ceiling, speed - (SG_DT * (view->has_hard_limit ? sg_max(comfort, SG_MAX_ACCELERATION) : comfort)));
}

/* m/s at the stage's end on the braking curve to a stop line. A vehicle above that curve brakes harder. */
static sg_real stop_ceiling(const sg_view *view, const sg_rollout_state *state)
{
    const sg_real speed = state->motion.speed;
    const sg_real room = view->stop - state->at;
    const sg_real braking = view->now->calibration.comfort_braking;
    const sg_real half = SG_R(0.5) * view->stop_braking * SG_DT;
    const sg_real on_curve = sg_speed_before(half, view->stop_braking, room - (SG_R(0.5) * SG_DT * speed)) - half;
    const sg_real needed = (speed * speed) / (SG_R(2) * sg_max(room, SG_TINY));
    const bool arrived = (room < SG_STOP_MARGIN) && (speed < SG_STANDSTILL);
    return (arrived || (view->now->set_speed <= SG_R(0)))
               ? (speed - (SG_DT * braking))
               : sg_max(on_curve, speed - (SG_DT * sg_clamp(needed, braking, SG_MAX_ACCELERATION)));
}

/* m/s^2 by the rule for following, in the middle of the window. Behind a known plan it may coast up to the set gap. */
static sg_real behind_leader(const sg_view *view, const sg_rollout_state *state, const sg_prediction *leader, int32_t k)
{
    const sg_cruise_calibration *cruise = &view->now->calibration;
    const sg_leader ahead = {leader->position[k] - state->at, leader->speed[k],
                             (leader->speed[k + 1] - leader->speed[k]) / SG_DT};
    const sg_real time_gap = cruise->time_gap + (sg_guessed_share(view->now) * SG_MIDDLE_SHARE *
                                                 sg_max(cruise->max_time_gap - cruise->time_gap, SG_R(0)));
    return sg_following(state->motion.speed, &ahead, time_gap, cruise->standstill_gap, sg_gentle_braking(cruise));
}

/* The DP's action. Where it has none, the vehicle heads for the wanted speed, or coasts down to a stop line. */
static sg_dp_action action_at(const sg_rollout_state *state, const sg_lookahead_dp *dp, const sg_view *view,
                              const sg_calibration *calibration)
{
    const sg_real speed = state->motion.speed;
    const bool fast = (speed > DP_GEAR_MIN_SPEED) || (state->gearbox.gear == SG_NEUTRAL);
    sg_dp_action action = {SG_R(0), SG_R(0), sg_place_at(view, state->at).wanted, SG_NO_GEAR, false};
    if (!sg_dp_best_action(&action, dp, view, calibration, state->at, speed, fast ? &state->gearbox : NULL)) {
        const sg_real wanted = action.powered;
        const sg_real room = view->stop - state->at;
        const sg_real by_slope = view->stop_braking - view->platoon.braking;
        const bool near_stop = (room < (SG_R(2) * SG_DP_CELL)) && (by_slope <= SG_R(0));
        const sg_real coasting = sg_coasting(&state->motion, state->gearbox.gear);
        action.acceleration =
            sg_speed_control(&view->now->calibration, speed, near_stop ? sg_min(wanted, SG_SLOW) : wanted);
        action.floor = sg_min(sg_min(wanted, SG_SLOW),
                              sg_speed_before(SG_R(0), SG_SLOWING_DOWN + by_slope, room - sg_travel(SG_SLOW)));
        action.coasts = near_stop && (coasting > action.acceleration);
        action.acceleration = action.coasts ? coasting : action.acceleration;
    }
    action.acceleration = sg_min(action.acceleration, sg_limits_of_followers(&view->platoon, &state->motion).most);
    action.gear = fast ? action.gear : SG_NO_GEAR;
    return action;
}

/* Whether a gear can be taken now, and will do for this stage. */
static bool suits(const sg_rollout_state *state, int32_t gear, sg_real acceleration, const sg_calibration *calibration)
{
    const sg_range range = sg_gear_speeds(gear, calibration->engine_speed_margin);
    const int32_t present = state->gearbox.gear;
    const bool is_new = gear != present;
    const sg_real span = is_new ? (SG_SHIFT_TIME + SG_TIME_IN_GEAR + SG_DT) : SG_DT;
    const sg_real lost = is_new ? (SG_SHIFT_TIME * sg_min(sg_coasting(&state->motion, SG_NEUTRAL), SG_R(0))) : SG_R(0);
    const bool in_reach =
        (gear == SG_NEUTRAL) || (present == SG_NEUTRAL) || (sg_max_int(gear - present, present - gear) <= SG_MAX_SHIFT);
    return in_reach && sg_within(state->motion.speed + lost, range.low, range.high) &&
           sg_within(state->motion.speed + (span * acceleration), range.low, range.high);
}

/* The action's gear, unless a limit cuts the action short. On a descent, the DP has chosen it for braking. A gearbox
 * that shifts by itself is taken to stay while it can. In all other cases the shift rule decides. */
static int32_t gear_for(const sg_rollout_state *state, const sg_dp_action *action, sg_real limit, const sg_view *view,
                        const sg_calibration *calibration)
{
    const bool given = view->now->calibration.gear_is_given != 0;
    const int32_t gear = given ? state->gearbox.gear : action->gear;
    const sg_real acceleration = sg_min(action->acceleration, limit);
    const bool descends = action->coasts && (gear != SG_NEUTRAL) && (sg_wear_weight(&state->motion) > SG_R(0));
    const bool is_whole = (gear != SG_NO_GEAR) && ((limit >= action->acceleration) || descends);
    const bool wanted = (given || is_whole) && ((gear != SG_NEUTRAL) || (action->coasts && !given));
    const bool kept = wanted && suits(state, gear, acceleration, calibration);
    sg_motion motion = state->motion;
    if (motion.speed < SG_WALKING) { /* a stop line often lies at the foot of a climb */
        motion.load = sg_max(motion.load, sg_load_ahead(view, state->at, state->at + LAUNCH_LENGTH));
    }
    return kept ? gear : sg_rule_gear(&motion, &state->gearbox, acceleration, calibration);
}

/* Set stage k's gear, torque and next speed, for an action under a limit in m/s^2. */
static void take_action(sg_trajectory *rollout, int32_t k, const sg_rollout_state *state, const sg_dp_action *action,
                        sg_real limit, int32_t gear, const sg_calibration *calibration)
{
    const sg_real speed = state->motion.speed;
    const sg_real top = sg_gear_speeds(gear, calibration->engine_speed_margin).high;
    const sg_real drive = sg_min(sg_min(action->acceleration, limit), (top - speed) / SG_DT);
    const bool stands = (speed < SG_STANDSTILL) && (drive < SG_LAUNCH_THRESHOLD);
    const bool coasts = stands || (action->coasts && ((action->gear != SG_NEUTRAL) || (gear == SG_NEUTRAL)));
    rollout->schedule.gear[k] = (uint8_t)gear;
    rollout->torque[k] = coasts ? sg_overrun_torque(speed, gear) : sg_torque_towards(&state->motion, drive, gear);
    rollout->speed[k + 1] = sg_clamp(speed + (stands ? SG_R(0) : (SG_DT * limit)), SG_R(0), sg_gears[gear].max_speed);
}

void sg_roll_out(sg_trajectory *rollout, sg_path *path, sg_problem *problem, const sg_lookahead_dp *dp,
                 const sg_view *view, const sg_prediction *leader)
{
    const sg_situation *now = view->now;
    const sg_calibration *calibration = problem->calibration;
    /* The solver's model cannot declutch, so a rollout that did would give it a schedule with no solution. */
    sg_rollout_state state = {
        sg_motion_at(view, now->speed, SG_R(0)), {now->gear, now->since_shift + SG_LATENESS, false}, SG_R(0)};
    rollout->speed[0] = now->speed;
    path->at[0] = SG_R(0);
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const sg_real speed = state.motion.speed;
        state.motion.load = sg_load_ahead(view, state.at, state.at + sg_travel(speed));
        problem->load[k] = state.motion.load;
        path->ceiling[k] = sg_min(road_ceiling(view, &state), stop_ceiling(view, &state));
        const sg_real following = (now->has_leader != 0) ? behind_leader(view, &state, leader, k) : SG_NO_LIMIT;
        const sg_real limit =
            sg_clamp(sg_min((path->ceiling[k] - speed) / SG_DT, following), -SG_MAX_ACCELERATION, SG_MAX_ACCELERATION);
        sg_dp_action action = action_at(&state, dp, view, calibration);
        if ((action.gear == SG_NEUTRAL) && !problem->cruise->may_eco_roll) {
            action.gear = SG_NO_GEAR;
            action.coasts = false;
        }
        const int32_t gear = gear_for(&state, &action, limit, view, calibration);
        take_action(rollout, k, &state, &action, limit, gear, calibration);
        (void)sg_plan_drive(rollout, problem, k);

        path->floor[k] = action.floor;
        path->powered[k] = action.powered;
        state.motion.speed = rollout->speed[k + 1];
        state.at += SG_R(0.5) * SG_DT * (speed + state.motion.speed);
        path->at[k + 1] = state.at;
        state.gearbox.since_shift = ((gear == state.gearbox.gear) ? state.gearbox.since_shift : SG_LATENESS) + SG_DT;
        state.gearbox.gear = gear;
    }
}
