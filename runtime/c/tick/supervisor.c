/* The reactions to faults, as one state machine. The gravest cause that has lasted sets the state:
 *
 *   NORMAL
 *   WARN    asks the driver to take over, and drives on with a substitute for the signal
 *   COAST   also gives no traction and gains no speed
 *   STOP    also brakes to rest
 *   STAY    holds a vehicle that a fault has stopped. Only the driver ends it. */
#include "tick/tick.h"

#define SET_SPEED_TIME SG_R(1) /* s for which the last set speed stands in for a failed one */
/* The tick deals with these by itself, and only reports them. */
#define MENDED_FAULTS ((uint32_t)SG_FAULT_ROLLING_BACK | (uint32_t)SG_FAULT_DERATED | (uint32_t)SG_FAULT_MASS)

typedef struct {
    bool present;
    sg_real after_s;
    int32_t reaction;
} sg_cause;

/* A cause counts the time for which it is present. It is over once it has been absent for fault_time, so a signal
 * that comes and goes is a fault too. */
static bool has_lasted(const sg_tick_state *state, struct sg_private_cause *timers, const sg_cause *cause)
{
    timers->absent_s = sg_timer(state, timers->absent_s, !cause->present);
    if (cause->present || (timers->absent_s > state->now.calibration.fault_time)) {
        timers->present_s = sg_timer(state, timers->present_s, cause->present);
    }
    return timers->present_s > cause->after_s;
}

static int32_t gravest_reaction(sg_tick_state *state)
{
    const sg_cruise_calibration *calibration = &state->now.calibration;
    const bool any = (state->faults & ~MENDED_FAULTS) != 0U;
    const bool unsure = sg_fault_is_set(state, SG_FAULT_AHEAD_DISTANCE) || state->speed.disputed;
    const sg_cause causes[SG_CAUSES] = {
        {any, calibration->fault_time, SG_STATE_WARN},
        {unsure, calibration->fault_time, SG_STATE_COAST},
        {unsure, calibration->fault_time + calibration->take_over_time, SG_STATE_STOP},
        {sg_fault_is_set(state, SG_FAULT_SPEED), calibration->fault_time, SG_STATE_STOP},
        {sg_fault_is_set(state, SG_FAULT_REFERENCE), SET_SPEED_TIME, SG_STATE_STOP},
    };
    int32_t reaction = SG_STATE_NORMAL;
    for (int32_t i = 0; i < SG_CAUSES; i++) {
        reaction = has_lasted(state, &state->causes[i], &causes[i]) ? causes[i].reaction : reaction;
    }
    return reaction;
}

void sg_supervise(sg_tick_state *state)
{
    const int32_t before = state->reaction;
    int32_t reaction = gravest_reaction(state);
    /* These only warn, but can bring the vehicle to rest. */
    const bool hindered = sg_fault_is_set(state, SG_FAULT_AHEAD_LOST) || sg_fault_is_set(state, SG_FAULT_GEARBOX) ||
                          sg_fault_is_set(state, SG_FAULT_NO_START);
    const bool stopped = ((reaction >= SG_STATE_COAST) || hindered) && (state->now.speed <= SG_R(0));
    if ((stopped || (before == SG_STATE_STAY)) && !state->driver_acts) {
        reaction = SG_STATE_STAY;
    }
    state->eased_tick = (reaction < before) ? state->now.ticks : state->eased_tick;
    state->reaction = reaction;
    /* The planner stops too, and so tells the vehicles behind. */
    state->now.set_speed = (reaction >= SG_STATE_STOP) ? SG_R(0) : state->now.set_speed;
}
