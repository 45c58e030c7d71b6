/* A Kalman filter on the model:
 *     inertia * speed' = inverse mass * (traction - drag - brake) - road load - mass * disturbance.
 * The inverse mass is relative: 1 for the calibrated mass.
 *
 * In the covariance, the second state is the whole error at the present traction: the disturbance, less what the mass
 * adds. So while the mass is not being learnt, the disturbance takes all of the error. */
#include <string.h>

#include "tick/kalman.h"
#include "tick/tick.h"

#define SPEED 0
#define DISTURBANCE 1
#define INVERSE_MASS 2

#define SENSOR_NOISE SG_R(2e-5)          /* (m/s)^2 s: 0.02 m/s at 20 Hz */
#define MODEL_NOISE SG_R(2e-5)           /* (m/s)^2/s, with the brake off */
#define BRAKE_NOISE SG_R(1e-4)           /* s, on the square of the deceleration that the brake may be giving */
#define BRAKE_TRANSIENT SG_R(10)         /* weight of a brake force that is still building up or fading */
#define DRIVERS_BRAKING SG_R(30)         /* m/s^2 on that scale: so much that the model counts for nothing */
#define DISTURBANCE_NOISE SG_R(1e-4)     /* (m/s^2)^2/s: an unmapped slope is learnt in about a second */
#define DISTURBANCE_VARIANCE SG_R(0.02)  /* (m/s^2)^2 at the start: 1.5 % of slope */
#define MAX_DISTURBANCE SG_R(3)          /* m/s^2: 30 % of slope */
#define INVERSE_MASS_NOISE SG_R(2e-6)    /* 1/s: a new load is learnt within an hour */
#define INVERSE_MASS_VARIANCE SG_R(0.02) /* at the start, and at most: 14 % of the mass */
#define MAX_MASS_RATIO SG_R(4)           /* to the calibrated mass, either way: an empty truck's to a full one's is 3 */
#define NEAR_BOUND SG_R(0.9)             /* of that ratio, from which it is reported */
#define MIN_EXCITATION SG_R(0.08)        /* m/s^2 between the driven acceleration and its low-pass value */
#define SURPLUS_WEIGHT SG_R(3)           /* of that error, as a margin on what answers it */
#define EXCITATION_TIME SG_R(1)          /* s, that filter's time constant */
#define STEADY_TIME SG_R(12)             /* s: the planner looks about this far ahead */
#define SURPLUS_TIME SG_R(1)             /* s: slower than the brake that it corrects */
#define MAX_SURPLUS SG_R(1)              /* m/s^2, so that a false frame counts for little */
#define RESTING SG_R(0.05)               /* m/s of noise on a wheel at rest */
#define BLIND_BRAKE SG_R(0.7)            /* of the brake that is counted on, with no speed signal */

typedef struct sg_private_motion sg_motion_filter;

/* m/s^2 by which the road's load rises from one grade to another. */
static sg_real load_between(sg_real from, sg_real to)
{
    return sg_road_load(SG_R(1), to) - sg_road_load(SG_R(1), from);
}

/* With no signal at the start, a vehicle in a launch gear is taken to stand, and in any other to turn briskly. */
static void start_filter(sg_tick_state *state)
{
    sg_motion_filter *motion = &state->motion;
    const sg_gear *gear = &sg_gears[state->now.gear];
    const sg_real guess =
        (state->now.gear > SG_LAUNCH_GEARS) ? (SG_R(0.5) * (gear->min_speed + gear->max_speed)) : SG_R(0);
    (void)memset(motion, 0, sizeof(*motion));
    motion->filter.state[SPEED] = (state->now.ticks == 1U) ? guess : state->now.speed;
    sg_kalman_set(&motion->filter, DISTURBANCE, SG_R(0), DISTURBANCE_VARIANCE);
    sg_kalman_set(&motion->filter, INVERSE_MASS, SG_R(1), INVERSE_MASS_VARIANCE);
    motion->mass = state->now.calibration.mass;
}

/* Only a quick change of traction tells mass from slope, and not one that answers an error of the model's. A brake's
 * force is known too roughly for that. */
static void watch_excitation(sg_tick_state *state, sg_real driven, sg_real braking)
{
    sg_motion_filter *motion = &state->motion;
    const bool follows = (braking > MIN_EXCITATION) || (state->now.ticks == 1U);
    motion->driven += (follows ? SG_R(1) : sg_lag_share(state, EXCITATION_TIME)) * (driven - motion->driven);
    motion->excited = sg_abs(driven - motion->driven) > (MIN_EXCITATION + (SURPLUS_WEIGHT * sg_abs(motion->surplus)));
}

