/* Most of these let the driver hold the pedal. The vehicle then rolls on, and SG_FAULT_TOO_CLOSE alone shows where it
 * would have braked. */
#include "bench.h"
#include "tick-tick.h"

#define SURE_BRAKING (8000 / (SG_MASS_MARGIN * 1000))        /* m/s^2 that even a heavier vehicle has */
#define DELAY (ticker.calibration.reaction_time + BRAKE_LAG) /* s */

static void hold_pedal(void)
{
    signals.overridden = 1;
}

static bool alarmed(void)
{
    return has_fault(SG_FAULT_TOO_CLOSE);
}

static void driver_at(double speed)
{
    start_at(speed, speed < 10 ? 2 : 3);
    ticker.calibration.tick_s = FINE_TICK;
    fault = hold_pedal;
}

/* By brute force, the least m/s^2 that keep the bumpers a quarter of the standstill gap apart, if braking begins
 * after a delay. Until then this vehicle gains speed at one rate, and all along the leader loses it at another. */
static double needed(double delay, double acceleration, double leader_braking)
{
    const sg_leader *leader = &situation.leader;
    const double room = leader->distance - situation.calibration.standstill_gap / 4;
    double most = 0;
    for (double t = 0.05; t < 200; t *= 1.02) {
        const double moving_s = leader_braking > 0 ? fmin(delay + t, leader->speed / leader_braking) : delay + t;
        const double its_way = moving_s * (leader->speed - leader_braking * moving_s / 2);
        const double own_way = situation.speed * (delay + t) + acceleration * delay * (delay / 2 + t);
        most = fmax(most, 2 * (own_way - its_way - room) / (t * t));
    }
    return most;
}

static double needed_now(void)
{
    return needed(DELAY, 0, fmax(-situation.leader.acceleration, 0));
}

static void await_alarm(void)
{
    BETWEEN(SECONDS_UNTIL(alarmed(), 10), 0.3, 10);
}

/* m/s^2 of needed braking at which an emergency begins, in the plainest case. */
static double threshold(void)
{
    driver_at(20);
    lead(75, 0);
    await_alarm();
    return needed_now();
}

TEST(an_emergency_begins_when_a_stop_takes_about_half_of_the_brakes)
{
    BETWEEN(threshold() / 8, 0.38, 0.6);
}

TEST(it_brakes_fully_and_stops_short_of_an_obstacle_that_appears_late)
{
    lead(42, 0);
    BETWEEN(SECONDS_UNTIL(request.mode == SG_MODE_EMERGENCY, 1), 0, 0.25);
    EXPECT(alarmed() && request.brake == 8000);
    BETWEEN(drive(10).least_gap, 0.75, 5);
    EQUAL(vehicle.speed, 0);
}

TEST(the_threshold_is_the_same_whatever_the_speeds_the_leaders_braking_and_the_reaction_time)
{
    const struct {
        double speed, gap, leader_speed, leader_braking, reaction_time;
    } cases[] = {{5, 9, 0, 0, 0.1},  {30, 50, 15, 0, 0.1}, {20, 95, 0, 0, 1},
                 {25, 45, 22, 2, 1}, {10, 38, 4, 2, 1.5},  {30, 90, 10, -1, 1}};
    const double usual = threshold();
    for (int i = 0; i < COUNT(cases); i++) {
        driver_at(cases[i].speed);
        ticker.calibration.reaction_time = cases[i].reaction_time;
        lead(cases[i].gap + 5, cases[i].leader_speed);
        ahead.acceleration = -cases[i].leader_braking;
        await_alarm();
        NEAR(needed_now() / usual, 1, 0.04);
    }
}

TEST(speed_that_is_gained_until_the_brake_answers_counts)
{
    const double usual = threshold();
    driver_at(6);
    vehicle.torque = request.torque = 105;
    lead(20, 0);
    await_alarm();
    NEAR(needed(DELAY, 1.5, 0) / usual, 1, 0.025);
}

static void take_slope(double deceleration)
{
    vehicle.grade = climb(deceleration);
    planned.ticks = 1;
    for (int k = 0; k < SG_HORIZON; k++) {
        planned.grade[k] = vehicle.grade;
    }
}

TEST(a_climb_is_not_counted_on)
{
    const double usual = threshold();
    driver_at(15);
    take_slope(1.5);
    lead(45, 0);
    await_alarm();
    NEAR(needed_now() / usual, 1, 0.025);
}

TEST(a_descent_takes_its_part_of_the_brakes)
{
    const double usual = threshold();
    driver_at(15);
    take_slope(-1.5);
    lead(70, 0);
    await_alarm();
    NEAR(needed(DELAY, 1.4, 0) / usual, (SURE_BRAKING - 1.5) / SURE_BRAKING, 0.025);
}

