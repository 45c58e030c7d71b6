#include "cruise/following.h"
#include "tick/tick.h"

#define OVERRULE_THRESHOLD SG_R(0.02) /* m/s^2 by which a limit must cut, to count as overruling */
#define MIN_GAP_SHARE SG_R(0.7)       /* of the set gaps, down to which a plan is left alone */
#define BRIDGE_TIME SG_R(0.3)         /* s without a speed signal before it slows */
#define BLIND_BRAKING sg_min(SG_R(0.8), SG_R(0.6) * SG_MAX_ACCELERATION) /* m/s^2 */
#define WORST_MASS_FACTOR SG_R(1.25)        /* than the calibrated or the estimated mass, at worst */
#define EMERGENCY_ENTRY SG_R(0.6)           /* of the braking that the vehicle has, when needed */
#define EMERGENCY_EXIT SG_R(0.3)            /* of it, below which an emergency is over */
#define HARDEST_STOP SG_R(6)                /* m/s^2 of a leader */
#define RADAR_NOISE SG_R(0.7)               /* m/s^2, in the quick estimate of its braking */
#define TAILGATING SG_R(0.08)               /* s behind the leader: too close to notice in time that it brakes */
#define DRAWING_AWAY SG_R(0.5)              /* m/s */
#define REACTION (SG_BRAKE_LAG + SG_R(0.1)) /* s */

void sg_overrule(sg_demand *demand, sg_real limit, int32_t mode)
{
    if (limit < (sg_min(demand->drive, demand->limit) - OVERRULE_THRESHOLD)) {
        demand->mode = ((demand->mode == SG_MODE_NO_PLAN) && (mode <= SG_MODE_KEEPING_GAP)) ? SG_MODE_NO_PLAN : mode;
    }
    demand->limit = sg_min(demand->limit, limit);
}

/* The set speed, and the engine's top speed in a gear that the gearbox will not leave. */
static sg_real for_speed(const sg_tick_state *state)
{
    const sg_situation *now = &state->now;
    const sg_real top = sg_band_top(&now->calibration, now->set_speed) + SG_R(0.1);
    const sg_real set =
        (now->set_speed > SG_R(0)) ? sg_max(top - now->speed, SG_R(-1.3) * SG_GENTLE_BRAKING) : -SG_COMFORT_BRAKING;
    return sg_min(set, sg_max((SG_R(0.98) * sg_gears[now->gear].max_speed) - now->speed, -SG_MAX_ACCELERATION));
}

/* A plan brakes for a stop line sooner than this does. */
static sg_real for_stop_line(const sg_tick_state *state)
{
    const sg_real speed = state->now.speed;
    const sg_real left = state->preview.stop_distance - sg_metres_between(state->preview.odometer, state->now.odometer);
    const sg_real room = left - (SG_R(0.7) * SG_STOP_MARGIN) - (SG_BRAKE_LAG * SG_R(0.5) * speed);
    const sg_real needed =
        (speed * speed) / (SG_R(2) * sg_max(sg_max(room, SG_R(0.5) * sg_min(speed, left)), SG_R(0.05)));
    const sg_real firm = SG_R(1.15) * SG_COMFORT_BRAKING;
    const sg_real limit = sg_max(SG_R(4) * (firm - needed), SG_R(0)) - needed;
    return sg_max((left < SG_STOP_MARGIN) ? sg_min(limit, -SG_GENTLE_BRAKING) : limit, SG_R(-2) * SG_MAX_ACCELERATION);
}

/* The leader as it will be when the brakes bite, if it brakes so hard. Its distance keeps a margin. */
static sg_leader after_reacting(const sg_situation *now, sg_real braking)
{
    sg_leader then;
    then.acceleration = -braking;
    then.speed = sg_max(now->leader.speed - (REACTION * braking), SG_R(0));
    then.distance = (now->leader.distance - sg_min(SG_R(0.25) * now->calibration.standstill_gap, SG_R(1))) +
                    (REACTION * ((SG_R(0.5) * (now->leader.speed + then.speed)) - now->speed));
    return then;
}

/* An emergency begins when stopping behind the leader takes most of the brakes. It ends when that takes
 * little, and the vehicle could also answer the leader's hardest stop. */
static bool is_emergency(const sg_tick_state *state)
{
    const sg_situation *now = &state->now;
    const sg_motion motion = sg_present_motion(state);
    const sg_real inertia =
        sg_inertia(WORST_MASS_FACTOR * sg_max(now->mass, now->calibration.mass), &sg_gears[SG_NEUTRAL].drive);
    const sg_real available = sg_max((SG_MAX_BRAKE / inertia) + sg_min(motion.load / motion.mass, SG_R(0)), SG_R(0.5));
    const sg_real speed = now->speed + (REACTION * sg_max(state->acceleration, SG_R(0)));
    const sg_leader worst = after_reacting(now, HARDEST_STOP);
    const sg_real exposure = sg_braking_behind(speed, &worst) / available;
    /* So close that the worst could not be answered, the first sign of braking counts in full. */
    const sg_real alarm = sg_clamp(SG_R(2) * (exposure - SG_R(1.1)), SG_R(0), SG_R(1));
    const sg_real quick = (state->radar.braking * (SG_R(1) + (SG_R(0.5) * alarm))) - ((SG_R(1) - alarm) * RADAR_NOISE);
    const sg_leader seen = after_reacting(now, sg_max(sg_max(quick, -now->leader.acceleration), SG_R(0)));
    const sg_real needed = sg_braking_behind(speed, &seen);
    const bool tailgates =
        (seen.distance < (TAILGATING * speed)) && (speed > DRAWING_AWAY) && (seen.speed < (speed + DRAWING_AWAY));
    const bool lasts = state->emergency && ((needed > (EMERGENCY_EXIT * available)) || (exposure > SG_R(1)));
    return tailgates || lasts || (needed > (EMERGENCY_ENTRY * available));
}

void sg_limit(sg_demand *demand, sg_tick_state *state)
{
    const sg_situation *now = &state->now;
    const bool blind = state->motion.blind_s > SG_R(0);
    sg_overrule(demand, for_speed(state), SG_MODE_LIMITING);
    if (state->preview.has_stop) {
        sg_overrule(demand, for_stop_line(state), SG_MODE_LIMITING);
    }
    if (now->has_leader != 0) {
        const bool planned = demand->gear != SG_ANY_GEAR;
        const sg_real share = planned ? MIN_GAP_SHARE : SG_R(1);
        const sg_real limit = sg_following(now->speed, &now->leader, share * now->calibration.time_gap,
                                           share * now->calibration.standstill_gap);
        sg_overrule(demand, limit + (planned ? sg_clamp(SG_R(0.1) * (limit + SG_R(1)), SG_R(0), SG_R(0.1)) : SG_R(0)),
                    SG_MODE_KEEPING_GAP);
    }
    if (blind) {
        sg_overrule(demand, (state->motion.blind_s > BRIDGE_TIME) ? -BLIND_BRAKING : SG_R(0), SG_MODE_BLIND);
        demand->mode = SG_MODE_BLIND;
    }
    /* With no speed signal, nothing shows that an emergency is over. An extrapolated leader starts none. */
    const bool watched = (now->has_leader != 0) && (state->radar.measured || state->emergency);
    state->emergency = (state->emergency && blind) || (watched && is_emergency(state));
    state->faults |= sg_fault_unless(!state->emergency, SG_FAULT_TOO_CLOSE);
    if (state->emergency) {
        demand->limit = sg_min(demand->limit, -SG_MAX_ACCELERATION);
        demand->mode = SG_MODE_EMERGENCY;
    }
}
