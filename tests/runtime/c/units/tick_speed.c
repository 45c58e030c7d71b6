/* The checks on the wheels' speed, against the model and against the engine's speed. */
#include "bench.h"

#define CONFIRM_S (ticker.calibration.confirm_time)
#define WHEELS_FROZEN (SG_FAULT_SPEED | SG_FAULT_FROZEN)
#define WHEELS_WRONG (SG_FAULT_SPEED | SG_FAULT_CONTRADICTORY)
#define ENGINE_FROZEN (SG_FAULT_ENGINE_SPEED | SG_FAULT_FROZEN)
#define DISPUTED (SG_FAULT_ENGINE_SPEED | SG_FAULT_CONTRADICTORY)

/* A live sensor's last digit flickers. A frozen one repeats its reading. */
typedef struct {
    double gain, offset; /* the offset is in m/s, for the engine too */
    double period_s;     /* between messages */
    bool frozen;
    double reading, read_s;
    int messages;
} sensor;

static sensor wheels, engine;
static bool pedal;

static double sense(sensor *s, double truth)
{
    if (!s->frozen && (s->messages == 0 || time_s - s->read_s > s->period_s - 1e-6)) {
        s->reading = s->gain * truth + s->offset + (truth != 0) * 1e-4 * (s->messages++ % 2);
        s->read_s = time_s;
    }
    return s->reading;
}

static void read_sensors(void)
{
    const double rpm_per_speed = RATIOS[vehicle.gear ? vehicle.gear - 1 : 0] * 30 / 3.141592653589793;
    signals.speed = sense(&wheels, signals.speed);
    signals.engine_rpm = rpm_per_speed * sense(&engine, signals.engine_rpm / rpm_per_speed);
    signals.overridden = pedal;
}

enum { WHEELS_ALONE, WITH_ENGINE };

/* The gearbox keeps its gear. */
static void fit_sensors(double speed, int gear, int sources)
{
    start_at(speed, gear);
    ticker.calibration.has_engine_rpm = sources;
    ticker.calibration.gear_is_given = 1;
    wheels = engine = (sensor){.gain = 1};
    pedal = false;
    fault = read_sensors;
}

static void cruise(double speed, int gear, int sources)
{
    fit_sensors(speed, gear, sources);
    drive(0.5);
}

static void stick_at(sensor *s, double speed)
{
    s->frozen = true;
    s->reading = speed;
}

TEST(sound_sensors_on_a_bus_raise_no_fault_from_rest_through_the_gears_and_back_even_with_other_tyres)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        fit_sensors(0, 1, WITH_ENGINE);
        ticker.calibration.gear_is_given = 0;
        wheels.gain = 1 + sign * 0.07;
        wheels.period_s = 0.1;
        set_speed = 30;
        EQUAL(drive(45).faults, 0);
        EXPECT(vehicle.gear == 4 && vehicle.speed > 26);
        set_speed = 0;
        EQUAL(drive(45).faults, 0);
        EQUAL(vehicle.speed, 0);
    }
}

TEST(the_first_sample_is_believed_at_once)
{
    fit_sensors(33, 3, WHEELS_ALONE);
    step();
    EQUAL(situation.speed, 33);
    EQUAL(request.faults, 0);
}

TEST(between_messages_the_estimate_goes_on_by_the_model)
{
    cruise(20, 3, WHEELS_ALONE);
    wheels.period_s = 0.4;
    set_speed = 30;
    drive(2);
    for (int i = 0; i < 20; i++) {
        const double truth = vehicle.speed;
        step();
        NEAR(situation.speed, truth, 0.02);
    }
    EXPECT(vehicle.speed > 21);
}

TEST(an_ideal_signal_that_has_never_moved_counts_in_each_tick)
{
    ticker.calibration.gear_is_given = 1;
    signals.torque = 50;
    for (int i = 0; i < 80; i++) {
        signals.overridden = 1;
        tick();
        EQUAL(request.faults, 0);
    }
    NEAR(situation.speed, 20, 0.5);
}

TEST(wheels_that_stay_at_zero_keep_the_estimate_at_rest)
{
    cruise(0.5, 1, WHEELS_ALONE);
    set_speed = 0;
    drive(4);
    EQUAL(vehicle.speed, 0);
    signals.torque = 30;
    signals.overridden = 1;
    for (int i = 0; i < 60; i++) {
        tick();
        EXPECT(situation.speed == 0 && request.faults == 0);
    }
}

