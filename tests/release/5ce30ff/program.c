/* A user's program, against the headers of `shiftgen generate design.toml --name van --can --a2l`.
 *
 * It zeroes nothing but what the header says to: a step's input, and the plan that stands for none. Every other
 * struct is filled field by field over garbage, and each kind of garbage must give the drive that zeros give. So a
 * later release may read a field that it appends only once a calibration value, which init leaves off, turns it on.
 * Calibrations are therefore changed in place, and what passes between the tasks is copied whole. */
#include <math.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "van-a2l.h"
#include "van.h"

#define CHECK(claim) check((claim), #claim, __LINE__)
#define NEAR(a, b, room) (fabs((a) - (b)) <= (room))
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define SOIL(object) soil(&(object), sizeof(object))

/* A field keeps its type, or the pointers do not compare, and its place after the one before. */
#define BEGIN() (end = 0)
#define MEMBER(owner, pointer, name)          \
    do {                                      \
        static owner sample;                  \
        CHECK(&sample.name != (pointer)NULL); \
        CHECK(offsetof(owner, name) >= end);  \
        end = offsetof(owner, name) + 1;      \
    } while (0)
#define FIELD(owner, type, name) MEMBER(owner, type *, name)
#define ARRAY(owner, type, name, length) MEMBER(owner, type(*)[length], name)

#if VAN_HORIZON != 12 || VAN_GEARS != 6 || VAN_DOUBLE_PRECISION != 1 || VAN_HAS_POLICY != 1
#error "the sizes are not the design's"
#endif
#if VAN_ROAD_POINTS < 128 || VAN_J1939_MOST_FRAMES < 3
#error "a capacity has shrunk"
#endif

static int32_t (*const init)(van_controller *) = van_init;
static void (*const reset)(van_controller *) = van_reset;
static int32_t (*const step)(van_controller *, const van_input *, van_output *) = van_step;
static void (*const release)(van_controller *) = van_release;
static void (*const ticker_init)(van_ticker *, van_real) = van_ticker_init;
static void (*const tick)(van_ticker *, const van_signals *, const van_cruise_plan *, van_request *,
                          van_situation *) = van_tick;
static int32_t (*const planner_init)(van_planner *) = van_planner_init;
static int32_t (*const planner_run)(van_planner *, const van_situation *, const van_road *, const van_plan *,
                                    van_cruise_plan *) = van_planner_run;
static void (*const bus_init)(van_j1939 *) = van_j1939_init;
static void (*const bus_receive)(van_j1939 *, const van_can_frame *) = van_j1939_receive;
static void (*const bus_read)(van_j1939 *, van_signals *) = van_j1939_read;
static int32_t (*const bus_transmit)(van_j1939 *, const van_request *, const van_situation *,
                                     van_can_frame *) = van_j1939_transmit;

/* Wild values may be turned away just as zero is, so some of the garbage looks like a measurement. */
typedef struct {
    const char *name;
    int byte;      /* for memset, unless one of the next two is set */
    van_real real; /* repeated */
    int32_t whole; /* repeated */
} filling;

static const filling fillings[] = {
    {"zeros", 0x00, 0, 0},         {"bytes of 0xFF", 0xFF, 0, 0}, {"bytes of 0x7F", 0x7F, 0, 0},
    {"bytes of 0xC0", 0xC0, 0, 0}, {"reals of 7.3", 0, 7.3, 0},   {"reals of 2900.3", 0, 2900.3, 0},
    {"integers of 1", 0, 0, 1},
};
static const filling *garbage = fillings;
static const char *part = "the header";
static double now; /* s */

static void check(int holds, const char *claim, int line)
{
    if (!holds) {
        fprintf(stderr, "program.c:%d: %s: in %s, over %s, at %.2f s\n", line, claim, part, garbage->name, now);
        exit(1);
    }
}

static void repeat(unsigned char *bytes, size_t size, const void *pattern, size_t length)
{
    for (size_t at = 0; at < size; at++) {
        bytes[at] = ((const unsigned char *)pattern)[at % length];
    }
}

static void soil(void *object, size_t size)
{
    memset(object, garbage->byte, size);
    if (garbage->real != 0) {
        repeat(object, size, &garbage->real, sizeof garbage->real);
    }
    if (garbage->whole != 0) {
        repeat(object, size, &garbage->whole, sizeof garbage->whole);
    }
}