TEST(on_a_descent_that_the_brakes_cannot_hold_slight_need_is_an_emergency_but_a_far_leader_is_none)
{
    driver_at(10);
    ticker.calibration.mass = vehicle.mass = 5000;
    take_slope(-1.5);
    lead(300, 0);
    await_alarm();
    BETWEEN(needed(DELAY, 1.5, 0), 0.2, 0.4);
}

static double threshold_after_learning(double mass)
{
    start_at(12, 3);
    ticker.calibration.gear_is_given = 1;
    vehicle.mass = mass;
    for (int i = 0; i < 4; i++) {
        set_speed = i % 2 ? 12 : 20;
        drive(4);
    }
    NEAR(situation.mass / mass, 1, 0.1);
    ticker.calibration.tick_s = FINE_TICK;
    vehicle.torque = 0;
    fault = hold_pedal;
    lead(50, 0);
    await_alarm();
    return needed_now();
}

TEST(a_vehicle_that_is_found_heavier_brakes_sooner_and_one_found_lighter_no_later)
{
    const double usual = threshold();
    NEAR(threshold_after_learning(1400) / usual, 1000.0 / 1400, 0.06);
    NEAR(threshold_after_learning(700) / usual, 1, 0.06);
}

static struct sight {
    double speed, gap, faster_by, leader_braking, standstill_gap;
} sight;

/* In the tick in which a leader is confirmed, only the quick estimate knows that it brakes. */
static bool alarmed_at_first_sight(void)
{
    driver_at(sight.speed);
    ticker.calibration.tick_s = TICK;
    ticker.calibration.standstill_gap = sight.standstill_gap;
    lead(sight.gap, sight.speed + sight.faster_by);
    ahead.acceleration = -sight.leader_braking;
    BETWEEN(SECONDS_UNTIL(situation.has_leader, 1), 0, 1);
    return alarmed();
}

TEST(a_leaders_hard_stop_is_answered_once_it_is_confirmed)
{
    sight = (struct sight){20, 25, 0, 8, 3};
    EXPECT(!alarmed_at_first_sight());
    BETWEEN(SECONDS_UNTIL(alarmed(), 1), ticker.calibration.confirm_time, ticker.calibration.confirm_time + TICK);
}

TEST(it_is_answered_at_once_where_the_brakes_could_not_make_up_for_waiting)
{
    sight = (struct sight){20, 0, 0, 8, 3};
    edge(alarmed_at_first_sight, &sight.gap, 4, 25);
    const double wait = ticker.calibration.confirm_time + TICK;
    NEAR(needed(wait + DELAY, 0, ticker.calibration.leader_braking) / SURE_BRAKING, 1, 0.01);
}

TEST(the_quick_estimate_is_given_an_allowance_for_its_noise)
{
    const double usual = threshold();
    sight = (struct sight){20, 6, 0, 0, 3};
    const double braking = edge(alarmed_at_first_sight, &sight.leader_braking, 8, 0);
    BETWEEN(usual, needed(DELAY, 0, braking - 1), needed(DELAY, 0, braking - 0.4));
}

TEST(a_leader_about_a_tenth_of_a_second_ahead_is_an_emergency_even_at_the_same_speed)
{
    sight = (struct sight){30, 0, 0, 0, 3};
    BETWEEN(edge(alarmed_at_first_sight, &sight.gap, 1, 10) / 30, 0.08, 0.13);
}

TEST(unless_it_draws_away)
{
    sight = (struct sight){30, 1.5, 0, 0, 3};
    BETWEEN(edge(alarmed_at_first_sight, &sight.faster_by, 0, 2), 0.35, 0.65);
}

TEST(or_both_only_creep)
{
    sight = (struct sight){0, 0.5, 0, 0, 3};
    BETWEEN(edge(alarmed_at_first_sight, &sight.speed, 2, 0.1), 0.35, 0.65);
}

TEST(it_keeps_a_metre_in_reserve_or_a_quarter_of_a_short_standstill_gap)
{
    sight = (struct sight){0.8, 0, 0, 0, 12};
    BETWEEN(edge(alarmed_at_first_sight, &sight.gap, 0.1, 5), 0.8, 1.3);
    sight.standstill_gap = 2;
    BETWEEN(edge(alarmed_at_first_sight, &sight.gap, 0.1, 5), 0.4, 0.7);
}

static void brake_for(double gap, double speed, double braking)
{
    ticker.calibration.tick_s = FINE_TICK;
    lead(gap, speed);
    ahead.acceleration = -braking;
    BETWEEN(SECONDS_UNTIL(alarmed(), 3), 0, 3);
}

static double await_the_end(void)
{
    const double seconds = SECONDS_UNTIL(!alarmed(), 5);
    BETWEEN(seconds, 0.1, 5);
    return seconds;
}

TEST(an_emergency_lasts_until_ordinary_braking_will_do)
{
    brake_for(50, 0, 0);
    await_the_end();
    BETWEEN(needed_now(), 1.5, 2.4);
    EXPECT(request.mode != SG_MODE_EMERGENCY && request.brake < 4000);
}