TEST(a_change_that_the_tyres_allow_within_a_message_moves_the_estimate_at_once)
{
    cruise(20, 3, WHEELS_ALONE);
    wheels.offset = -0.9;
    step();
    BETWEEN(situation.speed, 19.1, 19.95);
}

TEST(spikes_in_the_speed_are_ridden_out)
{
    const double spikes[] = {1.6, -1.6, 30, -20, -40};
    cruise(20, 3, WHEELS_ALONE);
    for (int i = 0; i < 5; i++) {
        wheels.offset = spikes[i];
        const record seen = drive(0.15);
        NEAR(situation.speed, 20, 0.01);
        EXPECT(seen.faults == 0 && seen.most_brake == 0);
        wheels.offset = 0;
        step();
    }
}

TEST(a_jump_that_the_tyres_could_have_made_is_believed_once_it_has_lasted_and_is_not_taken_for_a_force)
{
    for (int sources = WHEELS_ALONE; sources <= WITH_ENGINE; sources++) {
        cruise(20, 3, sources);
        vehicle.speed = 18;
        EQUAL(drive(CONFIRM_S).faults, 0);
        NEAR(situation.speed, 20, 0.01);
        step();
        NEAR(situation.speed, 18, 0.01);
        EQUAL(drive(0.2).faults, 0);
        NEAR(situation.force, 0, 10);
    }
}

TEST(a_rise_beyond_the_tyres_grip_is_a_fault_and_is_believed_only_after_a_second)
{
    cruise(20, 3, WHEELS_ALONE);
    wheels.offset = 3.2;
    BETWEEN(SECONDS_UNTIL(request.faults == WHEELS_WRONG, 1), CONFIRM_S + TICK, CONFIRM_S + 2 * TICK);
    drive(0.5);
    EQUAL(request.faults, WHEELS_WRONG);
    NEAR(situation.speed, vehicle.speed, 0.1);
    BETWEEN(SECONDS_UNTIL(request.faults == 0, 1), 0.1, 0.6);
    NEAR(situation.speed, wheels.reading, 0.01);
}

TEST(a_fall_beyond_the_tyres_grip_is_believed_only_under_the_driver)
{
    cruise(20, 3, WHEELS_ALONE);
    wheels.gain = 0.5;
    drive(3);
    EXPECT(request.faults == WHEELS_WRONG && request.brake > 0 && situation.speed > 17);
    pedal = true;
    drive(2 * TICK);
    NEAR(situation.speed, wheels.reading, 0.1);
}

TEST(any_jump_that_the_engine_shares_is_believed_once_it_has_lasted)
{
    cruise(30, 3, WITH_ENGINE);
    vehicle.speed = 20;
    EQUAL(drive(CONFIRM_S + TICK).faults, 0);
    NEAR(situation.speed, 20, 0.01);
}

TEST(wheels_that_the_engine_has_refuted_stay_refuted_when_it_falls_to_idle)
{
    cruise(16, 3, WITH_ENGINE);
    wheels.gain = 0;
    drive(8);
    EXPECT(vehicle.speed < 11 && request.faults == WHEELS_WRONG && request.brake > 0);
}

TEST(after_a_short_failure_a_sample_must_still_be_within_the_tyres_grip)
{
    for (double offset = -15; offset < 20; offset += 30) {
        cruise(20, 3, WHEELS_ALONE);
        wheels.offset = NAN;
        drive(0.2);
        wheels.offset = offset;
        drive(0.5);
        EXPECT(has_fault(SG_FAULT_SPEED) && fabs(situation.speed - 20) < 0.3);
    }
}

TEST(a_jump_that_the_engine_does_not_share_is_not_believed)
{
    const double jumps[] = {2, -2, 10};
    for (int i = 0; i < 3; i++) {
        cruise(9, 1, WITH_ENGINE);
        wheels.offset = jumps[i];
        drive(2);
        EQUAL(request.faults, WHEELS_WRONG);
        NEAR(situation.speed, vehicle.speed, 0.1);
    }
}

