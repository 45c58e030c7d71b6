#include "bench.h"
#include "tick-tick.h"

enum { FROZEN_DISTANCE = SG_FAULT_AHEAD_DISTANCE | SG_FAULT_FROZEN };

static void show(double distance, double speed)
{
    signals.has_lead = 1;
    signals.lead_distance = distance;
    signals.lead_speed = speed;
}

static sg_radar_sample sample_of(double distance, double speed)
{
    show(distance, speed);
    return sg_check_radar(&ticker.state, &signals);
}

static int faults_of(double distance, double speed)
{
    show(distance, speed);
    tick();
    return request.faults;
}

TEST(a_distance_that_no_radar_could_measure_is_a_fault)
{
    const double impossible[] = {NAN, INFINITY, -15, 150e3};
    for (size_t i = 0; i < COUNT(impossible); i++) {
        EQUAL(faults_of(impossible[i], 20), SG_FAULT_AHEAD_DISTANCE);
        const sg_radar_sample sample = sample_of(impossible[i], 20);
        EXPECT(sample.failed && !sample.has_distance && isnan(sample.distance) && sample.has_speed);
    }
    EQUAL(faults_of(500, 20), 0);
}

TEST(a_speed_that_no_vehicle_could_have_is_a_fault)
{
    const double impossible[] = {NAN, INFINITY, -250, 250};
    for (size_t i = 0; i < COUNT(impossible); i++) {
        start_at(20, 3);
        EQUAL(faults_of(100, impossible[i]), SG_FAULT_AHEAD_SPEED);
        const sg_radar_sample sample = sample_of(100, impossible[i]);
        EXPECT(!sample.has_speed && isnan(sample.speed) && sample.has_distance && !sample.failed);
    }
    EQUAL(faults_of(100, 100), 0);
}

TEST(a_leader_that_seems_to_overlap_or_to_reverse_touches_and_stands)
{
    EQUAL(faults_of(-5, -3), 0);
    const sg_radar_sample sample = sample_of(-5, -3);
    EQUAL(sample.distance, 0);
    EQUAL(sample.speed, 0);
}

TEST(on_a_free_road_the_distance_and_the_speed_are_not_read)
{
    const double values[] = {10, NAN};
    for (size_t i = 0; i < COUNT(values); i++) {
        signals.lead_distance = signals.lead_speed = values[i];
        tick();
        EQUAL(request.faults, 0);
        const sg_radar_sample sample = sg_check_radar(&ticker.state, &signals);
        EXPECT(!sample.has_distance && !sample.has_speed && !sample.failed);
    }
}

static bool is_steady(double jump)
{
    sample_of(50, 0);
    return sample_of(50 + jump, 0).steady;
}

TEST(two_distances_can_be_of_one_vehicle_if_noise_and_a_late_message_explain_the_step)
{
    tick();
    EXPECT(is_steady(-5) && !is_steady(-8) && !is_steady(8));
    start_at(0, 1);
    tick();
    EXPECT(is_steady(1.5) && !is_steady(3));
}

static double held;

static void hold_distance(void)
{
    signals.lead_distance = held;
}

/* So far ahead that this vehicle keeps its speed. */
static void freeze_while_closing_at(double closing)
{
    start_at(20, 3);
    lead(300, 20 - closing);
    drive(1);
    held = signals.lead_distance;
    fault = hold_distance;
}

TEST(a_distance_that_stands_still_is_frozen_once_the_gap_has_changed_by_about_three_metres)
{
    for (int closing = -3; closing <= 3; closing += 6) {
        freeze_while_closing_at(closing);
        BETWEEN(3 * SECONDS_UNTIL(request.faults, 5), 2.3, 4);
        EQUAL(request.faults, FROZEN_DISTANCE);
        EXPECT(sample_of(held, ahead.speed).failed);
        fault = NULL;
        step();
        EQUAL(request.faults, 0);
        EXPECT(!sample_of(signals.lead_distance, ahead.speed).outdated);
    }
}

TEST(a_repeated_distance_is_outdated_once_rounding_to_whole_metres_no_longer_explains_it)
{
    for (int metres = 1; metres <= 2; metres++) {
        freeze_while_closing_at(4);
        drive(metres / 4.0);
        EQUAL(sample_of(held, ahead.speed).outdated, metres > 1);
    }
}

