/* A Kalman filter on the model:
 *     speed' = inverse mass * (traction - drag - brake) / inertia - road load / inertia - disturbance.
 * The inverse mass is relative: 1 for the calibrated mass. */
#include <string.h>

#include "tick/tick.h"

#define SPEED 0
#define DISTURBANCE 1
#define INVERSE_MASS 2
#define STATES 3

#define SENSOR_NOISE SG_R(2e-5)          /* (m/s)^2 s */
#define MODEL_NOISE SG_R(2e-5)           /* (m/s)^2/s */
#define DISTURBANCE_NOISE SG_R(1e-4)     /* (m/s^2)^2/s: an unmapped slope is learnt in about a second */
#define INVERSE_MASS_NOISE SG_R(2e-6)    /* 1/s */
#define INVERSE_MASS_VARIANCE SG_R(0.02) /* its variance at the start */
#define MAX_MASS_RATIO SG_R(2)           /* to the calibrated mass, either way */
#define STEADY_TIME SG_R(12)             /* s */
#define MIN_EXCITATION SG_R(0.08)        /* m/s^2 between the driven acceleration and its low-pass value */
#define EXCITATION_TIME SG_R(1)          /* s, that filter's time constant */
#define RESTING SG_R(0.05)               /* m/s */
#define BLIND_BRAKE SG_R(0.7)            /* of the brake that is counted on, with no speed signal */

static void start_filter(struct sg_private_motion *filter, sg_real speed, sg_real mass)
{
    (void)memset(filter, 0, sizeof(*filter));
    filter->state[SPEED] = speed;
    filter->state[INVERSE_MASS] = SG_R(1);
    filter->covariance[SPEED][SPEED] = SG_R(1e-3);
    filter->covariance[DISTURBANCE][DISTURBANCE] = SG_R(0.02);
    filter->covariance[INVERSE_MASS][INVERSE_MASS] = INVERSE_MASS_VARIANCE;
    filter->mass = mass;
}

/* Below idle speed the clutch slips in a launch gear, so the engine's inertia drops out, and opens in any other. */
static sg_real driven_acceleration(const sg_tick_state *state, sg_real brake, sg_real *inertia)
{
    const sg_real speed = state->motion.state[SPEED];
    const bool locked = sg_coupled_rpm(speed, &sg_gears[state->engaged].drive) >= SG_MIN_RPM;
    const int32_t gear = (locked || (state->engaged <= SG_LAUNCH_GEARS)) ? state->engaged : SG_NEUTRAL;
    *inertia = sg_inertia(state->motion.mass, &sg_gears[locked ? gear : SG_NEUTRAL].drive);
    return (sg_unbraked_force(speed, state->now.torque, SG_R(0), &sg_gears[gear].drive) - brake) / *inertia;
}

static void predict_speed(sg_tick_state *state, bool blind)
{
    struct sg_private_motion *filter = &state->motion;
    const sg_real dt = state->now.calibration.tick_s;
    sg_real inertia = SG_R(1);
    const sg_real driven = driven_acceleration(state, (blind ? BLIND_BRAKE : SG_R(1)) * filter->brake, &inertia);
    const sg_real resisted = (sg_road_load(filter->mass, state->preview.grade) / inertia) + filter->state[DISTURBANCE];
    filter->state[SPEED] = sg_clamp(filter->state[SPEED] + (dt * ((filter->state[INVERSE_MASS] * driven) - resisted)),
                                    SG_R(0), SG_R(2) * SG_TOP_SPEED);
    if (!blind) {
        /* A brake's force is known only roughly, and the driver's not at all. */
        const sg_real braking =
            state->overridden ? SG_R(30)
                              : ((filter->brake + (SG_R(10) * sg_abs(state->request.brake - filter->brake))) / inertia);
        filter->driven += sg_lag_share(state, EXCITATION_TIME) * (driven - filter->driven);
        filter->driven = (braking > MIN_EXCITATION) ? driven : filter->driven;
        filter->excited = sg_abs(driven - filter->driven) > MIN_EXCITATION;
        const sg_real row[STATES] = {SG_R(1), -dt, dt * driven};
        sg_real moved[STATES];
        for (int32_t i = 0; i < STATES; i++) {
            moved[i] = (row[SPEED] * filter->covariance[SPEED][i]) +
                       (row[DISTURBANCE] * filter->covariance[DISTURBANCE][i]) +
                       (row[INVERSE_MASS] * filter->covariance[INVERSE_MASS][i]);
        }
        moved[SPEED] += (row[DISTURBANCE] * moved[DISTURBANCE]) + (row[INVERSE_MASS] * moved[INVERSE_MASS]);
        moved[SPEED] += dt * (MODEL_NOISE + (SG_R(1e-4) * braking * braking));
        for (int32_t i = 0; i < STATES; i++) {
            filter->covariance[SPEED][i] = moved[i];
            filter->covariance[i][SPEED] = moved[i];
        }
        /* Where the map's grade changes, the road's may do so sooner or later. */
        const sg_real bend =
            SG_R(0.5) * (sg_road_load(SG_R(1), state->preview.grade) - sg_road_load(SG_R(1), filter->grade));
        filter->covariance[DISTURBANCE][DISTURBANCE] += (filter->covariance[DISTURBANCE][DISTURBANCE] < SG_R(0.1))
                                                            ? ((dt * DISTURBANCE_NOISE) + (bend * bend))
                                                            : SG_R(0);
        filter->grade = state->preview.grade;
        filter->covariance[INVERSE_MASS][INVERSE_MASS] +=
            (filter->covariance[INVERSE_MASS][INVERSE_MASS] < INVERSE_MASS_VARIANCE) ? (dt * INVERSE_MASS_NOISE)
                                                                                     : SG_R(0);
    }
}

