/* From frames to the tick's signals. */
#include <string.h>

#include "j1939/bus.h"

#define KMH SG_R(1.0 / 3.6) /* m/s */
#define NO_VEHICLE 0xFFU
#define FAILED SG_R(NAN)

static const sg_can_message received[SG_J1939_INBOX] = SG_RECEIVED_MESSAGES;

void sg_j1939_init(sg_j1939 *adapter)
{
    (void)memset(adapter, 0, sizeof(*adapter));
    adapter->calibration = sg_default_j1939_calibration;
    adapter->state.settings = sg_default_j1939_calibration;
    for (int32_t i = 0; i < SG_J1939_INBOX; i++) {
        adapter->state.age[i] = SG_LONG_AGO;
    }
}

static bool is_good(sg_real value)
{
    return sg_abs(value) < SG_R(1e9);
}

static sg_real seconds_since(const sg_bus_state *state, int32_t message)
{
    return SG_BUS_PERIOD * (sg_real)state->age[message];
}

static bool is_fresh(const sg_bus_state *state, int32_t message)
{
    return seconds_since(state, message) <=
           ((SG_BUS_PERIOD * (sg_real)received[message].period) + state->settings.timeout);
}

sg_real sg_latest(const sg_bus_state *state, int32_t message, const sg_can_signal *signal)
{
    return is_fresh(state, message) ? sg_can_value(&state->inbox[message], signal) : FAILED;
}

void sg_j1939_receive(sg_j1939 *adapter, const sg_can_frame *frame)
{
    sg_bus_state *state = &adapter->state;
    const int32_t senders[SG_J1939_INBOX] = SG_SENDERS(state->settings);
    const uint32_t pgn = (frame->id >> 8U) & 0x3FFFFU;
    const uint32_t sender = frame->id & 0xFFU;
    for (int32_t i = 0; i < SG_J1939_INBOX; i++) {
        if ((pgn == received[i].pgn) && (sender == (uint32_t)senders[i]) && (frame->length >= 8U)) {
            state->inbox[i] = *frame;
            state->age[i] = 0U;
            /* The gear comes ten times less often than the end of a shift. */
            state->gear_is_old =
                (sg_latest(state, SG_ETC1, SG_ETC1_SHIFTING) > SG_R(0)) || (state->gear_is_old && (i != SG_ETC2));
        }
    }
}

static uint32_t failed_unless(bool good, int32_t message)
{
    return good ? 0U : sg_bit_of(message);
}

/* The engine's percentages are of indicated torque, which its friction is still to be taken from. */
static uint32_t read_engine(sg_bus_state *state, sg_signals *signals)
{
    const sg_real fine = sg_latest(state, SG_EEC1, SG_EEC1_FINETORQUE);
    const sg_real actual = sg_latest(state, SG_EEC1, SG_EEC1_TORQUE) + (is_good(fine) ? fine : SG_R(0));
    const sg_real friction = sg_latest(state, SG_EEC3, SG_EEC3_FRICTION);
    const sg_real pedal = sg_latest(state, SG_EEC1, SG_EEC1_DRIVERTORQUE);
    signals->torque = SG_R(0.01) * state->settings.reference_torque * (actual - friction);
    signals->engine_rpm = sg_latest(state, SG_EEC1, SG_EEC1_ENGINESPEED);
    state->friction = is_good(friction) ? friction : state->friction;
    return failed_unless(is_good(actual + pedal), SG_EEC1) | failed_unless(is_good(friction), SG_EEC3);
}

static uint32_t read_transmission(const sg_bus_state *state, sg_signals *signals)
{
    const sg_real shifting = sg_latest(state, SG_ETC1, SG_ETC1_SHIFTING);
    const sg_real gear = sg_latest(state, SG_ETC2, SG_ETC2_GEAR);
    const bool known = sg_within(gear, SG_R(0), SG_R(SG_GEARS));
    signals->shifting =
        (state->gear_is_old && is_good(shifting) && ((shifting > SG_R(0)) || known)) ? (int32_t)1 : (int32_t)0;
    signals->gear = (signals->shifting != 0) ? (int32_t)SG_NEUTRAL : (known ? (int32_t)gear : (int32_t)-1);
    return failed_unless(is_good(shifting), SG_ETC1) | failed_unless(known || (signals->shifting != 0), SG_ETC2);
}

static uint32_t read_cab(const sg_bus_state *state, sg_signals *signals)
{
    const sg_real on = sg_latest(state, SG_CCVS, SG_CCVS_CRUISEACTIVE);
    const sg_real brake = sg_latest(state, SG_CCVS, SG_CCVS_BRAKESWITCH);
    const sg_real reverse =
        (state->settings.has_tachograph != 0) ? sg_latest(state, SG_TCO1, SG_TCO1_DIRECTION) : SG_R(0);
    const sg_real speed = KMH * sg_latest(state, SG_CCVS, SG_CCVS_SPEED);
    signals->speed = (reverse > SG_R(0)) ? -speed : speed;
    /* While it is off, the planner gets ready to hold the present speed. */
    signals->set_speed = (on > SG_R(0)) ? (KMH * sg_latest(state, SG_CCVS, SG_CCVS_SETSPEED)) : speed;
    return failed_unless(is_good(signals->speed + signals->set_speed + brake + on), SG_CCVS) |
           failed_unless(is_good(reverse), SG_TCO1);
}

/* Here "not available" in both signals is how J1939 says that the road is free. */
static uint32_t read_radar(const sg_bus_state *state, sg_signals *signals)
{
    const bool fresh = is_fresh(state, SG_ACC1);
    const bool empty = fresh && (sg_can_raw(&state->inbox[SG_ACC1], SG_ACC1_DISTANCE) == NO_VEHICLE) &&
                       (sg_can_raw(&state->inbox[SG_ACC1], SG_ACC1_LEADERSPEED) == NO_VEHICLE);
    const bool is_free = empty || (state->settings.has_radar == 0);
    signals->has_lead = is_free ? (int32_t)0 : (int32_t)1;
    signals->lead_distance = sg_latest(state, SG_ACC1, SG_ACC1_DISTANCE);
    signals->lead_speed = KMH * sg_latest(state, SG_ACC1, SG_ACC1_LEADERSPEED);
    return failed_unless(is_free || is_good(signals->lead_distance + signals->lead_speed), SG_ACC1);
}

void sg_j1939_read(sg_j1939 *adapter, sg_signals *signals)
{
    sg_bus_state *state = &adapter->state;
    const bool calibrated = sg_j1939_calibration_valid(&adapter->calibration);
    if (calibrated) {
        state->settings = adapter->calibration;
        state->calibrated = true;
    }
    state->failed = read_engine(state, signals);
    state->failed |= read_transmission(state, signals);
    state->failed |= read_cab(state, signals);
    /* The tick would drive on without some of these, blind to the driver. A set speed that stays failed stops it. */
    signals->set_speed = (state->failed == 0U) ? signals->set_speed : FAILED;
    state->failed |= read_radar(state, signals);
    sg_follow_driver(state);
    signals->set_speed = state->halted ? FAILED : signals->set_speed;
    signals->overridden = sg_driver_acts(state) ? (int32_t)1 : (int32_t)0;
    adapter->failed =
        state->failed | failed_unless(calibrated, SG_J1939_INBOX) | failed_unless(!state->halted, SG_J1939_INBOX + 1);
}
