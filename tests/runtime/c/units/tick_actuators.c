/* Here the test makes the demand, in place of the plan and the limits. */
#include "bench.h"
#include "tick-tick.h"

#define FREE SG_NO_LIMIT

static sg_demand demand;

static void ask(double acceleration, double limit, int gear)
{
    demand = (sg_demand){acceleration, limit, 0, gear, SG_MODE_PLAN};
}

/* One tick on the demand. Gives the vehicle's m/s^2 in it. */
static double act(void)
{
    const double speed = vehicle.speed;
    signals = signals_of(&vehicle, set_speed);
    if (fault) {
        fault();
    }
    sg_read_signals(&ticker.state, &signals, &ticker.calibration);
    sg_estimate_motion(&ticker.state, &signals);
    request = ticker.state.request = sg_actuate(&ticker.state, &demand);
    for (long i = lround(TICK / SUBSTEP); i > 0; i--) {
        move(&vehicle, &request);
    }
    return (vehicle.speed - speed) / TICK;
}

static double act_for(double seconds)
{
    double acceleration = NAN;
    for (long i = lround(seconds / TICK); i > 0; i--) {
        acceleration = act();
    }
    return acceleration;
}

static void take_slope(double deceleration)
{
    vehicle.grade = ticker.state.preview.grade = climb(deceleration);
}

static void press_pedal(void)
{
    signals.overridden = 1;
}

static void lose_speed(void)
{
    signals.speed = NAN;
}

static int first_gear(double speed, int present, double acceleration, int wanted)
{
    start_at(speed, present);
    ask(acceleration, FREE, wanted);
    act();
    return request.gear;
}

TEST(the_plans_gear_is_taken_even_where_the_rule_would_take_another)
{
    EQUAL(first_gear(15, 3, 0, SG_ANY_GEAR), 3);
    EQUAL(first_gear(15, 3, 0, 2), 2);
    EQUAL(request.mode, SG_MODE_PLAN);
}

TEST(the_rule_shifts_up_to_cruise_but_not_to_accelerate)
{
    EQUAL(first_gear(30, 3, 0, SG_ANY_GEAR), 4);
    EQUAL(first_gear(30, 3, 2.5, SG_ANY_GEAR), 3);
}

TEST(the_rule_keeps_no_low_gear_for_an_acceleration_that_a_limit_forbids)
{
    start_at(30, 3);
    ask(2.5, 0, SG_ANY_GEAR);
    act();
    EQUAL(request.gear, 4);
}

TEST(in_firm_braking_the_rule_declutches_and_does_not_shift_down)
{
    EQUAL(first_gear(11, 3, -2.5, SG_ANY_GEAR), 3);
}

TEST(a_planned_gear_that_would_stall_the_engine_is_not_engaged)
{
    EQUAL(first_gear(19, 3, -0.2, 4), 3);
    EQUAL(request.mode, SG_MODE_PLAN);
}

TEST(below_idle_speed_the_present_gear_is_kept_until_traction_is_wanted)
{
    EQUAL(first_gear(9, 3, -0.2, 3), 3);
    EQUAL(first_gear(9, 3, 0, 3), 3);
    EQUAL(first_gear(9, 3, 0.2, 3), 2);
    EQUAL(request.mode, SG_MODE_LIMITING);
}

static double trial;

static bool keeps_second_gear_at_that_speed(void)
{
    return first_gear(trial, 2, 0.2, 2) == 2;
}

TEST(a_planned_gear_is_left_shortly_before_the_engines_top_speed)
{
    BETWEEN(edge(keeps_second_gear_at_that_speed, &trial, 15, 19.9), 18.5, 19.6);
}

TEST(a_shift_by_the_rule_changes_no_mode_but_the_plans)
{
    start_at(30, 3);
    ask(0, FREE, SG_ANY_GEAR);
    demand.mode = SG_MODE_KEEPING_GAP;
    act();
    EXPECT(request.gear == 4 && request.mode == SG_MODE_KEEPING_GAP);
}

/* On a climb that slows it by 0.3 m/s^2. */
static bool eco_rolls(double torque, double limit)
{
    start_at(20, 3);
    take_slope(0.3);
    vehicle.torque = torque;
    ask(-0.3, limit, SG_NEUTRAL);
    act();
    return request.gear == SG_NEUTRAL;
}

static bool eco_rolls_at_that_torque(void)
{
    return eco_rolls(trial, FREE);
}

static bool eco_rolls_under_that_limit(void)
{
    return eco_rolls(0, trial);
}

TEST(the_clutch_opens_for_an_eco_roll_only_when_that_gives_no_jolt)
{
    const double traction = 10 * edge(eco_rolls_at_that_torque, &trial, 0, 100);
    BETWEEN(traction / 1100, 0.06, 0.13);
}