TEST(wheels_that_come_back_to_the_truth_are_trusted_at_once)
{
    cruise(20, 3, WITH_ENGINE);
    wheels.offset = 10;
    drive(1);
    wheels.offset = 0.5;
    step();
    EQUAL(request.faults, 0);
    NEAR(situation.speed, wheels.reading, 0.01);
}

TEST(one_false_message_is_no_evidence_however_long_the_bus_holds_it)
{
    cruise(20, 3, WHEELS_ALONE);
    stick_at(&wheels, 18);
    EQUAL(drive(0.4).faults, 0);
    NEAR(situation.speed, 20, 0.01);
}

TEST(a_failed_speed_is_reported_at_once_and_the_model_stands_in)
{
    const double failures[] = {NAN, INFINITY, 2.5 * TOP_SPEED, -2.5 * TOP_SPEED};
    for (int i = 0; i < 4; i++) {
        cruise(20, 3, WHEELS_ALONE);
        stick_at(&wheels, failures[i]);
        step();
        EQUAL(request.faults, SG_FAULT_SPEED);
        EQUAL(drive(1).faults, SG_FAULT_SPEED);
        NEAR(situation.speed, vehicle.speed, 0.1);
    }
}

TEST(after_a_long_failure_the_first_sample_replaces_the_estimate)
{
    cruise(20, 3, WHEELS_ALONE);
    wheels.offset = 10;
    step(); /* a last, wild sample */
    wheels.offset = NAN;
    vehicle.grade = climb(2);
    drive(3);
    EXPECT(situation.speed > vehicle.speed + 4);
    wheels.offset = 0;
    step();
    EQUAL(request.faults, 0);
    NEAR(situation.speed, wheels.reading, 0.01);
}

TEST(wheels_that_drop_to_zero_at_speed_are_frozen_and_never_believed)
{
    const double speeds[] = {20, 2};
    const int gears[] = {3, 1};
    for (int i = 0; i < 2; i++) {
        cruise(speeds[i], gears[i], WHEELS_ALONE);
        stick_at(&wheels, 0);
        BETWEEN(SECONDS_UNTIL(request.faults != 0, 2), 0.4, 0.75);
        drive(1.5);
        EQUAL(request.faults, WHEELS_FROZEN);
        BETWEEN(situation.speed - vehicle.speed, -0.1, 0.8);
    }
}

TEST(a_vehicle_with_dead_wheels_stops_and_is_then_known_to_be_at_rest)
{
    cruise(4, 1, WHEELS_ALONE);
    stick_at(&wheels, 0);
    drive(1);
    EXPECT(SECONDS_UNTIL(request.faults == 0, 15) < 15);
    EXPECT(vehicle.speed == 0 && situation.speed == 0 && request.take_over);
}

TEST(wheels_that_read_a_speed_are_not_cleared_because_the_model_is_at_rest)
{
    cruise(0, 1, WHEELS_ALONE);
    stick_at(&wheels, 5);
    drive(1);
    EQUAL(request.faults, WHEELS_FROZEN);
    EQUAL(situation.speed, 0);
}

TEST(rolling_back_fast_is_reported_at_once_and_is_no_fault_of_the_sensor)
{
    cruise(0.3, 1, WHEELS_ALONE);
    wheels.offset = -3;
    step();
    EQUAL(request.faults, SG_FAULT_ROLLING_BACK);
    EQUAL(drive(1).faults, SG_FAULT_ROLLING_BACK);
}

TEST(frozen_wheels_are_found_before_the_vehicle_has_gained_much_speed)
{
    const double least[] = {1, 0.6}, most[] = {1.8, 1.1};
    for (int sources = WHEELS_ALONE; sources <= WITH_ENGINE; sources++) {
        cruise(20, 3, sources);
        wheels.frozen = true;
        set_speed = 30;
        SECONDS_UNTIL(request.faults != 0, 10);
        EQUAL(request.faults, WHEELS_FROZEN);
        BETWEEN(vehicle.speed - 20, least[sources], most[sources]);
    }
}

TEST(wheels_that_freeze_at_a_walking_pace_are_found_too)
{
    cruise(0.8, 1, WHEELS_ALONE);
    wheels.frozen = true;
    set_speed = 8;
    SECONDS_UNTIL(request.faults != 0, 10);
    EQUAL(request.faults, WHEELS_FROZEN);
    BETWEEN(vehicle.speed - 0.8, 1, 1.8);
}