/* Every output over zeros is kept, and must come again over garbage. */
static double outputs[400000];
static size_t outputs_seen;

static void note(double value, const char *name, int line)
{
    CHECK(outputs_seen < COUNT(outputs));
    if (garbage == fillings) {
        outputs[outputs_seen] = value;
    }
    const double expected = outputs[outputs_seen++];
    if (value != expected && !(isnan(value) && isnan(expected))) {
        fprintf(stderr, "An output depends on memory that this program never set: %.17g, not %.17g\n", value, expected);
        check(0, name, line);
    }
}
#define SAME(value) note((value), #value, __LINE__)

static void constants(void)
{
    CHECK(VAN_STEP_S == 0.8 && sizeof(van_real) == sizeof(double));
    CHECK(strlen(VAN_DESIGN_HASH) == 64 && strlen(VAN_POLICY_HASH) == 64);
    CHECK(VAN_STRATEGY_LC == 0 && VAN_STRATEGY_LCS == 1 && VAN_STRATEGY_SEARCH == 2);
    CHECK(VAN_STRATEGY_HC == 3 && VAN_STRATEGY_HS == 4);
    CHECK(VAN_SOLVED == 0 && VAN_OUT_OF_BUDGET == 1 && VAN_SAFETY_BRAKING == 2 && VAN_FALLBACK_INFEASIBLE == 3);
    CHECK(VAN_FALLBACK_NO_CONVERGENCE == 4 && VAN_FALLBACK_OUT_OF_BUDGET == 5 && VAN_BAD_INPUT == 6);
    CHECK(VAN_SOURCE_POLICY == 0 && VAN_SOURCE_SHIFTED == 1 && VAN_SOURCE_LOWEST_GEAR == 2);
    CHECK(VAN_SOURCE_HIGHEST_GEAR == 3 && VAN_SOURCE_MIDDLE_GEAR == 4 && VAN_SOURCE_SEARCH == 5);
    CHECK(VAN_SOURCE_LAST_PLAN == 6 && VAN_SOURCE_SAFE_RULE == 7);
    CHECK(VAN_FAULT_SPEED == 1 && VAN_FAULT_LAST_COMMAND == 2 && VAN_FAULT_GRADE == 4 && VAN_FAULT_REFERENCE == 8);
    CHECK(VAN_FAULT_AHEAD_DISTANCE == 16 && VAN_FAULT_AHEAD_SPEED == 32 && VAN_FAULT_AHEAD_PLAN == 64);
    CHECK(VAN_FAULT_BEHIND == 128 && VAN_FAULT_CALIBRATION == 256 && VAN_FAULT_GEARBOX == 512);
    CHECK(VAN_FAULT_ROLLING_BACK == 1024 && VAN_FAULT_TOO_CLOSE == 2048);
    CHECK(VAN_MODE_PLAN == 0 && VAN_MODE_NO_PLAN == 1 && VAN_MODE_LIMITING == 2 && VAN_MODE_KEEPING_GAP == 3);
    CHECK(VAN_MODE_EMERGENCY == 4 && VAN_MODE_BLIND == 5 && VAN_MODE_HOLDING == 6 && VAN_MODE_DRIVER == 7);
    CHECK(VAN_ACTION_DRIVE == 0 && VAN_ACTION_COAST == 1 && VAN_ACTION_BRAKE == 2);
}

