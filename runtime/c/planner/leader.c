#include "planner/leader.h"

#include "planner/baseline.h"

/* The first four were fitted in closed loop, behind measured and generated drivers. */
#define FADE_TIME SG_R(2)       /* s in which a slight acceleration fades, */
#define FADE_GAIN SG_R(4.5)     /* and s more for each m/s^2: a firm one is meant, and lasts */
#define USUAL_TIME SG_R(20)     /* s over which the leader's usual speed is its mean */
#define RETURN_GAIN SG_R(0.015) /* 1/s, with which it returns to that speed */
#define TRUCK_POWER SG_R(7)     /* W/kg of a laden truck, net of air drag: no leader is taken to have less */
#define NEAR_SET_GAP SG_R(0.1)  /* of it, over which a message loses its power to draw the vehicle nearer */
#define SMALL_DIP SG_R(0.1) /* of a speed: about the band's depth, which leaves room to eco-roll and to open a gap */
#define MOST_SHRINKING \
    SG_R(0.2)        /* m/s for each vehicle: more than the soft limit yields, and no chase on a long climb */
#define SOON SG_R(7) /* s; a later dip that is not announced may never come, and the window has time to take it up */
#define OWN_GUESS \
    SG_R(0.15) /* its share against a guess that is heard: that calms replanning, but more would mute warnings */

/* m/s^2 that rolling and climbing take from any vehicle. */
static sg_real resistance(const sg_view *view, const sg_leader *leader)
{
    return sg_road_load(SG_R(1), sg_mean_grade(view, leader->distance, leader->distance + sg_travel(leader->speed)));
}

/* Its usual and its least speed, and the most power that it has shown. */
static void learn_leader(sg_traffic *traffic, const sg_view *view, sg_real seconds, sg_real driven)
{
    const sg_leader *leader = &view->now->leader;
    const sg_real expected = (traffic->leader.position[0] + (seconds * leader->speed)) - driven;
    if (!traffic->has_leader || (sg_abs(leader->distance - expected) > SG_NEW_LEADER)) {
        traffic->usual_speed = leader->speed;
        traffic->power = TRUCK_POWER;
        traffic->least_speed = leader->speed;
    }
    const sg_real share = seconds / (seconds + USUAL_TIME);
    traffic->usual_speed += share * (leader->speed - traffic->usual_speed);
    traffic->least_speed =
        sg_min(traffic->least_speed + (share * (leader->speed - traffic->least_speed)), leader->speed);
    traffic->power = sg_max(traffic->power, leader->speed * (leader->acceleration + resistance(view, leader)));
}

/* m/s^2 in the next stage, as the leader's acceleration fades. One that stands is not expected to start. */
static sg_real expected_acceleration(sg_leader *leader, const sg_traffic *traffic, const sg_view *view)
{
    const sg_real fade = FADE_TIME + (FADE_GAIN * sg_abs(leader->acceleration));
    const sg_real returning =
        RETURN_GAIN * sg_min(leader->speed / SG_SLOW, SG_R(1)) * (traffic->usual_speed - leader->speed);
    leader->acceleration *= fade / (fade + SG_DT);
    return sg_min(leader->acceleration + returning,
                  (traffic->power / sg_max(leader->speed, SG_SLOW)) - resistance(view, leader));
}

/* 1 where the gap holds the set one and a reserve, which is a share of that. It fades to 0 over NEAR_SET_GAP. */
static sg_real room_share(const sg_situation *now, sg_real reserve)
{
    const sg_real spare = (now->leader.distance / sg_set_gap(&now->calibration, now->speed)) - (SG_R(1) + reserve);
    return sg_interpolate(spare, -NEAR_SET_GAP, SG_R(0), SG_R(0), SG_R(1));
}

/* A plan that the leader has sent counts as far as it is trusted. Only the radar is believed about hard braking.
 * Within the set gap, a promise to draw away counts less and less, so that none can lure the vehicle nearer.
 * From a leader that has just fallen short of one, it does not count at all. */
static void predict_leader_speeds(sg_traffic *traffic, const sg_view *view)
{
    const sg_lead_plan *heard = &view->now->lead_plan;
    const sg_real firm = -SG_DT * view->now->calibration.comfort_braking;
    const sg_real weight = heard->trust * (SG_R(1) - (OWN_GUESS * heard->uncertainty));
    const sg_real credit = (heard->fell_short != 0) ? SG_R(0) : room_share(view->now, SG_R(0));
    sg_leader leader = view->now->leader;
    traffic->leader.position[0] = leader.distance;
    traffic->leader.speed[0] = leader.speed;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const sg_real before = leader.speed;
        const sg_real guess = SG_DT * expected_acceleration(&leader, traffic, view);
        const sg_real planned =
            sg_clamp(heard->course.speed[k + 1] - heard->course.speed[k], sg_min(guess, firm), SG_MAX_SPEED_STEP);
        const sg_real gain = guess + (weight * ((planned > guess) ? credit : SG_R(1)) * (planned - guess));
        leader.speed = sg_max(before + gain, SG_R(0));
        leader.distance += SG_R(0.5) * SG_DT * (before + leader.speed);
        traffic->leader.position[k + 1] = leader.distance;
        traffic->leader.speed[k + 1] = leader.speed;
    }
}

/* The pace lies one set gap ahead of the baseline, which starts at a speed and cannot pass the leader. Returns whether
 * the leader holds it back. */
