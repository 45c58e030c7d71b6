/* The track of the leader: its distance, speed and acceleration.
 *
 * Two Kalman filters run side by side, on a model of constant acceleration. `range` sees the distance alone. It
 * gates each sample, and so tells one vehicle from another. `fused` also sees the speed, and is the estimate. If the
 * two drift apart, the speed contradicts the distance, and `range` takes over. */
#include "tick/kalman.h"
#include "tick/tick.h"

#define DISTANCE 0
#define SPEED 1
#define ACCELERATION 2

#define DISTANCE_NOISE SG_R(0.01) /* m^2 s: whole metres at 10 Hz */
#define SPEED_NOISE SG_R(1e-3)    /* (m/s)^2 s: whole km/h at 10 Hz, and the radar's own noise */
#define RANGE_JERK SG_R(0.25)     /* (m/s^3)^2 s: `range` finds a new acceleration in about 1.5 s */
#define FUSED_JERK SG_R(0.016)    /* and `fused` in about 0.8 s */
#define CLOSING_NOISE SG_R(2e-3)  /* (m/s)^2 s: the distance corrects what the speeds add up to in about 2 s */
#define SPEED_GATE SG_R(1.5)      /* m/s from the last sample: the tyres' limit for 100 ms, rounding and noise */
#define KMH SG_R(1.0 / 3.6)       /* m/s */
#define BRAKING_TIME SG_R(0.1)    /* s, of the quick estimate: a hard stop must show within a reaction time */
#define MEMORY_S SG_R(1)          /* s for which a leader outlasts a radar that calls the road free */
#define STANDING SG_R(1)          /* m/s, below which a leader cannot have left the lane unseen */
#define LANE_CHANGE SG_R(30)      /* m that one takes, even in a queue */
#define NEAR_DISTANCE SG_R(20)    /* m, and */
#define NEAR_TIME SG_R(3)         /* s ahead: further off, a standing target may have been beside a bend */

#define DISTANCE_ERROR SG_R(0.3)     /* m, */
#define SPEED_ERROR SG_R(0.3)        /* m/s and */
#define ACCELERATION_ERROR SG_R(0.3) /* m/s^2: the standard deviations of a new track */

typedef struct sg_private_tracker sg_track_state;
typedef enum { NOT_SEEN, SAME_VEHICLE, NEW_VEHICLE } sg_association;

/* The leader brakes to rest, and no further. */
static void predict_leader(const sg_tick_state *state, sg_kalman *filter, sg_real closing_noise, sg_real jerk)
{
    const sg_real dt = state->now.calibration.tick_s;
    sg_real *estimate = filter->state;
    estimate[SPEED] += dt * estimate[ACCELERATION];
    estimate[DISTANCE] += dt * (estimate[SPEED] - state->now.speed);
    if (state->track.unseen_s < MEMORY_S) {
        const sg_real transition[SG_KALMAN_STATES][SG_KALMAN_STATES] = {
            {SG_R(1), dt, dt * dt}, {SG_R(0), SG_R(1), dt}, {SG_R(0), SG_R(0), SG_R(1)}};
        const sg_real noise[SG_KALMAN_STATES] = {dt * closing_noise, SG_R(0), dt * jerk};
        sg_kalman_predict(filter, transition, noise);
    }
}

/* A leader neither overlaps nor reverses, and has tyres. */
static void constrain(sg_kalman *filter)
{
    sg_real *estimate = filter->state;
    estimate[DISTANCE] = sg_max(estimate[DISTANCE], SG_R(0));
    estimate[ACCELERATION] =
        sg_clamp(estimate[ACCELERATION], (estimate[SPEED] > SG_R(0)) ? -SG_TYRE_LIMIT : SG_R(0), SG_TYRE_LIMIT);
    estimate[SPEED] = sg_clamp(estimate[SPEED], SG_R(0), SG_MAX_LEADER_SPEED);
}

