/* The estimator alone, beside a vehicle that gets a test's own torque and brake. */
#include "bench.h"
#include "tick-tick.h"

static const sg_situation *const estimate = &ticker.state.now;
static double brake_share; /* of the request, that the brake gives */
static double pedal;       /* N of the driver's braking */

static void begin(double speed, int gear)
{
    start_at(speed, gear);
    brake_share = 1;
    pedal = 0;
}

/* The speed signal differs in each tick, as a real one does. */
static void watch(double seconds)
{
    const double dt = ticker.calibration.tick_s;
    for (long ticks = lround(seconds / dt); ticks > 0; ticks--) {
        sg_request given = ticker.state.request = request;
        given.brake = brake_share * request.brake + pedal;
        for (long i = lround(dt / SUBSTEP); i > 0; i--) {
            move(&vehicle, &given);
        }
        time_s += dt;
        signals = signals_of(&vehicle, set_speed);
        signals.speed *= 1 + 1e-12 * (estimate->ticks % 2);
        if (fault) {
            fault();
        }
        sg_read_signals(&ticker.state, &signals, &ticker.calibration);
        sg_estimate_motion(&ticker.state, &signals);
    }
}

static void settle(double speed, int gear)
{
    begin(speed, gear);
    watch(6);
}

static void map(double deceleration)
{
    planned = (sg_cruise_plan){.ticks = estimate->ticks, .grade = {climb(deceleration)}};
    (void)sg_current_demand(&ticker.state, &planned);
}

static double reading;

static void read_fixed(void)
{
    signals.speed = reading;
}

static void wheels_read(double speed, double seconds)
{
    reading = speed;
    fault = read_fixed;
    watch(seconds);
    fault = NULL;
}

static void driver_drives(void)
{
    signals.overridden = 1;
}

static void pump_brake(void)
{
    request.brake = fmod(time_s + 0.01, 1) < 0.5 ? 1000 : 0;
}

/* s until the unmodelled force is halfway from what it is now to this. */
static double half_time(double force)
{
    const double from_s = time_s, half = fabs(force - estimate->force) / 2;
    double before = 2 * half, left = before;
    while (left > half && time_s < from_s + 60) {
        before = left;
        watch(ticker.calibration.tick_s);
        left = fabs(force - estimate->force);
    }
    return time_s - from_s - ticker.calibration.tick_s * (half - left) / (before - left);
}

/* The same for a slope of 0.2 m/s^2 that begins now. */
static double slope_half_time(void)
{
    vehicle.grade = climb(9.81 * sin(atan(vehicle.grade)) + 0.2);
    return half_time(estimate->force + 200 * vehicle.mass / 1000);
}

/* Up and down again, in gear 3: 1 m/s^2 for each 110 N m. */
static void surge(double torque, int times)
{
    for (int i = 0; i < times; i++) {
        request.torque = torque;
        watch(2);
        request.torque = -torque;
        watch(2);
    }
}

/* The start */

TEST(the_estimate_starts_at_the_first_sample_with_the_calibrated_mass_and_no_force)
{
    begin(13, 3);
    ticker.calibration.mass = 1500;
    watch(TICK);
    EQUAL(estimate->speed, 13);
    EQUAL(estimate->mass, 1500);
    EQUAL(estimate->force, 0);
}

TEST(with_no_signal_at_the_start_a_launch_gear_means_rest_and_any_other_the_middle_of_its_range)
{
    begin(5, 2);
    wheels_read(NAN, TICK);
    EQUAL(estimate->speed, 0);
    begin(12, 3);
    wheels_read(NAN, TICK);
    NEAR(estimate->speed, 25, 5);
}

TEST(a_newly_calibrated_mass_replaces_what_was_learnt_but_not_the_speed)
{
    for (double mass = 980; mass < 1030; mass += 40) {
        begin(15, 3);
        vehicle.grade = climb(0.2);
        watch(3);
        ticker.calibration.mass = mass;
        wheels_read(NAN, TICK);
        EQUAL(estimate->mass, mass);
        EQUAL(estimate->force, 0);
        EQUAL(estimate->steady_force, 0);
        NEAR(estimate->speed, vehicle.speed, 0.02);
    }
}

TEST(a_calibrated_mass_that_differs_only_by_rounding_is_no_new_one)
{
    begin(20, 3);
    vehicle.grade = climb(0.2);
    watch(3);
    ticker.calibration.mass = 1000.1;
    watch(TICK);
    NEAR(estimate->force, 200, 30);
}