static void fields(void)
{
    size_t end;

    BEGIN();
    FIELD(van_calibration, van_real, mass);
    FIELD(van_calibration, van_real, tracking_weight);
    FIELD(van_calibration, van_real, position_weight);
    FIELD(van_calibration, van_real, speed_weight);
    FIELD(van_calibration, van_real, gap_penalty);
    FIELD(van_calibration, van_real, spacing);
    FIELD(van_calibration, van_real, min_gap);
    FIELD(van_calibration, van_real, shift_cost);
    FIELD(van_calibration, van_real, speed_limit);
    FIELD(van_calibration, van_real, engine_speed_margin);
    FIELD(van_calibration, van_real, observer_gain);
    FIELD(van_calibration, van_real, safety_braking);
    FIELD(van_calibration, van_real, leader_braking);
    FIELD(van_calibration, van_real, standstill_gap);
    FIELD(van_calibration, int32_t, safety_enabled);
    FIELD(van_calibration, int32_t, strategy);
    FIELD(van_calibration, int32_t, min_steps_in_gear);
    FIELD(van_calibration, int32_t, lcs_solves);
    FIELD(van_calibration, int32_t, max_iterations);
    FIELD(van_calibration, int32_t, work_budget);
    FIELD(van_calibration, int32_t, force_worst_case);

    BEGIN();
    ARRAY(van_plan, van_real, speed, VAN_HORIZON + 1);

    BEGIN();
    FIELD(van_neighbour, van_real, distance);
    FIELD(van_neighbour, van_real, speed);
    FIELD(van_neighbour, van_plan, plan);
    FIELD(van_neighbour, int32_t, present);
    FIELD(van_neighbour, int32_t, has_plan);
    FIELD(van_neighbour, int32_t, plan_age);

    BEGIN();
    FIELD(van_input, van_real, speed);
    FIELD(van_input, van_real, last_torque);
    ARRAY(van_input, van_real, reference_position, VAN_HORIZON + 1);
    ARRAY(van_input, van_real, reference_speed, VAN_HORIZON + 1);
    ARRAY(van_input, van_real, grade, VAN_HORIZON);
    FIELD(van_input, van_neighbour, ahead);
    FIELD(van_input, van_neighbour, behind);
    FIELD(van_input, int32_t, last_gear);
    FIELD(van_input, int32_t, follow);
    FIELD(van_input, int32_t, revise);
    FIELD(van_input, int32_t, overridden);

    BEGIN();
    FIELD(van_output, van_real, torque);
    FIELD(van_output, van_real, brake);
    FIELD(van_output, van_real, cost);
    FIELD(van_output, van_plan, plan);
    FIELD(van_output, int32_t, gear);
    FIELD(van_output, int32_t, status);
    FIELD(van_output, int32_t, source);
    FIELD(van_output, int32_t, solves);
    FIELD(van_output, int32_t, iterations);
    ARRAY(van_output, uint8_t, schedule, VAN_HORIZON);
    FIELD(van_output, int32_t, converged);
    FIELD(van_output, int32_t, faults);
    FIELD(van_output, van_real, estimated_mass);
    FIELD(van_output, van_real, estimated_force);

    BEGIN();
    FIELD(van_controller, van_calibration, calibration);

    BEGIN();
    FIELD(van_cruise_calibration, van_real, tick_s);
    FIELD(van_cruise_calibration, van_real, mass);
    FIELD(van_cruise_calibration, van_real, below);
    FIELD(van_cruise_calibration, van_real, above);
    FIELD(van_cruise_calibration, van_real, time_gap);
    FIELD(van_cruise_calibration, van_real, standstill_gap);
    FIELD(van_cruise_calibration, int32_t, coast_in_neutral);
    FIELD(van_cruise_calibration, int32_t, gear_is_given);

    BEGIN();
    FIELD(van_signals, van_real, speed);
    FIELD(van_signals, van_real, set_speed);
    FIELD(van_signals, van_real, torque);
    FIELD(van_signals, van_real, lead_distance);
    FIELD(van_signals, van_real, lead_speed);
    FIELD(van_signals, int32_t, has_lead);
    FIELD(van_signals, int32_t, gear);
    FIELD(van_signals, int32_t, shifting);
    FIELD(van_signals, int32_t, overridden);

    BEGIN();
    FIELD(van_request, van_real, torque);
    FIELD(van_request, van_real, brake);
    FIELD(van_request, int32_t, gear);
    FIELD(van_request, int32_t, mode);
    FIELD(van_request, int32_t, faults);

    BEGIN();
    FIELD(van_leader, van_real, distance);
    FIELD(van_leader, van_real, speed);
    FIELD(van_leader, van_real, acceleration);

    BEGIN();
    FIELD(van_situation, van_cruise_calibration, calibration);
    FIELD(van_situation, van_leader, leader);
    FIELD(van_situation, van_real, speed);
    FIELD(van_situation, van_real, set_speed);
    FIELD(van_situation, van_real, torque);
    FIELD(van_situation, van_real, mass);
    FIELD(van_situation, van_real, force);
    FIELD(van_situation, van_real, steady_force);
    FIELD(van_situation, van_real, grade);
    FIELD(van_situation, van_real, since_shift);
    FIELD(van_situation, uint32_t, ticks);
    FIELD(van_situation, uint32_t, odometer);
    FIELD(van_situation, int32_t, gear);
    FIELD(van_situation, int32_t, shifting);
    FIELD(van_situation, int32_t, has_leader);
    FIELD(van_situation, int32_t, mode);

    BEGIN();
    ARRAY(van_road, van_real, distance, VAN_ROAD_POINTS);
    ARRAY(van_road, van_real, speed, VAN_ROAD_POINTS);
    ARRAY(van_road, van_real, grade, VAN_ROAD_POINTS);
    FIELD(van_road, uint32_t, odometer);
    FIELD(van_road, int32_t, points);

    BEGIN();
    FIELD(van_cruise_plan, van_plan, course);
    ARRAY(van_cruise_plan, van_real, ceiling, VAN_HORIZON + 1);
    ARRAY(van_cruise_plan, van_real, acceleration, VAN_HORIZON);
    ARRAY(van_cruise_plan, van_real, grade, VAN_HORIZON);
    FIELD(van_cruise_plan, van_real, wanted_speed);
    FIELD(van_cruise_plan, van_real, stop_distance);
    FIELD(van_cruise_plan, van_real, cost);
    FIELD(van_cruise_plan, uint32_t, ticks);
    FIELD(van_cruise_plan, uint32_t, odometer);
    FIELD(van_cruise_plan, int32_t, has_stop);
    FIELD(van_cruise_plan, int32_t, status);
    FIELD(van_cruise_plan, int32_t, solves);
    FIELD(van_cruise_plan, int32_t, iterations);
    ARRAY(van_cruise_plan, uint8_t, gear, VAN_HORIZON);
    ARRAY(van_cruise_plan, uint8_t, action, VAN_HORIZON);

    BEGIN();
    FIELD(van_ticker, van_cruise_calibration, calibration);

    BEGIN();
    FIELD(van_planner, van_controller, controller);

    BEGIN();
    FIELD(van_can_frame, uint32_t, id);
    FIELD(van_can_frame, uint8_t, length);
    ARRAY(van_can_frame, uint8_t, data, 8);

    BEGIN();
    FIELD(van_j1939_calibration, van_real, reference_torque);
    FIELD(van_j1939_calibration, van_real, timeout);
    FIELD(van_j1939_calibration, int32_t, control_purpose);
    FIELD(van_j1939_calibration, int32_t, own_address);
    FIELD(van_j1939_calibration, int32_t, engine_address);
    FIELD(van_j1939_calibration, int32_t, gearbox_address);
    FIELD(van_j1939_calibration, int32_t, brake_address);
    FIELD(van_j1939_calibration, int32_t, cruise_address);
    FIELD(van_j1939_calibration, int32_t, tachograph_address);
    FIELD(van_j1939_calibration, int32_t, radar_address);
    FIELD(van_j1939_calibration, int32_t, has_tachograph);
    FIELD(van_j1939_calibration, int32_t, has_radar);

    BEGIN();
    FIELD(van_j1939, van_j1939_calibration, calibration);
    FIELD(van_j1939, uint32_t, failed);

    BEGIN();
    FIELD(van_a2l_calibration, van_calibration, controller);
    FIELD(van_a2l_calibration, van_cruise_calibration, cruise);
    FIELD(van_a2l_calibration, van_j1939_calibration, j1939);

    BEGIN();
    FIELD(van_a2l_measurement, van_signals, signals);
    FIELD(van_a2l_measurement, van_request, request);
    FIELD(van_a2l_measurement, van_situation, situation);
    FIELD(van_a2l_measurement, van_cruise_plan, plan);
    FIELD(van_a2l_measurement, uint32_t, j1939_failed);
}

