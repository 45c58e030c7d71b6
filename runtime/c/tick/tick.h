/* The parts of a tick, in the order in which tick.c calls them, and what they share. */
#ifndef SG_TICK_TICK_H
#define SG_TICK_TICK_H

#include "cruise/driving.h"

typedef struct sg_private_tick sg_tick_state;
typedef struct sg_private_history sg_history;

#define SG_LONG_AGO_S SG_R(1000)              /* s at which timers stop */
#define SG_STALE_S SG_R(0.5)                  /* s for which a working sensor may repeat a value: a few lost messages */
#define SG_HEALING_S SG_R(1)                  /* s of sound samples, after which a signal is trusted again */
#define SG_TYRE_LIMIT SG_R(10)                /* m/s^2: no vehicle changes its speed faster */
#define SG_MASS_MARGIN SG_R(1.25)             /* the true mass over the estimate, at worst */
#define SG_CRAWL SG_R(0.25)                   /* m/s, below which wheel sensors may read 0 */
#define SG_FINAL_BRAKING SG_R(0.18)           /* m/s^2 that are left when the wheels stop */
#define SG_MAX_SPEED (SG_R(2) * SG_TOP_SPEED) /* m/s, beyond which a speed signal has failed */
#define SG_MAX_LEADER_SPEED SG_R(200)         /* m/s: the same for a leader */
#define SG_TRACK_GATE SG_R(2)    /* m that rounding and noise can put between two distances of one vehicle */
#define SG_RADAR_AGE_S SG_R(0.2) /* s by which a radar's sample may be old, on a bus */

/* The acceleration demand, and the gear for it. */
typedef struct {
    sg_real drive;         /* m/s^2 for the engine to aim at */
    sg_real limit;         /* m/s^2 above which the brake acts */
    sg_real least_braking; /* m/s^2 that the taper of a stop must leave */
    int32_t gear;          /* SG_ANY_GEAR leaves it to the shift rule */
    int32_t mode;
} sg_demand;

#define SG_ANY_GEAR (-1)

/* The sensor that the estimate of the speed rests on. */
#define SG_SPEED_FROM_WHEELS 0
#define SG_SPEED_FROM_ENGINE 1
#define SG_SPEED_FROM_MODEL 2

/* What is left of this tick's speed signals after their checks. */
typedef struct {
    sg_real speed; /* m/s */
    bool usable;
    bool restarts; /* it replaces the estimate, and says nothing of the forces */
} sg_speed_sample;

/* The states of supervisor.c, from the mildest. In all but the first, the driver is asked to take over. */
#define SG_STATE_NORMAL 0
#define SG_STATE_WARN 1
#define SG_STATE_COAST 2
#define SG_STATE_STOP 3
#define SG_STATE_STAY 4

/* signals.c: check the calibration, the set speed, the gear and the torque. */
void sg_read_signals(sg_tick_state *state, const sg_signals *signals, const sg_cruise_calibration *calibration);

/* motion.c: estimate speed, mass and the unmodelled force. */
void sg_estimate_motion(sg_tick_state *state, const sg_signals *signals);
sg_motion sg_present_motion(const sg_tick_state *state);
void sg_add_disturbance(sg_tick_state *state, sg_real deceleration); /* m/s^2 more, for a vehicle that will not start */
void sg_explain_disturbance(sg_tick_state *state, sg_real grade);    /* takes out what a first map accounts for */

/* speed.c, for motion.c: check the wheels' speed against the predicted one and the engine's. */
sg_speed_sample sg_check_speed(sg_tick_state *state, const sg_signals *signals, sg_real predicted);

/* radar.c and tracker.c: check the radar, and estimate the leader's distance, speed and acceleration. */
typedef struct {
    sg_real distance; /* m */
    sg_real speed;    /* m/s */
    bool has_distance;
    bool has_speed;
    bool failed;   /* it tells neither of a distance nor of a free road */
    bool outdated; /* the distance repeats an earlier one, though the gap has changed */
    bool steady;   /* the distance is near the last one */
} sg_radar_sample;

sg_radar_sample sg_check_radar(sg_tick_state *state, const sg_signals *signals);
void sg_track_leader(sg_tick_state *state, const sg_radar_sample *radar);