/* The model */

TEST(a_vehicle_that_is_as_modelled_shows_no_force)
{
    begin(20, 3);
    vehicle.torque = request.torque = 50;
    watch(6);
    NEAR(estimate->speed, vehicle.speed, 0.001);
    NEAR(estimate->force, 0, 0.1);
    NEAR(estimate->mass, 1000, 0.1);
}

TEST(without_a_signal_the_speed_follows_torque_and_map_with_the_clutch_locked_slipping_or_open)
{
    const struct {
        double speed;
        int gear;
    } cases[] = {{3, 1}, {0.5, 1}, {1, 2}, {20, 3}, {5, 3}, {20, 0}};
    for (int i = 0; i < COUNT(cases); i++) {
        begin(cases[i].speed, cases[i].gear);
        vehicle.torque = request.torque = 30;
        watch(TICK);
        map(0.3);
        vehicle.grade = climb(0.3);
        wheels_read(NAN, 2);
        NEAR(estimate->speed, vehicle.speed, 0.01);
    }
}

TEST(the_model_knows_the_lag_of_the_brake)
{
    settle(20, 3);
    request.brake = 3300;
    watch(0.15);
    NEAR(ticker.state.motion.acceleration, -3 * (1 - exp(-1)), 0.1);
    watch(1);
    NEAR(ticker.state.motion.acceleration, -3, 0.05);
}

TEST(without_a_signal_only_part_of_the_brake_is_counted_on)
{
    settle(30, 3);
    request.brake = 2000;
    wheels_read(NAN, 5);
    BETWEEN((30 - estimate->speed) / (30 - vehicle.speed), 0.55, 0.85);
}

TEST(without_a_signal_the_speed_stays_between_rest_and_what_a_signal_may_read)
{
    settle(1, 0);
    request.brake = 4000;
    wheels_read(NAN, 1);
    EQUAL(estimate->speed, 0);
    settle(SG_MAX_SPEED - 1, 0);
    map(-2);
    wheels_read(NAN, 1);
    EQUAL(estimate->speed, SG_MAX_SPEED);
}

/* The unmodelled force */

TEST(an_unmapped_slope_is_half_learnt_in_a_second_and_then_wholly)
{
    for (double slope = -1; slope < 2; slope += 2) {
        settle(50, 0);
        vehicle.grade = climb(slope);
        NEAR(half_time(1000 * slope), 1, 0.1);
        watch(2);
        NEAR(estimate->force, 1000 * slope, 30);
        watch(4);
        NEAR(estimate->force, 1000 * slope, 2);
        NEAR(estimate->speed, vehicle.speed, 0.001);
    }
}

TEST(meanwhile_the_speed_lags_by_under_a_third_of_a_second_and_the_force_barely_overshoots)
{
    double most = 0, most_force = 0;
    settle(50, 0);
    vehicle.grade = climb(1);
    for (int i = 0; i < 100; i++) {
        watch(TICK);
        most = fmax(most, estimate->speed - vehicle.speed);
        most_force = fmax(most_force, estimate->force);
    }
    BETWEEN(most, 0, 0.33);
    BETWEEN(most_force, 1010, 1040);
}

TEST(a_slope_at_the_start_is_learnt_sooner)
{
    begin(50, 0);
    watch(TICK);
    BETWEEN(slope_half_time(), 0.16, 0.22);
}

static void hold_for_two_ticks(void)
{
    reading = signals.speed = estimate->ticks % 2 ? reading : signals.speed + 1e-12 * (estimate->ticks % 4);
}

TEST(learning_takes_as_long_at_any_tick_or_message_rate_and_on_a_mapped_hill)
{
    settle(50, 0);
    const double usual = slope_half_time();

    begin(50, 0);
    ticker.calibration.tick_s = 0.02;
    watch(6);
    NEAR(slope_half_time(), usual, 0.05);

    begin(50, 0);
    fault = hold_for_two_ticks;
    watch(6);
    NEAR(slope_half_time(), usual, 0.07);

    settle(50, 0);
    map(1);
    vehicle.grade = climb(1);
    watch(6);
    NEAR(slope_half_time(), usual, 0.05);
}

static double half_time_of_false_map(double deceleration)
{
    settle(50, 0);
    map(deceleration);
    return half_time(-1000 * deceleration);
}