TEST(a_leader_that_goes_on_braking_does_not_end_it_sooner)
{
    start_at(30, 3);
    brake_for(50, 12, 1.5);
    await_the_end();
    BETWEEN(needed_now(), 1.5, 2.1);
}

TEST(a_short_gap_ends_it_only_when_the_leaders_hardest_stop_could_be_answered)
{
    ticker.calibration.leader_braking = 10;
    brake_for(2, 20, 0);
    await_the_end();
    NEAR(needed(DELAY, 0, 10) / SURE_BRAKING, 1, 0.02);
}

/* The two estimates differ for only a few ticks, so the quick one is set. */
static bool goes_on_if_the_quick_estimate_is(double braking)
{
    sg_demand demand = {.mode = SG_MODE_PLAN};
    ticker.state.emergency = true;
    ticker.state.track.braking = braking;
    sg_watch_for_emergency(&demand, &ticker.state);
    return demand.mode == SG_MODE_EMERGENCY;
}

TEST(an_emergency_that_is_about_to_end_goes_on_if_the_leader_begins_to_brake)
{
    start_at(30, 3);
    brake_for(60, 8, 0);
    await_the_end();
    EXPECT(!goes_on_if_the_quick_estimate_is(0));
    EXPECT(goes_on_if_the_quick_estimate_is(1.5));
}

static void lose_distance(void)
{
    hold_pedal();
    signals.lead_distance = NAN;
}

static void lose_radar(void)
{
    lose_distance();
    signals.lead_speed = NAN;
}

/* Whether an emergency begins by the time at which it is due, if the radar has a fault for the last of that time. */
static bool alarmed_despite(void (*radar_fault)(void), double seconds)
{
    threshold();
    const double due_s = time_s;
    driver_at(20);
    lead(75, 0);
    drive(due_s - seconds);
    fault = radar_fault;
    return drive(seconds + 2 * FINE_TICK).faults & SG_FAULT_TOO_CLOSE;
}

TEST(a_leader_that_is_only_extrapolated_starts_no_emergency)
{
    EXPECT(!alarmed_despite(lose_radar, 0.3));
}

TEST(a_lost_frame_does_not_delay_one_nor_does_a_lost_distance_while_the_speed_is_measured)
{
    EXPECT(alarmed_despite(lose_radar, 0.08));
    EXPECT(alarmed_despite(lose_distance, 0.3));
}

TEST(with_no_distance_one_sample_of_the_speed_starts_none_however_short_the_gap)
{
    for (int lost = 0; lost <= 1; lost++) {
        driver_at(20);
        lead(6, 20);
        drive(1);
        fault = lost ? lose_distance : hold_pedal;
        drive(0.3);
        ahead.speed -= 0.8;
        step();
        EQUAL(alarmed(), !lost);
    }
}

static void tailgate_at(double speed)
{
    driver_at(speed);
    ticker.calibration.tick_s = TICK;
    lead(6, speed);
    drive(1);
}

static bool alarmed_after(double fall_kmh)
{
    ahead.speed -= fall_kmh / 3.6;
    step();
    return alarmed();
}

static bool alarmed_by_a_fall(double kmh, double fall_kmh)
{
    tailgate_at(kmh / 3.6);
    return alarmed_after(fall_kmh);
}

TEST(a_speed_in_whole_kilometres_an_hour_must_fall_by_one_step_more_to_start_one_at_once)
{
    EXPECT(alarmed_by_a_fall(72.5, 2) && !alarmed_by_a_fall(72, 2));
    EXPECT(alarmed_by_a_fall(72, 3));
}

static bool alarmed_while_it_slows(double braking, double fall_kmh)
{
    tailgate_at(20);
    ticker.state.track.fused.state[2] = -braking;
    return alarmed_after(fall_kmh);
}

TEST(and_by_one_more_again_if_the_leader_was_slowing_anyway)
{
    EXPECT(alarmed_while_it_slows(0.05, 3) && !alarmed_while_it_slows(0.4, 3));
    EXPECT(alarmed_while_it_slows(0.4, 4));
}

TEST(a_radar_that_fails_does_not_end_one)
{
    threshold();
    fault = lose_radar;
    EXPECT(isinf(SECONDS_UNTIL(!alarmed(), 1)));
    EXPECT(has_fault(SG_FAULT_AHEAD_DISTANCE));
}

static void lose_speed(void)
{
    signals.speed = NAN;
}

TEST(without_a_speed_signal_an_emergency_still_ends_with_its_cause)
{
    lead(50, 0);
    drive(0.5);
    fault = lose_speed;
    EXPECT(alarmed());
    EXPECT(SECONDS_UNTIL(!alarmed(), 6) < 6);
    EXPECT(drive(10).least_gap > 1 && vehicle.speed == 0);
}

TEST(and_the_loss_of_that_signal_starts_none)
{
    lead(50, 20);
    drive(0.5);
    fault = lose_speed;
    EXPECT(!(drive(2).faults & SG_FAULT_TOO_CLOSE));
}