/* derating.c: learn what share of its full load and of its brake the engine lacks. */
void sg_watch_engine(sg_tick_state *state);
sg_real sg_probing_torque(const sg_motion *motion, sg_real torque, int32_t gear); /* N m to ask for, for a wanted one */

/* brakes.c: estimate the service brakes' temperature. */
void sg_watch_brakes(sg_tick_state *state);

/* supervisor.c: choose the reaction to this tick's faults. */
void sg_supervise(sg_tick_state *state);

/* demand.c: what the plan asks for now or, without one, what an ordinary cruise control would. */
sg_demand sg_current_demand(sg_tick_state *state, const sg_cruise_plan *plan);

/* limits.c and emergency.c: each can only slow the vehicle. */
void sg_limit(sg_demand *demand, const sg_tick_state *state);
void sg_overrule(sg_demand *demand, sg_real limit, int32_t mode);
void sg_watch_for_emergency(sg_demand *demand, sg_tick_state *state);

/* actuators.c: gear, torque and brake for a demand. */
sg_request sg_actuate(sg_tick_state *state, const sg_demand *demand);

/* comfort.c, for actuators.c: m/s^2 to ask for in this tick, on the way to a target. */
sg_real sg_smooth_acceleration(const sg_tick_state *state, sg_real target, sg_real least_braking);

/* brakes.c, for actuators.c: share a request's brake force among the engine brake, the retarder and friction.
 * Returns whether the engine brake has a part. */
bool sg_blend_brakes(sg_request *request, const sg_tick_state *state, const sg_motion *motion, int32_t gear);
int32_t sg_hand_over_for(sg_tick_state *state, int32_t gear); /* returns the gear to ask for in this tick */

/* hold.c, for actuators.c: N of brake at rest, and at a start in a gear. */
sg_real sg_holding_brake(sg_tick_state *state);
sg_real sg_starting_brake(sg_tick_state *state, int32_t gear);
void sg_watch_start(sg_tick_state *state); /* for tick.c: report a vehicle that does not move off */

/* check.c: the last word. */
void sg_check_request(sg_request *request, const sg_situation *now);

/* The share of a first-order lag's error that one tick removes. */
static inline sg_real sg_lag_share(const sg_tick_state *state, sg_real time_constant)
{
    const sg_real dt = state->now.calibration.tick_s;
    return sg_min(dt / (time_constant + (SG_R(0.5) * dt)), SG_R(1));
}

/* s for which a condition has held, with this tick. */
static inline sg_real sg_timer(const sg_tick_state *state, sg_real seconds, bool holds)
{
    return holds ? sg_min(seconds + state->now.calibration.tick_s, SG_LONG_AGO_S) : SG_R(0);
}

/* One frame is no evidence. This is whether the first and the last tick of a timer lie further apart than one. */
static inline bool sg_is_confirmed(const sg_tick_state *state, sg_real seconds)
{
    return (seconds - state->now.calibration.tick_s) > state->now.calibration.confirm_time;
}

/* Keeps a sample. Returns whether it differs from the last one, as NaN always does. */
static inline bool sg_note_sample(const sg_tick_state *state, sg_history *history, sg_real sample)
{
    const bool repeats = sg_within(sample, history->last, history->last);
    history->last = sample;
    history->unchanged_s = sg_timer(state, history->unchanged_s, repeats);
    return !repeats;
}

static inline bool sg_is_stale(const sg_history *history)
{
    return history->unchanged_s > SG_STALE_S;
}

/* The bits of a signal that gives numbers, but wrong ones. */
static inline uint32_t sg_implausible(int32_t signal, const sg_history *history)
{
    return (uint32_t)signal | (sg_is_stale(history) ? (uint32_t)SG_FAULT_FROZEN : (uint32_t)SG_FAULT_CONTRADICTORY);
}

static inline bool sg_fault_is_set(const sg_tick_state *state, int32_t fault)
{
    return (state->faults & (uint32_t)fault) != 0U;
}

/* Against the engine's curves, which need a speed. */
static inline bool sg_torque_is_measured(const sg_tick_state *state)
{
    return !sg_fault_is_set(state, SG_FAULT_LAST_COMMAND) && !sg_fault_is_set(state, SG_FAULT_SPEED);
}

#endif