TEST(the_engine_exposes_frozen_wheels_where_the_model_cannot)
{
    cruise(20, 3, WITH_ENGINE);
    wheels.frozen = true;
    vehicle.grade = climb(-0.2);
    SECONDS_UNTIL(request.faults != 0, 10);
    EQUAL(request.faults, WHEELS_FROZEN);
    BETWEEN(vehicle.speed - 20, 0.45, 0.75);
    NEAR(situation.speed, engine.reading, 0.01);
}

TEST(frozen_wheels_stay_a_fault_until_they_move_even_where_the_speed_matches_again)
{
    cruise(20, 3, WITH_ENGINE);
    wheels.frozen = true;
    set_speed = 30;
    SECONDS_UNTIL(request.faults != 0, 10);
    SECONDS_UNTIL(vehicle.speed < 20, 10);
    EQUAL(request.faults, WHEELS_FROZEN);
    wheels.frozen = false;
    step();
    EQUAL(request.faults, 0);
}

TEST(the_engine_stands_in_for_failed_wheels)
{
    cruise(30, 3, WITH_ENGINE);
    wheels.offset = NAN;
    engine.period_s = 0.2;
    vehicle.grade = climb(0.5);
    drive(5);
    for (int i = 0; i < 8; i++) {
        const double truth = vehicle.speed;
        step();
        NEAR(situation.speed, truth, 0.03);
    }
    EQUAL(request.faults, SG_FAULT_SPEED);
}

TEST(an_engine_speed_that_comes_back_replaces_the_models_estimate)
{
    cruise(30, 3, WITH_ENGINE);
    wheels.offset = engine.offset = NAN;
    vehicle.grade = climb(1);
    drive(2);
    engine.offset = 0;
    step();
    NEAR(situation.speed, engine.reading, 0.001);
    NEAR(situation.force, 0, 10);
}

/* Whether an engine that runs as if at this speed stands in for failed wheels. */
static bool engine_stands_in(double speed, int gear)
{
    fit_sensors(speed + 0.5, gear, WITH_ENGINE);
    step();
    wheels.offset = NAN;
    engine.offset = -0.5;
    step();
    return fabs(situation.speed - speed) < 0.1;
}

TEST(an_engine_near_idle_says_nothing_of_the_speed)
{
    EXPECT(!engine_stands_in(10.5, 3));
    EXPECT(engine_stands_in(16, 3));
}

TEST(in_a_launch_gear_the_clutch_may_slip_up_to_the_middle_of_the_engines_range)
{
    EXPECT(!engine_stands_in(10, 2));
    EXPECT(engine_stands_in(15, 2));
}

TEST(an_engine_speed_far_beyond_the_limit_has_failed)
{
    EXPECT(engine_stands_in(60, 3));
    EXPECT(!engine_stands_in(100, 3));
}

TEST(the_engine_is_not_heard_without_the_calibration_in_neutral_or_under_the_drivers_feet)
{
    for (int i = 0; i < 3; i++) {
        fit_sensors(20, i == 1 ? SG_NEUTRAL : 3, i == 0 ? WHEELS_ALONE : WITH_ENGINE);
        pedal = i == 2;
        engine.offset = 5;
        EQUAL(drive(1).faults, 0);
        wheels.offset = NAN;
        drive(0.2);
        NEAR(situation.speed, 20, 0.01);
    }
}

TEST(a_frozen_engine_speed_does_not_stand_in)
{
    cruise(20, 3, WITH_ENGINE);
    engine.frozen = true;
    drive(1);
    wheels.offset = NAN;
    drive(6);
    EXPECT(vehicle.speed < 17);
    BETWEEN(situation.speed - vehicle.speed, 0.1, 1.5);
}

TEST(a_frozen_engine_speed_is_reported_and_the_vehicle_drives_on_by_its_wheels)
{
    cruise(20, 3, WITH_ENGINE);
    engine.frozen = true;
    set_speed = 30;
    SECONDS_UNTIL(request.faults != 0, 10);
    BETWEEN(vehicle.speed, 23, 24.5);
    EQUAL(drive(15).faults, ENGINE_FROZEN);
    NEAR(vehicle.speed, 30, 0.5);
}

TEST(wheels_that_rest_on_a_value_are_not_blamed_for_a_frozen_engine_speed)
{
    cruise(20, 3, WITH_ENGINE);
    stick_at(&engine, 25);
    drive(1);
    wheels.frozen = true;
    EQUAL(drive(2).faults, ENGINE_FROZEN);
}

