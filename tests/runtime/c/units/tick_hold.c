#include "bench.h"
#include "tick-tick.h"

#define FULL_HOLD (1000 * 9.81 * sin(atan(0.25))) /* N that hold the vehicle on a slope of 25 % */

static void map(double deceleration)
{
    planned = (sg_cruise_plan){.ticks = situation.ticks, .grade = {climb(deceleration)}};
    (void)sg_current_demand(&ticker.state, &planned);
    planned.ticks = 0;
}

static void stand_on_mapped_slope(double deceleration)
{
    start_at(0, 1);
    step();
    map(deceleration);
    drive(1);
    vehicle.grade = climb(deceleration);
}

/* Ticks in which nothing moves, whatever is asked for. */
static void stay(double seconds)
{
    for (long i = lround(seconds / TICK); i > 0; i--) {
        tick();
    }
}

/* The driver has held the vehicle, and lets go. */
static void hand_over_on_mapped_slope(double deceleration)
{
    start_at(0, 1);
    signals.overridden = 1;
    tick();
    map(deceleration);
    signals.overridden = 0;
}

/* At rest */

TEST(a_vehicle_that_is_switched_on_at_rest_is_held_at_once_for_a_slope_of_25_percent)
{
    start_at(0, 1);
    step();
    BETWEEN(request.brake, FULL_HOLD, 1.3 * FULL_HOLD);
    vehicle.brake = request.brake;
    vehicle.grade = 0.25;
    drive(2);
    EQUAL(vehicle.position, 0);
}

TEST(a_known_slope_up_or_down_adds_its_load_to_the_hold)
{
    stand_on_mapped_slope(0);
    const double flat = request.brake;
    stand_on_mapped_slope(1);
    NEAR(request.brake, flat + 1000, 1);
    stand_on_mapped_slope(-1);
    NEAR(request.brake, flat + 1000, 1);
}

TEST(the_hold_of_a_heavy_vehicle_is_all_of_the_brake_and_no_more)
{
    start_at(0, 1);
    ticker.calibration.mass = 5000;
    stay(1);
    EQUAL(sg_holding_brake(&ticker.state), MAX_BRAKE);
}

TEST(the_hold_builds_up_in_about_half_a_second)
{
    hand_over_on_mapped_slope(0);
    stay(0.25);
    BETWEEN(request.brake, 0.4 * FULL_HOLD, 0.65 * FULL_HOLD);
    stay(0.4);
    BETWEEN(request.brake, FULL_HOLD, 1.3 * FULL_HOLD);
}

TEST(the_hold_carries_a_known_load_from_its_first_tick_even_if_the_mass_is_underestimated)
{
    for (double slope = -1; slope < 2; slope += 2) {
        hand_over_on_mapped_slope(slope);
        tick();
        BETWEEN(request.brake, 0.999 * SG_MASS_MARGIN * 1000, 1500);
    }
}

TEST(a_vehicle_that_rolls_back_gets_the_whole_hold_at_once)
{
    hand_over_on_mapped_slope(0);
    signals.speed = -0.1;
    tick();
    BETWEEN(request.brake, FULL_HOLD, 1.3 * FULL_HOLD);
}

static double force_after_standing(double deceleration, double seconds)
{
    start_at(0, 1);
    tick();
    sg_add_disturbance(&ticker.state, deceleration);
    stay(seconds);
    return situation.force;
}

TEST(a_load_so_high_that_it_could_prevent_a_start_fades_within_a_minute_or_two)
{
    BETWEEN(force_after_standing(2.5, 20), 1000, 1500);
    BETWEEN(force_after_standing(2.5, 100), 400, 650);
}

TEST(a_light_load_or_a_downhill_push_is_remembered_at_rest)
{
    EQUAL(force_after_standing(0.35, 5), 350);
    EQUAL(force_after_standing(-2, 5), -2000);
}

/* At a start */

TEST(on_the_flat_the_hold_fades_in_about_half_a_second)
{
    stand_on_mapped_slope(0);
    double brake = request.brake, seconds = 0;
    for (; brake > 0 && seconds < 2; seconds += TICK) {
        brake = sg_starting_brake(&ticker.state, 1);
    }
    BETWEEN(seconds, 0.39, 0.66);
}

/* N, once the hold has faded, with an engine that gives this torque. */
static double starting_brake(double slope, double torque, int gear)
{
    stand_on_mapped_slope(slope);
    signals.torque = torque;
    tick();
    double brake = 0;
    for (int i = 0; i < 30; i++) {
        brake = sg_starting_brake(&ticker.state, gear);
    }
    return brake;
}