static void calibrations(void)
{
    static van_ticker ticker;
    static van_planner planner;
    static van_j1939 bus;
    ticker_init(&ticker, 0.02);
    CHECK(planner_init(&planner) == 0);
    bus_init(&bus);

    const van_cruise_calibration *cruise = &ticker.calibration;
    CHECK(cruise->tick_s == 0.02 && cruise->mass == 3200);
    CHECK(NEAR(cruise->below, 0.9, 1e-9) && NEAR(cruise->above, 0.7, 1e-9));
    CHECK(cruise->time_gap == 2 && cruise->standstill_gap == 5);
    CHECK(cruise->coast_in_neutral == 1 && cruise->gear_is_given == 0);
    CHECK(planner.controller.calibration.strategy == VAN_STRATEGY_LC);
    CHECK(planner.controller.calibration.work_budget == 300);

    const van_j1939_calibration *j1939 = &bus.calibration;
    CHECK(j1939->reference_torque == 434 && j1939->timeout == 0.25 && j1939->control_purpose == 31);
    CHECK(j1939->own_address == 17 && j1939->engine_address == 0 && j1939->gearbox_address == 3);
    CHECK(j1939->brake_address == 11 && j1939->cruise_address == 0 && j1939->tachograph_address == 238);
    CHECK(j1939->radar_address == 42 && j1939->has_tachograph == 1 && j1939->has_radar == 1);

    CHECK(van_tuning.controller.mass == 3200 && van_tuning.cruise.time_gap == 2 && van_tuning.j1939.own_address == 17);
    release(&planner.controller);
}

