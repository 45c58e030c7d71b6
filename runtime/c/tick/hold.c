/* The brake at rest, and the hill hold at a start. */
#include "tick/tick.h"

#define HOLD SG_R(2.5)           /* N for each kg, beyond the known load: a slope of 25 % */
#define HOLD_RATE SG_R(5)        /* N/s for each kg, as the hold builds up and fades */
#define STALLED_GAIN SG_R(0.4)   /* m/s^3 by which the load's estimate grows while the vehicle will not start */
#define ROLLING_GAIN SG_R(2)     /* and while it rolls back */
#define TORQUE_SHARE SG_R(0.9)   /* of the request, at which the engine has delivered it */
#define RELEASE_RATE SG_R(0.5)   /* N/s for each kg, at which the hold gives way to an engine at full load */
#define PATIENCE SG_R(4)         /* s of trying at full load, before more load is assumed, and so a lower gear */
#define START_TIME SG_R(20)      /* s of trying, after which a clutch is hot and the driver is asked */
#define KEPT_LOAD SG_R(0.5)      /* m/s^2 of disturbance, with which any vehicle starts */
#define FORGETTING_TIME SG_R(20) /* s, of more than that */

/* N that hold the vehicle on any slope. */
static sg_real full_hold(const sg_motion *motion)
{
    return sg_min((HOLD * motion->mass) + sg_abs(motion->load), SG_MAX_BRAKE);
}

static sg_real hold_step(const sg_situation *now)
{
    return now->calibration.tick_s * HOLD_RATE * now->mass;
}

/* It carries the known load at once, and then builds up. A vehicle that rolls back gets all of it. */
sg_real sg_holding_brake(sg_tick_state *state)
{
    const sg_motion motion = sg_present_motion(state);
    const bool at_once = (state->now.ticks == 1U) || sg_fault_is_set(state, SG_FAULT_ROLLING_BACK);
    const sg_real rising = sg_max(state->request.brake + hold_step(&state->now), SG_MASS_MARGIN * sg_abs(motion.load));
    state->hill_hold_force = sg_min(at_once ? SG_MAX_BRAKE : rising, full_hold(&motion));
    /* The disturbance decays, or too high an estimate could keep the vehicle standing for ever. */
    sg_add_disturbance(state, -sg_lag_share(state, FORGETTING_TIME) *
                                  sg_max((state->now.force / motion.mass) - KEPT_LOAD, SG_R(0)));
    return state->hill_hold_force;
}

/* It lets go as traction takes the load over, and bites again if the vehicle rolls back. It keeps a margin on the
 * load, but gives that up once the engine has no more, since the margin may be what holds the vehicle. */
sg_real sg_starting_brake(sg_tick_state *state, int32_t gear)
{
    const sg_situation *now = &state->now;
    const sg_motion motion = sg_present_motion(state);
    const sg_real traction = sg_max(sg_unbraked_force(SG_R(0), now->torque, SG_R(0), &sg_gears[gear].drive), SG_R(0));
    const sg_real most = sg_full_torque(&motion, gear);
    const bool pulls = (gear != SG_NEUTRAL) && (now->torque > (TORQUE_SHARE * sg_min(state->request.torque, most)));
    const bool at_full_load = pulls && (state->request.torque > (TORQUE_SHARE * most));
    const bool has_no_more = at_full_load && (gear == 1);
    const bool waits = has_no_more || (at_full_load && (state->starting_s < PATIENCE));
    const sg_real with_margin = SG_MASS_MARGIN * sg_max(motion.load, SG_R(0));
    const sg_real released = state->hill_hold_force - (now->calibration.tick_s * RELEASE_RATE * now->mass);
    const sg_real needed = at_full_load ? sg_clamp(released, SG_R(0), with_margin) : with_margin;
    state->hill_hold_force = sg_max(state->hill_hold_force - hold_step(now), needed);
    if (sg_fault_is_set(state, SG_FAULT_ROLLING_BACK)) {
        /* Twice with the brake off and nothing left to give is enough. */
        state->starting_s += (has_no_more && (state->request.brake <= SG_R(0))) ? (SG_R(0.5) * START_TIME) : SG_R(0);
        state->hill_hold_force = full_hold(&motion) + traction;
        sg_add_disturbance(state, now->calibration.tick_s * ROLLING_GAIN);
    } else if ((now->speed <= SG_R(0)) && pulls && !waits && (state->request.gear == gear) &&
               (state->hill_hold_force <= needed)) {
        sg_add_disturbance(state, now->calibration.tick_s * STALLED_GAIN);
    } else {
        /* it is under way */
    }
    return sg_max(state->hill_hold_force - traction, SG_R(0));
}

/* Only the driver ends the fault. */
void sg_watch_start(sg_tick_state *state)
{
    const bool has_failed = state->starting_s > START_TIME;
    const bool tries = !state->holding && (state->request.mode < SG_MODE_EMERGENCY) && (state->now.speed < SG_CRAWL) &&
                       (state->now.gear <= SG_LAUNCH_GEARS);
    state->starting_s = sg_timer(state, state->starting_s, (tries || has_failed) && !state->driver_acts);
    state->faults |= sg_fault_unless(state->starting_s <= START_TIME, SG_FAULT_NO_START);
}