static void predict_covariance(sg_tick_state *state, sg_real unbraked, sg_real braking)
{
    sg_motion_filter *motion = &state->motion;
    const sg_real dt = state->now.calibration.tick_s;
    const sg_real change = unbraked - motion->unbraked;
    const sg_real transition[SG_KALMAN_STATES][SG_KALMAN_STATES] = {
        {SG_R(1), -dt, dt * change}, {SG_R(0), SG_R(1), -change}, {SG_R(0), SG_R(0), SG_R(1)}};
    /* Where the map's grade changes, the road's may do so sooner or later. */
    const sg_real bend = SG_R(0.5) * load_between(motion->grade, state->preview.grade);
    const sg_real noise[SG_KALMAN_STATES] = {
        dt * (MODEL_NOISE + (BRAKE_NOISE * braking * braking)),
        sg_clamp((SG_R(5) * DISTURBANCE_VARIANCE) - motion->filter.covariance[DISTURBANCE][DISTURBANCE], SG_R(0),
                 (dt * DISTURBANCE_NOISE) + (bend * bend)),
        sg_min(dt * INVERSE_MASS_NOISE, INVERSE_MASS_VARIANCE - motion->filter.covariance[INVERSE_MASS][INVERSE_MASS])};
    sg_kalman_predict(&motion->filter, transition, noise);
    motion->grade = state->preview.grade;
    motion->unbraked = unbraked;
}

/* Below idle speed the clutch slips in a launch gear, so the engine's inertia drops out, and opens in any other. */
static void predict_motion(sg_tick_state *state)
{
    sg_motion_filter *motion = &state->motion;
    sg_real *estimate = motion->filter.state;
    const bool locked = sg_coupled_rpm(estimate[SPEED], &sg_gears[state->engaged].drive) >= SG_MIN_RPM;
    const int32_t gear = (locked || (state->engaged <= SG_LAUNCH_GEARS)) ? state->engaged : SG_NEUTRAL;
    const sg_real inertia = sg_inertia(motion->mass, &sg_gears[locked ? gear : SG_NEUTRAL].drive);
    motion->brake += sg_lag_share(state, SG_BRAKE_LAG) * (state->request.brake - motion->brake);
    const sg_real brake = ((state->speed.source == SG_SPEED_FROM_MODEL) ? BLIND_BRAKE : SG_R(1)) * motion->brake;
    const sg_real unbraked =
        sg_unbraked_force(estimate[SPEED], state->now.torque, SG_R(0), &sg_gears[gear].drive) / inertia;
    const sg_real driven = unbraked - (brake / inertia);
    const sg_real resisted =
        (sg_road_load(motion->mass, state->preview.grade) + (motion->mass * estimate[DISTURBANCE])) / inertia;
    motion->acceleration = (estimate[INVERSE_MASS] * driven) - resisted;
    estimate[SPEED] =
        sg_clamp(estimate[SPEED] + (state->now.calibration.tick_s * motion->acceleration), SG_R(0), SG_MAX_SPEED);
    /* The variance stops growing, or single precision would lose the next correction. */
    if (motion->unmeasured_s < SG_STALE_S) {
        const sg_real transient = BRAKE_TRANSIENT * sg_abs(state->request.brake - motion->brake);
        const sg_real braking = state->overridden ? DRIVERS_BRAKING : ((motion->brake + transient) / inertia);
        watch_excitation(state, driven, braking);
        predict_covariance(state, unbraked, braking);
    }
    motion->surplus -= sg_lag_share(state, SURPLUS_TIME) * motion->surplus;
    motion->unmeasured_s = sg_timer(state, motion->unmeasured_s, true);
}

/* Wheels that read 0 may still crawl. So the estimate runs out by the model, and at least as fast as a stop ends. */
static sg_real speed_near_rest(const sg_tick_state *state)
{
    const sg_real slowed = state->now.speed - (state->now.calibration.tick_s * SG_FINAL_BRAKING);
    return sg_min(sg_min(state->motion.filter.state[SPEED], slowed), SG_CRAWL);
}