static void correct_by_speed(struct sg_private_motion *filter, sg_real measured, sg_real dt)
{
    const sg_real with_speed[STATES] = {filter->covariance[SPEED][SPEED], filter->covariance[DISTURBANCE][SPEED],
                                        filter->covariance[INVERSE_MASS][SPEED]};
    const sg_real per_variance = SG_R(1) / (sg_max(with_speed[SPEED], SG_R(0)) + (SENSOR_NOISE / dt));
    const sg_real innovation = measured - filter->state[SPEED];
    /* Only a quick change of traction tells mass from slope. At other times, noise would make the mass drift. */
    const int32_t learnt = filter->excited ? STATES : INVERSE_MASS;
    for (int32_t i = 0; i < STATES; i++) {
        filter->state[i] += (i < learnt) ? (with_speed[i] * per_variance * innovation) : SG_R(0);
        for (int32_t j = 0; j < STATES; j++) {
            filter->covariance[i][j] -=
                (sg_min_int(i, j) < learnt) ? ((with_speed[i] * with_speed[j]) * per_variance) : SG_R(0);
        }
    }
    filter->state[SPEED] = sg_clamp(filter->state[SPEED], SG_R(0), SG_R(2) * SG_TOP_SPEED);
    filter->state[DISTURBANCE] = sg_clamp(filter->state[DISTURBANCE], -SG_MAX_DISTURBANCE, SG_MAX_DISTURBANCE);
    filter->state[INVERSE_MASS] = sg_clamp(filter->state[INVERSE_MASS], SG_R(1) / MAX_MASS_RATIO, MAX_MASS_RATIO);
}

static void publish_motion(sg_tick_state *state)
{
    struct sg_private_motion *filter = &state->motion;
    sg_situation *now = &state->now;
    const sg_real millimetres = filter->millimetre + (SG_R(1000) * now->calibration.tick_s * filter->state[SPEED]);
    const uint32_t whole = (uint32_t)millimetres;
    filter->millimetre = millimetres - (sg_real)whole;
    filter->steady += sg_lag_share(state, STEADY_TIME) * (filter->state[DISTURBANCE] - filter->steady);
    now->odometer += whole;
    now->speed = filter->state[SPEED];
    now->mass = filter->mass / filter->state[INVERSE_MASS];
    now->force = now->mass * filter->state[DISTURBANCE];
    now->steady_force = now->mass * filter->steady;
}

void sg_estimate_motion(sg_tick_state *state, sg_real measured_speed)
{
    struct sg_private_motion *filter = &state->motion;
    const sg_cruise_calibration *calibration = &state->now.calibration;
    const bool blind = !(sg_abs(measured_speed) <= (SG_R(2) * SG_TOP_SPEED));
    /* A newly calibrated mass replaces the estimate. */
    if (sg_abs(calibration->mass - filter->mass) > (SG_R(1e-3) * calibration->mass)) {
        const sg_real first =
            (state->now.gear > SG_LAUNCH_GEARS) ? (SG_R(0.6) * sg_gears[state->now.gear].max_speed) : SG_R(0);
        const sg_real guess = (state->now.ticks == 1U) ? first : filter->state[SPEED];
        start_filter(filter, blind ? guess : sg_max(measured_speed, SG_R(0)), calibration->mass);
    }
    filter->brake += sg_lag_share(state, SG_BRAKE_LAG) * (state->request.brake - filter->brake);
    predict_speed(state, blind);
    if (blind) {
        filter->blind_s = sg_min(filter->blind_s + calibration->tick_s, SG_R(1000));
    } else if ((measured_speed < RESTING) || (filter->blind_s > SG_R(0)) ||
               (sg_abs(measured_speed - filter->state[SPEED]) > SG_R(1))) {
        /* At rest no force shows, and a jump is no force either. */
        filter->state[SPEED] = (measured_speed < RESTING) ? SG_R(0) : measured_speed;
        filter->blind_s = SG_R(0);
        for (int32_t i = DISTURBANCE; i < STATES; i++) {
            filter->covariance[SPEED][i] = SG_R(0);
            filter->covariance[i][SPEED] = SG_R(0);
        }
        filter->covariance[SPEED][SPEED] = SG_R(1e-3);
    } else {
        correct_by_speed(filter, measured_speed, calibration->tick_s);
    }
    state->faults |= sg_fault_unless(!blind, SG_FAULT_SPEED) |
                     sg_fault_unless(blind || (measured_speed > -RESTING), SG_FAULT_ROLLING_BACK);
    publish_motion(state);
}

void sg_add_disturbance(sg_tick_state *state, sg_real deceleration)
{
    state->motion.state[DISTURBANCE] =
        sg_clamp(state->motion.state[DISTURBANCE] + deceleration, -SG_MAX_DISTURBANCE, SG_MAX_DISTURBANCE);
}

sg_motion sg_present_motion(const sg_tick_state *state)
{
    const sg_situation *now = &state->now;
    const sg_motion motion = {now->speed, now->mass, sg_road_load(now->mass, state->preview.grade) + now->force};
    return motion;
}
