/* From frames to the tick's signals. */
#include <string.h>

#include "j1939/bus.h"

#define KMH SG_R(1.0 / 3.6)  /* m/s */
#define SMOOTHING SG_R(0.25) /* the filter's gain on each radar message */
#define HARDEST SG_R(10)     /* m/s^2 */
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

static void receive_speed(sg_bus_state *state, const sg_can_frame *frame)
{
    const sg_real change = KMH * (sg_can_value(frame, SG_CCVS_SPEED) - sg_latest(state, SG_CCVS, SG_CCVS_SPEED));
    const sg_real slope = change / sg_max(seconds_since(state, SG_CCVS), SG_R(0.05));
    state->acceleration = (sg_abs(slope) < HARDEST) ? slope : SG_R(0);
}

/* A step of one bit would look like hard braking. So such steps are smoothed, and larger ones pass at once. */
static sg_real dequantised(sg_real expected, sg_real measured, sg_real step)
{
    const sg_real moved = expected + (SMOOTHING * (measured - expected));
    return is_good(expected) ? sg_clamp(moved, measured - step, measured + step) : measured;
}

static sg_real own_speed(const sg_bus_state *state)
{
    const sg_real speed = KMH * sg_latest(state, SG_CCVS, SG_CCVS_SPEED);
    const sg_real since = sg_min(seconds_since(state, SG_CCVS), SG_BUS_PERIOD * (sg_real)received[SG_CCVS].period);
    /* A speed that stood still between messages would look like a force to the tick's filter. */
    return (speed > SG_R(0)) ? sg_max(speed + (since * state->acceleration), SG_R(0)) : speed;
}

static sg_real lead_distance_now(const sg_bus_state *state)
{
    const sg_real opening = state->lead_speed - own_speed(state);
    return state->lead_distance + (is_good(opening) ? (seconds_since(state, SG_ACC1) * opening) : SG_R(0));
}

static void receive_radar(sg_bus_state *state, const sg_can_frame *frame)
{
    const bool fresh = is_fresh(state, SG_ACC1);
    const sg_real speed = KMH * sg_can_value(frame, SG_ACC1_LEADERSPEED);
    state->lead_distance =
        dequantised(fresh ? lead_distance_now(state) : FAILED, sg_can_value(frame, SG_ACC1_DISTANCE), SG_R(0.7));
    state->lead_speed = dequantised(fresh ? state->lead_speed : FAILED, speed, KMH);
}

void sg_j1939_receive(sg_j1939 *adapter, const sg_can_frame *frame)
{
    sg_bus_state *state = &adapter->state;
    const int32_t senders[SG_J1939_INBOX] = SG_SENDERS(state->settings);
    const uint32_t pgn = (frame->id >> 8U) & 0x3FFFFU;
    const uint32_t sender = frame->id & 0xFFU;
    for (int32_t i = 0; i < SG_J1939_INBOX; i++) {
        if ((pgn == received[i].pgn) && (sender == (uint32_t)senders[i]) && (frame->length >= 8U)) {
            if (i == SG_CCVS) {
                receive_speed(state, frame);
            }
            if (i == SG_ACC1) {
                receive_radar(state, frame);
            }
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
    signals->speed = (reverse > SG_R(0)) ? -own_speed(state) : own_speed(state);
    /* While it is off, the planner gets ready to hold the present speed. */
    signals->set_speed = (on > SG_R(0)) ? (KMH * sg_latest(state, SG_CCVS, SG_CCVS_SETSPEED)) : own_speed(state);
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
    signals->lead_distance = fresh ? lead_distance_now(state) : FAILED;
    signals->lead_speed = fresh ? state->lead_speed : FAILED;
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
    signals->set_speed = state->halted ? SG_R(0) : signals->set_speed;
    signals->overridden = sg_driver_acts(state) ? (int32_t)1 : (int32_t)0;
    adapter->failed =
        state->failed | failed_unless(calibrated, SG_J1939_INBOX) | failed_unless(!state->halted, SG_J1939_INBOX + 1);
}