/* With no speed to trust, the leader's is taken to be this vehicle's, give or take all of it. A leader that braked
 * while it was being confirmed is known to. */
static void start_track(sg_tick_state *state, const sg_radar_sample *radar)
{
    sg_track_state *track = &state->track;
    const sg_cruise_calibration *calibration = &state->now.calibration;
    const bool has_speed = radar->has_speed && !(track->exists && track->by_distance);
    const sg_real error = has_speed ? SPEED_ERROR : (state->now.speed + SPEED_ERROR);
    const sg_real braking = (track->candidate_speed - radar->speed) / (track->candidate_s - calibration->tick_s);
    track->speed = has_speed ? radar->speed : state->now.speed;
    track->braking = (has_speed && (sg_abs(braking) < SG_TYRE_LIMIT)) ? braking : SG_R(0);
    sg_kalman_set(&track->range, DISTANCE, radar->distance, DISTANCE_ERROR * DISTANCE_ERROR);
    sg_kalman_set(&track->range, SPEED, track->speed, error * error);
    sg_kalman_set(&track->range, ACCELERATION, SG_R(0), ACCELERATION_ERROR * ACCELERATION_ERROR);
    track->fused = track->range;
    track->reckoned = radar->distance;
    track->by_distance = !has_speed;
    track->doubted_s = has_speed ? SG_R(0) : track->doubted_s;
    track->exists = true;
}

/* m from the predicted distance, within which a sample is of the same vehicle: with three standard deviations. */
static sg_real gate(const sg_tick_state *state)
{
    const sg_kalman *range = &state->track.range;
    return SG_TRACK_GATE + (SG_RADAR_AGE_S * sg_abs(range->state[SPEED] - state->now.speed)) +
           (SG_R(3) * sg_sqrt(range->covariance[DISTANCE][DISTANCE]));
}

/* A sample outside the gate is a candidate, and replaces the track once it is confirmed. But none beyond where a
 * leader that stands near can be: that one must still be there. */
static sg_association associate(sg_tick_state *state, const sg_radar_sample *radar)
{
    sg_track_state *track = &state->track;
    const sg_real beyond = radar->distance - track->range.state[DISTANCE];
    const sg_real width = gate(state);
    const bool in_gate = track->exists && (sg_abs(beyond) < width);
    const bool same = radar->outdated ? track->exists : (in_gate && (track->unseen_s < MEMORY_S));
    const bool hidden = track->stands_near && (beyond > (width + track->overrun));
    const bool first = !radar->steady || (track->candidate_s <= SG_R(0));
    track->candidate_s = sg_timer(state, first ? SG_R(0) : track->candidate_s, radar->has_distance && !same && !hidden);
    track->candidate_speed = first ? radar->speed : track->candidate_speed;
    sg_association result = (radar->has_distance && same) ? SAME_VEHICLE : NOT_SEEN;
    if (sg_is_confirmed(state, track->candidate_s)) {
        state->eased_tick = (track->exists && (beyond > SG_R(0))) ? state->now.ticks : state->eased_tick;
        track->seen_s = in_gate ? track->seen_s : track->candidate_s;
        result = NEW_VEHICLE;
    }
    return result;
}

/* Near the last sample. Or near the estimate, since the last sample may have been false. */
static bool speed_fits(const sg_track_state *track, sg_real sample)
{
    return (sg_abs(sample - track->speed) < SPEED_GATE) || (sg_abs(sample - track->fused.state[SPEED]) < SPEED_GATE);
}

/* m/s: J1939's step for a speed in whole km/h, and else 0. */
static sg_real resolution(sg_real speed)
{
    const sg_real halves_up = (speed / KMH) + SG_R(0.5);
    const int32_t whole = (int32_t)halves_up;
    return (sg_abs(speed - (KMH * (sg_real)whole)) < SG_R(1e-4)) ? KMH : SG_R(0);
}

