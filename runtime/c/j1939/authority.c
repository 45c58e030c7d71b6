/* Who drives: the driver, the cruise control, or a stop after a failure. */
#include "j1939/bus.h"

#define RELEASED SG_R(2)     /* % of torque, below which the accelerator is released */
#define PUSH SG_R(4)         /* % beyond where a foot rested */
#define FAULT_INCREMENT 3U   /* added to the fault counter in a failing call; a good one takes off 1 */
#define FAULT_THRESHOLD 300U /* after 1 s of failure, or 3 s of failing half the time */

/* It engages only with every signal valid. A truck that wakes up parked, with the switch on, stays parked. */
static void follow_switch(sg_bus_state *state)
{
    const sg_real on = sg_latest(state, SG_CCVS, SG_CCVS_CRUISEACTIVE);
    const bool valid = state->failed == 0U;
    if (valid && !state->seen) {
        state->seen = true;
        state->armed = state->armed || (sg_latest(state, SG_CCVS, SG_CCVS_SPEED) > SG_R(0)) ||
                       (sg_latest(state, SG_ETC2, SG_ETC2_GEAR) > SG_R(0));
    }
    if (on < SG_R(1)) {
        state->armed = true;
        state->engaged = false;
        state->halted = false;
        state->fault_counter = 0U;
    } else {
        state->engaged = state->engaged || (valid && state->armed);
    }
}

/* A foot that only rests on the pedal does not take over when the request falls below it, as it does to brake. */
static void follow_accelerator(sg_bus_state *state)
{
    const sg_real pedal = sg_latest(state, SG_EEC1, SG_EEC1_DRIVERTORQUE);
    if (pedal <= (state->torque + RELEASED)) {
        state->accelerator = false;
        state->resting_pedal = pedal;
    } else {
        state->resting_pedal = sg_min(pedal, state->resting_pedal);
        state->accelerator = (pedal > (state->resting_pedal + PUSH)) || (state->accelerator && (pedal > RELEASED));
    }
}

void sg_follow_driver(sg_bus_state *state)
{
    follow_switch(state);
    follow_accelerator(state);
}

/* Signals that come back must not restart a vehicle that was stopped for want of them. The radar may drop out
 * on the way. A gearbox that stays in neutral under torque has been put there by the driver. */
void sg_debounce_failures(sg_bus_state *state, const sg_situation *now)
{
    const bool revs = (now->gear == SG_NEUTRAL) && (now->shifting == 0) && (state->torque > SG_R(0));
    const uint32_t counted = state->failed & ~((now->speed > SG_STANDSTILL) ? sg_bit_of(SG_ACC1) : 0U);
    if (state->engaged && !state->halted && (revs || (counted != 0U))) {
        state->fault_counter += FAULT_INCREMENT;
    } else if (state->fault_counter > 0U) {
        state->fault_counter--;
    } else {
        /* all is well */
    }
    state->halted = state->halted || (state->fault_counter >= FAULT_THRESHOLD);
}

bool sg_driver_acts(const sg_bus_state *state)
{
    return !state->engaged || state->accelerator || (sg_latest(state, SG_CCVS, SG_CCVS_BRAKESWITCH) > SG_R(0)) ||
           (sg_latest(state, SG_CCVS, SG_CCVS_CLUTCHSWITCH) > SG_R(0)) ||
           (sg_latest(state, SG_CCVS, SG_CCVS_PARKINGBRAKE) > SG_R(0)) ||
           (sg_latest(state, SG_ETC2, SG_ETC2_GEAR) < SG_R(0));
}
