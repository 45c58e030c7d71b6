/* The checks on the calibration, the set speed, the gear and the torque. */
#include "bench.h"

#define CONFIRM_S (ticker.calibration.confirm_time)
#define EXPECT_CONFIRMED_AFTER(seconds) BETWEEN(seconds, CONFIRM_S + TICK, CONFIRM_S + 2 * TICK)

static double reading;

static void gear_reads(void)
{
    signals.gear = (int32_t)reading;
}

static void torque_reads(void)
{
    signals.torque = reading;
}

static void driver_has_the_pedals(void)
{
    signals.overridden = 1;
}

static void misread(void (*signal)(void), double value)
{
    fault = signal;
    reading = value;
}

/* So near the top of gear 3 that the first tick asks for gear 4. */
static void start_before_an_upshift(void)
{
    start_at(39, 3);
    step();
    EQUAL(request.gear, 4);
}

TEST(ticks_are_counted_from_one)
{
    step();
    EQUAL(situation.ticks, 1);
    step();
    EQUAL(situation.ticks, 2);
}

TEST(the_count_of_ticks_wraps_around_without_looking_like_a_new_start)
{
    step();
    ticker.state.now.ticks = UINT32_MAX - 1;
    step();
    EQUAL(situation.ticks, UINT32_MAX);
    step();
    EQUAL(situation.ticks, 2);
}

TEST(a_new_calibration_holds_from_the_next_tick)
{
    step();
    ticker.calibration.time_gap = 3;
    step();
    EQUAL(situation.calibration.time_gap, 3);
    EQUAL(request.faults, 0);
}

TEST(a_bad_calibration_is_reported_and_the_last_good_one_stands)
{
    ticker.calibration.time_gap = 3;
    step();
    ticker.calibration.time_gap = NAN;
    step();
    EQUAL(situation.calibration.time_gap, 3);
    EQUAL(request.faults, SG_FAULT_CALIBRATION);
}

TEST(the_designs_calibration_stands_in_for_one_that_was_never_good)
{
    ticker.calibration.time_gap = -1;
    step();
    EQUAL(situation.calibration.time_gap, 2);
    EQUAL(request.faults, SG_FAULT_CALIBRATION);
}

TEST(the_first_samples_are_believed_at_once)
{
    vehicle.torque = 200;
    step();
    EQUAL(situation.set_speed, 20);
    EQUAL(situation.gear, 3);
    EQUAL(situation.torque, 200);
    EQUAL(request.faults, 0);
}

TEST(a_new_set_speed_is_taken_once_it_has_lasted)
{
    const double wishes[] = {25, 25 - 0.5 / 3.6, 0};
    step();
    for (int i = 0; i < 3; i++) {
        set_speed = wishes[i];
        EXPECT_CONFIRMED_AFTER(SECONDS_UNTIL(situation.set_speed == set_speed, 1));
        EQUAL(request.faults, 0);
    }
}

TEST(spikes_in_the_set_speed_do_not_add_up)
{
    for (int i = 0; i < 5; i++) {
        set_speed = 20;
        step();
        set_speed = 0;
        EQUAL(drive(0.1).most_brake, 0);
        EQUAL(situation.set_speed, 20);
    }
}

TEST(a_set_speed_that_ramps_is_followed_without_delay)
{
    for (int i = 0; i < 10; i++) {
        step();
        EQUAL(situation.set_speed, set_speed);
        set_speed += 1.0 * TICK;
    }
}

TEST(a_failed_set_speed_is_reported_at_once_and_the_last_good_one_stands_in)
{
    const double failures[] = {NAN, INFINITY, -0.01, 1500};
    for (int i = 0; i < 4; i++) {
        start_at(20, 3);
        step();
        set_speed = failures[i];
        step();
        EQUAL(request.faults, SG_FAULT_REFERENCE);
        drive(0.5);
        EQUAL(situation.set_speed, 20);
    }
}

