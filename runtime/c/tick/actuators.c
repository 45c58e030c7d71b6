#include "core/calibration.h"
#include "cruise/gear_rule.h"
#include "tick/tick.h"

#define JERK SG_R(1.2)                /* m/s^3, in normal driving */
#define JERK_GAIN SG_R(3)             /* 1/s: more jerk for each m/s^2 beyond comfortable braking */
#define CRAWLING SG_R(0.2)            /* m/s */
#define HOLD SG_R(2.5)                /* N for each kg, beyond the known load: a slope of 25 % */
#define HOLD_RELEASE SG_R(5)          /* m/s^3 */
#define LOAD_FACTOR SG_R(1.3)         /* on the load that must be carried before the brake lets go */
#define STALLED_GAIN SG_R(0.4)        /* m/s^3 by which the load's estimate grows while the vehicle will not start */
#define ROLLING_GAIN SG_R(2)          /* and while it rolls back */
#define FORGETTING_TIME SG_R(20)      /* s */
#define UNLOADED SG_R(0.12)           /* m/s^2 of traction, below which the clutch opens without a jolt */
#define ECO_ROLL_TOLERANCE SG_R(0.03) /* m/s^2 over a limit that do not yet end an eco-roll */

/* The plan's gear, unless it no longer suits what the vehicle does. */
static int32_t choose_gear(const sg_tick_state *state, const sg_demand *demand, const sg_motion *motion, sg_real target)
{
    const sg_situation *now = &state->now;
    const sg_gearbox gearbox = {now->gear, now->since_shift};
    const sg_real neutral = sg_coasting(motion, SG_NEUTRAL);
    int32_t gear = demand->gear;
    bool suits = (gear != SG_ANY_GEAR) && !state->overridden;
    if (suits && (gear == SG_NEUTRAL)) {
        suits = sg_may_eco_roll(&now->calibration) && (demand->limit > (neutral - ECO_ROLL_TOLERANCE));
        gear =
            ((sg_acceleration_at(motion, now->torque, state->engaged) - neutral) < UNLOADED) ? SG_NEUTRAL : now->gear;
    } else if (suits) {
        const bool stalls = (motion->speed < sg_gears[gear].min_speed) && ((target > SG_R(0)) || (gear != now->gear));
        suits = !stalls && (motion->speed < (SG_R(0.96) * sg_gears[gear].max_speed));
    } else {
        /* the rule decides */
    }
    const bool given = now->calibration.gear_is_given != 0;
    if (given || state->shifting || state->emergency || (state->motion.blind_s > SG_R(0))) {
        gear = now->gear; /* an emergency keeps the engine's drag */
    } else if (!suits) {
        gear = sg_rule_gear(motion, &gearbox, target, &sg_default_calibration);
    } else {
        /* as planned */
    }
    return gear;
}

static sg_real jerk_limited(const sg_tick_state *state, sg_real target)
{
    const sg_real hardest = sg_max(-sg_min(target, state->acceleration) - SG_COMFORT_BRAKING, SG_R(0));
    const sg_real step = state->now.calibration.tick_s * (JERK + (JERK_GAIN * hardest));
    return sg_clamp(target, state->acceleration - step, state->acceleration + step);
}

/* N that hold the vehicle on any slope. */
static sg_real holding_force(const sg_motion *motion)
{
    return sg_min((HOLD * motion->mass) + sg_abs(motion->load), SG_MAX_BRAKE);
}

/* N of brake at a start. It lets go as traction takes the load over, and bites again if the vehicle rolls back. */
static sg_real starting_brake(sg_tick_state *state, const sg_motion *motion, int32_t gear)
{
    const sg_real dt = state->now.calibration.tick_s;
    const sg_real traction =
        sg_max(sg_unbraked_force(SG_R(0), state->now.torque, SG_R(0), &sg_gears[gear].drive), SG_R(0));
    const sg_real needed = LOAD_FACTOR * sg_max(motion->load, SG_R(0));
    state->hill_hold_force = sg_max(state->hill_hold_force - (dt * HOLD_RELEASE * motion->mass), needed);
    if ((state->faults & (uint32_t)SG_FAULT_ROLLING_BACK) != 0U) {
        state->hill_hold_force = holding_force(motion) + traction;
        sg_add_disturbance(state, dt * ROLLING_GAIN);
    } else if ((motion->speed <= SG_R(0)) && (gear != SG_NEUTRAL) && (state->hill_hold_force <= needed) &&
               (state->now.torque > (SG_R(0.9) * state->request.torque))) {
        sg_add_disturbance(state, dt * STALLED_GAIN);
    } else {
        /* it is under way */
    }
    return sg_max(state->hill_hold_force - traction, SG_R(0));
}