/* The quick estimate is the slope of the speed's samples, through a short lag. A rise by one step of a rounded speed
 * is left out, so that its return does not look like braking. */
static void take_speed(sg_tick_state *state, sg_real sample)
{
    sg_track_state *track = &state->track;
    track->speed_step = resolution(sample);
    const sg_real speed = sg_clamp(track->speed, sample - track->speed_step, sample);
    const sg_real slope = (track->speed - speed) / state->now.calibration.tick_s;
    track->braking += sg_lag_share(state, BRAKING_TIME) * (slope - track->braking);
    track->speed = speed;
}

/* The speed is distrusted once it has been missing or out of its gate for longer than a frame, or has led `fused`
 * astray. It is trusted again when it has fitted for as long as it did not, up to SG_HEALING_S. It is no fault
 * until the distance goes on to contradict it: after a lane change, another vehicle may be where the leader was. */
static void judge_speed(sg_tick_state *state, const sg_radar_sample *radar, bool fits)
{
    sg_track_state *track = &state->track;
    const sg_real dt = state->now.calibration.tick_s;
    const bool astray = sg_abs(track->fused.state[DISTANCE] - track->range.state[DISTANCE]) > SG_TRACK_GATE;
    if (radar->has_speed && (track->doubted_s > SG_R(0))) {
        track->reckoned += dt * (radar->speed - state->now.speed);
    } else {
        track->reckoned = radar->distance;
    }
    const bool contradicted = sg_abs(track->reckoned - radar->distance) > SG_TRACK_GATE;
    track->doubted_s = astray ? SG_HEALING_S : sg_clamp(track->doubted_s + (fits ? -dt : dt), SG_R(0), SG_HEALING_S);
    track->by_distance = track->by_distance ? (track->doubted_s > SG_R(0)) : sg_is_confirmed(state, track->doubted_s);
    if (contradicted && !fits && !sg_fault_is_set(state, SG_FAULT_SPEED)) {
        state->faults |= sg_implausible(SG_FAULT_AHEAD_SPEED, &state->radar.speed);
    }
}

/* An outdated distance corrects nothing, and so cannot judge the speed either. */
static void correct_track(sg_tick_state *state, const sg_radar_sample *radar, bool fits)
{
    sg_track_state *track = &state->track;
    const sg_real dt = state->now.calibration.tick_s;
    if (!radar->outdated) {
        sg_kalman_correct(&track->range, DISTANCE, radar->distance, DISTANCE_NOISE / dt, SG_KALMAN_STATES);
        sg_kalman_correct(&track->fused, DISTANCE, radar->distance, DISTANCE_NOISE / dt, SG_KALMAN_STATES);
        track->seen_s = sg_timer(state, track->seen_s, true);
        judge_speed(state, radar, fits);
    }
    if (track->by_distance) {
        track->fused = track->range;
        track->speed = sg_max(track->range.state[SPEED], SG_R(0));
        track->braking = -track->range.state[ACCELERATION];
    } else if (fits) {
        take_speed(state, radar->speed);
        sg_kalman_correct(&track->fused, SPEED, radar->speed, SPEED_NOISE / dt, SG_KALMAN_STATES);
    } else {
        /* a spike */
    }
}

/* Or will stand within LANE_CHANGE, too soon to leave the lane. A short-lived track may be a ghost. */
static bool stands_near(const sg_tick_state *state)
{
    const sg_real *leader = state->track.fused.state;
    const sg_real braking = sg_max(-leader[ACCELERATION], SG_R(0));
    const bool stands = leader[SPEED] < sg_max(STANDING, sg_sqrt(SG_R(2) * braking * LANE_CHANGE));
    const bool near = leader[DISTANCE] < (NEAR_DISTANCE + (NEAR_TIME * state->now.speed));
    return stands && near && (state->track.seen_s > SG_STALE_S);
}