TEST(a_few_lost_messages_are_no_fault_however_fast_the_gap_closes)
{
    freeze_while_closing_at(15);
    BETWEEN(SECONDS_UNTIL(request.faults, 5), 0.4, 0.7);
}

TEST(a_closing_speed_within_the_error_of_the_speeds_shows_no_freeze)
{
    freeze_while_closing_at(0.35);
    EQUAL(drive(15).faults, 0);
    freeze_while_closing_at(0.9);
    BETWEEN(SECONDS_UNTIL(has_fault(FROZEN_DISTANCE), 15), 4, 10);
}

TEST(a_long_steady_gap_is_no_fault_and_does_not_delay_the_finding_of_a_freeze)
{
    freeze_while_closing_at(0);
    EQUAL(drive(20).faults, 0);
    ahead.acceleration = -2;
    BETWEEN(SECONDS_UNTIL(has_fault(FROZEN_DISTANCE), 5), 1.5, 2.3);
}

static void hold_distance_and_lose_own_speed(void)
{
    hold_distance();
    signals.speed = NAN;
}

TEST(a_guess_at_this_vehicles_speed_shows_no_freeze)
{
    freeze_while_closing_at(5);
    fault = hold_distance_and_lose_own_speed;
    EQUAL(drive(2).faults, SG_FAULT_SPEED);
}

static const double NOISE[] = {0, 1, 0.2, 0.8}, FLICKER[] = {0, 1, 0, 1};

/* The leader keeps its distance, to which a pattern of this size is added. */
static void shake(double distance, const double pattern[4], double size, int samples)
{
    for (int i = 0; i < samples; i++) {
        faults_of(distance + size * pattern[i % 4], signals.speed);
    }
}

static bool freezes_when_nothing_changes(void)
{
    for (int i = 0; i < 0.7 / TICK; i++) {
        tick();
    }
    const bool frozen = has_fault(FROZEN_DISTANCE);
    start_at(signals.speed, vehicle.gear);
    return frozen;
}

TEST(a_radar_whose_noise_stops_is_frozen_though_the_gap_is_steady)
{
    shake(100, NOISE, 0.4, 20);
    EQUAL(request.faults, 0);
    EXPECT(freezes_when_nothing_changes());
    shake(100, NOISE, 0.15, 20);
    EXPECT(freezes_when_nothing_changes());
    shake(100, NOISE, 0.72, 20);
    EXPECT(freezes_when_nothing_changes());
}

TEST(a_radar_whose_speed_still_moves_is_alive)
{
    shake(100, NOISE, 0.4, 20);
    for (int i = 0; i < 40; i++) {
        EQUAL(faults_of(signals.lead_distance, 20 + 0.1 * NOISE[i % 4]), 0);
    }
}

TEST(a_rounded_or_ideal_distance_may_come_to_rest)
{
    shake(100, FLICKER, 0.25, 20);
    EXPECT(!freezes_when_nothing_changes());
    shake(100, NOISE, 1.15, 40);
    EXPECT(!freezes_when_nothing_changes());
    shake(100, NOISE, 0.05, 20);
    EXPECT(!freezes_when_nothing_changes());
    for (int i = 0; i < 20; i++) {
        faults_of(100 + 0.01 * i * i, 20);
    }
    EXPECT(!freezes_when_nothing_changes());
}

/* The third sample is the first that can turn back. */
static int turns_to_count_as_noisy(double distance)
{
    int turns = 0;
    do {
        shake(distance, NOISE, 0.4, 2 + ++turns);
    } while (!freezes_when_nothing_changes() && turns < 10);
    return turns;
}

TEST(a_radar_counts_as_noisy_after_a_handful_of_turns_at_any_distance)
{
    start_at(0, 1);
    const int turns = turns_to_count_as_noisy(100);
    BETWEEN(turns, 3, 5);
    EQUAL(turns_to_count_as_noisy(0.3), turns);
}

TEST(noise_that_is_long_past_is_forgotten)
{
    shake(100, NOISE, 0.4, 20);
    shake(100, FLICKER, 1, 20);
    EXPECT(!freezes_when_nothing_changes());
}