static void the_step(void)
{
    static van_controller controller;
    van_input input;
    van_output output;
    part = "the step";
    now = 0;
    SOIL(controller);
    CHECK(init(&controller) == 0);
    memset(&input, 0, sizeof input);
    input.speed = 20;
    input.overridden = 1;
    for (int stage = 0; stage <= VAN_HORIZON; stage++) {
        input.reference_speed[stage] = 20;
    }
    SOIL(output);
    CHECK(step(&controller, &input, &output) == VAN_SOLVED && output.converged == 1 && output.faults == 0);
    CHECK(NEAR(output.estimated_mass, 3200, 1) && NEAR(output.estimated_force, 0, 1));
    CHECK(NEAR(output.plan.speed[1], 20, 1));
    SAME(output.torque);
    SAME(output.brake);
    SAME(output.gear);
    reset(&controller);
    input.speed = NAN;
    CHECK(step(&controller, &input, &output) == VAN_BAD_INPUT && (output.faults & VAN_FAULT_SPEED) != 0);
    release(&controller);
}

/* The van of design.toml, and a slower vehicle ahead of it for a while. The world moves in steps of 10 ms. */
#define DT 0.01
#define STEPS_A_TICK 5
#define STEPS_A_PLAN 80
#define SET_SPEED 15.0 /* m/s: 54 km/h */
#define LEAD_SPEED 12.5
#define HILL_FROM 60.0 /* m */
#define HILL_GRADE 0.015
#define STOP_LINE 330.0
#define REFERENCE_TORQUE 500.0

static struct {
    double position, speed, torque, brake, shift_left, gap;
    int gear, has_lead, brake_pedal, speed_failed;
} van;

static double drive_ratio(void)
{
    static const double ratios[VAN_GEARS + 1] = {0, 4.6, 2.8, 1.8, 1.25, 0.95, 0.75};
    return van.shift_left > 0 ? 0 : ratios[van.gear] * 3.7 / 0.35;
}

static void move(const van_request *request)
{
    if (request->gear != van.gear && van.shift_left <= 0) {
        van.gear = request->gear;
        van.shift_left = 0.3;
    }
    van.torque += ((van.brake_pedal ? 0 : request->torque) - van.torque) * DT / 0.2;
    van.brake += ((van.brake_pedal ? 1000 : request->brake) - van.brake) * DT / 0.15;
    const double load = 3200 * 9.81 * (0.01 + (van.position > HILL_FROM ? HILL_GRADE : 0)) + 25;
    const double force = 0.95 * drive_ratio() * (van.torque - 6) - van.brake - load - 0.714 * van.speed * van.speed;
    van.speed = fmax(van.speed + DT * force / 3250, 0);
    van.position += DT * van.speed;
    van.gap += DT * (LEAD_SPEED - van.speed);
    van.shift_left -= DT;
}

static void measure(van_signals *signals)
{
    signals->speed = van.speed_failed ? NAN : van.speed;
    signals->set_speed = SET_SPEED;
    signals->torque = van.torque;
    signals->has_lead = van.has_lead;
    if (van.has_lead) {
        signals->lead_distance = van.gap;
        signals->lead_speed = LEAD_SPEED;
    }
    signals->shifting = van.shift_left > 0;
    signals->gear = signals->shifting ? 0 : van.gear;
    signals->overridden = van.brake_pedal;
}