static void start_a_dispute(void)
{
    cruise(20, 3, WITH_ENGINE);
    set_speed = 30;
    engine.offset = 5;
    BETWEEN(SECONDS_UNTIL(request.faults != 0, 2), 0.4, 0.75);
    EQUAL(request.faults, DISPUTED);
}

TEST(if_two_live_sources_differ_the_vehicle_gains_no_speed_until_they_agree)
{
    start_a_dispute();
    drive(2);
    EXPECT(request.mode == SG_MODE_BLIND && request.take_over && request.torque <= 0);
    engine.offset = 0;
    step();
    EQUAL(request.faults, 0);
}

TEST(a_dispute_lasts_while_the_ratio_is_wrong_though_the_difference_is_small)
{
    cruise(7, 1, WITH_ENGINE);
    engine.offset = 2;
    drive(1);
    engine.offset = 0.9;
    drive(1);
    EQUAL(request.faults, DISPUTED);
}

TEST(a_dispute_lasts_down_to_rest_though_the_idling_engines_speed_stands_still)
{
    start_a_dispute();
    SECONDS_UNTIL(vehicle.speed < 10, 60);
    engine.frozen = true;
    EQUAL(drive(30).faults, DISPUTED);
    EXPECT(vehicle.speed == 0 && request.take_over);
}

TEST(an_engine_speed_that_drops_out_does_not_end_a_dispute)
{
    start_a_dispute();
    engine.offset = NAN;
    drive(1);
    EQUAL(request.faults, DISPUTED);
}

TEST(two_live_sources_may_differ_by_what_the_tyres_allow_within_a_message)
{
    cruise(7, 1, WITH_ENGINE);
    engine.offset = 0.9;
    EQUAL(drive(1).faults, 0);
}

TEST(a_spike_in_the_engines_speed_is_ridden_out_even_as_failed_wheels_come_back)
{
    cruise(20, 3, WITH_ENGINE);
    wheels.offset = 3 * TOP_SPEED;
    drive(1);
    wheels.offset = 0;
    engine.offset = 5;
    EQUAL(drive(0.3).faults, 0);
}

TEST(a_slow_drift_between_the_sources_is_found_beyond_what_tyres_explain)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        cruise(30, 3, WITH_ENGINE);
        while (request.faults == 0 && time_s < 20) {
            engine.gain += sign * 0.001;
            step();
        }
        EQUAL(request.faults, DISPUTED);
        BETWEEN(sign * (engine.gain - 1), 0.12, 0.18);
    }
}

TEST(a_verdict_on_the_engines_speed_stands_while_the_clutch_is_open_until_the_driver_acts)
{
    for (int frozen = 0; frozen <= 1; frozen++) {
        start_a_dispute();
        engine.frozen = frozen;
        drive(1);
        vehicle.open_s = 10;
        drive(1);
        EQUAL(request.faults, frozen ? ENGINE_FROZEN : DISPUTED);
        pedal = true;
        step();
        EQUAL(request.faults, 0);
    }
}

TEST(the_time_to_take_over_in_a_dispute_does_not_run_while_the_wheels_have_the_blame)
{
    cruise(30, 3, WITH_ENGINE);
    ticker.calibration.take_over_time = 2;
    wheels.offset = 10;
    drive(3);
    wheels.offset = 0;
    engine.offset = 5;
    drive(1);
    EQUAL(request.faults, DISPUTED);
    BETWEEN(SECONDS_UNTIL(situation.set_speed == 0, 3), 1, 1.6);
}

TEST(a_dispute_ends_when_the_wheels_take_the_blame)
{
    start_a_dispute();
    vehicle.open_s = 10;
    wheels.offset = NAN;
    EQUAL(drive(0.2).faults, SG_FAULT_SPEED);
    wheels.offset = 0;
    EQUAL(drive(0.2).faults, 0);
}

TEST(a_fault_of_the_speed_does_not_hide_that_of_another_signal)
{
    cruise(20, 3, WHEELS_ALONE);
    set_speed = NAN;
    wheels.offset = NAN;
    step();
    EQUAL(request.faults, SG_FAULT_SPEED | SG_FAULT_REFERENCE);
}