TEST(until_then_the_gear_stays_though_the_rule_would_shift)
{
    start_at(30, 3);
    vehicle.torque = 100;
    ask(0, FREE, SG_NEUTRAL);
    act();
    EQUAL(request.gear, 3);
}

TEST(an_eco_roll_may_pass_a_limit_only_by_a_trifle)
{
    BETWEEN(-0.3 - edge(eco_rolls_under_that_limit, &trial, 0, -1), 0.015, 0.045);
}

TEST(an_eco_roll_ends_when_the_calibration_forbids_it)
{
    EQUAL(first_gear(15, SG_NEUTRAL, 0, SG_NEUTRAL), SG_NEUTRAL);
    ticker.calibration.coast_in_neutral = 0;
    act();
    EQUAL(request.gear, 3);
}

TEST(no_other_gear_is_asked_for_during_a_shift)
{
    EQUAL(first_gear(15, 3, 0, 2), 2);
    demand.gear = 3;
    act();
    EXPECT(signals.shifting && request.gear == 2);
}

TEST(no_other_gear_is_asked_for_without_a_speed_signal)
{
    first_gear(15, 3, 0, 3);
    fault = lose_speed;
    demand.gear = 2;
    act();
    EQUAL(request.gear, 3);
}

TEST(an_emergency_keeps_the_engines_drag)
{
    ticker.state.emergency = true;
    ask(0, FREE, SG_NEUTRAL);
    act();
    EQUAL(request.gear, 3);
}

TEST(a_gearbox_that_shifts_by_itself_is_left_alone_and_gets_the_torque_for_its_gear)
{
    start_at(30, 3);
    ticker.calibration.gear_is_given = 1;
    ask(0.3, FREE, 4);
    NEAR(act_for(1.5), 0.3, 0.02);
    EXPECT(request.gear == 3 && request.mode == SG_MODE_PLAN);
}

TEST(in_neutral_the_engine_idles_unless_only_torque_brings_the_gearbox_back)
{
    start_at(15, SG_NEUTRAL);
    vehicle.stuck = true;
    ask(0.5, FREE, 3);
    act_for(1);
    EQUAL(request.torque, 0);
    ticker.calibration.gear_is_given = 1;
    act_for(1);
    NEAR(request.torque * 10 / 1100, 0.5, 0.05);
}

TEST(the_engine_gives_the_acceleration_with_the_calibrated_jerk)
{
    take_slope(0.5);
    vehicle.torque = 50;
    ask(1, FREE, 3);
    NEAR(act_for(0.7), (0.7 - TORQUE_LAG) * ticker.calibration.jerk, 0.05);
    NEAR(act_for(1.3), 1, 0.03);
    EQUAL(request.brake, 0);
}

TEST(the_first_request_goes_on_from_what_the_vehicle_does)
{
    vehicle.torque = 110;
    ask(0, FREE, 3);
    act();
    BETWEEN(request.torque, 100, 110);
}

TEST(without_a_limit_it_only_coasts_and_is_ready_to_pull_again_at_once)
{
    ask(-2, FREE, 3);
    act_for(2);
    NEAR(request.torque, -55, 0.01);
    EQUAL(request.brake, 0);
    ask(0, FREE, 3);
    act();
    EXPECT(request.torque > -50);
}

TEST(a_demand_beyond_the_engine_gets_full_load_and_winds_up_only_a_little)
{
    start_at(35, 4);
    ticker.calibration.jerk = 0.1;
    take_slope(1);
    vehicle.torque = 300;
    ask(1.5, FREE, 4);
    act_for(3);
    EQUAL(request.torque, 300);
    ask(0, FREE, 4);
    act_for(0.25);
    EQUAL(request.torque, 300);
    act_for(0.5);
    EXPECT(request.torque < 300);
}

TEST(a_limit_within_the_engines_drag_needs_no_brake)
{
    ask(1, -0.4, 3);
    NEAR(act_for(2), -0.4, 0.02);
    EQUAL(request.brake, 0);
}

TEST(the_brake_adds_what_the_engines_drag_lacks)
{
    start_at(18, 2);
    ask(0, -2, 2);
    NEAR(act_for(2), -2, 0.05);
    NEAR(request.torque, -55, 0.01);
}

TEST(below_idle_speed_the_brake_does_it_all)
{
    start_at(9, 3);
    ask(0, -1, 3);
    NEAR(act_for(1.5), -1, 0.02);
}

TEST(the_brake_makes_up_for_a_load_that_it_did_not_know_of)
{
    start_at(35, 3);
    ask(0, -2, 3);
    act_for(1.5);
    vehicle.mass = 1300;
    NEAR(act_for(2), -2, 0.15);
}

