#include "planner/reference.h"

#include <stddef.h>

#include "cruise/following.h"
#include "model/plan.h"
#include "planner/targets.h"

#define DP_GEAR_MIN_SPEED SG_R(9)           /* m/s; below it a cell of the DP spans several gears */
#define DP_GEAR_MAX_ACCELERATION SG_R(0.45) /* m/s^2; above it too */
#define DP_MIN_SPEED SG_R(3.5)              /* m/s; below it the vehicle just heads for the wanted speed */
#define STOP_APPROACH SG_R(0.4)         /* m/s^2: the braking curve under which a vehicle drives up to a stop line */
#define BOUND_MARGIN SG_R(0.1)          /* m/s by which a plan may pass a bound that the reference rides on */
#define LEADER_DECAY_TIME SG_R(4)       /* s in which a leader's acceleration is taken to die down */
#define ECO_ROLL_HYSTERESIS SG_R(0.025) /* m/s^2 on the limit, so that an eco-roll does not end at once */
#define ECO_ROLL_GAP SG_R(1.5)          /* of the set gap: closer than that, the vehicle stays in gear */
#define PLATOON_ECO_ROLL_GAP SG_R(0.85) /* the same, where the leader's course is known */
#define MAX_PLATOON_GAP SG_R(1.5)       /* of the set time gap, in a platoon */
#define CATCH_UP_THRESHOLD SG_R(0.3)    /* m/s^2 more that this must ask for, to overrule a gear */

/* The rollout's state at the start of a stage. */
typedef struct {
    sg_motion motion;
    sg_gearbox gearbox;
    sg_leader leader;
    sg_real at; /* m */
} sg_rollout;

/* m/s^2 that the band and lower speeds ahead allow. */
static sg_real road_limit(const sg_view *view, const sg_rollout *rollout, sg_real *ceiling)
{
    const sg_cruise_calibration *cruise = &view->now->calibration;
    const sg_real speed = rollout->motion.speed;
    const sg_real top = sg_place_at(view, rollout->at).top;
    const sg_real ahead = sg_place_at(view, rollout->at + sg_travel(speed)).ceiling;
    sg_real limit =
        sg_max(sg_min(SG_R(1.5) * SG_SPEED_GAIN, SG_R(1) / SG_DT) * (top - speed), -sg_gentle_braking(cruise));
    if (ahead < top) {
        limit = sg_min(limit, sg_max((ahead - speed) / SG_DT, SG_R(-1.2) * cruise->comfort_braking));
    }
    *ceiling = sg_min(top, ahead);
    return limit;
}

/* m/s^2 that keep the vehicle on its braking curve to a stop line, or stop it there in any case. */
static sg_real stop_limit(const sg_view *view, const sg_rollout *rollout)
{
    const sg_real speed = rollout->motion.speed;
    const sg_real room = view->stop - rollout->at;
    const sg_real braking = view->now->calibration.comfort_braking;
    const sg_real half = SG_R(0.5) * braking * SG_DT;
    const sg_real next = sg_speed_before(half, braking, room - (SG_R(0.5) * SG_DT * speed)) - half;
    const sg_real needed = (speed * speed) / (SG_R(2) * sg_max(room, SG_R(0.1)));
    const bool arrived = (room < SG_STOP_MARGIN) && (speed < SG_STANDSTILL);
    return (arrived || (view->now->set_speed <= SG_R(0)))
               ? -braking
               : sg_max((next - speed) / SG_DT, -sg_clamp(needed, braking, SG_MAX_ACCELERATION));
}

static sg_dp_action action_for(const sg_rollout *rollout, const sg_lookahead_dp *dp, const sg_view *view,
                               const sg_calibration *calibration, bool *dp_gear)
{
    const sg_real speed = rollout->motion.speed;
    const bool fast = (speed > DP_GEAR_MIN_SPEED) || (rollout->gearbox.gear == SG_NEUTRAL);
    sg_dp_action action = {SG_R(0), SG_R(0), rollout->gearbox.gear, false};
    const bool near_stop = (view->stop - rollout->at) < SG_R(100);
    *dp_gear = (speed > DP_MIN_SPEED) &&
               sg_dp_best_action(&action, dp, view, calibration, rollout->at, speed, fast ? &rollout->gearbox : NULL);
    const sg_real wanted = sg_place_at(view, rollout->at).wanted;
    if (!*dp_gear && near_stop) {
        /* It coasts if that carries it to the line. If not, it eases up to it. */
        const sg_real room = sg_max(view->stop - rollout->at, SG_R(0.1));
        const sg_real closing =
            SG_R(0.5) * sg_speed_control(&view->now->calibration, speed,
                                         sg_min(sg_speed_before(SG_R(0), STOP_APPROACH, room), wanted));
        const sg_real least =
            (closing > SG_R(0)) ? closing : sg_max(-(speed * speed) / (SG_R(2) * room), SG_R(2) * closing);
        const sg_real coasting = sg_coasting(&rollout->motion, rollout->gearbox.gear);
        action.coasts = coasting > least;
        action.acceleration = sg_max(coasting, least);
    } else if (speed <= DP_MIN_SPEED) {
        action.acceleration = sg_speed_control(&view->now->calibration, speed, wanted);
    } else {
        /* the DP's action stands */
    }
    *dp_gear = *dp_gear && fast && (action.acceleration < DP_GEAR_MAX_ACCELERATION);
    return action;
}

