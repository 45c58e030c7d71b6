/* From the tick's request to frames. */
#include <string.h>

#include "j1939/bus.h"

#define WATCHDOG 50U           /* calls without a new tick */
#define CLOCK_WRAPS 160U       /* calls: a multiple of every period, and of every counter's cycle */
#define CUT_OFF SG_R(0.004)    /* of the reference torque above the drag curve, within which no fuel is asked for */
#define FULL_BRAKING SG_R(-10) /* m/s^2, the end of XBR's operating range */
#define FINE_STEPS 8U          /* in one per cent */

#define OFF 0U
#define TORQUE_CONTROL 2U
#define MAXIMUM_MODE 2U /* the brakes do the more of this and the pedal */
#define WITH_RETARDERS 2U
#define HIGHEST 0U
#define MEDIUM 2U
#define LOW 3U /* under the gearbox's and the brakes' own requests */

static void open_frame(sg_can_frame *frame, const sg_can_message *message, int32_t to, const sg_bus_state *state)
{
    frame->id =
        (message->priority << 26U) | ((message->pgn | (uint32_t)to) << 8U) | (uint32_t)state->settings.own_address;
    frame->length = 8U;
    (void)memset(frame->data, 0xFF, sizeof(frame->data));
}

/* What both checksums start from: seven bytes, the counter and the identifier's bytes. */
static uint32_t sum_of(const sg_can_frame *frame, uint32_t counter)
{
    uint32_t sum = counter;
    for (uint32_t i = 0U; i < 7U; i++) {
        sum += (uint32_t)frame->data[i] + ((i < 4U) ? ((frame->id >> (8U * i)) & 0xFFU) : 0U);
    }
    return sum;
}

/* % of the reference torque. It is 0 on the drag curve, however the engine rounds its friction. */
static sg_real indicated_torque(const sg_bus_state *state, const sg_request *request, const sg_situation *now)
{
    const sg_real reference = state->settings.reference_torque;
    const sg_real drag = sg_overrun_torque(now->speed, sg_clamp_int(now->gear, SG_NEUTRAL, SG_GEARS));
    const sg_real net = (SG_R(100) * request->torque) / reference;
    return (request->torque > (drag + (CUT_OFF * reference))) ? sg_clamp(net + state->friction, SG_R(0), SG_R(125))
                                                              : SG_R(0);
}

static void encode_tsc1(sg_can_frame *frame, const sg_bus_state *state, bool in_charge)
{
    static const sg_can_message message = SG_TSC1_MESSAGE;
    const sg_real rounded = ((sg_real)FINE_STEPS * state->torque) + SG_R(0.5);
    const uint32_t steps = (uint32_t)rounded;
    const uint32_t whole = steps / FINE_STEPS;
    const uint32_t counter = (state->clock / message.period) % 8U;
    open_frame(frame, &message, state->settings.engine_address, state);
    sg_can_put_raw(frame, SG_TSC1_MODE, in_charge ? TORQUE_CONTROL : OFF);
    sg_can_put_raw(frame, SG_TSC1_PRIORITY, LOW);
    sg_can_put_raw(frame, SG_TSC1_PURPOSE, (uint32_t)state->settings.control_purpose);
    sg_can_put(frame, SG_TSC1_TORQUE, (sg_real)whole);
    sg_can_put_raw(frame, SG_TSC1_FINETORQUE, steps % FINE_STEPS);
    sg_can_put_raw(frame, SG_TSC1_COUNTER, counter);
    const uint32_t sum = sum_of(frame, counter);
    sg_can_put_raw(frame, SG_TSC1_CHECKSUM, (((sum >> 6U) & 3U) + (sum >> 3U) + sum) & 7U);
}

/* m/s^2 that the tick expects of its brake force. The brakes then regulate to that, whatever the load. */
static sg_real braked_acceleration(const sg_request *request, const sg_situation *now)
{
    const int32_t gear = sg_clamp_int(now->gear, SG_NEUTRAL, SG_GEARS);
    const bool open = (now->shifting != 0) || (now->speed < sg_gears[gear].min_speed);
    const sg_drive *drive = &sg_gears[open ? SG_NEUTRAL : gear].drive;
    const sg_real load = sg_road_load(now->mass, now->grade) + now->force;
    return (sg_unbraked_force(now->speed, now->torque, load, drive) - request->brake) / sg_inertia(now->mass, drive);
}