TEST(a_set_speed_beyond_the_vehicles_reach_is_no_fault_and_leaves_the_engine_room_for_the_band)
{
    set_speed = 200;
    step();
    BETWEEN(situation.set_speed, 0.8 * TOP_SPEED, TOP_SPEED - ticker.calibration.above);
    EQUAL(request.faults, 0);
}

static void speed_fails(void)
{
    signals.speed = NAN;
}

/* Only an act of the driver's ends this. */
static void be_held_after_a_fault(void)
{
    start_at(0, 1);
    fault = speed_fails;
    set_speed = 10;
    drive(1);
    fault = NULL;
    drive(1);
    EXPECT(request.take_over && vehicle.speed == 0);
}

TEST(a_pedal_is_an_act_of_the_drivers)
{
    be_held_after_a_fault();
    fault = driver_has_the_pedals;
    step();
    EQUAL(request.mode, SG_MODE_DRIVER);
    fault = NULL;
    EXPECT(!drive(2).take_over && vehicle.speed > 0);
}

TEST(a_press_of_a_button_is_an_act_of_the_drivers)
{
    be_held_after_a_fault();
    set_speed -= 0.5 / 3.6;
    drive(2);
    EXPECT(!request.take_over && vehicle.speed > 0);
}

TEST(noise_a_spike_or_a_failure_of_the_set_speed_is_no_act_of_the_drivers)
{
    const double readings[] = {10.05, 30, -5}, seconds[] = {0.5, 0.1, 0.5};
    for (int i = 0; i < 3; i++) {
        be_held_after_a_fault();
        set_speed = readings[i];
        drive(seconds[i]);
        set_speed = 10;
        EQUAL(drive(1).top_speed, 0);
        EXPECT(request.take_over);
    }
}

TEST(a_shift_is_taken_to_lead_to_the_gear_that_was_asked_for)
{
    start_before_an_upshift();
    while (vehicle.open_s > 0) {
        step();
        EXPECT(situation.shifting && situation.gear == 4);
    }
    step();
    EXPECT(!situation.shifting && situation.gear == 4 && request.faults == 0);
}

TEST(whatever_gear_is_named_during_a_shift_it_leads_to_the_one_asked_for)
{
    start_before_an_upshift();
    misread(gear_reads, 3);
    EQUAL(drive(0.5).faults, 0);
    EQUAL(situation.gear, 4);
    misread(gear_reads, -1);
    step();
    EQUAL(request.faults, SG_FAULT_LAST_COMMAND);
}

TEST(no_traction_is_counted_on_during_a_shift)
{
    start_at(39, 3);
    vehicle.torque = 300;
    signals = signals_of(&vehicle, set_speed);
    tick();
    signals.speed = NAN;
    signals.shifting = 1;
    const double before = situation.speed;
    tick();
    EQUAL(situation.speed, before);
    signals.shifting = 0;
    signals.gear = 4;
    tick();
    NEAR((situation.speed - before) / TICK, 5 * 300 / 1025.0, 0.1);
}

TEST(the_time_since_a_shift_counts_from_its_beginning)
{
    start_before_an_upshift();
    EXPECT(situation.since_shift > 60);
    drive(1.5);
    NEAR(situation.since_shift, 1.5, TICK / 2);
}

TEST(a_shift_that_the_gearbox_begins_by_itself_counts_too)
{
    ticker.calibration.gear_is_given = 1;
    drive(0.5);
    EXPECT(situation.since_shift > 60);
    vehicle.open_s = 0.5;
    drive(0.3);
    NEAR(situation.since_shift, 0.3, TICK / 2);
}

TEST(a_gear_that_is_named_during_a_shift_and_engaged_at_its_end_is_no_second_shift)
{
    ticker.calibration.gear_is_given = 1;
    step();
    signals.gear = 4;
    signals.shifting = 1;
    int ticks = 0;
    for (; ticks * TICK < CONFIRM_S; ticks++) {
        tick();
    }
    signals.shifting = 0;
    tick();
    EQUAL(situation.gear, 4);
    NEAR(situation.since_shift, (ticks + 1) * TICK, TICK / 2);
}