static void correct_motion(sg_tick_state *state, const sg_speed_sample *sample)
{
    sg_motion_filter *motion = &state->motion;
    sg_real *estimate = motion->filter.state;
    const sg_real variance = SENSOR_NOISE / sg_min(motion->unmeasured_s, SG_STALE_S);
    const bool rests = (sample->speed < RESTING) && (sample->restarts || (estimate[SPEED] < (SG_R(2) * SG_CRAWL)));
    if (rests) {
        /* At rest no force shows. */
        const bool rolls_back = sample->speed < -RESTING;
        sg_kalman_set(&motion->filter, SPEED, rolls_back ? SG_R(0) : speed_near_rest(state), variance);
        state->faults |= sg_fault_unless(!rolls_back, SG_FAULT_ROLLING_BACK);
    } else if (sample->restarts || (state->now.speed <= SG_R(0))) {
        sg_kalman_set(&motion->filter, SPEED, sample->speed, variance);
    } else {
        const sg_real predicted = estimate[SPEED];
        const sg_real inverse_mass = estimate[INVERSE_MASS];
        const sg_real most = MAX_SURPLUS * motion->unmeasured_s;
        sg_kalman_correct(&motion->filter, SPEED, sg_max(sample->speed, SG_R(0)), variance,
                          motion->excited ? SG_KALMAN_STATES : INVERSE_MASS);
        estimate[INVERSE_MASS] = sg_clamp(estimate[INVERSE_MASS], SG_R(1) / MAX_MASS_RATIO, MAX_MASS_RATIO);
        sg_add_disturbance(state, motion->unbraked * (estimate[INVERSE_MASS] - inverse_mass));
        motion->surplus += sg_clamp(estimate[SPEED] - predicted, -most, most) / SURPLUS_TIME;
    }
    estimate[SPEED] = sg_clamp(estimate[SPEED], SG_R(0), SG_MAX_SPEED);
    motion->unmeasured_s = SG_R(0);
}

static void publish_motion(sg_tick_state *state)
{
    sg_motion_filter *motion = &state->motion;
    const sg_real *estimate = motion->filter.state;
    sg_situation *now = &state->now;
    const sg_real millimetres = motion->millimetre + (SG_R(1000) * now->calibration.tick_s * estimate[SPEED]);
    const uint32_t whole = (uint32_t)millimetres;
    motion->millimetre = millimetres - (sg_real)whole;
    motion->steady += sg_lag_share(state, STEADY_TIME) * (estimate[DISTURBANCE] - motion->steady);
    now->odometer += whole;
    now->speed = estimate[SPEED];
    now->mass = motion->mass / estimate[INVERSE_MASS];
    now->force = now->mass * estimate[DISTURBANCE];
    now->steady_force = now->mass * motion->steady;
    const sg_real ratio = sg_max(estimate[INVERSE_MASS], SG_R(1) / estimate[INVERSE_MASS]);
    /* A first estimate may overshoot for a moment. */
    motion->at_bound_s = sg_timer(state, motion->at_bound_s, ratio > (NEAR_BOUND * MAX_MASS_RATIO));
    state->faults |= sg_fault_unless(motion->at_bound_s < STEADY_TIME, SG_FAULT_MASS);
}

void sg_estimate_motion(sg_tick_state *state, const sg_signals *signals)
{
    const sg_real mass = state->now.calibration.mass;
    /* A newly calibrated mass replaces the estimate. */
    if (!sg_within(state->motion.mass, SG_R(0.999) * mass, SG_R(1.001) * mass)) {
        start_filter(state);
    }
    predict_motion(state);
    const sg_speed_sample sample = sg_check_speed(state, signals, state->motion.filter.state[SPEED]);
    if (sample.usable) {
        correct_motion(state, &sample);
    }
    publish_motion(state);
}

void sg_add_disturbance(sg_tick_state *state, sg_real deceleration)
{
    sg_real *estimate = state->motion.filter.state;
    estimate[DISTURBANCE] = sg_clamp(estimate[DISTURBANCE] + deceleration, -MAX_DISTURBANCE, MAX_DISTURBANCE);
}

void sg_explain_disturbance(sg_tick_state *state, sg_real grade)
{
    const sg_real slope = load_between(SG_R(0), grade);
    sg_add_disturbance(
        state, -sg_clamp(state->motion.filter.state[DISTURBANCE], sg_min(slope, SG_R(0)), sg_max(slope, SG_R(0))));
    state->now.force = state->now.mass * state->motion.filter.state[DISTURBANCE];
}

sg_motion sg_present_motion(const sg_tick_state *state)
{
    const sg_situation *now = &state->now;
    return sg_motion_of(now, now->speed, sg_road_load(now->mass, state->preview.grade) + now->force);
}