TEST(no_more_brake_is_asked_for_than_there_is)
{
    ticker.calibration.mass = vehicle.mass = 4000;
    ask(0, -3, 3);
    act_for(2);
    EQUAL(request.brake, 8000);
}

TEST(when_a_limit_lifts_the_brake_fades_and_does_not_drop)
{
    ask(0, -2, 3);
    act_for(2);
    const double brake = request.brake;
    ask(0, FREE, 3);
    act();
    BETWEEN(brake - request.brake, 50, 200);
    act_for(1.5);
    EQUAL(request.brake, 0);
}

static bool brakes_against(double torque, double limit)
{
    start_at(5, 1);
    vehicle.torque = torque;
    ask(0, limit, 1);
    act();
    EXPECT(request.brake >= 0);
    return request.brake > 0;
}

static bool brakes_against_that_torque(void)
{
    return brakes_against(trial, 0);
}

TEST(for_a_limit_the_brake_opposes_torque_that_would_take_most_of_a_second_to_fall)
{
    const double torque = edge(brakes_against_that_torque, &trial, 300, 100);
    BETWEEN((torque - request.torque) / MAX_TORQUE_RATE, 0.6, 1);
    EXPECT(!brakes_against(300, FREE));
}

static void crawl_at(double speed)
{
    start_at(speed, 3);
    vehicle.stuck = true;
}

TEST(a_vehicle_that_slows_at_a_crawl_comes_to_rest_and_is_held)
{
    for (int by_limit = 0; by_limit < 2; by_limit++) {
        crawl_at(0.2);
        ask(by_limit ? 0.5 : -0.01, by_limit ? -0.01 : FREE, 3);
        NEAR(act_for(0.7), -SG_FINAL_BRAKING, 0.03);
        act_for(1.5);
        EXPECT(vehicle.speed == 0 && request.mode == SG_MODE_HOLDING && request.brake > 1000);
    }
}

TEST(firmer_braking_that_is_needed_at_a_crawl_is_given)
{
    crawl_at(0.24);
    ask(0, -1, 3);
    demand.least_braking = 1;
    EXPECT(act_for(0.5) < -0.3);
}

TEST(a_steady_crawl_goes_on_and_so_does_gentle_slowing_above_it)
{
    start_at(0.2, 1);
    take_slope(0.5);
    vehicle.torque = 12.5;
    ask(0, FREE, 1);
    act_for(1);
    EXPECT(vehicle.speed > 0.19 && request.brake == 0);
    start_at(0.4, 1);
    ask(-0.01, FREE, 1);
    act_for(1);
    EXPECT(vehicle.speed > 0.38 && request.brake == 0);
}

static bool stays_at_rest(void)
{
    first_gear(0, 1, trial, 1);
    return request.mode == SG_MODE_HOLDING;
}

TEST(it_takes_a_clear_demand_to_end_a_hold_and_one_to_slow_to_begin_it_again)
{
    NEAR(edge(stays_at_rest, &trial, 0, 1), SG_LAUNCH_THRESHOLD, 0.001);
    first_gear(0, 1, 0, 1);
    ask(0.5, FREE, 1);
    act();
    ask(0.05, FREE, 1);
    act();
    EQUAL(request.mode, SG_MODE_PLAN);
    ask(-0.05, FREE, 1);
    act();
    EXPECT(vehicle.speed == 0 && request.mode == SG_MODE_HOLDING);
}

TEST(in_a_hold_the_engine_idles_and_a_stop_for_want_of_a_signal_still_says_so)
{
    idling_torque = 7;
    first_gear(0, 1, -1, 1);
    EXPECT(request.torque == 7 && request.brake > 1000 && request.mode == SG_MODE_HOLDING);
    demand.mode = SG_MODE_BLIND;
    act();
    EXPECT(request.brake > 1000 && request.mode == SG_MODE_BLIND);
}

static void hold_on_a_hill(void)
{
    start_at(0, 1);
    take_slope(2);
    vehicle.brake = 4000;
    ask(-1, FREE, 1);
    act_for(0.5);
}

TEST(a_start_on_a_hill_builds_up_from_nothing_and_does_not_roll_back)
{
    hold_on_a_hill();
    ask(1, FREE, 1);
    act();
    BETWEEN(request.torque * 40, 2000, 2250);
    for (double t = 0; t < 3; t += TICK) {
        act();
        EXPECT(vehicle.speed >= 0);
    }
    EXPECT(vehicle.speed > 1 && request.brake == 0);
}

TEST(the_hill_hold_fades_on_when_the_wheels_begin_to_turn)
{
    hold_on_a_hill();
    ask(1, FREE, 1);
    act();
    const double brake = request.brake;
    vehicle.speed = 0.15;
    act();
    BETWEEN(request.brake / brake, 0.6, 1);
}