TEST(a_spike_in_the_gear_just_as_a_shift_ends_is_ridden_out)
{
    for (int ticks = 1; ticks <= 6; ticks++) {
        start_before_an_upshift();
        vehicle.open_s = 10;
        drive(ticks * TICK);
        vehicle.open_s = 0;
        misread(gear_reads, SG_NEUTRAL);
        step();
        EQUAL(situation.gear, 4);
    }
}

TEST(a_shift_that_ends_in_another_gear_is_believed_at_once_if_the_engine_can_turn_so_fast)
{
    for (int gear = 1; gear <= 2; gear++) {
        start_at(18, 3);
        tick();
        signals.shifting = 1;
        tick();
        signals.shifting = 0;
        signals.gear = gear;
        tick();
        EQUAL(situation.gear, gear == 2 ? 2 : 3);
        EQUAL(request.faults, 0);
    }
}

TEST(the_gear_that_was_asked_for_is_believed_at_once_even_with_no_sign_of_a_shift)
{
    start_before_an_upshift();
    vehicle.open_s = 0;
    step();
    EQUAL(situation.gear, 4);
    BETWEEN(situation.since_shift, 0, TICK);
}

TEST(a_gear_that_was_not_asked_for_is_believed_once_it_has_lasted)
{
    const int gears[] = {SG_NEUTRAL, 2, 4};
    ticker.calibration.gear_is_given = 1;
    vehicle.stuck = true;
    step();
    for (int i = 0; i < 3; i++) {
        misread(gear_reads, gears[i]);
        EXPECT_CONFIRMED_AFTER(SECONDS_UNTIL(situation.gear == gears[i], 1));
        BETWEEN(situation.since_shift, 0, TICK);
        EQUAL(drive(0.2).faults, 0);
    }
}

TEST(a_spike_in_the_gear_is_ridden_out_even_while_a_shift_is_awaited)
{
    start_at(39, 3);
    vehicle.stuck = true;
    for (int gear = SG_NEUTRAL; gear <= 2; gear++) {
        fault = NULL;
        drive(0.1);
        misread(gear_reads, gear);
        EQUAL(drive(0.1).faults, 0);
        EXPECT(situation.gear == 3 && request.gear == 4);
    }
}

TEST(a_gearbox_whose_signal_has_failed_is_reported_at_once_and_taken_to_do_as_asked)
{
    const int failures[] = {-1, SG_GEARS + 1, INT32_MAX};
    for (int i = 0; i < 3; i++) {
        start_before_an_upshift();
        vehicle.open_s = 0;
        misread(gear_reads, failures[i]);
        step();
        EQUAL(request.faults, SG_FAULT_LAST_COMMAND);
        EQUAL(situation.gear, 4);
        EQUAL(drive(0.5).faults, SG_FAULT_LAST_COMMAND);
    }
}

TEST(a_gear_that_would_over_rev_the_engine_is_a_fault_for_as_long_as_it_is_named)
{
    start_at(25, 4);
    ticker.calibration.gear_is_given = 1;
    step();
    misread(gear_reads, 2);
    EXPECT_CONFIRMED_AFTER(SECONDS_UNTIL(request.faults != 0, 1));
    for (int i = 0; i < 10; i++) {
        step();
        EQUAL(request.faults, SG_FAULT_LAST_COMMAND | SG_FAULT_CONTRADICTORY);
        EQUAL(situation.gear, 4);
    }
    fault = NULL;
    step();
    EQUAL(request.faults, 0);
}

TEST(a_gear_a_little_beyond_its_top_speed_is_still_believed)
{
    start_at(22, 3);
    vehicle.stuck = true;
    step();
    misread(gear_reads, 2);
    EQUAL(drive(0.5).faults, 0);
    EQUAL(situation.gear, 2);
}

TEST(a_gear_that_stays_engaged_while_the_engine_over_revs_is_still_believed)
{
    start_at(25, 2);
    vehicle.stuck = true;
    EQUAL(drive(0.5).faults, 0);
    EQUAL(situation.gear, 2);
}

