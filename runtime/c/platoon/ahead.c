#include "platoon/ahead.h"

#include "cruise/driving.h"

#define RECKONING_ERROR SG_R(0.02) /* of a distance: two vehicles' tyres differ by as much */
#define SPEED_MISMATCH SG_R(1.5)   /* m/s from the radar's: that error, and a late radar behind a braking leader */
#define PROMISE_TIME SG_R(5)       /* s ahead at which a plan is taken at its word */
#define DOUBT_TIME SG_R(12)        /* s for which the speeds must agree again: two promises */
#define PROBATION_TIME SG_R(30)    /* s of the same, for a target that lies beyond the sender's place */
#define LOST_TIME SG_R(10)         /* s without a target, in which the traffic may have changed in any way */
#define TRUST_TIME SG_R(2)         /* s in which trust is gained or lost, so that no plan changes at once */

/* m/s that the sender plans, some seconds from now. Its last speed holds beyond its horizon. */
static sg_real announced_speed(const sg_ahead *ahead, sg_real seconds)
{
    const sg_contents *message = &ahead->message;
    const int32_t last = message->speeds - 1;
    const sg_real since = sg_seconds_between(message->plan_time, message->clock) + ahead->link.age_s + seconds;
    const sg_real place = sg_clamp(since / message->step_s, SG_R(0), (sg_real)last);
    const int32_t k = (int32_t)place;
    return message->speed[k] + ((place - (sg_real)k) * (message->speed[sg_min_int(k + 1, last)] - message->speed[k]));
}

/* A new sender is taken for the radar's target, and so is a target after a long spell with none. While the radar does
 * not see the sender, its distance is reckoned from its speeds. A new target that is nearer than that has cut in. One
 * that is farther may be the sender, if the last one was not; or the sender has left the lane. */
static void associate_sender(sg_ahead *ahead, const sg_situation *now, sg_real unseen_s)
{
    const sg_real dt = now->calibration.tick_s;
    const bool seen = (now->has_leader != 0) && (unseen_s <= SG_R(0));
    const sg_real beyond = now->leader.distance - ahead->reckoned;
    const sg_real gate = SG_NEW_LEADER + ahead->reckoning_error;
    if (!seen) {
        ahead->is_placed = ahead->is_placed && (unseen_s < LOST_TIME);
    } else if (!ahead->is_placed) {
        ahead->is_placed = true;
        ahead->is_target = true;
    } else if (sg_abs(now->leader.distance - ahead->last_distance) >= SG_NEW_LEADER) {
        ahead->is_target = beyond > -gate;
        ahead->doubted_s = (beyond > gate) ? PROBATION_TIME : ahead->doubted_s;
    } else {
        /* it is the same vehicle */
    }
    if (seen && ahead->is_target) {
        ahead->reckoned = now->leader.distance;
        ahead->reckoning_error = SG_R(0);
    } else {
        const sg_real share = sg_link_is_up(&ahead->link) ? RECKONING_ERROR : SG_R(1);
        ahead->reckoned += dt * (announced_speed(ahead, SG_R(0)) - now->speed);
        ahead->reckoning_error += dt * share * sg_abs(now->speed);
    }
    ahead->last_distance = seen ? now->leader.distance : ahead->last_distance;
}

/* The radar's speed must be the announced one, and now and then the one that was announced some seconds ago. An
 * honest sender falls short of that too, when traffic makes it brake, and its warnings then matter most. */
static void check_speeds(sg_ahead *ahead, const sg_situation *now, bool compares)
{
    const sg_real dt = now->calibration.tick_s;
    const bool is_due = ahead->promise_due_s <= dt;
    const bool differs = sg_abs(announced_speed(ahead, SG_R(0)) - now->leader.speed) > SPEED_MISMATCH;
    const sg_real faster = (compares && is_due && ahead->has_promise) ? (now->leader.speed - ahead->promised) : SG_R(0);
    const bool doubted = (compares && differs) || (faster > SPEED_MISMATCH);
    ahead->doubted_s = sg_max(ahead->doubted_s - dt, doubted ? DOUBT_TIME : SG_R(0));
    ahead->fell_short_s = sg_max(ahead->fell_short_s - dt, (faster < -SPEED_MISMATCH) ? DOUBT_TIME : SG_R(0));
    ahead->promise_due_s -= dt;
    if (is_due || !compares) {
        const sg_real horizon = ((sg_real)ahead->message.speeds - SG_R(1)) * ahead->message.step_s;
        ahead->promise_due_s = compares ? sg_min(PROMISE_TIME, horizon) : SG_R(0);
        ahead->promised = announced_speed(ahead, ahead->promise_due_s);
        ahead->has_promise = compares;
    }
}

void sg_listen_ahead(sg_ahead *ahead, sg_situation *now, sg_real unseen_s)
{
    const sg_real dt = now->calibration.tick_s;
    sg_link_wait(&ahead->link, dt);
    associate_sender(ahead, now, unseen_s);
    sg_lead_plan *heard = &now->lead_plan;
    const bool is_up = sg_link_is_up(&ahead->link);
    const bool is_target = (now->has_leader != 0) && ahead->is_target;
    check_speeds(ahead, now, is_target && (is_up || (heard->trust > SG_R(0))));
    const bool believed = is_target && (ahead->doubted_s <= SG_R(0));
    const sg_real trust = heard->trust + (((is_up && (ahead->message.speeds > 1)) ? dt : -dt) / TRUST_TIME);
    heard->trust = believed ? sg_clamp(trust, SG_R(0), SG_R(1)) : SG_R(0);
    if (heard->trust > SG_R(0)) {
        heard->platoon_speed = ahead->message.platoon_speed;
        heard->fell_short = (ahead->fell_short_s > SG_R(0)) ? (int32_t)1 : (int32_t)0;
        heard->uncertainty = (heard->fell_short != 0) ? SG_R(1) : sg_min(ahead->message.uncertainty, SG_R(1));
        for (int32_t k = 0; k <= SG_HORIZON; k++) {
            heard->course.speed[k] = announced_speed(ahead, (sg_real)k * SG_DT);
        }
    }
}