TEST(uphill_the_brake_carries_what_traction_does_not_yet_of_the_load_with_its_margin)
{
    const double load = SG_MASS_MARGIN * 1000;
    drag_kg_per_m = 1; /* none of it acts at rest */
    NEAR(starting_brake(1, 0, 1), load, 0.01);
    NEAR(starting_brake(1, 20, 1), load - 20 * 40, 0.01);
    NEAR(starting_brake(1, 20, 2), load - 20 * 20, 0.01);
    NEAR(starting_brake(1, 20, SG_NEUTRAL), load, 0.01);
    EQUAL(starting_brake(1, 40, 1), 0);
}

TEST(an_engine_that_drags_adds_nothing_to_the_brake_since_the_clutch_is_open)
{
    EQUAL(starting_brake(0, -20, 1), 0);
}

TEST(a_start_on_a_mapped_hill_does_not_roll_back_even_if_the_vehicle_is_heavier)
{
    stand_on_mapped_slope(2);
    vehicle.mass = 1200;
    set_speed = 10;
    EQUAL(drive(4).least_speed, 0);
    EXPECT(vehicle.speed > 1);
    EQUAL(request.brake, 0);
}

TEST(a_start_on_an_unmapped_hill_is_caught_as_it_rolls_back_and_then_succeeds)
{
    stand_on_mapped_slope(0);
    vehicle.grade = 0.24;
    set_speed = 10;
    double lowest = 0;
    while (vehicle.speed < 1 && time_s < 15) {
        step();
        lowest = fmin(lowest, vehicle.position);
    }
    BETWEEN(lowest, -0.2, -0.001);
    BETWEEN(time_s, 1, 10);
}

/* A start is under way, and the engine gives this share of what it is asked for. */
static void try_to_start(double share, double seconds)
{
    signals.set_speed = 10;
    for (long i = lround(seconds / TICK); i > 0; i--) {
        signals.torque = share * request.torque;
        tick();
    }
}

TEST(rolling_back_at_a_start_brings_the_whole_hold_back_whatever_the_traction)
{
    stand_on_mapped_slope(0);
    try_to_start(1, 2);
    EQUAL(request.brake, 0);
    signals.speed = -0.1;
    tick();
    BETWEEN(request.brake - situation.force, FULL_HOLD, 1.3 * FULL_HOLD);
}

/* N/s by which the estimated load grows. */
static double growth(double share)
{
    try_to_start(share, 1.5);
    const double before = situation.force;
    try_to_start(share, 0.5);
    return (situation.force - before) / 0.5;
}

TEST(a_vehicle_that_will_not_start_pulls_harder_and_harder)
{
    stand_on_mapped_slope(0);
    BETWEEN(growth(1), 300, 500);
}

TEST(one_that_rolls_back_does_so_much_faster)
{
    stand_on_mapped_slope(0);
    signals.speed = -0.1;
    try_to_start(1, 0.5);
    const double before = situation.force;
    try_to_start(1, 0.5);
    BETWEEN(situation.force - before, 750, 1250);
}

TEST(it_pulls_no_harder_while_the_engine_has_not_delivered_or_no_gear_is_in)
{
    stand_on_mapped_slope(0);
    EQUAL(growth(0.7), 0);

    stand_on_mapped_slope(0);
    signals.shifting = 1;
    EQUAL(growth(1), 0);
}

TEST(it_pulls_no_harder_until_the_hold_has_faded_which_downhill_is_to_nothing)
{
    stand_on_mapped_slope(-2);
    signals.set_speed = 10;
    signals.torque = 20;
    while (request.mode == SG_MODE_HOLDING && situation.ticks < 100) {
        tick();
    }
    stay(0.6);
    EQUAL(situation.force, 0);
    stay(0.6);
    EXPECT(situation.force > 0);
}

TEST(it_pulls_no_harder_once_it_moves)
{
    stand_on_mapped_slope(0);
    signals.speed = 0.1;
    signals.torque = 20;
    tick();
    const double load = sg_present_motion(&ticker.state).load;
    for (int i = 0; i < 30; i++) {
        (void)sg_starting_brake(&ticker.state, 1);
    }
    signals.speed = NAN;
    tick();
    EQUAL(sg_present_motion(&ticker.state).load, load);
}

/* At the limit of first gear, which has 8,000 N at rest */

static void start_on(double deceleration)
{
    stand_on_mapped_slope(deceleration);
    set_speed = 5;
}

TEST(a_start_succeeds_on_a_slope_that_leaves_the_hold_no_margin)
{
    start_at(0, 1);
    ticker.calibration.mass = vehicle.mass = 3000;
    step();
    map(2.6);
    drive(1);
    vehicle.grade = climb(2.6);
    set_speed = 5;
    const record seen = drive(15);
    EXPECT(seen.least_speed == 0 && vehicle.speed > 0.5 && !seen.take_over);
}