TEST(a_gearbox_may_defer_a_shift_for_some_seconds)
{
    start_at(39, 3);
    vehicle.gear_delay = SHIFT_TIME + TIME_IN_GEAR + 2.3;
    EQUAL(drive(6).faults, 0);
    EQUAL(vehicle.gear, 4);
}

TEST(a_gearbox_that_ignores_a_request_is_reported_until_it_obeys)
{
    start_at(39, 3);
    vehicle.stuck = true;
    BETWEEN(SECONDS_UNTIL(request.faults == SG_FAULT_GEARBOX, 10), 4, 6);
    vehicle.stuck = false;
    drive(2 * TICK);
    EQUAL(request.faults, 0);
}

TEST(it_counts_as_stuck_until_it_shifts_whatever_is_asked_of_it)
{
    start_at(39, 3);
    vehicle.stuck = true;
    drive(3);
    EQUAL(situation.gear_is_stuck, 0);
    drive(4);
    EQUAL(situation.gear_is_stuck, 1);
    ticker.calibration.gear_is_given = 1;
    drive(2);
    EXPECT(request.faults == 0 && situation.gear_is_stuck == 1);
    ticker.calibration.gear_is_given = 0;
    vehicle.stuck = false;
    drive(1);
    EQUAL(situation.gear_is_stuck, 0);
}

TEST(the_gearbox_need_not_obey_while_the_driver_has_the_pedals)
{
    start_at(39.5, 3);
    vehicle.stuck = true;
    fault = driver_has_the_pedals;
    EQUAL(drive(7).faults, 0);
    EQUAL(request.gear, 4);
}

/* On a climb that takes 150 N m, half of the peak. */
static void start_under_load(void)
{
    start_at(20, 3);
    ticker.calibration.gear_is_given = 1;
    vehicle.grade = climb(1.5);
    vehicle.torque = 150;
    drive(10);
}

TEST(a_torque_near_the_expected_one_is_believed_at_once)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        start_under_load();
        misread(torque_reads, vehicle.torque + sign * 0.19 * PEAK_TORQUE);
        step();
        EQUAL(situation.torque, reading);
    }
}

TEST(a_jump_in_the_torque_is_believed_only_once_it_has_lasted)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        start_under_load();
        misread(torque_reads, vehicle.torque + sign * 0.33 * PEAK_TORQUE);
        EQUAL(drive(0.1).faults, 0);
        NEAR(situation.torque, vehicle.torque, 2);
        EXPECT_CONFIRMED_AFTER(0.1 + SECONDS_UNTIL(situation.torque == reading, 1));
    }
}

/* In the longest tick, the engine is expected to go most of the way from one end of its range to the other. */
static void ask_for_a_step_in_torque(double from, double to)
{
    start_at(20, 3);
    ticker.calibration.tick_s = 0.2;
    signals.torque = from;
    tick();
    ticker.state.request.torque = to;
}

TEST(an_engine_may_answer_a_step_as_fast_as_its_lag_allows_or_not_at_all)
{
    const double ends[] = {MIN_TORQUE, PEAK_TORQUE}, shares[] = {0, 1 - exp(-0.2 / TORQUE_LAG)};
    for (int i = 0; i < 4; i++) {
        const double from = ends[i % 2], to = ends[1 - i % 2];
        ask_for_a_step_in_torque(from, to);
        signals.torque = from + shares[i / 2] * (to - from);
        tick();
        EQUAL(situation.torque, signals.torque);
    }
}

TEST(a_failed_torque_is_reported_at_once_and_the_engines_model_stands_in)
{
    const double failures[] = {NAN, -INFINITY, LEAST_REQUEST - 1.1 * PEAK_TORQUE, 2.5 * PEAK_TORQUE};
    for (int i = 0; i < 4; i++) {
        start_at(20, 3);
        ticker.calibration.gear_is_given = 1;
        set_speed = 30;
        step();
        misread(torque_reads, failures[i]);
        for (int k = 0; k < 18; k++) {
            const double truth = vehicle.torque;
            step();
            EQUAL(request.faults, SG_FAULT_LAST_COMMAND);
            NEAR(situation.torque, truth, 1);
        }
        EXPECT(vehicle.torque > 40);
    }
}