TEST(a_start_that_is_broken_off_ends_as_softly_as_any_stop)
{
    crawl_at(0);
    ask(-1, FREE, 3);
    act();
    ask(1, FREE, 3);
    act();
    vehicle.speed = 0.15;
    ask(-0.1, FREE, 3);
    act();
    EXPECT(request.mode != SG_MODE_HOLDING && request.brake < 500);
}

TEST(at_a_start_downhill_the_brake_lets_go_no_further_than_a_limit_allows)
{
    crawl_at(0);
    take_slope(-2);
    vehicle.brake = 4000;
    ask(-1, FREE, 3);
    act();
    ask(0.3, 0.3, 3);
    for (double t = 0; t < 2; t += TICK) {
        BETWEEN(act(), 0, 0.35);
    }
    EXPECT(vehicle.speed > 0.2);
}

TEST(brake_and_hill_hold_fade_on_a_model_of_100_g_too)
{
    start_at(20, SG_NEUTRAL);
    ticker.calibration.mass = vehicle.mass = 0.1;
    ask(0, -1, SG_NEUTRAL);
    vehicle.stuck = true;
    act_for(1);
    ask(0, FREE, SG_NEUTRAL);
    act();
    BETWEEN(request.brake / vehicle.mass, 0.8, 1);

    crawl_at(0);
    ticker.calibration.mass = vehicle.mass = 0.1;
    ask(-1, FREE, 3);
    act();
    vehicle.speed = 0.15;
    ask(1, FREE, 3);
    act();
    BETWEEN(request.brake / vehicle.mass, 1, 3);
}

TEST(once_under_way_the_hill_hold_does_not_come_back_at_a_crawl)
{
    hold_on_a_hill();
    ask(0.5, FREE, 1);
    act_for(2);
    EXPECT(vehicle.speed > SG_CRAWL);
    ask(-0.2, FREE, 1);
    for (int i = 0; i < 200 && vehicle.speed > SG_CRAWL - 0.02; i++) {
        act();
    }
    ask(0, FREE, 1);
    act();
    EXPECT(vehicle.speed > 0 && request.brake == 0);
}

TEST(a_vehicle_that_the_driver_leaves_at_rest_on_a_hill_gets_the_hill_hold)
{
    start_at(0, 1);
    take_slope(2);
    vehicle.brake = 8000;
    fault = press_pedal;
    ask(0.1, FREE, 1);
    act();
    fault = NULL;
    act();
    EXPECT(request.mode == SG_MODE_PLAN && request.brake > 2000);
}

TEST(under_the_drivers_foot_it_asks_for_what_the_driver_has_and_then_takes_over_without_a_step)
{
    ask(-2, -2, 3);
    act_for(1);
    fault = press_pedal;
    for (int i = 0; i < 10; i++) {
        vehicle.torque = 110;
        act();
    }
    EXPECT(request.mode == SG_MODE_DRIVER && request.torque == 110 && request.brake == 0);
    fault = NULL;
    ask(0, FREE, request.gear);
    act();
    BETWEEN(request.torque, 100, 110);
}

TEST(the_gear_then_suits_the_driver_and_not_the_plan)
{
    start_at(30, 3);
    fault = press_pedal;
    ask(2.5, FREE, 3);
    act();
    EQUAL(request.gear, 4);
    start_at(15, 3);
    fault = press_pedal;
    ask(0, FREE, SG_NEUTRAL);
    act();
    EQUAL(request.gear, 3);
}

TEST(it_takes_over_no_more_than_its_own_limit_of_acceleration)
{
    start_at(10, 2);
    vehicle.torque = 300;
    ask(0, FREE, 2);
    act();
    NEAR(request.torque * 20 / 1400, SG_MAX_ACCELERATION, 0.15);
    start_at(20, 3);
    take_slope(3);
    ask(0, FREE, 3);
    act();
    NEAR((request.torque * 10 - 3000) / 1100, -SG_MAX_ACCELERATION, 0.15);
}

TEST(after_an_emergency_the_brake_lets_go_at_once_to_the_braking_that_is_needed)
{
    lead(50, 0);
    drive(0.3);
    BETWEEN(SECONDS_UNTIL(request.mode != SG_MODE_EMERGENCY, 5), 0.5, 5);
    const double needed = vehicle.speed * vehicle.speed / (2 * (ahead.gap - ticker.calibration.standstill_gap));
    BETWEEN(request.brake / vehicle.mass / needed, 1, 1.8);
}

TEST(after_an_emergency_traction_builds_up_from_nothing)
{
    ask(1, FREE, 3);
    act_for(1);
    ticker.state.emergency = true;
    demand.mode = SG_MODE_EMERGENCY;
    act_for(0.5);
    EQUAL(ticker.state.acceleration, 0); /* so the threat no longer allows for any */
    ticker.state.emergency = false;
    act();
    BETWEEN(request.torque, 0, 15);
}
