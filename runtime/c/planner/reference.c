#include "planner/reference.h"

#include <stddef.h>

#include "cruise/following.h"
#include "model/plan.h"
#include "planner/prices.h"

#define ADVISED_FROM SG_R(9)  /* m/s; below it a cell of the outlook spans several gears */
#define HURRIED SG_R(0.45)    /* m/s^2; above it too */
#define APPROACH SG_R(3.5)    /* m/s; below it the vehicle just heads for the wanted speed */
#define CLOSING_UP SG_R(0.4)  /* m/s^2: the braking curve under which a vehicle drives up to a stop line */
#define ROOM SG_R(0.1)        /* m/s by which a plan may pass a bound that the reference rides on */
#define LEADER_FADING SG_R(4) /* s in which a leader's acceleration is taken to die down */
#define HEADROOM SG_R(0.025)  /* m/s^2: hysteresis on what a glide may gain, so that it does not end at once */
#define CLEAR_GAP SG_R(1.5)   /* of the set gap: closer than that, the vehicle stays in gear */
#define COURSE_GAP SG_R(0.85) /* the same, where the leader's course is known */
#define LONGEST_GAP SG_R(1.5) /* of the set time gap, in a platoon */
#define KEEPING_UP SG_R(0.3)  /* m/s^2 more that this must ask for, to overrule a gear */

/* The vehicle at the start of a stage. */
typedef struct {
    sg_motion motion;
    sg_gearbox gearbox;
    sg_leader leader;
    sg_real at; /* m */
} sg_walker;

/* m/s^2 that the band and lower speeds ahead allow. */
static sg_real road_limit(const sg_view *view, const sg_walker *w, sg_real *ceiling)
{
    const sg_real speed = w->motion.speed;
    const sg_real top = sg_place_at(view, w->at).top;
    const sg_real ahead = sg_place_at(view, w->at + sg_travel(speed)).ceiling;
    sg_real limit = sg_max(sg_min(SG_R(1.5) * SG_SPEED_GAIN, SG_R(1) / SG_DT) * (top - speed), -SG_EASING);
    if (ahead < top) {
        limit = sg_min(limit, sg_max((ahead - speed) / SG_DT, SG_R(-1.2) * SG_SLOWING));
    }
    *ceiling = sg_min(top, ahead);
    return limit;
}

/* m/s^2 that keep the vehicle on its braking curve to a stop line, or stop it there in any case. */
static sg_real stop_limit(const sg_view *view, const sg_walker *w)
{
    const sg_real speed = w->motion.speed;
    const sg_real room = view->stop - w->at;
    const sg_real half = SG_R(0.5) * SG_SLOWING * SG_DT;
    const sg_real next = sg_speed_before(half, SG_SLOWING, room - (SG_R(0.5) * SG_DT * speed)) - half;
    const sg_real needed = (speed * speed) / (SG_R(2) * sg_max(room, SG_R(0.1)));
    const bool arrived = (room < SG_STOP_SHORT) && (speed < SG_STANDSTILL);
    return (arrived || (view->now->set_speed <= SG_R(0)))
               ? -SG_SLOWING
               : sg_max((next - speed) / SG_DT, -sg_clamp(needed, SG_SLOWING, SG_MAX_ACCELERATION));
}

static sg_advice advice_for(const sg_walker *w, const sg_outlook *outlook, const sg_view *view,
                            const sg_calibration *calibration, bool *geared)
{
    const sg_real speed = w->motion.speed;
    const bool fast = (speed > ADVISED_FROM) || (w->gearbox.gear == SG_NEUTRAL);
    sg_advice advice = {SG_R(0), SG_R(0), w->gearbox.gear, false};
    const bool near_stop = (view->stop - w->at) < SG_R(100);
    *geared =
        (speed > APPROACH) && sg_advise(&advice, outlook, view, calibration, w->at, speed, fast ? &w->gearbox : NULL);
    const sg_real wanted = sg_place_at(view, w->at).wanted;
    if (!*geared && near_stop) {
        /* It coasts if that carries it to the line. If not, it eases up to it. */
        const sg_real room = sg_max(view->stop - w->at, SG_R(0.1));
        const sg_real closing =
            SG_R(0.5) * sg_towards(speed, sg_min(sg_speed_before(SG_R(0), CLOSING_UP, room), wanted));
        const sg_real least =
            (closing > SG_R(0)) ? closing : sg_max(-(speed * speed) / (SG_R(2) * room), SG_R(2) * closing);
        const sg_real coasting = sg_coasting(&w->motion, w->gearbox.gear);
        advice.coasts = coasting > least;
        advice.acceleration = sg_max(coasting, least);
    } else if (speed <= APPROACH) {
        advice.acceleration = sg_towards(speed, wanted);
    } else {
        /* as advised */
    }
    *geared = *geared && fast && (advice.acceleration < HURRIED);
    return advice;
}