static void encode_xbr(sg_can_frame *frame, const sg_bus_state *state, bool brakes, sg_real acceleration)
{
    static const sg_can_message message = SG_XBR_MESSAGE;
    const bool emergency = brakes && (acceleration <= FULL_BRAKING);
    const uint32_t counter = (state->clock / message.period) % 16U;
    open_frame(frame, &message, state->settings.brake_address, state);
    sg_can_put(frame, SG_XBR_ACCELERATION, brakes ? acceleration : SG_R(0));
    sg_can_put_raw(frame, SG_XBR_RETARDERS, WITH_RETARDERS);
    sg_can_put_raw(frame, SG_XBR_PRIORITY, emergency ? HIGHEST : (brakes ? MEDIUM : LOW));
    sg_can_put_raw(frame, SG_XBR_MODE, brakes ? MAXIMUM_MODE : OFF);
    sg_can_put(frame, SG_XBR_URGENCY, brakes ? SG_R(100) : SG_R(0));
    sg_can_put_raw(frame, SG_XBR_COUNTER, counter);
    const uint32_t sum = sum_of(frame, counter);
    sg_can_put_raw(frame, SG_XBR_CHECKSUM, ((sum >> 4U) + sum) & 15U);
}

/* m/s^2. Without a tick it slows to a stop, and no more gently than it was braking. */
static sg_real demand_of(const sg_request *request, const sg_situation *now, bool alive)
{
    const sg_real asked = sg_clamp(braked_acceleration(request, now), FULL_BRAKING, -FULL_BRAKING);
    const sg_real comfort = sg_default_cruise_calibration.comfort_braking; /* a dead tick's situation may be damaged */
    const sg_real stopping = (request->brake > SG_R(0)) ? sg_min(asked, -comfort) : -comfort;
    return (request->brake >= SG_MAX_BRAKE) ? FULL_BRAKING : (alive ? asked : stopping);
}

static int32_t encode_frames(sg_bus_state *state, const sg_request *request, const sg_situation *now,
                             sg_can_frame frames[])
{
    static const sg_can_message xbr = SG_XBR_MESSAGE;
    static const sg_can_message tc1 = SG_TC1_MESSAGE;
    int32_t count = 1;
    /* The counters would go on counting without a tick, and hide from the vehicle that it has died. */
    const bool alive = state->since_tick < WATCHDOG;
    /* The pedals act at once, and not only after the next tick. */
    const bool in_charge = !sg_driver_acts(state) && !(alive && (request->mode == SG_MODE_DRIVER));
    const sg_real brake_pedal = sg_latest(state, SG_CCVS, SG_CCVS_BRAKESWITCH);
    /* A driver who takes over by braking must not weaken an emergency stop. */
    const bool too_close = ((uint32_t)request->faults & (uint32_t)SG_FAULT_TOO_CLOSE) != 0U;
    state->may_emergency_brake = in_charge || (state->may_emergency_brake && (brake_pedal > SG_R(0)));
    const bool emergency = too_close && state->may_emergency_brake && !state->accelerator;
    const bool may_pull =
        in_charge && alive && (brake_pedal < SG_R(1)) && !(state->halted && (now->gear == SG_NEUTRAL));
    state->torque = may_pull ? indicated_torque(state, request, now) : SG_R(0);
    encode_tsc1(&frames[0], state, in_charge);
    if ((state->clock % xbr.period) == 0U) {
        const bool brakes = emergency || (in_charge && (!alive || (request->brake > SG_R(0))));
        encode_xbr(&frames[count], state, brakes, emergency ? FULL_BRAKING : demand_of(request, now, alive));
        count++;
    }
    if (((state->clock % tc1.period) == 0U) && in_charge && alive && (now->calibration.gear_is_given == 0)) {
        open_frame(&frames[count], &tc1, state->settings.gearbox_address, state);
        sg_can_put(&frames[count], SG_TC1_GEAR, (sg_real)request->gear);
        count++;
    }
    state->clock = (state->clock + 1U) % CLOCK_WRAPS;
    return count;
}

int32_t sg_j1939_transmit(sg_j1939 *adapter, const sg_request *request, const sg_situation *situation,
                          sg_can_frame frames[SG_J1939_MOST_FRAMES])
{
    sg_bus_state *state = &adapter->state;
    int32_t count = 0;
    state->since_tick = (situation->ticks == state->ticks) ? sg_older(state->since_tick) : 0U;
    state->ticks = situation->ticks;
    if (state->calibrated) {
        count = encode_frames(state, request, situation, frames);
    }
    sg_debounce_failures(state, situation);
    for (int32_t i = 0; i < SG_J1939_INBOX; i++) {
        state->age[i] = sg_older(state->age[i]);
    }
    return count;
}
