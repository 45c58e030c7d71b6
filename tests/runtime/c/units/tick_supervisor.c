#include "bench.h"

#define FAULT_TIME ticker.calibration.fault_time

static void lose_torque(void)
{
    signals.torque = NAN;
}

static void lose_torque_in_every_other_tick(void)
{
    signals.torque = situation.ticks % 2 ? signals.torque : NAN;
}

static void lose_speed(void)
{
    signals.speed = NAN;
}

static void lose_set_speed(void)
{
    signals.set_speed = NAN;
}

static void lose_radar(void)
{
    signals.has_lead = 1;
    signals.lead_distance = signals.lead_speed = NAN;
}

static void misread_engine_speed(void)
{
    signals.engine_rpm = 1.4 * signals.engine_rpm + situation.ticks % 2;
}

static void roll_back(void)
{
    signals.speed = -0.2;
}

static void press_pedal(void)
{
    signals.overridden = 1;
}

static bool is_stopping(void)
{
    return situation.set_speed == 0;
}

TEST(a_fault_that_is_shorter_than_the_fault_time_gets_no_reaction)
{
    void (*const faults[])(void) = {lose_torque, lose_speed, lose_set_speed, lose_radar};
    for (int i = 0; i < COUNT(faults); i++) {
        step();
        fault = faults[i];
        EXPECT(!drive(FAULT_TIME - TICK).take_over);
        fault = NULL;
        EXPECT(!drive(1).take_over);
    }
    NEAR(vehicle.speed, 20, 0.01);
}

TEST(with_a_substitute_for_the_signal_it_asks_for_the_driver_and_drives_on)
{
    ticker.calibration.take_over_time = 1;
    set_speed = 21;
    fault = lose_torque;
    NEAR(SECONDS_UNTIL(request.take_over, 1), FAULT_TIME, TICK);
    EQUAL(drive(5).modes, 1 << SG_MODE_NO_PLAN);
    NEAR(vehicle.speed, 21, 0.3);
    EXPECT(request.take_over);
}

TEST(a_signal_that_comes_and_goes_is_a_fault_too)
{
    fault = lose_torque_in_every_other_tick;
    NEAR(SECONDS_UNTIL(request.take_over, 2), 2 * FAULT_TIME, 2 * TICK);
    EXPECT(isinf(SECONDS_UNTIL(!request.take_over, 1)));
}

TEST(the_reaction_ends_when_the_fault_has_been_gone_for_the_fault_time)
{
    fault = lose_radar;
    drive(2);
    fault = NULL;
    NEAR(SECONDS_UNTIL(!request.take_over, 1), FAULT_TIME, TICK);
    EQUAL(request.mode, SG_MODE_NO_PLAN);
}

TEST(rolling_back_is_for_the_brake_and_not_for_the_driver)
{
    start_at(0, 1);
    fault = roll_back;
    const record seen = drive(1);
    EXPECT(seen.faults == SG_FAULT_ROLLING_BACK && !seen.take_over);
}

static void expect_coasting_and_then_a_stop(void)
{
    NEAR(SECONDS_UNTIL(request.mode == SG_MODE_BLIND, 1), FAULT_TIME, 1.5 * TICK);
    EXPECT(request.take_over);
    const record seen = drive(2);
    EXPECT(request.torque <= 0 && seen.most_brake == 0);
    NEAR(2 + SECONDS_UNTIL(is_stopping(), 5), ticker.calibration.take_over_time, TICK);
}

TEST(without_the_radar_it_coasts_for_the_take_over_time_and_then_stops)
{
    ticker.calibration.take_over_time = 3;
    fault = lose_radar;
    expect_coasting_and_then_a_stop();
    BETWEEN(SECONDS_UNTIL(vehicle.speed == 0, 30), 15, 30);
}

TEST(it_does_the_same_when_wheels_and_engine_disagree_on_the_speed)
{
    ticker.calibration.take_over_time = 3;
    ticker.calibration.has_engine_rpm = 1;
    set_speed = 25;
    drive(1);
    fault = misread_engine_speed;
    BETWEEN(SECONDS_UNTIL(has_fault(SG_FAULT_ENGINE_SPEED), 1), 0, 1);
    expect_coasting_and_then_a_stop();
}

TEST(without_its_speed_it_stops_with_no_time_of_coasting)
{
    step();
    fault = lose_speed;
    NEAR(SECONDS_UNTIL(is_stopping(), 1), FAULT_TIME, TICK);
    EXPECT(request.take_over);
}

TEST(the_last_set_speed_stands_in_for_about_a_second_and_then_it_stops)
{
    step();
    fault = lose_set_speed;
    BETWEEN(SECONDS_UNTIL(is_stopping(), 3), 0.75, 1.3);
    EXPECT(request.take_over);
}