/* Whether a gear can be taken now, and will do for this stage. */
static bool suits(const sg_rollout *rollout, int32_t gear, sg_real acceleration, const sg_calibration *calibration)
{
    const sg_range range = sg_gear_speeds(gear, calibration->engine_speed_margin);
    const int32_t present = rollout->gearbox.gear;
    const bool is_new = gear != present;
    const sg_real span = is_new ? (SG_SHIFT_TIME + SG_TIME_IN_GEAR + SG_DT) : SG_DT;
    const sg_real lost =
        is_new ? (SG_SHIFT_TIME * sg_min(sg_coasting(&rollout->motion, SG_NEUTRAL), SG_R(0))) : SG_R(0);
    const bool in_reach =
        (gear == SG_NEUTRAL) || (present == SG_NEUTRAL) || (sg_max_int(gear - present, present - gear) <= SG_MAX_SHIFT);
    return in_reach && sg_within(rollout->motion.speed + lost, range.low, range.high) &&
           sg_within(rollout->motion.speed + (span * acceleration), range.low, range.high);
}

/* A gearbox that shifts by itself is taken to stay while it can, and then to shift as the rule would. */
static bool keeps_given_gear(const sg_rollout *rollout, const sg_view *view, sg_real acceleration,
                             const sg_calibration *calibration)
{
    const int32_t gear = rollout->gearbox.gear;
    return (view->now->calibration.gear_is_given != 0) && (gear != SG_NEUTRAL) &&
           suits(rollout, gear, acceleration, calibration);
}

static void move_leader(sg_leader *leader, const sg_plan *course, int32_t k, sg_real own_travel)
{
    const sg_real before = leader->speed;
    if (course != NULL) {
        const int32_t next = sg_min_int(k + 1, SG_HORIZON - 1);
        leader->speed = sg_max(before + (course->speed[k + 1] - course->speed[k]), SG_R(0));
        leader->acceleration = (course->speed[next + 1] - course->speed[next]) / SG_DT;
    } else {
        leader->speed = sg_max(before + (SG_DT * leader->acceleration), SG_R(0));
        leader->acceleration *= LEADER_DECAY_TIME / (LEADER_DECAY_TIME + SG_DT);
    }
    leader->distance += (SG_R(0.5) * SG_DT * (before + leader->speed)) - own_travel;
}

/* In a platoon the DP's action holds only up to a largest gap. Beyond it, the vehicle catches up. */
static void keep_up(sg_dp_action *action, const sg_rollout *rollout, const sg_cruise_calibration *cruise, bool *dp_gear)
{
    const sg_real speed = rollout->motion.speed;
    const sg_real least = sg_min(sg_following(speed, &rollout->leader, MAX_PLATOON_GAP * cruise->time_gap,
                                              cruise->standstill_gap, sg_gentle_braking(cruise)),
                                 sg_comfort_acceleration(cruise, speed));
    const bool eco_rolls = (action->gear == SG_NEUTRAL) && (rollout->gearbox.gear == SG_NEUTRAL);
    if (least > (action->acceleration + (eco_rolls ? CATCH_UP_THRESHOLD : SG_R(0)))) {
        *dp_gear = *dp_gear && (action->gear != SG_NEUTRAL) && (least < (action->acceleration + CATCH_UP_THRESHOLD));
        action->acceleration = least;
        action->coasts = false;
    }
}

/* What one stage does. */
typedef struct {
    sg_real drive; /* m/s^2 for the engine */
    sg_real limit; /* m/s^2 for the brake */
    sg_real floor; /* m/s */
    int32_t gear;
    bool coasts;
    bool may_eco_roll;
    bool bounded;         /* by a leader or a stop line */
    bool traffic_limited; /* by a leader */
} sg_decision;