static void look_ahead(van_road *road, const van_situation *situation)
{
    const double places[] = {0, HILL_FROM, STOP_LINE};
    road->points = 0;
    for (int i = van.position > HILL_FROM ? 1 : 0; i < 3; i++) {
        road->distance[road->points] = fmax(places[i] - van.position, 0);
        road->speed[road->points] = i < 2 ? 25 : 0;
        road->grade[road->points++] = i > 0 ? HILL_GRADE : 0;
    }
    road->odometer = situation->odometer;
}

/* J1939 is little-endian, and its unused bits are 1. */
static uint64_t with(uint64_t data, int start, int length, double raw)
{
    return (data & ~(((UINT64_C(1) << length) - 1) << start)) | (uint64_t)lround(raw) << start;
}

static unsigned bits(const van_can_frame *frame, int start, int length)
{
    uint64_t data = 0;
    for (int i = 0; i < 8; i++) {
        data |= (uint64_t)frame->data[i] << (8 * i);
    }
    return (unsigned)(data >> start) & ((1U << length) - 1);
}

static void send(van_j1939 *bus, uint32_t id, uint64_t data)
{
    van_can_frame frame;
    SOIL(frame);
    frame.id = id;
    frame.length = 8;
    for (int i = 0; i < 8; i++) {
        frame.data[i] = (uint8_t)(data >> (8 * i));
    }
    bus_receive(bus, &frame);
}

/* The seven messages that this release reads, from their default addresses, and no others. */
static void broadcast(van_j1939 *bus, int count)
{
    const uint64_t unused = UINT64_MAX;
    const double friction = 7; /* % */
    const double indicated = fmax(100 * van.torque / REFERENCE_TORQUE + friction, 0);
    const double rpm = fmax(van.speed * drive_ratio() * 9.5493, 800);
    const int closed = drive_ratio() > 0;
    send(bus, 0x0CF00203, with(with(unused, 0, 2, closed), 4, 2, van.shift_left > 0)); /* ETC1 */
    if (count % 5 == 0) {
        uint64_t eec1 = with(with(unused, 4, 4, floor(8 * fmod(indicated, 1))), 16, 8, 125 + floor(indicated));
        send(bus, 0x0CF00400, with(with(eec1, 8, 8, 125), 24, 16, 8 * rpm));
        send(bus, 0x0CFE6CEE, with(unused, 30, 2, 0)); /* TCO1 */
    }
    if (count % 10 == 0) {
        uint64_t ccvs = with(with(with(unused, 2, 2, 0), 24, 2, 1), 26, 2, 1);
        ccvs = with(with(with(ccvs, 28, 2, van.brake_pedal), 30, 2, 0), 40, 8, 3.6 * SET_SPEED);
        send(bus, 0x18FEF100, van.speed_failed ? ccvs : with(ccvs, 8, 16, 256 * 3.6 * van.speed));
        send(bus, 0x18F00503, with(with(unused, 0, 8, 125 + van.gear), 24, 8, 125 + van.gear)); /* ETC2 */
        uint64_t acc1 = with(with(unused, 24, 3, van.has_lead ? 2 : 1), 48, 2, van.has_lead);
        send(bus, 0x10FE6F2A, van.has_lead ? with(with(acc1, 0, 8, 3.6 * LEAD_SPEED), 8, 8, van.gap) : acc1);
    }
    if (count % 25 == 0) {
        send(bus, 0x18FEDF00, with(unused, 0, 8, 125 + friction)); /* EEC3 */
    }
}

static struct {
    int pulls, brakes, gears; /* frames that asked as the tick did */
    int braking_steps;
} asked;