/* N/s by which the hold falls, with this much asked of the engine and given. */
static double release_rate(int gear, double asked, double given)
{
    start_on(2);
    ticker.state.hill_hold_force = SG_MASS_MARGIN * 2000;
    ticker.state.request = (sg_request){.torque = asked, .gear = gear};
    ticker.state.now.torque = given;
    (void)sg_starting_brake(&ticker.state, gear);
    return (SG_MASS_MARGIN * 2000 - ticker.state.hill_hold_force) / TICK;
}

TEST(the_margin_is_given_up_only_once_the_engine_gives_its_full_load)
{
    NEAR(release_rate(1, 200, 200), 500, 0.1);
    NEAR(release_rate(1, 300, 185), 500, 0.1);
    NEAR(release_rate(1, 170, 170), 0, 0.1);
    NEAR(release_rate(1, 200, 170), 0, 0.1);
    NEAR(release_rate(2, 200, 200), 500, 0.1);
}

TEST(a_hold_above_the_margin_falls_quickly_at_full_load_too_and_ends_at_nothing)
{
    release_rate(1, 200, 200);
    ticker.state.hill_hold_force = 4000;
    (void)sg_starting_brake(&ticker.state, 1);
    NEAR(ticker.state.hill_hold_force, 4000 - 250, 0.1);
    ticker.state.hill_hold_force = 10;
    (void)sg_starting_brake(&ticker.state, 1);
    EQUAL(ticker.state.hill_hold_force, 0);
}

/* N by which the estimated load grows in a tick, on a flat road. */
static double growth_in(int gear, int asked_gear, double torque, double tried_s)
{
    start_on(0);
    ticker.state.starting_s = tried_s;
    ticker.state.hill_hold_force = 0;
    ticker.state.request = (sg_request){.torque = torque, .gear = asked_gear};
    ticker.state.now.torque = torque;
    (void)sg_starting_brake(&ticker.state, gear);
    EQUAL(ticker.state.hill_hold_force, 0);
    tick();
    return situation.force;
}

TEST(the_load_is_not_raised_once_first_gear_has_no_more_or_while_a_shift_is_awaited)
{
    EXPECT(growth_in(1, 1, 100, 0) > 0);
    EQUAL(growth_in(1, 1, 200, 5), 0);
    EQUAL(growth_in(2, 1, 100, 5), 0);
    EQUAL(growth_in(SG_NEUTRAL, SG_NEUTRAL, 100, 5), 0);
}

TEST(a_higher_gear_at_full_load_gets_4_s_to_move_off_before_the_load_is_raised)
{
    EQUAL(growth_in(2, 2, 200, 3.9), 0);
    EXPECT(growth_in(2, 2, 200, 4.1) > 0);
}

static void blocked(void)
{
    vehicle.speed = signals.speed = 0;
}

TEST(a_vehicle_that_does_not_move_off_in_20_s_is_held_until_the_driver_acts)
{
    start_on(0);
    fault = blocked;
    NEAR(SECONDS_UNTIL(has_fault(SG_FAULT_NO_START), 30), 20.3, 0.5);
    drive(10);
    EXPECT(request.take_over && has_fault(SG_FAULT_NO_START) && request.brake > 2500 && request.torque <= 0);
    set_speed = 6;
    drive(2);
    EXPECT(!request.take_over && request.faults == 0);
}

static bool counts_as_trying(void)
{
    sg_watch_start(&ticker.state);
    const bool counts = ticker.state.starting_s > 0;
    ticker.state.starting_s = 0;
    return counts;
}

TEST(holding_moving_an_emergency_or_waiting_for_a_launch_gear_is_no_try)
{
    start_at(0.2, 2);
    tick();
    ticker.state.holding = ticker.state.driver_acts = false;
    EXPECT(counts_as_trying());
    ticker.state.now.speed = 0.3;
    EXPECT(!counts_as_trying());
    ticker.state.now.speed = 0;
    ticker.state.now.gear = 3;
    EXPECT(!counts_as_trying());
    ticker.state.now.gear = 2;
    ticker.state.request.mode = SG_MODE_EMERGENCY;
    EXPECT(!counts_as_trying());
    ticker.state.request.mode = SG_MODE_PLAN;
    ticker.state.holding = true;
    EXPECT(!counts_as_trying());
}

/* s that a roll back costs of the time to start. */
static double cost_of_rolling_back(double torque, double brake)
{
    start_on(2);
    ticker.state.faults = SG_FAULT_ROLLING_BACK;
    ticker.state.request = (sg_request){.torque = torque, .brake = brake, .gear = 1};
    ticker.state.now.torque = torque;
    (void)sg_starting_brake(&ticker.state, 1);
    return ticker.state.starting_s;
}

TEST(it_gives_up_on_rolling_back_twice_at_full_load_with_the_brake_off)
{
    EQUAL(cost_of_rolling_back(200, 0), 10);
    EQUAL(cost_of_rolling_back(100, 0), 0);
    EQUAL(cost_of_rolling_back(200, 0.5), 0);
}