static void stop_for_a_fault_that_then_heals(void)
{
    start_at(1, 1);
    ticker.calibration.take_over_time = 0;
    fault = lose_radar;
    drive(4);
    fault = NULL;
    EQUAL(drive(2).top_speed, 0);
    EXPECT(request.faults == 0 && request.take_over && request.brake > 0 && is_stopping());
}

TEST(a_vehicle_that_a_fault_has_stopped_stays_until_the_driver_sets_a_speed)
{
    stop_for_a_fault_that_then_heals();
    set_speed = 5;
    drive(3);
    EXPECT(vehicle.speed > 0.5 && !request.take_over);
}

TEST(a_set_speed_that_drops_to_zero_for_a_moment_is_not_the_driver)
{
    stop_for_a_fault_that_then_heals();
    set_speed = 0;
    drive(0.8);
    set_speed = 1;
    EQUAL(drive(3).top_speed, 0);
    EXPECT(request.take_over);
}

TEST(a_driver_who_cancels_and_then_resumes_is)
{
    stop_for_a_fault_that_then_heals();
    set_speed = 0;
    drive(1.3);
    EXPECT(request.take_over);
    set_speed = 1;
    drive(3);
    EXPECT(vehicle.speed > 0.5 && !request.take_over);
}

TEST(so_is_one_who_flicks_the_switch_that_also_clears_the_fault)
{
    stop_for_a_fault_that_then_heals();
    set_speed = NAN;
    drive(2);
    set_speed = 0;
    fault = press_pedal;
    drive(0.25);
    set_speed = 1;
    fault = NULL;
    drive(3);
    EXPECT(vehicle.speed > 0.5 && !request.take_over);
}

TEST(a_vehicle_that_a_fault_has_stopped_also_goes_on_after_a_pedal)
{
    stop_for_a_fault_that_then_heals();
    fault = press_pedal;
    step();
    fault = NULL;
    drive(3);
    EXPECT(vehicle.speed > 0.5 && !request.take_over);
}

TEST(so_does_one_that_a_stuck_gearbox_has_stalled_on_a_climb)
{
    start_at(12, 3);
    vehicle.stuck = true;
    vehicle.grade = climb(3.2);
    BETWEEN(SECONDS_UNTIL(vehicle.speed <= 0 && has_fault(SG_FAULT_GEARBOX), 60), 4, 60);
    drive(2);
    vehicle.stuck = false;
    EXPECT(drive(10).top_speed <= 0 && request.take_over && !request.faults);
}

static void queue(void)
{
    start_at(0, 1);
    set_speed = 10;
    lead(3, 0);
    drive(2);
}

TEST(a_radar_that_fails_at_rest_keeps_the_vehicle_there_after_it_has_healed)
{
    queue();
    fault = lose_radar;
    drive(0.5);
    fault = NULL;
    ahead.acceleration = 1;
    EQUAL(drive(5).top_speed, 0);
}

TEST(so_does_a_near_leader_that_vanishes)
{
    queue();
    ahead.exists = false;
    BETWEEN(SECONDS_UNTIL(has_fault(SG_FAULT_AHEAD_LOST), 2), 0, 2);
    ahead.exists = true;
    ahead.acceleration = 1;
    EQUAL(drive(5).top_speed, 0);
    EXPECT(request.take_over);
}

TEST(a_mere_warning_does_not_keep_it_at_rest)
{
    queue();
    fault = lose_torque;
    drive(1);
    ahead.acceleration = 1;
    EXPECT(drive(5).top_speed > 1);
}

TEST(a_vehicle_that_still_rolls_when_the_fault_heals_drives_on)
{
    start_at(0.7, 1);
    fault = lose_radar;
    drive(0.5);
    fault = NULL;
    drive(2);
    EXPECT(vehicle.speed > 0.5 && !request.take_over);
}

static void plan_to_brake(void)
{
    planned = (sg_cruise_plan){.ticks = situation.ticks, .wanted_speed = 20};
    for (int k = 0; k < SG_HORIZON; k++) {
        planned.course.speed[k] = vehicle.speed - 0.5 * k;
        planned.ceiling[k] = 30;
        planned.acceleration[k] = -1;
        planned.gear[k] = 3;
        planned.action[k] = SG_ACTION_BRAKE;
    }
}

TEST(a_plan_that_brakes_for_a_fault_is_followed_only_while_the_reaction_lasts)
{
    fault = lose_torque;
    drive(1);
    plan_to_brake();
    drive(1.5);
    EXPECT(request.brake > 300);
    fault = NULL;
    drive(1.5);
    EXPECT(request.mode == SG_MODE_PLAN && request.brake == 0);
}

TEST(a_reaction_that_begins_does_not_end_a_plans_braking)
{
    step();
    plan_to_brake();
    fault = lose_torque;
    drive(2);
    EXPECT(request.take_over && request.brake > 300);
}