static sg_decision decide(const sg_rollout *rollout, const sg_lookahead_dp *dp, const sg_view *view,
                          const sg_calibration *calibration, sg_real limit, bool in_platoon)
{
    const sg_cruise_calibration *cruise = &view->now->calibration;
    const sg_real speed = rollout->motion.speed;
    const bool led = view->now->has_leader != 0;
    const sg_real following =
        led ? sg_following(speed, &rollout->leader, cruise->time_gap, cruise->standstill_gap, sg_gentle_braking(cruise))
            : SG_NO_LIMIT;
    const sg_real stopping = stop_limit(view, rollout);
    const sg_real set_gap = cruise->standstill_gap + (cruise->time_gap * speed);
    const bool close =
        led && (rollout->leader.distance < ((in_platoon ? PLATOON_ECO_ROLL_GAP : ECO_ROLL_GAP) * set_gap));
    bool dp_gear = false;
    sg_dp_action action = action_for(rollout, dp, view, calibration, &dp_gear);
    if (led && in_platoon) {
        keep_up(&action, rollout, cruise, &dp_gear);
    }
    sg_decision decision;
    decision.limit = sg_max(sg_min(limit, sg_min(following, stopping)), SG_R(-0.98) * SG_MAX_ACCELERATION);
    decision.drive = sg_min(action.acceleration, decision.limit);
    decision.traffic_limited = following < action.acceleration;
    decision.bounded = decision.traffic_limited || (stopping < action.acceleration);
    decision.may_eco_roll =
        sg_may_eco_roll(cruise) && !close && (speed > SG_MIN_ECO_ROLL_SPEED) &&
        (decision.limit >
         (sg_coasting(&rollout->motion, SG_NEUTRAL) +
          ((rollout->gearbox.gear == SG_NEUTRAL) ? -ECO_ROLL_HYSTERESIS : (SG_R(3) * ECO_ROLL_HYSTERESIS))));
    decision.floor = (dp_gear && !decision.bounded) ? action.floor : SG_R(0);
    decision.gear = action.gear;
    if (keeps_given_gear(rollout, view, decision.drive, calibration)) {
        decision.gear = rollout->gearbox.gear;
    } else if (!dp_gear || decision.bounded || !suits(rollout, action.gear, decision.drive, calibration) ||
               ((action.gear == SG_NEUTRAL) && !(decision.may_eco_roll && action.coasts))) {
        decision.gear = sg_rule_gear(&rollout->motion, &rollout->gearbox, decision.drive, calibration);
    } else {
        /* the DP's action stands */
    }
    decision.drive =
        sg_min(decision.drive, (sg_gear_speeds(decision.gear, calibration->engine_speed_margin).high - speed) / SG_DT);
    decision.coasts = action.coasts && ((action.gear != SG_NEUTRAL) || (decision.gear == SG_NEUTRAL));
    if ((speed < SG_STANDSTILL) && (decision.drive < SG_LAUNCH_THRESHOLD)) {
        decision.limit = SG_R(0);
        decision.coasts = true;
    }
    return decision;
}

bool sg_pose_reference(sg_problem *problem, sg_trajectory *reference, sg_cruise_plan *plan, const sg_lookahead_dp *dp,
                       const sg_view *view, const sg_plan *lead_course)
{
    const sg_situation *now = view->now;
    const sg_calibration *calibration = problem->calibration;
    sg_rollout rollout = {{now->speed, now->mass, SG_R(0)},
                          {now->gear, now->since_shift},
                          {now->leader.distance, now->leader.speed, now->leader.acceleration},
                          SG_R(0)};
    bool traffic_limited = false;
    reference->speed[0] = now->speed;
    plan->ceiling[0] = sg_max(sg_place_at(view, SG_R(0)).ceiling, now->speed);
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const sg_real speed = rollout.motion.speed;
        sg_real ceiling = SG_R(0);
        plan->grade[k] = sg_mean_grade(view, rollout.at, rollout.at + sg_travel(speed));
        rollout.motion.load = sg_load_ahead(view, rollout.at, rollout.at + sg_travel(speed));
        rollout.gearbox.since_shift += (k == 0) ? SG_LATENESS : SG_R(0);
        const sg_real limit = road_limit(view, &rollout, &ceiling);
        const sg_decision decision = decide(&rollout, dp, view, calibration, limit, lead_course != NULL);
        problem->load[k] = rollout.motion.load;
        reference->schedule.gear[k] = (uint8_t)decision.gear;
        reference->torque[k] = decision.coasts ? sg_overrun_torque(speed, decision.gear)
                                               : sg_torque_towards(&rollout.motion, decision.drive, decision.gear);
        reference->speed[k + 1] = sg_clamp(speed + (SG_DT * sg_min(decision.limit, SG_MAX_ACCELERATION)), SG_R(0),
                                           sg_gears[decision.gear].max_speed);
        (void)sg_plan_drive(reference, problem, k);

        const sg_real next = reference->speed[k + 1];
        problem->min_speed[k] = sg_min(decision.floor, next) - BOUND_MARGIN;
        problem->max_speed[k] = decision.bounded ? (next + BOUND_MARGIN) : sg_max(ceiling, next + SG_R(0.02));
        problem->may_eco_roll[k] = decision.may_eco_roll || (decision.gear == SG_NEUTRAL);
        plan->ceiling[k + 1] = sg_max(ceiling, next);
        traffic_limited = (k == 0) ? decision.traffic_limited : traffic_limited;

        const sg_real travel = SG_R(0.5) * SG_DT * (speed + next);
        move_leader(&rollout.leader, lead_course, k, travel);
        rollout.at += travel;
        rollout.motion.speed = next;
        rollout.gearbox.since_shift =
            ((decision.gear == rollout.gearbox.gear) ? rollout.gearbox.since_shift : SG_LATENESS) + SG_DT;
        rollout.gearbox.gear = decision.gear;
    }
    problem->final_gear = rollout.gearbox.gear;
    sg_set_targets(problem, reference);
    return traffic_limited;
}
