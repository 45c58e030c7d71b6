/* Emergency braking. Each threat is measured as the share of the brakes that a stop behind the leader would take. */
#include "cruise/following.h"
#include "tick/tick.h"

#define ENTRY SG_R(0.6)         /* of the brakes: the rest covers their lag and the errors of the track */
#define EXIT SG_R(0.3)          /* of the brakes, which ordinary braking can give */
#define MIN_BRAKING SG_R(0.5)   /* m/s^2, to divide by on the steepest descent */
#define GAP_RESERVE SG_R(1)     /* m, or a quarter of a shorter standstill gap */
#define BRAKING_NOISE SG_R(0.7) /* m/s^2, in the quick estimate of the leader's braking */
#define SLOWING SG_R(0.35)      /* m/s^2 that the smooth estimate shows only if the leader does slow */
#define TAILGATING SG_R(0.08)   /* s behind the leader: too close to notice in time that it brakes */
#define DRAWING_AWAY SG_R(0.5)  /* m/s */

/* The leader as it will be after a delay, if it brakes so hard from this speed. A speed below 0 leaves the place
 * where it stops as it is. */
static sg_leader leader_after(const sg_situation *now, sg_real speed, sg_real braking, sg_real delay)
{
    const sg_real reserve = sg_min(SG_R(0.25) * now->calibration.standstill_gap, GAP_RESERVE);
    sg_leader then;
    then.acceleration = -braking;
    then.speed = speed - (delay * braking);
    then.distance = (now->leader.distance - reserve) + (delay * ((SG_R(0.5) * (speed + then.speed)) - now->speed));
    return then;
}

static sg_real reaction_time(const sg_situation *now)
{
    return now->calibration.reaction_time + SG_BRAKE_LAG;
}

/* Of the braking that a heavier vehicle has on this slope. */
static sg_real threat(const sg_tick_state *state, sg_real leader_speed, sg_real leader_braking, sg_real wait)
{
    const sg_situation *now = &state->now;
    const sg_motion motion = sg_present_motion(state);
    const sg_real inertia =
        sg_inertia(SG_MASS_MARGIN * sg_max(now->mass, now->calibration.mass), &sg_gears[SG_NEUTRAL].drive);
    const sg_real available =
        sg_max((SG_MAX_BRAKE / inertia) + sg_min(motion.load / motion.mass, SG_R(0)), MIN_BRAKING);
    const sg_real delay = wait + reaction_time(now);
    const sg_leader then = leader_after(now, leader_speed, sg_max(leader_braking, SG_R(0)), delay);
    return sg_braking_behind(now->speed + (delay * sg_max(state->acceleration, SG_R(0))), &then) / available;
}

static bool tailgates(const sg_tick_state *state)
{
    const sg_situation *now = &state->now;
    const sg_leader then = leader_after(now, now->leader.speed, SG_R(0), reaction_time(now));
    return (then.distance < (TAILGATING * now->speed)) && (now->speed > DRAWING_AWAY) &&
           (then.speed < (now->speed + DRAWING_AWAY));
}

/* The smooth track is proof against a false frame, but slow to see a hard stop. The quick estimate is the reverse. So
 * it must be confirmed, unless a measured gap is so short that the leader's hardest stop leaves no time for that.
 * Even then it must be more than a rounded speed's steps could feign: one of noise, and one more that is due
 * anyway while the leader brakes. */
static bool is_emergency(sg_tick_state *state, bool gap_is_measured)
{
    const sg_situation *now = &state->now;
    const sg_real hardest = now->calibration.leader_braking;
    const sg_real speed = state->track.speed;
    const sg_real exposure = threat(state, speed, hardest, SG_R(0));
    const sg_real braking = state->track.braking - BRAKING_NOISE;
    const sg_real quick = threat(state, speed, braking, SG_R(0));
    const sg_real steps = (now->leader.acceleration < -SLOWING) ? SG_R(2) : SG_R(1);
    const sg_real certain =
        threat(state, speed, braking - ((steps * state->track.speed_step) / SG_RADAR_AGE_S), SG_R(0));
    const sg_real smooth = threat(state, now->leader.speed, -now->leader.acceleration, SG_R(0));
    state->threat_s = sg_timer(state, state->threat_s, quick > ENTRY);
    const sg_real wait = now->calibration.confirm_time + now->calibration.tick_s;
    const bool no_time = (threat(state, now->leader.speed, hardest, wait) > SG_R(1)) && gap_is_measured;
    const bool begins = (smooth > ENTRY) || sg_is_confirmed(state, state->threat_s) || ((certain > ENTRY) && no_time);
    const bool lasts = state->emergency && ((sg_max(smooth, quick) > EXIT) || (exposure > SG_R(1)));
    return begins || lasts || tailgates(state);
}

void sg_watch_for_emergency(sg_demand *demand, sg_tick_state *state)
{
    const bool gap_is_measured = !sg_is_confirmed(state, state->track.unseen_s);
    const bool threatened = (state->now.has_leader != 0) && is_emergency(state, gap_is_measured);
    /* An extrapolated leader starts none. */
    const bool seen = state->track.measured || gap_is_measured;
    const bool emergency = threatened && (seen || state->emergency);
    state->emergency = emergency;
    if (emergency) {
        state->faults |= (uint32_t)SG_FAULT_TOO_CLOSE;
        demand->mode = SG_MODE_EMERGENCY;
    }
}