TEST(a_slope_that_only_the_map_has_is_unlearnt_the_sooner_the_steeper_it_is_up_to_a_limit)
{
    BETWEEN(half_time_of_false_map(0.1), 0.25, 0.4);
    BETWEEN(half_time_of_false_map(-1), 1.5 * TICK, 2 * TICK);
    NEAR(half_time_of_false_map(2.5), half_time_of_false_map(-1), 0.001);
}

static double half_time_after_bumps(int bumps)
{
    settle(50, 0);
    for (int i = 0; i < 8; i++) {
        map(i % 2 == 0 && i < 2 * bumps ? 2 : 0);
        wheels_read(NAN, TICK);
    }
    watch(TICK);
    return slope_half_time();
}

TEST(many_bumps_in_the_map_make_the_filter_no_more_nervous_than_one)
{
    NEAR(half_time_after_bumps(4), half_time_after_bumps(1), 0.001);
}

/* The engine pulls against the brake, so that the mass plays no part. */
TEST(learning_takes_some_seconds_under_a_firm_brake_and_under_a_light_one_that_is_pumped)
{
    begin(30, 3);
    vehicle.torque = request.torque = 300;
    request.brake = 3000;
    watch(12);
    BETWEEN(slope_half_time(), 2, 3);

    begin(30, 3);
    vehicle.torque = request.torque = 50;
    fault = pump_brake;
    watch(20);
    BETWEEN(slope_half_time(), 2.2, 3);
}

TEST(the_drivers_braking_is_followed_and_not_taken_for_a_slope)
{
    settle(30, 3);
    fault = driver_drives;
    pedal = 5500;
    watch(3);
    NEAR(estimate->speed, vehicle.speed, 0.05);
    NEAR(estimate->force, 0, 50);
    EQUAL(estimate->mass, 1000);
}

TEST(under_the_driver_a_slope_takes_most_of_a_minute_to_learn)
{
    settle(30, 3);
    fault = driver_drives;
    BETWEEN(slope_half_time(), 25, 55);
}

static double half_time_after_outage(double seconds)
{
    settle(50, 0);
    wheels_read(NAN, seconds);
    watch(TICK);
    return slope_half_time();
}

TEST(a_long_outage_leaves_the_filter_as_a_short_one_does)
{
    NEAR(half_time_after_outage(10), half_time_after_outage(0.7), 1e-4);
}

TEST(a_signal_that_returns_replaces_the_speed_and_says_nothing_of_forces)
{
    settle(20, 3);
    wheels_read(NAN, 1);
    vehicle.speed = 15;
    watch(TICK);
    NEAR(estimate->speed, 15, 1e-6);
    watch(1);
    NEAR(estimate->force, 0, 1);
}

TEST(no_more_force_is_believed_than_that_of_a_slope_of_30_percent)
{
    for (double sign = -1; sign < 2; sign += 2) {
        settle(50, 0);
        vehicle.grade = sign * 0.42;
        watch(5);
        BETWEEN(sign * estimate->force, 2400, 3600);
    }
}

TEST(the_steady_force_follows_the_force_over_the_planners_horizon)
{
    begin(20, 0);
    vehicle.mass = ticker.calibration.mass = 3000;
    vehicle.grade = climb(0.5);
    watch(12);
    NEAR(estimate->force, 1500, 5);
    NEAR(estimate->steady_force / 1500, 1 - exp(-1), 0.1);
}

TEST(a_first_map_takes_out_of_the_force_what_it_explains_and_no_more)
{
    const struct {
        double road, map, left;
    } cases[] = {{1, 1, 0},   {1, 0.4, 0.6},    {1, 2, 0},   {1, -1, 1},
                 {-1, -1, 0}, {-1, -0.4, -0.6}, {-1, -2, 0}, {-1, 1, -1}};
    for (int i = 0; i < COUNT(cases); i++) {
        begin(50, 0);
        vehicle.grade = climb(cases[i].road);
        watch(2);
        map(cases[i].map);
        wheels_read(NAN, TICK);
        NEAR(estimate->force, 1000 * cases[i].left, 20);
        NEAR(sg_present_motion(&ticker.state).load, 1000 * (cases[i].map + cases[i].left), 20);
    }
}

/* The surplus, which is the brake's feedback */