TEST(a_wild_torque_just_after_a_failure_must_last_as_any_other)
{
    step();
    misread(torque_reads, NAN);
    drive(0.15);
    misread(torque_reads, PEAK_TORQUE);
    EXPECT_CONFIRMED_AFTER(SECONDS_UNTIL(situation.torque > 10, 1));
}

TEST(a_torque_somewhat_beyond_the_engines_range_is_no_fault_and_counts_as_its_end)
{
    const double readings[] = {-PEAK_TORQUE, 1.5 * PEAK_TORQUE}, ends[] = {LEAST_REQUEST, PEAK_TORQUE};
    for (int i = 0; i < 2; i++) {
        start_at(20, 3);
        misread(torque_reads, readings[i]);
        step();
        EQUAL(situation.torque, ends[i]);
        EQUAL(request.faults, 0);
    }
}

/* The torque's signal sticks under load, and then the driver wants to slow down. */
static void freeze_the_torque_at(double torque)
{
    start_at(30, 3);
    ticker.calibration.gear_is_given = 1;
    vehicle.torque = torque;
    set_speed = 15;
    misread(torque_reads, torque);
}

TEST(a_torque_that_stands_still_far_above_the_request_for_a_second_is_frozen)
{
    freeze_the_torque_at(100);
    step();
    EXPECT(SECONDS_UNTIL(request.torque < 100 - 0.25 * PEAK_TORQUE, 3) < 3);
    EQUAL(request.faults, 0);
    BETWEEN(SECONDS_UNTIL(request.faults != 0, 3), 0.7, 1.3);
    EQUAL(request.faults, SG_FAULT_LAST_COMMAND | SG_FAULT_FROZEN);
    drive(1);
    NEAR(situation.torque, vehicle.torque, 5);
}

TEST(a_frozen_torque_stays_a_fault_until_it_moves_whatever_is_asked_for)
{
    freeze_the_torque_at(100);
    SECONDS_UNTIL(has_fault(SG_FAULT_FROZEN), 5);
    set_speed = 40;
    EXPECT(SECONDS_UNTIL(request.torque > 50, 10) < 10);
    step();
    EQUAL(request.faults, SG_FAULT_LAST_COMMAND | SG_FAULT_FROZEN);
    fault = NULL;
    step();
    EQUAL(request.faults, 0);
}

/* Nothing moves, and the request is held at 0. */
static int faults_of_an_unwanted_torque(double torque, double wobble, double seconds)
{
    int faults = 0;
    for (int i = 0; i < lround(seconds / TICK); i++) {
        ticker.state.request.torque = 0;
        signals.torque = torque + (i % 2) * wobble;
        signals.gear = SG_NEUTRAL;
        tick();
        faults |= request.faults;
    }
    return faults;
}

TEST(a_torque_is_not_frozen_if_it_is_near_or_below_the_request_or_moves_or_is_the_drivers)
{
    EQUAL(faults_of_an_unwanted_torque(0.19 * PEAK_TORQUE, 0, 2), 0);
    EQUAL(faults_of_an_unwanted_torque(-0.5 * PEAK_TORQUE, 0, 2), 0);
    start_at(20, 3);
    EQUAL(faults_of_an_unwanted_torque(0.5 * PEAK_TORQUE, 1, 2), 0);
    start_at(20, 3);
    signals.overridden = 1;
    EQUAL(faults_of_an_unwanted_torque(0.5 * PEAK_TORQUE, 0, 2), 0);
    signals.overridden = 0;
    EXPECT(faults_of_an_unwanted_torque(0.33 * PEAK_TORQUE, 0, 2) & SG_FAULT_FROZEN);
}

TEST(an_engine_brake_that_does_not_answer_is_no_frozen_torque)
{
    signals.torque = MIN_TORQUE;
    for (int i = 0; i < lround(2 / TICK); i++) {
        ticker.state.request.torque = LEAST_REQUEST;
        tick();
        EQUAL(request.faults, 0);
    }
}