static bool set_pace(sg_traffic *traffic, const sg_view *view, sg_real position, sg_real speed)
{
    const sg_cruise_calibration *cruise = &view->now->calibration;
    const sg_prediction *leader = &traffic->leader;
    sg_motion baseline = sg_motion_at(view, speed, SG_R(0));
    sg_real at = position;
    bool held_back = false;
    for (int32_t k = 0; k <= SG_HORIZON; k++) {
        if (traffic->has_leader && (at >= leader->position[k])) {
            at = leader->position[k];
            baseline.speed = sg_min(baseline.speed, leader->speed[k]);
            held_back = held_back || (leader->speed[k] < sg_place_at(view, at).wanted);
        }
        traffic->pace.position[k] = at;
        traffic->pace.speed[k] = traffic->has_leader ? sg_min(baseline.speed, leader->speed[k]) : baseline.speed;

        const sg_real before = baseline.speed;
        const sg_real here = sg_max(at - sg_set_gap(cruise, before), SG_R(0));
        const sg_real length = sg_travel(sg_max(before, SG_WALKING));
        const sg_place place = sg_place_at(view, here + length);
        baseline.load = sg_load_ahead(view, here, here + length);
        baseline.speed = sg_baseline_speed(view, &baseline, &place, length);
        at += sg_travel(baseline.speed) + (cruise->time_gap * (baseline.speed - before));
        if (k == 0) {
            traffic->next_pace.distance = at;
            traffic->next_pace.speed = baseline.speed;
        }
    }
    return held_back;
}

/* Following begins when the leader would hold the baseline back, and lasts while the radar has any. After that it
 * lasts until the vehicle has caught up with the pace. A stop line before the leader ends it. */
static void update_following(sg_traffic *traffic, const sg_view *view, sg_real seconds, sg_real driven)
{
    const sg_situation *now = view->now;
    const sg_real near = sg_set_gap(&now->calibration, now->speed);
    const sg_real width = sg_window_width(now->calibration.time_gap, now->calibration.max_time_gap, now->speed);
    sg_real position = near + width + sg_travel(SG_SLOW);
    sg_real speed = now->speed;
    if (traffic->follows) {
        /* Only a real leader is too near, and a pace that has got far ahead is not chased. */
        speed = traffic->next_pace.speed;
        position = sg_clamp((traffic->next_pace.distance + ((seconds - SG_DT) * speed)) - driven,
                            near + (SG_MIDDLE_SHARE * width), SG_R(2) * (near + width));
    }
    const bool held_back = set_pace(traffic, view, position, speed);
    const bool lags =
        ((now->speed + SG_SPEED_MARGIN) < traffic->next_pace.speed) ||
        ((position > (near + (SG_R(0.5) * (SG_R(1) + SG_MIDDLE_SHARE) * width))) && (now->calibration.above > SG_R(0)));
    traffic->follows = (held_back || (traffic->follows && (traffic->has_leader || lags))) &&
                       (view->stop > (traffic->has_leader ? now->leader.distance : traffic->pace.position[SG_HORIZON]));
}

/* m/s: the least that the leader has lately had or will soon have. A dip that is small against its usual speed does
 * not count. In a platoon the gaps that all open would add up to a deep one. So there, while the gap has room, a dip is
 * taken against the platoon's speed, and must shrink a little. */
static sg_real dip_speed(const sg_traffic *traffic, const sg_situation *now)
{
    const sg_real share = now->lead_plan.trust * room_share(now, SG_R(0));
    const sg_real small =
        (SG_R(1) - SMALL_DIP) * (traffic->usual_speed + (share * (traffic->platoon_speed - traffic->usual_speed)));
    const sg_real stages = sg_max(SOON / SG_DT, now->lead_plan.trust * SG_R(SG_HORIZON));
    sg_real least = sg_min(traffic->least_speed, small);
    for (int32_t k = 0; k <= sg_min_int((int32_t)stages, SG_HORIZON); k++) {
        least = sg_min(least, traffic->pace.speed[k]);
    }
    return least + (share * room_share(now, NEAR_SET_GAP) * sg_min(SMALL_DIP * (small - least), MOST_SHRINKING));
}

void sg_predict_traffic(sg_traffic *traffic, const sg_view *view)
{
    const sg_situation *now = view->now;
    const uint32_t ticks = now->ticks - traffic->ticks;
    const sg_real seconds = (sg_real)ticks * now->calibration.tick_s;
    const sg_real driven = sg_metres_between(traffic->odometer, now->odometer);
    if (now->has_leader != 0) {
        learn_leader(traffic, view, seconds, driven);
        predict_leader_speeds(traffic, view);
    }
    traffic->has_leader = now->has_leader != 0;
    const sg_real trust = now->lead_plan.trust;
    if (traffic->has_leader || traffic->follows) {
        update_following(traffic, view, seconds, driven);
    }
    if ((trust > SG_R(0)) && (view->stop > now->leader.distance)) { /* a platoon stays together */
        traffic->follows = true;
        traffic->pace = traffic->leader;
    }
    traffic->uncertainty = traffic->follows ? sg_guessed_share(now) : SG_R(0);
    traffic->platoon_speed = sg_max(traffic->usual_speed, trust * now->lead_plan.platoon_speed);
    traffic->dip_speed = (traffic->follows && traffic->has_leader) ? dip_speed(traffic, now) : SG_R(0);
    traffic->ticks = now->ticks;
    traffic->odometer = now->odometer;
}