/* A gearbox that went into neutral by itself comes back only when torque is asked for. */
static int32_t gear_for_torque(const sg_situation *now, const sg_motion *motion, sg_real acceleration)
{
    const sg_gearbox gearbox = {now->gear, now->since_shift};
    const bool eco_rolls = (now->gear == SG_NEUTRAL) && (now->calibration.gear_is_given != 0);
    return eco_rolls ? sg_rule_gear(motion, &gearbox, acceleration, &sg_default_calibration) : now->gear;
}

/* Torque and brake, while the vehicle is to move. */
static void move_on(sg_request *request, sg_tick_state *state, const sg_demand *demand, const sg_motion *motion)
{
    const int32_t gear = gear_for_torque(&state->now, motion, demand->drive);
    const bool stalls = motion->speed < sg_gears[state->engaged].min_speed;
    const int32_t pulling = stalls ? SG_NEUTRAL : state->engaged;
    /* The brake makes up for an engine whose torque falls slowly. */
    const sg_real soonest = sg_max(sg_overrun_torque(motion->speed, pulling),
                                   state->now.torque - (SG_MAX_TORQUE_STEP * (SG_R(0.8) / SG_DT)));
    const sg_real coasting = sg_acceleration_at(motion, soonest, pulling);
    const sg_real most = sg_acceleration_at(motion, sg_full_torque(motion->speed, gear), gear);
    const sg_real reachable = sg_max(sg_min(demand->drive, most + SG_R(0.05)), sg_coasting(motion, gear));
    state->acceleration = jerk_limited(state, sg_min(reachable, demand->limit));
    request->torque = sg_torque_towards(motion, state->acceleration, gear);
    if ((demand->limit < coasting) || (state->request.brake > SG_R(0))) {
        request->brake =
            sg_max(coasting - state->acceleration, SG_R(0)) * sg_inertia(motion->mass, &sg_gears[pulling].drive);
    }
    if (motion->speed < CRAWLING) {
        request->brake = sg_max(request->brake, starting_brake(state, motion, pulling));
    } else {
        state->hill_hold_force = SG_R(0);
    }
    request->brake = sg_min(request->brake, SG_MAX_BRAKE);
}

sg_request sg_actuate(sg_tick_state *state, const sg_demand *demand)
{
    const sg_motion motion = sg_present_motion(state);
    const sg_real actual = sg_clamp(sg_acceleration_at(&motion, state->now.torque, state->engaged),
                                    -SG_MAX_ACCELERATION, SG_MAX_ACCELERATION);
    const sg_real target = state->overridden ? actual : sg_min(demand->drive, demand->limit);
    sg_request request = {SG_R(0), SG_R(0), SG_NEUTRAL, demand->mode, 0};
    request.gear = choose_gear(state, demand, &motion, target);
    if ((demand->mode == SG_MODE_PLAN) && (request.gear != demand->gear) && (request.gear != state->now.gear)) {
        request.mode = SG_MODE_LIMITING;
    }
    if (state->now.ticks == 1U) {
        state->acceleration = actual;
        state->holding = true;
    }
    state->holding =
        !state->overridden && (motion.speed < CRAWLING) && (target < (state->holding ? SG_LAUNCH_THRESHOLD : SG_R(0)));
    if (state->overridden) {
        /* It asks for what the driver has, and so takes over without a step. */
        state->acceleration = actual;
        request.torque = state->now.torque;
        request.mode = SG_MODE_DRIVER;
    } else if (state->holding) {
        state->acceleration = SG_R(0);
        state->hill_hold_force = holding_force(&motion);
        /* The disturbance decays, or too high an estimate could keep the vehicle standing for ever. */
        sg_add_disturbance(state, -sg_lag_share(state, FORGETTING_TIME) *
                                      sg_max((state->now.force / motion.mass) - SG_R(0.5), SG_R(0)));
        request.torque = sg_least_torque(SG_R(0));
        request.brake = state->hill_hold_force;
        request.mode = (demand->mode >= SG_MODE_EMERGENCY) ? demand->mode : SG_MODE_HOLDING;
    } else {
        if (state->emergency) {
            state->acceleration = sg_min(state->acceleration, demand->limit);
        }
        move_on(&request, state, demand, &motion);
    }
    request.faults = (int32_t)state->faults;
    return request;
}
