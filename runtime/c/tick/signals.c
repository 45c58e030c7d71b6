/* Checks on the calibration, the set speed, the gear and the torque. A sample that jumps is ignored until it lasts. */
#include "tick/tick.h"

#define SET_SPEED_STEP SG_R(0.1)                  /* m/s: less than any press of a button */
#define MAX_SET_SPEED (SG_R(0.9) * SG_TOP_SPEED)  /* m/s, which leaves the engine room for the band */
#define TORQUE_GATE (SG_R(0.25) * SG_PEAK_TORQUE) /* N m by which an engine may stray from its model */
#define GEARBOX_DELAY SG_R(3) /* s for which a real gearbox may defer a request, beyond a shift and its time in gear */

/* Whether to believe a sample: at once if it is expected, and else when such samples have lasted. */
static bool debounce(const sg_tick_state *state, sg_real *doubted_s, bool expected)
{
    const sg_real seconds = sg_timer(state, *doubted_s, !expected);
    const bool believed = expected || sg_is_confirmed(state, seconds) || (state->now.ticks == 1U);
    *doubted_s = believed ? SG_R(0) : seconds;
    return believed;
}

static uint32_t read_calibration(sg_tick_state *state, const sg_cruise_calibration *given)
{
    const sg_cruise_calibration calibration = sg_complete_calibration(given);
    const bool good = sg_cruise_calibration_valid(&calibration);
    if (good) {
        state->now.calibration = calibration;
    } else if (state->now.ticks == 1U) {
        state->now.calibration = sg_default_cruise_calibration;
    } else {
        /* the last good one stands */
    }
    return sg_fault_unless(good, SG_FAULT_CALIBRATION);
}

/* The last good one stands in for a failed one. A change of it is an act of the driver's, as a pedal is. But 0 asks
 * to stand, and a short spell of it may be a dropout, unless the driver was in charge. */
static uint32_t read_set_speed(sg_tick_state *state, sg_real set_speed)
{
    const bool good = sg_within(set_speed, SG_R(0), SG_R(1000));
    const bool changes = good && (sg_abs(set_speed - state->set_speed) > SET_SPEED_STEP);
    const bool believed = debounce(state, &state->set_speed_doubted_s, !changes);
    state->set_speed = (good && believed) ? set_speed : state->set_speed;
    state->now.set_speed = sg_min(state->set_speed, MAX_SET_SPEED);
    const bool is_zero = state->set_speed <= SG_R(0);
    const bool dropout = (state->zero_set_speed_s > SG_R(0)) && (state->zero_set_speed_s < SG_HEALING_S);
    state->zero_set_speed_s = sg_timer(state, state->overridden ? SG_LONG_AGO_S : state->zero_set_speed_s, is_zero);
    state->driver_acts = state->overridden || (changes && believed && !is_zero && !dropout);
    return sg_fault_unless(good, SG_FAULT_REFERENCE);
}

/* A gearbox whose signal has failed, or names a gear that would over-rev the engine, is taken to do as it is asked. */
static uint32_t read_gear(sg_tick_state *state, int32_t sample, int32_t *gear)
{
    const sg_situation *now = &state->now;
    const bool exists = (sample >= SG_NEUTRAL) && (sample <= SG_GEARS);
    const bool expected = !exists || (sample == now->gear) || (sample == state->request.gear);
    const bool possible = expected || (now->speed < (SG_R(1) + SG_ENGAGED_TOLERANCE) * sg_gears[sample].max_speed);
    const bool announced = state->shifting && possible && (sample != SG_NEUTRAL); /* by the shift that led to it */
    const bool believed = debounce(state, &state->gear_doubted_s, expected || announced);
    state->gear_is_impossible = !possible && (believed || state->gear_is_impossible);
    const bool good = exists && !state->gear_is_impossible;
    *gear = good ? (believed ? sample : now->gear) : state->request.gear;
    return sg_fault_unless(good, SG_FAULT_LAST_COMMAND) |
           sg_fault_unless(!state->gear_is_impossible, SG_FAULT_CONTRADICTORY);
}

/* A shift is taken to lead to the gear that was asked for. No other is asked for until it ends. */
static uint32_t read_gearbox(sg_tick_state *state, const sg_signals *signals)
{
    sg_situation *now = &state->now;
    const bool shifting = signals->shifting != 0;
    const bool begins = shifting && !state->shifting;
    int32_t gear = SG_NEUTRAL;
    const uint32_t faults =
        read_gear(state, (shifting && (signals->gear == SG_NEUTRAL)) ? now->gear : signals->gear, &gear);
    if (shifting) {
        gear = state->request.gear;
    }
    const bool changed = begins || ((gear != now->gear) && !state->shifting);
    now->since_shift = (now->ticks == 1U) ? SG_LONG_AGO_S : sg_timer(state, changed ? SG_R(0) : now->since_shift, true);
    now->gear = gear;
    state->engaged = shifting ? SG_NEUTRAL : gear;
    state->shifting = shifting;
    state->ignored_s = sg_timer(state, state->ignored_s, (gear != state->request.gear) && !state->overridden);
    const bool obeys = state->ignored_s < (SG_SHIFT_TIME + SG_TIME_IN_GEAR + GEARBOX_DELAY);
    now->gear_is_stuck = (!obeys || ((now->gear_is_stuck != 0) && !changed)) ? (int32_t)1 : (int32_t)0;
    return faults | sg_fault_unless(obeys, SG_FAULT_GEARBOX);
}

/* The request, through the engine's lag, stands in for a bad sample. An engine may give less than it is asked for, so
 * only a signal that stays above the request shows that it is frozen. */
static uint32_t read_torque(sg_tick_state *state, sg_real sample)
{
    const sg_real last = state->now.torque;
    const sg_real modelled = last + (sg_lag_share(state, SG_TORQUE_LAG) * (state->request.torque - last));
    const bool in_range = sg_within(sample, SG_LEAST_REQUEST - SG_PEAK_TORQUE, SG_R(2) * SG_PEAK_TORQUE);
    const bool repeats = !sg_note_sample(state, &state->torque, sample);
    const sg_real asked = sg_max(state->request.torque, SG_MIN_TORQUE); /* an engine brake may well be switched off */
    const bool excessive = repeats && !state->overridden && (sample > (asked + TORQUE_GATE));
    state->excess_s = sg_timer(state, state->excess_s, excessive || (repeats && (state->excess_s > SG_HEALING_S)));
    const bool frozen = state->excess_s > SG_HEALING_S;
    const bool expected =
        !in_range || sg_within(sample, sg_min(last, modelled) - TORQUE_GATE, sg_max(last, modelled) + TORQUE_GATE);
    const bool believed = debounce(state, &state->torque_doubted_s, expected) && in_range && !frozen;
    state->now.torque = sg_clamp(believed ? sample : modelled, SG_LEAST_REQUEST, SG_PEAK_TORQUE);
    return sg_fault_unless(in_range && !frozen, SG_FAULT_LAST_COMMAND) | sg_fault_unless(!frozen, SG_FAULT_FROZEN);
}

void sg_read_signals(sg_tick_state *state, const sg_signals *signals, const sg_cruise_calibration *calibration)
{
    state->now.ticks += (state->now.ticks == UINT32_MAX) ? 3U : 1U; /* 0 means none, and 1 the first */
    state->overridden = signals->overridden != 0;
    state->faults = read_calibration(state, calibration);
    state->faults |= read_set_speed(state, signals->set_speed);
    state->faults |= read_gearbox(state, signals);
    state->faults |= read_torque(state, signals->torque);
}
