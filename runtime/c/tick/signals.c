#include "tick/tick.h"

#define LONG_AGO SG_R(1000) /* s */
#define DROPOUT SG_R(1)     /* s for which the last set speed stands in for a bad one */
#define SHIFT_TIMEOUT (SG_R(3) + SG_SHIFT_TIME + SG_TIME_IN_GEAR) /* s for which a request may wait */

static uint32_t read_calibration(sg_tick_state *state, const sg_cruise_calibration *calibration)
{
    const bool good = sg_cruise_calibration_valid(calibration);
    if (good) {
        state->now.calibration = *calibration;
    } else if (state->now.ticks == 0U) {
        state->now.calibration = sg_default_cruise_calibration;
    } else {
        /* the last good one stands */
    }
    return sg_fault_unless(good, SG_FAULT_CALIBRATION);
}

/* A gearbox whose signal has failed is taken to do as it is asked. */
static uint32_t read_gearbox(sg_tick_state *state, const sg_signals *signals)
{
    sg_situation *now = &state->now;
    const bool good = (signals->gear >= SG_NEUTRAL) && (signals->gear <= SG_GEARS);
    const bool shifting = signals->shifting != 0;
    const bool begins = shifting && !state->shifting;
    int32_t gear = good ? signals->gear : state->request.gear;
    state->engaged = shifting ? SG_NEUTRAL : gear;
    if (shifting) {
        gear = begins ? state->request.gear : now->gear;
    }
    const bool changed = begins || ((gear != now->gear) && !state->shifting);
    now->since_shift = (now->ticks == 0U) ? LONG_AGO : (changed ? SG_R(0) : now->since_shift);
    now->since_shift = sg_min(now->since_shift + now->calibration.tick_s, LONG_AGO);
    now->gear = gear;
    state->shifting = shifting;
    state->ignored_s =
        (gear == state->request.gear) ? SG_R(0) : sg_min(state->ignored_s + now->calibration.tick_s, LONG_AGO);
    return sg_fault_unless(good, SG_FAULT_LAST_COMMAND) |
           sg_fault_unless(state->ignored_s < SHIFT_TIMEOUT, SG_FAULT_GEARBOX);
}

static uint32_t read_torque(sg_tick_state *state, sg_real torque)
{
    const bool good = sg_within(torque, SG_MIN_TORQUE - SG_PEAK_TORQUE, SG_R(2) * SG_PEAK_TORQUE);
    const sg_real expected =
        state->now.torque + (sg_lag_share(state, SG_TORQUE_LAG) * (state->request.torque - state->now.torque));
    state->now.torque = sg_clamp(good ? torque : expected, SG_MIN_TORQUE, SG_PEAK_TORQUE);
    return sg_fault_unless(good, SG_FAULT_LAST_COMMAND);
}

/* One that stays bad means stop. */
static uint32_t read_set_speed(sg_tick_state *state, sg_real set_speed)
{
    const bool good = sg_within(set_speed, SG_R(0), SG_R(1000));
    state->unset_s = good ? SG_R(0) : sg_min(state->unset_s + state->now.calibration.tick_s, LONG_AGO);
    if (good || (state->unset_s > DROPOUT)) {
        state->now.set_speed = good ? sg_min(set_speed, SG_R(0.9) * SG_TOP_SPEED) : SG_R(0);
    }
    return sg_fault_unless(good, SG_FAULT_REFERENCE);
}

void sg_read_signals(sg_tick_state *state, const sg_signals *signals, const sg_cruise_calibration *calibration)
{
    state->faults = read_calibration(state, calibration);
    state->faults |= read_gearbox(state, signals);
    state->faults |= read_torque(state, signals->torque);
    state->faults |= read_set_speed(state, signals->set_speed);
    state->overridden = signals->overridden != 0;
    state->now.ticks += (state->now.ticks == UINT32_MAX) ? 2U : 1U; /* 0 means none */
}
