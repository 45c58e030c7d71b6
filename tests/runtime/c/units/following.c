#include "bench.h"
#include "cruise-following.h"

#define TIME_GAP 2.0       /* s */
#define STANDSTILL_GAP 3.0 /* m */
#define GENTLE 0.5         /* m/s^2 */

static double set_gap(double speed)
{
    return STANDSTILL_GAP + TIME_GAP * speed;
}

static double rule(double speed, sg_leader leader)
{
    return sg_following(speed, &leader, TIME_GAP, STANDSTILL_GAP, GENTLE);
}

static double needed(double speed, sg_leader leader)
{
    return sg_braking_behind(speed, &leader);
}

static double travel(double speed, double braking, double seconds)
{
    const double moving = braking > 0 ? fmin(seconds, speed / braking) : seconds;
    return moving * (speed - braking * moving / 2);
}

/* While both brake steadily to rest. */
static double least_gap(double speed, double braking, sg_leader leader)
{
    double least = INFINITY;
    for (int i = 0; i <= 500; i++) {
        const double seconds = speed / braking * i / 500;
        least = fmin(least, leader.distance + travel(leader.speed, -leader.acceleration, seconds) -
                                travel(speed, braking, seconds));
    }
    return least;
}

/* A vehicle with no lag does as the rule says, up to 1 m/s^2. */
static record follow(double *speed, sg_leader *leader, double seconds)
{
    record seen = {.least_gap = leader->distance, .least_speed = *speed, .top_speed = *speed};
    for (long i = lround(seconds / TICK); i > 0; i--) {
        const double acceleration = fmin(rule(*speed, *leader), 1);
        leader->distance += travel(leader->speed, -leader->acceleration, TICK) - travel(*speed, -acceleration, TICK);
        leader->speed = fmax(leader->speed + TICK * leader->acceleration, 0);
        *speed = fmax(*speed + TICK * acceleration, 0);
        seen.least_gap = fmin(seen.least_gap, leader->distance);
        seen.least_speed = fmin(seen.least_speed, *speed);
        seen.top_speed = fmax(seen.top_speed, *speed);
        seen.least_acceleration = fmin(seen.least_acceleration, acceleration);
    }
    return seen;
}

static sg_leader probe;
static double own_speed;

static bool may_accelerate(void)
{
    return rule(own_speed, probe) > 0;
}

/* m/s by which the rule is content to be faster than the leader, at 20 m/s and so far beyond the set gap. */
static double closing_at(double spare)
{
    own_speed = 20;
    probe = (sg_leader){set_gap(20) + spare, 0, 0};
    return 20 - edge(may_accelerate, &probe.speed, 40, 0);
}

TEST(the_needed_braking_just_avoids_the_leader)
{
    const double distances[] = {0.07, 4, 25, 90}, speeds[] = {0, 6, 14, 19, 26}, brakings[] = {0.3, 1, 2.5, 7};
    for (int d = 0; d < COUNT(distances); d++) {
        for (int s = 0; s < COUNT(speeds); s++) {
            for (int b = 0; b < COUNT(brakings); b++) {
                const sg_leader leader = {distances[d], speeds[s], -brakings[b]};
                const double braking = needed(20, leader);
                EXPECT(least_gap(20, 1.01 * braking, leader) > 0 && least_gap(20, 0.99 * braking, leader) < 0);
            }
        }
    }
}

TEST(a_leader_that_keeps_its_distance_needs_no_braking)
{
    BETWEEN(needed(20, (sg_leader){30, 20, 0}), 0, 0.0015);
    BETWEEN(needed(20, (sg_leader){30, 25, 0}), 0, 0.0015);
    EQUAL(needed(0, (sg_leader){0, 0, 0}), 0);
}

TEST(a_leader_is_not_counted_on_to_accelerate)
{
    EQUAL(needed(20, (sg_leader){30, 10, 2}), needed(20, (sg_leader){30, 10, 0}));
}

TEST(with_no_distance_left_the_needed_braking_is_finite_and_beyond_any_brake)
{
    BETWEEN(needed(5, (sg_leader){0, 0, 0}), 20, 1e4);
    BETWEEN(needed(5, (sg_leader){-1, 2, 0}), 20, 1e4);
}

TEST(the_set_gap_is_held_at_any_speed)
{
    for (int speed = 0; speed <= 40; speed += 10) {
        NEAR(rule(speed, (sg_leader){set_gap(speed), speed, 0}), 0, 0.005);
    }
}

TEST(a_difference_of_speeds_is_answered_with_a_time_constant_of_one_to_three_seconds)
{
    BETWEEN(1 / rule(20, (sg_leader){set_gap(20), 21, 0}), 1, 3);
}

TEST(a_small_error_of_the_gap_is_taken_out_with_a_time_constant_of_three_to_six_seconds)
{
    BETWEEN(1 / closing_at(1), 3, 6);
    BETWEEN(-4 / closing_at(-4), 3, 6);
}

