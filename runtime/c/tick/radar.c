#include "tick/tick.h"

#define FAST_FILTER_TIME SG_R(0.1) /* s: a hard stop must show within a reaction time */
#define SLOW_FILTER_TIME SG_R(0.7) /* s */
#define DISTANCE_GATE SG_R(3)      /* m from where it was expected: another vehicle */
#define HARDEST SG_R(12)           /* m/s^2 */
#define SPEED_GATE SG_R(1)         /* m/s beyond that, in one tick: another vehicle */
#define SPEED_MARGIN SG_R(0.3)     /* m/s by which the last measured speed may have been too high */
#define DROPOUT_BRAKING SG_R(1)    /* m/s^2 that a leader is taken to brake at, at least, while the radar is out */

/* A leader that was never measured is taken to be at the set gap. */
static void extrapolate_leader(sg_tick_state *state)
{
    struct sg_private_radar *radar = &state->radar;
    sg_leader *leader = &radar->leader;
    const sg_situation *now = &state->now;
    if (!radar->present) {
        leader->distance = now->calibration.standstill_gap + (now->calibration.time_gap * now->speed);
        leader->speed = now->speed;
        leader->acceleration = SG_R(0);
    }
    leader->speed -= radar->measured ? SPEED_MARGIN : SG_R(0);
    leader->acceleration = sg_min(leader->acceleration, -DROPOUT_BRAKING);
    leader->speed = sg_max(leader->speed + (now->calibration.tick_s * leader->acceleration), SG_R(0));
    leader->distance = sg_max(leader->distance + (now->calibration.tick_s * (leader->speed - now->speed)), SG_R(0));
    radar->braking = -leader->acceleration;
}

static void measure(sg_tick_state *state, sg_real distance, sg_real speed)
{
    struct sg_private_radar *radar = &state->radar;
    sg_leader *leader = &radar->leader;
    const sg_real dt = state->now.calibration.tick_s;
    const sg_real expected = leader->distance + (dt * (leader->speed - state->now.speed));
    const sg_real change = speed - leader->speed;
    if (radar->measured && (sg_abs(distance - expected) < DISTANCE_GATE) &&
        (sg_abs(change) < (SPEED_GATE + (HARDEST * dt)))) {
        radar->braking -= sg_lag_share(state, FAST_FILTER_TIME) * (radar->braking + (change / dt));
        leader->acceleration -= sg_lag_share(state, SLOW_FILTER_TIME) * (leader->acceleration + radar->braking);
    } else {
        radar->braking = SG_R(0);
        leader->acceleration = SG_R(0);
    }
    leader->distance = distance;
    leader->speed = speed;
}

void sg_track_leader(sg_tick_state *state, const sg_signals *signals)
{
    struct sg_private_radar *radar = &state->radar;
    const bool present = signals->has_lead != 0;
    const bool has_distance = sg_within(signals->lead_distance, SG_R(-10), SG_R(1e5));
    const bool has_speed = sg_within(signals->lead_speed, SG_R(-200), SG_R(200));
    if (!present) {
        radar->measured = false;
    } else if (has_distance && has_speed) {
        measure(state, sg_max(signals->lead_distance, SG_R(0)), sg_max(signals->lead_speed, SG_R(0)));
        radar->measured = true;
    } else {
        extrapolate_leader(state);
        radar->measured = false;
        radar->leader.distance = has_distance ? sg_max(signals->lead_distance, SG_R(0)) : radar->leader.distance;
        state->faults |=
            sg_fault_unless(has_distance, SG_FAULT_AHEAD_DISTANCE) | sg_fault_unless(has_speed, SG_FAULT_AHEAD_SPEED);
    }
    radar->present = present;
    state->now.leader = radar->leader;
    state->now.has_leader = present ? (int32_t)1 : (int32_t)0;
}
