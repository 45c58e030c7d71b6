/* The parts of a tick, in the order in which tick.c calls them. */
#ifndef SG_TICK_TICK_H
#define SG_TICK_TICK_H

#include "cruise/driving.h"

typedef struct sg_private_tick sg_tick_state;

/* The acceleration demand, and the gear for it. */
typedef struct {
    sg_real drive; /* m/s^2 for the engine to aim at */
    sg_real limit; /* m/s^2 above which the brake acts */
    int32_t gear;  /* SG_ANY_GEAR leaves it to the shift rule */
    int32_t mode;
} sg_demand;

#define SG_ANY_GEAR (-1)
#define SG_MAX_DISTURBANCE SG_R(3) /* m/s^2 */

/* signals.c: check the signals, and bring the situation up to date. */
void sg_read_signals(sg_tick_state *state, const sg_signals *signals, const sg_cruise_calibration *calibration);

/* motion.c: estimate speed, mass and the unmodelled force. */
void sg_estimate_motion(sg_tick_state *state, sg_real measured_speed);
sg_motion sg_present_motion(const sg_tick_state *state);
void sg_add_disturbance(sg_tick_state *state, sg_real deceleration); /* m/s^2 more, for a vehicle that will not start */

/* radar.c: track the vehicle ahead, and extrapolate it during a dropout. */
void sg_track_leader(sg_tick_state *state, const sg_signals *signals);

/* demand.c: what the plan asks for now or, without one, what an ordinary cruise control would. */
sg_demand sg_current_demand(sg_tick_state *state, const sg_cruise_plan *plan);

/* limits.c: each can only slow the vehicle. */
void sg_limit(sg_demand *demand, sg_tick_state *state);
void sg_overrule(sg_demand *demand, sg_real limit, int32_t mode);

/* actuators.c: gear, torque and brake for a demand. */
sg_request sg_actuate(sg_tick_state *state, const sg_demand *demand);

/* check.c: the last word. */
void sg_check_request(sg_request *request, const sg_situation *now);

/* The share of a first-order lag's error that one tick removes. */
static inline sg_real sg_lag_share(const sg_tick_state *state, sg_real time_constant)
{
    const sg_real dt = state->now.calibration.tick_s;
    return sg_min(dt / (time_constant + (SG_R(0.5) * dt)), SG_R(1));
}

#endif