TEST(what_a_weak_brake_lacks_shows_as_a_surplus_within_a_second_or_so)
{
    settle(50, 0);
    request.brake = 5000;
    brake_share = 0.9;
    watch(1.2);
    NEAR(ticker.state.motion.surplus, 0.5 * (1 - exp(-1.2)), 0.07);
    watch(2);
    NEAR(ticker.state.motion.acceleration + ticker.state.motion.surplus, -4.5, 0.07);
}

TEST(one_false_sample_adds_little_to_the_surplus)
{
    for (double error = -1; error < 2; error += 2) {
        settle(20, 3);
        wheels_read(20 + error, TICK);
        BETWEEN(error * ticker.state.motion.surplus, 0.03, 0.07);
        BETWEEN(error * (estimate->speed - 20), 0.05, 0.15);
    }
}

/* The mass */

static double mass_after_surges(double mass, int times)
{
    settle(20, 3);
    vehicle.mass = mass;
    surge(50, times);
    return estimate->mass;
}

TEST(changes_of_torque_reveal_the_mass)
{
    NEAR(mass_after_surges(1400, 4), 1400, 70);
    NEAR(estimate->force, 0, 30);
    NEAR(mass_after_surges(700, 4), 700, 70);
}

TEST(one_step_to_full_load_in_a_low_gear_reveals_it_at_once)
{
    settle(8, 2);
    vehicle.mass = 1200;
    request.torque = 300;
    watch(1);
    NEAR(estimate->mass, 1200, 20);
    NEAR(estimate->force, 0, 30);
}

TEST(so_does_lifting_off_for_a_vehicle_that_was_at_full_load_from_the_start)
{
    begin(8, 2);
    vehicle.mass = 1200;
    vehicle.torque = request.torque = 300;
    watch(0.5);
    request.torque = 0;
    watch(1);
    NEAR(estimate->mass, 1200, 40);
    NEAR(estimate->force, 0, 200);
}

TEST(the_mass_stays_within_four_times_the_calibrated_one_either_way_and_says_when_it_is_at_a_bound)
{
    NEAR(mass_after_surges(6000, 2), 4000, 400);
    ticker.state.motion.at_bound_s = 0;
    watch(11);
    EQUAL(ticker.state.faults, 0);
    watch(2);
    EQUAL(ticker.state.faults, SG_FAULT_MASS);
    NEAR(mass_after_surges(100, 6), 250, 25);
    watch(13);
    EXPECT(!drive(1).take_over && has_fault(SG_FAULT_MASS));
    NEAR(mass_after_surges(2800, 6), 2800, 200);
    EQUAL(ticker.state.faults, 0);
}

TEST(a_new_load_is_learnt_on_the_way)
{
    (void)mass_after_surges(1000, 15);
    const double before = estimate->mass;
    vehicle.mass = 1200;
    surge(50, 5);
    NEAR(estimate->mass - before, 100, 20);
}

/* kg that one step of the traction by this many m/s^2 teaches, of 300 that are unknown. */
static double mass_learnt(double acceleration)
{
    vehicle.mass = 1300;
    request.torque += 110 * acceleration;
    watch(2);
    return estimate->mass - 1000;
}

TEST(a_small_step_of_torque_teaches_some_of_the_mass_and_a_tiny_one_none)
{
    for (double sign = -1; sign < 2; sign += 2) {
        settle(20, 3);
        BETWEEN(mass_learnt(sign * 0.2), 100, 200);
        settle(20, 3);
        EQUAL(mass_learnt(sign * 0.08), 0);
    }
}

TEST(a_slope_that_the_map_lacks_is_not_taken_for_mass)
{
    for (int from_the_start = 0; from_the_start <= 1; from_the_start++) {
        start_at(20, 3);
        vehicle.torque = 98 * from_the_start;
        drive(from_the_start ? 0 : 3);
        vehicle.grade = climb(from_the_start ? 0.98 : 0.2);
        drive(12);
        NEAR(situation.mass, 1000, 30);
        NEAR(vehicle.speed, 20, 0.1);
    }
}

TEST(a_slope_that_steepens_under_traction_is_learnt_as_it_comes)
{
    while (time_s < 20) {
        vehicle.grade = climb(0.05 * time_s);
        step();
    }
    NEAR(situation.force, 1000, 150);
    EXPECT(vehicle.speed > 19.5);
}

TEST(an_unmapped_slope_is_the_same_force_in_every_gear)
{
    for (int gear = 2; gear <= 4; gear += 2) {
        start_at(gear == 2 ? 12 : 25, gear);
        ticker.calibration.gear_is_given = 1;
        vehicle.grade = climb(0.5);
        drive(12);
        NEAR(situation.force, 500, 10);
    }
}

