/* Checks on the radar's signals, for range and for a frozen distance. tracker.c checks them against each other. */
#include "tick/tick.h"

#define RESOLUTION SG_R(1.2)   /* m: J1939's whole metres, and noise */
#define FROZEN_DRIFT SG_R(2.5) /* m by which the gap has changed, when a distance that has not counts as frozen */
#define SPEED_ERROR SG_R(0.5)  /* m/s on the closing speed, from rounding and the tyres' size */
#define LEAST_NOISE SG_R(0.02) /* m; less may be the arithmetic of an ideal signal */
#define NOISE_GAIN SG_R(0.1)   /* for each new sample, on the share of them that are noise */
#define NOISY SG_R(0.3)        /* of the samples; white noise turns back at two in three */

typedef struct sg_private_radar sg_radar_state;

/* Noise turns back by a fraction of a metre, to a new value. A rounded signal only returns to its old one. */
static void watch_noise(sg_radar_state *radar, sg_real step)
{
    const bool turns = ((step * radar->last_step) < SG_R(0)) && (sg_abs(step + radar->last_step) > LEAST_NOISE);
    const bool is_noise = turns && (sg_abs(step) < (SG_R(0.5) * RESOLUTION));
    radar->noise_share += NOISE_GAIN * ((is_noise ? SG_R(1) : SG_R(0)) - radar->noise_share);
    radar->last_step = step;
}

/* A distance that stands still is frozen if the speeds have changed the gap meanwhile, or if its noise has stopped
 * along with the speed's. */
static bool is_frozen(sg_tick_state *state, sg_real distance)
{
    sg_radar_state *radar = &state->radar;
    const sg_real step = distance - radar->distance.last;
    if (sg_note_sample(state, &radar->distance, distance)) {
        radar->drift = SG_R(0);
        watch_noise(radar, step);
    } else if (state->track.exists && (state->speed.source != SG_SPEED_FROM_MODEL)) {
        const sg_real closing = sg_abs(state->track.speed - state->now.speed);
        radar->drift += state->now.calibration.tick_s * sg_max(closing - SPEED_ERROR, SG_R(0));
    } else {
        /* nothing says how the gap changes */
    }
    const bool silent = (radar->noise_share > NOISY) && sg_is_stale(&radar->speed);
    return sg_is_stale(&radar->distance) && ((radar->drift > FROZEN_DRIFT) || silent);
}

sg_radar_sample sg_check_radar(sg_tick_state *state, const sg_signals *signals)
{
    sg_radar_state *radar = &state->radar;
    const bool reports = signals->has_lead != 0;
    const bool in_range = reports && sg_within(signals->lead_distance, SG_R(-10), SG_R(1e5));
    sg_radar_sample sample;
    sample.has_speed = reports && (sg_abs(signals->lead_speed) <= SG_MAX_LEADER_SPEED);
    sample.distance = in_range ? sg_max(signals->lead_distance, SG_R(0)) : SG_R(NAN);
    sample.speed = sample.has_speed ? sg_max(signals->lead_speed, SG_R(0)) : SG_R(NAN);
    /* No vehicle in the lane closes in faster than this one drives. */
    sample.steady =
        sg_abs(sample.distance - radar->distance.last) < (SG_TRACK_GATE + (SG_RADAR_AGE_S * state->now.speed));
    (void)sg_note_sample(state, &radar->speed, sample.speed);
    const bool frozen = is_frozen(state, sample.distance);
    sample.outdated = radar->drift > RESOLUTION;
    sample.has_distance = in_range && !frozen;
    sample.failed = reports && !sample.has_distance;
    state->faults |= sg_fault_unless(!sample.failed, SG_FAULT_AHEAD_DISTANCE) |
                     sg_fault_unless(!frozen, SG_FAULT_FROZEN) |
                     sg_fault_unless(sample.has_speed || !reports, SG_FAULT_AHEAD_SPEED);
    return sample;
}
