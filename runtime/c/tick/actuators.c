/* From a demand to gear, torque and brake. */
#include "core/calibration.h"
#include "cruise/gear_rule.h"
#include "tick/tick.h"

#define SHIFT_UP_AT SG_R(0.96)        /* of a gear's top speed, where the rule replaces a plan's gear */
#define UNLOADED SG_R(0.12)           /* m/s^2 of traction, below which the clutch opens without a jolt */
#define ECO_ROLL_TOLERANCE SG_R(0.03) /* m/s^2 over a limit that do not yet end an eco-roll */
#define TORQUE_PREVIEW SG_R(0.8)      /* s: the brake makes up for torque that cannot fall within this time */
#define WIND_UP SG_R(0.05)            /* m/s^2 beyond full load that may be asked for, so that the engine reaches it */

static int32_t rule_gear(const sg_situation *now, const sg_motion *motion, sg_real acceleration)
{
    const sg_gearbox gearbox = {now->gear, now->since_shift, true};
    return sg_rule_gear(motion, &gearbox, acceleration, &sg_default_calibration);
}

/* The plan's gear, unless it no longer suits what the vehicle does. */
static int32_t choose_gear(const sg_tick_state *state, const sg_demand *demand, const sg_motion *motion, sg_real target)
{
    const sg_situation *now = &state->now;
    const sg_real neutral = sg_coasting(motion, SG_NEUTRAL);
    int32_t gear = demand->gear;
    bool suits = (gear != SG_ANY_GEAR) && !state->overridden;
    if (suits && (gear == SG_NEUTRAL)) {
        suits = sg_may_eco_roll(&now->calibration) && (demand->limit > (neutral - ECO_ROLL_TOLERANCE));
        gear =
            ((sg_acceleration_at(motion, now->torque, state->engaged) - neutral) < UNLOADED) ? SG_NEUTRAL : now->gear;
    } else if (suits) {
        const bool stalls = (motion->speed < sg_gears[gear].min_speed) && ((target > SG_R(0)) || (gear != now->gear));
        suits = !stalls && (motion->speed < (SHIFT_UP_AT * sg_gears[gear].max_speed));
    } else {
        /* the rule decides */
    }
    /* An emergency keeps the engine's drag, and a gear for a wrong speed could over-rev it. */
    if ((now->calibration.gear_is_given != 0) || state->shifting || state->emergency ||
        sg_fault_is_set(state, SG_FAULT_SPEED)) {
        gear = now->gear;
    } else if (!suits) {
        gear = rule_gear(now, motion, target);
    } else {
        /* as planned */
    }
    return gear;
}

/* Torque and brake, while the vehicle moves or is to. */
static void move_on(sg_request *request, sg_tick_state *state, const sg_demand *demand, const sg_motion *motion)
{
    const sg_situation *now = &state->now;
    /* A gearbox that went into neutral by itself comes back only when torque is asked for. */
    const bool eco_rolls = (now->gear == SG_NEUTRAL) && (now->calibration.gear_is_given != 0);
    const int32_t gear = eco_rolls ? rule_gear(now, motion, demand->drive) : now->gear;
    const int32_t pulling = (motion->speed < sg_gears[state->engaged].min_speed) ? SG_NEUTRAL : state->engaged;
    const sg_real least =
        sg_overrun_torque(motion->speed, sg_clutch_slips(motion->speed, pulling) ? SG_NEUTRAL : pulling);
    const sg_real soonest = sg_max(least, now->torque - (SG_MAX_TORQUE_STEP * (TORQUE_PREVIEW / SG_DT)));
    const sg_real unbraked = sg_acceleration_at(motion, soonest, pulling);
    const sg_real most = sg_acceleration_at(motion, sg_full_torque(motion, gear), gear) + WIND_UP;
    const sg_real reachable = sg_max(sg_min(demand->drive, most), sg_coasting(motion, gear));
    /* A vehicle that slows at a crawl comes to rest. */
    const bool crawls = motion->speed < SG_CRAWL;
    const bool stops = crawls && (sg_min(demand->drive, demand->limit) < SG_R(0));
    const sg_real limit = stops ? sg_min(demand->limit, -SG_FINAL_BRAKING) : demand->limit;
    state->acceleration = sg_smooth_acceleration(state, sg_min(reachable, limit), demand->least_braking);
    request->torque = sg_probing_torque(motion, sg_torque_towards(motion, state->acceleration, gear), gear);
    /* A brake that is on fades with the jerk, and one that is off stays off until a limit needs it. */
    if ((limit < unbraked) || (state->request.brake > SG_R(0)) || state->engine_brakes) {
        /* The filter learns little while the brake is on, so the brake has feedback of its own. */
        request->brake =
            sg_max((unbraked + state->motion.surplus) - state->acceleration, SG_R(0)) * sg_moved_mass(motion, pulling);
    }
    if (crawls && !stops && ((motion->speed <= SG_R(0)) || (state->hill_hold_force > SG_R(0)))) {
        request->brake = sg_max(request->brake, sg_starting_brake(state, pulling));
    } else {
        state->hill_hold_force = SG_R(0);
    }
    state->engine_brakes = sg_blend_brakes(request, state, motion, pulling);
    request->brake = sg_min(request->brake, SG_MAX_BRAKE);
}

sg_request sg_actuate(sg_tick_state *state, const sg_demand *demand)
{
    const sg_motion motion = sg_present_motion(state);
    const sg_real actual = sg_clamp(sg_acceleration_at(&motion, state->now.torque, state->engaged),
                                    -SG_MAX_ACCELERATION, SG_MAX_ACCELERATION);
    const sg_real target = state->overridden ? actual : sg_min(demand->drive, demand->limit);
    const int32_t gear = sg_hand_over_for(state, choose_gear(state, demand, &motion, target));
    sg_request request = {SG_R(0), SG_R(0), gear, demand->mode, 0, 0, SG_R(0)};
    if ((demand->mode == SG_MODE_PLAN) && (request.gear != demand->gear) && (request.gear != state->now.gear)) {
        request.mode = SG_MODE_LIMITING;
    }
    if (state->now.ticks == 1U) {
        state->acceleration = actual;
        state->holding = true;
    }
    state->holding =
        !state->overridden && (motion.speed <= SG_R(0)) && (target < (state->holding ? SG_LAUNCH_THRESHOLD : SG_R(0)));
    if (state->overridden) {
        /* It asks for what the driver has, and so takes over without a step. */
        state->acceleration = actual;
        request.torque = state->now.torque;
        request.mode = SG_MODE_DRIVER;
    } else if (state->emergency) {
        state->acceleration = SG_R(0);          /* check.c asks for all of the brake */
        request.torque = state->request.torque; /* and keeps an engine brake that is on */
    } else if (state->holding) {
        state->acceleration = SG_R(0);
        request.torque = sg_least_torque(SG_R(0));
        request.brake = sg_holding_brake(state);
        request.mode = (demand->mode == SG_MODE_BLIND) ? SG_MODE_BLIND : SG_MODE_HOLDING;
    } else {
        move_on(&request, state, demand, &motion);
    }
    return request;
}