static void transmit(van_j1939 *bus, const van_request *request, const van_situation *situation)
{
    van_can_frame frames[VAN_J1939_MOST_FRAMES];
    SOIL(frames);
    const int32_t count = bus_transmit(bus, request, situation, frames);
    CHECK(count >= 0 && count <= VAN_J1939_MOST_FRAMES);
    SAME(count);
    asked.braking_steps += request->brake > 500;
    for (const van_can_frame *frame = frames; frame < frames + count; frame++) {
        CHECK(frame->length == 8 && (frame->id & 0xFF) == 17);
        SAME(frame->id);
        for (int start = 0; start < 64; start += 16) {
            SAME(bits(frame, start, 16));
        }
        const uint32_t message_and_receiver = frame->id >> 8 & 0x3FFFF;
        if (message_and_receiver == 0x0000 && bits(frame, 0, 2) == 2 && request->torque > 20) { /* TSC1 */
            asked.pulls += NEAR((bits(frame, 24, 8) - 132.0) * REFERENCE_TORQUE / 100, request->torque, 10);
        }
        if (message_and_receiver == 0x040B && bits(frame, 20, 2) != 0) { /* XBR */
            asked.brakes += bits(frame, 0, 16) / 2048.0 - 15.687 < 0;
        }
        if (message_and_receiver == 0x0103) { /* TC1 */
            asked.gears += (int)bits(frame, 16, 8) - 125 == request->gear;
        }
    }
}

static void judge_tick(const van_request *request, const van_situation *situation)
{
    CHECK(request->torque >= -54.01 && request->torque <= 380.01 && request->brake >= 0 && request->brake <= 24000.01);
    CHECK(request->gear >= 0 && request->gear <= VAN_GEARS && situation->mode == request->mode);
    CHECK(situation->ticks > 0 && situation->calibration.time_gap == 1.5);
    if (!van.speed_failed) {
        CHECK(NEAR(situation->speed, van.speed, 1) && NEAR(situation->odometer / 1000.0, van.position, 5));
        CHECK(NEAR(situation->set_speed, SET_SPEED, 0.1) && NEAR(situation->mass, 3200, 1600));
    }
    SAME(request->torque);
    SAME(request->brake);
    SAME(request->gear);
    SAME(request->mode);
    SAME(request->faults);
    SAME(situation->speed);
    SAME(situation->set_speed);
    SAME(situation->torque);
    SAME(situation->mass);
    SAME(situation->force);
    SAME(situation->steady_force);
    SAME(situation->grade);
    SAME(situation->since_shift);
    SAME(situation->ticks);
    SAME(situation->odometer);
    SAME(situation->gear);
    SAME(situation->shifting);
    SAME(situation->has_leader);
    if (situation->has_leader) {
        SAME(situation->leader.distance);
        SAME(situation->leader.speed);
        SAME(situation->leader.acceleration);
    }
}

static void judge_plan(const van_cruise_plan *plan, const van_situation *situation)
{
    CHECK(plan->status != VAN_BAD_INPUT && plan->ticks == situation->ticks && plan->odometer == situation->odometer);
    CHECK(NEAR(plan->course.speed[0], van.speed, 1) && plan->wanted_speed <= SET_SPEED + 0.1);
    for (int stage = 0; stage < VAN_HORIZON; stage++) {
        CHECK(plan->gear[stage] <= VAN_GEARS && NEAR(plan->course.speed[stage + 1], 10, 10.01));
        SAME(plan->course.speed[stage + 1]);
        SAME(plan->ceiling[stage + 1]);
        SAME(plan->acceleration[stage]);
        SAME(plan->grade[stage]);
        SAME(plan->gear[stage]);
        SAME(plan->action[stage]);
    }
    SAME(plan->wanted_speed);
    SAME(plan->cost);
    SAME(plan->status);
    SAME(plan->solves);
    SAME(plan->iterations);
    SAME(plan->has_stop);
    if (plan->has_stop) {
        CHECK(NEAR(plan->stop_distance, STOP_LINE - van.position, 5));
        SAME(plan->stop_distance);
    }
}

static void run_planner(van_planner *planner, const van_situation *situation, van_cruise_plan *plan)
{
    van_road road;
    van_plan lead_course;
    SOIL(road);
    SOIL(lead_course);
    SOIL(*plan);
    look_ahead(&road, situation);
    for (int stage = 0; stage <= VAN_HORIZON; stage++) {
        lead_course.speed[stage] = LEAD_SPEED;
    }
    const int hears = van.has_lead && now > 9;
    const int32_t status = planner_run(planner, situation, now > 1 ? &road : NULL, hears ? &lead_course : NULL, plan);
    CHECK(status == plan->status);
    judge_plan(plan, situation);
}