TEST(a_longer_gap_always_allows_a_higher_speed)
{
    for (double spare = -3; spare < 3; spare += 0.05) {
        EXPECT(closing_at(spare + 0.05) > closing_at(spare));
    }
}

TEST(a_long_gap_is_closed_no_faster_than_coasting_can_undo)
{
    const double closing = closing_at(200);
    BETWEEN(closing * closing / (2 * 200), 0.17, 0.33);
}

TEST(it_catches_up_with_a_leader_and_does_not_overshoot_the_set_gap)
{
    double speed = 20;
    sg_leader leader = {150, 20, 0};
    const record seen = follow(&speed, &leader, 70);
    NEAR(leader.distance, set_gap(20), 0.5);
    EXPECT(seen.least_gap > set_gap(20) - 0.5 && seen.least_acceleration > -GENTLE);
}

TEST(a_much_slower_vehicle_far_ahead_gets_the_steady_braking_that_ends_at_the_set_gap)
{
    const sg_leader leader = {150, 10, 0};
    NEAR(least_gap(30, -rule(30, leader), leader), set_gap(10), 1);
}

TEST(a_gap_that_is_a_little_short_is_opened_without_the_brake)
{
    BETWEEN(rule(20, (sg_leader){set_gap(20) - 2, 20, 0}), -0.27, -0.13);
}

TEST(a_vehicle_that_cuts_in_at_the_same_speed_gets_gentle_braking_until_the_gap_is_back)
{
    double speed = 20;
    sg_leader leader = {10, 20, 0};
    NEAR(follow(&speed, &leader, 60).least_acceleration, -GENTLE, 0.01);
    NEAR(leader.distance, set_gap(20), 0.5);
}

TEST(a_vehicle_that_cuts_in_and_draws_away_gets_no_more_than_gentle_braking)
{
    for (double faster = 0.001; faster < 2; faster *= 1.1) {
        NEAR(rule(20, (sg_leader){10, 20 + faster, 0}), -GENTLE, 0.01);
    }
    EXPECT(rule(20, (sg_leader){25, 27, 0}) > 0);
}

TEST(the_speed_of_a_slower_vehicle_that_cuts_in_is_matched_within_seconds)
{
    const double fast = -rule(20, (sg_leader){25, 17, 0}) - GENTLE;
    const double creeping = -rule(20, (sg_leader){25, 19.975, 0}) - GENTLE;
    BETWEEN(3 / fast, 3, 5.5);
    BETWEEN(0.025 / creeping, 3, 10);
}

TEST(a_braking_leader_is_answered_before_the_gap_shrinks_once_the_need_nears_the_acceleration_limit)
{
    own_speed = 20;
    probe = (sg_leader){set_gap(20) + 10, 20, 0};
    edge(may_accelerate, &probe.acceleration, 0, -6);
    probe.distance -= STANDSTILL_GAP;
    BETWEEN(needed(20, probe) / SG_MAX_ACCELERATION, 0.6, 0.85);
}

TEST(a_leader_that_brakes_hard_gets_a_little_more_than_the_braking_that_keeps_the_standstill_gap)
{
    const sg_leader leader = {set_gap(20), 20, -5};
    const double braking = -rule(20, leader);
    EXPECT(least_gap(20, braking / 1.03, leader) > STANDSTILL_GAP);
    EXPECT(least_gap(20, braking / 1.35, leader) < STANDSTILL_GAP);
}

TEST(a_free_road_allows_the_acceleration_limit_and_no_more)
{
    NEAR(rule(10, (sg_leader){200, 30, 0}), SG_MAX_ACCELERATION, 0.01);
}

TEST(it_stops_near_the_standstill_gap_and_brakes_no_harder_than_the_leader)
{
    for (int braking = 1; braking <= 7; braking += 3) {
        double speed = 20;
        sg_leader leader = {set_gap(20), 20, -braking};
        EXPECT(follow(&speed, &leader, 45).least_acceleration > -1.05 * braking);
        BETWEEN(leader.distance / STANDSTILL_GAP, 0.6, 1.1);
        BETWEEN(speed, 0, 0.02);
    }
}

TEST(a_crawl_that_reaches_the_standstill_gap_ends_in_about_a_second_and_not_with_a_jolt)
{
    BETWEEN(0.5 / -rule(0.5, (sg_leader){STANDSTILL_GAP, 0, 0}), 0.8, 1.4);
    BETWEEN(0.5 / -rule(0.5, (sg_leader){STANDSTILL_GAP / 2, 0, 0}), 0.6, 1.4);
}

TEST(only_closing_in_uses_any_of_the_standstill_gap)
{
    const sg_leader braking = {STANDSTILL_GAP, 3, -2};
    BETWEEN(sg_safe_acceleration(3, &braking, STANDSTILL_GAP), -2.3, -1.9);
}

TEST(a_late_stop_uses_some_of_the_standstill_gap_but_less_than_half)
{
    const sg_leader leader = {STANDSTILL_GAP, 0, 0};
    BETWEEN(least_gap(4, -rule(4, leader), leader) / STANDSTILL_GAP, 0.5, 0.8);
}