/* Whether a gear can be taken now, and will do for this stage. */
static bool suits(const sg_walker *w, int32_t gear, sg_real acceleration, const sg_calibration *calibration)
{
    const sg_range range = sg_gear_speeds(gear, calibration->engine_speed_margin);
    const int32_t present = w->gearbox.gear;
    const bool is_new = gear != present;
    const sg_real span = is_new ? (SG_SHIFT_TIME + SG_TIME_IN_GEAR + SG_DT) : SG_DT;
    const sg_real lost = is_new ? (SG_SHIFT_TIME * sg_min(sg_coasting(&w->motion, SG_NEUTRAL), SG_R(0))) : SG_R(0);
    const bool in_reach =
        (gear == SG_NEUTRAL) || (present == SG_NEUTRAL) || (sg_max_int(gear - present, present - gear) <= SG_MAX_SHIFT);
    return in_reach && sg_within(w->motion.speed + lost, range.low, range.high) &&
           sg_within(w->motion.speed + (span * acceleration), range.low, range.high);
}

/* A gearbox that shifts by itself is taken to stay while it can, and then to shift as the rule would. */
static bool keeps_given_gear(const sg_walker *w, const sg_view *view, sg_real acceleration,
                             const sg_calibration *calibration)
{
    const int32_t gear = w->gearbox.gear;
    return (view->now->calibration.gear_is_given != 0) && (gear != SG_NEUTRAL) &&
           suits(w, gear, acceleration, calibration);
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
        leader->acceleration *= LEADER_FADING / (LEADER_FADING + SG_DT);
    }
    leader->distance += (SG_R(0.5) * SG_DT * (before + leader->speed)) - own_travel;
}