/* A free road, a touch of the brake pedal and a vehicle ahead. With signals of its own it goes on to a stop line,
 * and on the bus it loses the speed. The bounds leave room for another way of driving. */
static void drive(int on_bus)
{
    static van_ticker ticker;
    static van_planner planner;
    static van_j1939 bus;
    van_signals signals;
    van_request request;
    van_situation situation;
    van_cruise_plan plan, next_plan;
    unsigned modes = 0;
    const double seconds = on_bus ? 15 : 120;

    part = on_bus ? "the drive on the bus" : "the drive";
    memset(&van, 0, sizeof van);
    memset(&asked, 0, sizeof asked);
    van.speed = 14;
    van.gear = 4;
    van.torque = 45;

    SOIL(ticker);
    SOIL(planner);
    SOIL(bus);
    memset(&plan, 0, sizeof plan);
    ticker_init(&ticker, STEPS_A_TICK * DT);
    CHECK(planner_init(&planner) == 0);
    bus_init(&bus);
    ticker.calibration.time_gap = 1.5;
    planner.controller.calibration.strategy = on_bus ? VAN_STRATEGY_LC : VAN_STRATEGY_HC;
    bus.calibration.reference_torque = REFERENCE_TORQUE;

    for (int count = 0; (now = count * DT) < seconds; count++) {
        van.brake_pedal = count >= 400 && count < 450;
        van.gap = van.has_lead ? van.gap : 24;
        van.has_lead = count >= 600 && count < 1500;
        van.speed_failed = on_bus && count >= 1300;
        if (on_bus) {
            broadcast(&bus, count);
        }
        if (count % STEPS_A_TICK == 0) {
            SOIL(signals);
            SOIL(request);
            SOIL(situation);
            if (on_bus) {
                bus_read(&bus, &signals);
                CHECK(van.speed_failed ? (bus.failed & 16) != 0 : (bus.failed & 511) == 0);
                CHECK(van.speed_failed || (NEAR(signals.speed, van.speed, 0.5) && NEAR(signals.torque, van.torque, 60)));
                SAME(bus.failed);
            } else {
                measure(&signals);
            }
            tick(&ticker, &signals, count > 0 ? &plan : NULL, &request, &situation);
            judge_tick(&request, &situation);
            modes |= 1U << request.mode;
            CHECK(count != 440 || (request.mode == VAN_MODE_DRIVER && request.brake == 0));
            CHECK(count != 1200 || (situation.has_leader && NEAR(situation.leader.distance, van.gap, 2)));
            CHECK(count != 1200 || (request.faults == 0 && NEAR(situation.leader.speed, LEAD_SPEED, 1)));
        }
        if (count % STEPS_A_PLAN == 0 && !van.speed_failed) {
            run_planner(&planner, &situation, &next_plan);
        }
        if (count % STEPS_A_PLAN == STEPS_A_TICK) {
            plan = next_plan;
        }
        if (on_bus) {
            transmit(&bus, &request, &situation);
        }
        move(&request);
        CHECK(van.speed < SET_SPEED + 1.5 && (!van.has_lead || van.gap > 5) && (now > 12 || van.speed > 8));
        if (request.mode == VAN_MODE_HOLDING && van.speed == 0 && van.position > STOP_LINE - 15) {
            break;
        }
    }

    CHECK((modes & 1U << VAN_MODE_PLAN) != 0);
    if (on_bus) {
        CHECK((request.faults & VAN_FAULT_SPEED) != 0);
        CHECK(asked.pulls > 0 && asked.gears > 0 && (asked.brakes > 0 || asked.braking_steps < 30));
    } else {
        CHECK(request.mode == VAN_MODE_HOLDING && van.speed == 0);
        CHECK(van.position > STOP_LINE - 15 && van.position < STOP_LINE + 2);
    }
    van_watch.signals = signals;
    van_watch.request = request;
    van_watch.situation = situation;
    van_watch.plan = plan;
    van_watch.j1939_failed = bus.failed;
    release(&planner.controller);
}

int main(void)
{
    constants();
    fields();
    calibrations();
    for (size_t i = 0; i < COUNT(fillings); i++) {
        garbage = &fillings[i];
        outputs_seen = 0;
        the_step();
        drive(0);
        drive(1);
    }
    return 0;
}