TEST(one_negative_frame_at_a_walking_pace_is_no_force)
{
    settle(1, 1);
    wheels_read(-25, TICK);
    NEAR(estimate->force, 0, 150);
}

static void raise_torque_slowly(void)
{
    request.torque += 110 * 0.06 * TICK;
}

TEST(a_slow_change_of_torque_teaches_no_mass_since_a_slope_could_do_the_same)
{
    settle(20, 3);
    fault = raise_torque_slowly;
    watch(3);
    EQUAL(mass_learnt(0), 0);
}

TEST(no_mass_is_learnt_under_even_a_light_brake)
{
    begin(30, 3);
    request.brake = 130;
    watch(6);
    EQUAL(mass_learnt(1), 0);
}

TEST(one_noisy_sample_moves_a_newly_calibrated_mass_by_a_few_percent_at_most)
{
    settle(20, 3);
    vehicle.torque = request.torque = 110;
    vehicle.mass = ticker.calibration.mass = 1010;
    wheels_read(20 + 1 * TICK + 0.02, TICK);
    NEAR(estimate->mass, 1010, 40);
}

TEST(a_long_steady_drive_leaves_the_mass_no_less_certain_than_at_the_start)
{
    settle(20, 3);
    const double learnt = mass_learnt(0.2);
    settle(20, 3);
    watch(60);
    NEAR(mass_learnt(0.2), learnt, 0.05);
}

/* Rest */

TEST(noise_on_a_wheel_at_rest_is_neither_motion_nor_a_fault)
{
    settle(0, 1);
    for (double noise = -0.035; noise < 0.04; noise += 0.07) {
        wheels_read(noise, TICK);
        EQUAL(estimate->speed, 0);
        EQUAL(ticker.state.faults, 0);
    }
}

TEST(the_first_sample_of_motion_is_taken_whole_and_later_ones_are_filtered)
{
    settle(0, 1);
    wheels_read(0.07, TICK);
    EQUAL(estimate->speed, 0.07);
    EQUAL(estimate->force, 0);
    wheels_read(0.17, TICK);
    BETWEEN(estimate->speed, 0.08, 0.16);
}

TEST(rolling_back_is_a_fault_beside_any_other_and_counts_as_rest_at_once)
{
    settle(0.2, 0);
    set_speed = NAN;
    wheels_read(-0.07, TICK);
    EQUAL(estimate->speed, 0);
    EQUAL(ticker.state.faults, SG_FAULT_ROLLING_BACK | SG_FAULT_REFERENCE);
}

TEST(the_speed_is_never_negative)
{
    settle(0.6, 0);
    wheels_read(-10, TICK);
    BETWEEN(estimate->speed, 0, 0.61);
}

TEST(wheels_that_read_zero_may_still_crawl_and_the_speed_runs_out_as_a_stop_ends)
{
    settle(0.45, 0);
    wheels_read(0, TICK);
    EQUAL(estimate->speed, SG_CRAWL);
    wheels_read(0, 1);
    NEAR(estimate->speed, SG_CRAWL - SG_FINAL_BRAKING, 0.001);
    wheels_read(0, 0.5);
    EQUAL(estimate->speed, 0);
    NEAR(estimate->force, 0, 0.01);
}

TEST(under_a_firm_brake_that_crawl_ends_with_the_vehicles)
{
    settle(0.2, 0);
    request.brake = 1000;
    wheels_read(0, 0.2);
    NEAR(estimate->speed, vehicle.speed, 0.02);
}

TEST(one_zero_well_above_a_crawl_is_not_taken_for_rest)
{
    settle(0.7, 0);
    wheels_read(0, TICK);
    BETWEEN(estimate->speed, 0.55, 0.7);
}

TEST(a_signal_that_returns_with_zero_leaves_a_crawl_at_most)
{
    settle(5, 2);
    wheels_read(NAN, 1);
    wheels_read(0, TICK);
    BETWEEN(estimate->speed, 0.1, SG_CRAWL);
}

TEST(the_odometer_loses_no_fractions_of_a_millimetre)
{
    for (double speed = 0.11; speed < 20; speed *= 10) {
        settle(speed, 0);
        NEAR(estimate->odometer, 1000 * vehicle.position, 1.1);
    }
}