/* m by which a leader that is braking to rest would pass the place where it is taken to stop, if it were lost now.
 * One at a crawl may take NEAR_TIME to stop. */
static sg_real overrun_of(const sg_tick_state *state)
{
    const sg_real *leader = state->track.fused.state;
    const sg_real squared = leader[SPEED] * leader[SPEED];
    const sg_real own = squared / (SG_R(2) * sg_max(-leader[ACCELERATION], STANDING / NEAR_TIME));
    return sg_max(own - (squared / (SG_R(2) * state->now.calibration.dropout_braking)), SG_R(0));
}

/* With no distance, a leader that stood near stays there. Any other is remembered for a while if the road seems free.
 * If the radar has failed, it is taken to brake, and a speed that is still measured can only add to that. */
static void extrapolate(sg_tick_state *state, const sg_radar_sample *radar, bool fits)
{
    sg_track_state *track = &state->track;
    sg_real *leader = track->fused.state;
    if (fits) {
        take_speed(state, radar->speed);
        leader[SPEED] = sg_min(leader[SPEED], radar->speed);
    }
    if ((radar->failed || track->stands_near) && sg_is_confirmed(state, track->unseen_s)) {
        leader[ACCELERATION] = sg_min(leader[ACCELERATION], -state->now.calibration.dropout_braking);
        track->range = track->fused;
    }
    const bool lost = !radar->failed && (track->unseen_s > sg_min(track->seen_s, MEMORY_S));
    if (lost && track->stands_near && !state->driver_acts) {
        state->faults |= (uint32_t)SG_FAULT_AHEAD_LOST;
    } else if (lost) {
        track->exists = false;
        track->stands_near = false;
        state->eased_tick = state->now.ticks;
    } else {
        /* it is remembered */
    }
}

/* Brought forward by the radar's delay. */
static void publish_track(sg_tick_state *state)
{
    const sg_real *leader = state->track.fused.state;
    sg_situation *now = &state->now;
    const sg_real delay = now->calibration.radar_delay;
    now->leader.distance = sg_max(leader[DISTANCE] + (delay * (leader[SPEED] - now->speed)), SG_R(0));
    now->leader.speed = sg_max(leader[SPEED] + (delay * leader[ACCELERATION]), SG_R(0));
    now->leader.acceleration = leader[ACCELERATION];
    now->has_leader = state->track.exists ? (int32_t)1 : (int32_t)0;
}

void sg_track_leader(sg_tick_state *state, const sg_radar_sample *radar)
{
    sg_track_state *track = &state->track;
    if (track->exists) {
        /* The closing speed is less certain while this vehicle's own is unknown, or changes: the radar is late. */
        const sg_real change =
            (state->speed.source == SG_SPEED_FROM_MODEL) ? SG_TYRE_LIMIT : state->motion.acceleration;
        const sg_real closing_noise = CLOSING_NOISE * (SG_R(1) + (change * change));
        predict_leader(state, &track->range, SG_R(0), RANGE_JERK);
        predict_leader(state, &track->fused, closing_noise, FUSED_JERK);
    }
    const sg_association association = associate(state, radar);
    const bool fits = speed_fits(track, radar->speed);
    track->unseen_s = sg_timer(state, track->unseen_s, association == NOT_SEEN);
    if (association == NEW_VEHICLE) {
        start_track(state, radar);
    } else if (association == SAME_VEHICLE) {
        correct_track(state, radar, fits);
    } else if (track->exists) {
        extrapolate(state, radar, fits && radar->failed);
    } else {
        /* the road is free */
    }
    track->measured = (association != NOT_SEEN) || (fits && radar->failed);
    track->stands_near = (association == NOT_SEEN) ? track->stands_near : stands_near(state);
    track->overrun = (association == NOT_SEEN) ? track->overrun : overrun_of(state);
    constrain(&track->range);
    constrain(&track->fused);
    publish_track(state);
}