/* In a platoon the outlook has its way only within a window of gaps. */
static void keep_up(sg_advice *advice, const sg_walker *w, const sg_cruise_calibration *cruise, bool *geared)
{
    const sg_real speed = w->motion.speed;
    const sg_real least = sg_min(
        sg_following(speed, &w->leader, LONGEST_GAP * cruise->time_gap, cruise->standstill_gap), sg_brisk(speed));
    const bool glides = (advice->gear == SG_NEUTRAL) && (w->gearbox.gear == SG_NEUTRAL);
    if (least > (advice->acceleration + (glides ? KEEPING_UP : SG_R(0)))) {
        *geared = *geared && (advice->gear != SG_NEUTRAL) && (least < (advice->acceleration + KEEPING_UP));
        advice->acceleration = least;
        advice->coasts = false;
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
    bool bounded;  /* by a leader or a stop line */
    bool hindered; /* by a leader */
} sg_decision;

static sg_decision decide(const sg_walker *w, const sg_outlook *outlook, const sg_view *view,
                          const sg_calibration *calibration, sg_real limit, bool in_platoon)
{
    const sg_cruise_calibration *cruise = &view->now->calibration;
    const sg_real speed = w->motion.speed;
    const bool led = view->now->has_leader != 0;
    const sg_real following = led ? sg_following(speed, &w->leader, cruise->time_gap, cruise->standstill_gap) : SG_FREE;
    const sg_real stopping = stop_limit(view, w);
    const sg_real set_gap = cruise->standstill_gap + (cruise->time_gap * speed);
    const bool close = led && (w->leader.distance < ((in_platoon ? COURSE_GAP : CLEAR_GAP) * set_gap));
    bool geared = false;
    sg_advice advice = advice_for(w, outlook, view, calibration, &geared);
    if (led && in_platoon) {
        keep_up(&advice, w, cruise, &geared);
    }
    sg_decision decision;
    decision.limit = sg_max(sg_min(limit, sg_min(following, stopping)), SG_R(-0.98) * SG_MAX_ACCELERATION);
    decision.drive = sg_min(advice.acceleration, decision.limit);
    decision.hindered = following < advice.acceleration;
    decision.bounded = decision.hindered || (stopping < advice.acceleration);
    decision.may_eco_roll = sg_may_glide(cruise) && !close && (speed > SG_SLOWEST_GLIDE) &&
                         (decision.limit > (sg_coasting(&w->motion, SG_NEUTRAL) +
                                            ((w->gearbox.gear == SG_NEUTRAL) ? -HEADROOM : (SG_R(3) * HEADROOM))));
    decision.floor = (geared && !decision.bounded) ? advice.floor : SG_R(0);
    decision.gear = advice.gear;
    if (keeps_given_gear(w, view, decision.drive, calibration)) {
        decision.gear = w->gearbox.gear;
    } else if (!geared || decision.bounded || !suits(w, advice.gear, decision.drive, calibration) ||
               ((advice.gear == SG_NEUTRAL) && !(decision.may_eco_roll && advice.coasts))) {
        decision.gear = sg_rule_gear(&w->motion, &w->gearbox, decision.drive, calibration);
    } else {
        /* as advised */
    }
    decision.drive =
        sg_min(decision.drive, (sg_gear_speeds(decision.gear, calibration->engine_speed_margin).high - speed) / SG_DT);
    decision.coasts = advice.coasts && ((advice.gear != SG_NEUTRAL) || (decision.gear == SG_NEUTRAL));
    if ((speed < SG_STANDSTILL) && (decision.drive < SG_WORTH_STARTING)) {
        decision.limit = SG_R(0);
        decision.coasts = true;
    }
    return decision;
}

bool sg_pose_reference(sg_problem *problem, sg_trajectory *reference, sg_cruise_plan *plan, const sg_outlook *outlook,
                       const sg_view *view, const sg_plan *lead_course)
{
    const sg_situation *now = view->now;
    const sg_calibration *calibration = problem->calibration;
    sg_walker w = {{now->speed, now->mass, SG_R(0)},
                   {now->gear, now->since_shift},
                   {now->leader.distance, now->leader.speed, now->leader.acceleration},
                   SG_R(0)};
    bool hindered = false;
    reference->speed[0] = now->speed;
    plan->ceiling[0] = sg_max(sg_place_at(view, SG_R(0)).ceiling, now->speed);
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const sg_real speed = w.motion.speed;
        sg_real ceiling = SG_R(0);
        plan->grade[k] = sg_mean_grade(view, w.at, w.at + sg_travel(speed));
        w.motion.load = sg_load_ahead(view, w.at, w.at + sg_travel(speed));
        w.gearbox.since_shift += (k == 0) ? SG_LATENESS : SG_R(0);
        const sg_real limit = road_limit(view, &w, &ceiling);
        const sg_decision decision = decide(&w, outlook, view, calibration, limit, lead_course != NULL);
        problem->load[k] = w.motion.load;
        reference->schedule.gear[k] = (uint8_t)decision.gear;
        reference->torque[k] = decision.coasts ? sg_overrun_torque(speed, decision.gear)
                                               : sg_torque_towards(&w.motion, decision.drive, decision.gear);
        reference->speed[k + 1] = sg_clamp(speed + (SG_DT * sg_min(decision.limit, SG_MAX_ACCELERATION)), SG_R(0),
                                           sg_gears[decision.gear].max_speed);
        (void)sg_plan_drive(reference, problem, k);

        const sg_real next = reference->speed[k + 1];
        problem->min_speed[k] = sg_min(decision.floor, next) - ROOM;
        problem->max_speed[k] = decision.bounded ? (next + ROOM) : sg_max(ceiling, next + SG_R(0.02));
        problem->may_eco_roll[k] = decision.may_eco_roll || (decision.gear == SG_NEUTRAL);
        plan->ceiling[k + 1] = sg_max(ceiling, next);
        hindered = (k == 0) ? decision.hindered : hindered;

        const sg_real travel = SG_R(0.5) * SG_DT * (speed + next);
        move_leader(&w.leader, lead_course, k, travel);
        w.at += travel;
        w.motion.speed = next;
        w.gearbox.since_shift = ((decision.gear == w.gearbox.gear) ? w.gearbox.since_shift : SG_LATENESS) + SG_DT;
        w.gearbox.gear = decision.gear;
    }
    problem->final_gear = w.gearbox.gear;
    sg_set_targets(problem, reference);
    return hindered;
}
