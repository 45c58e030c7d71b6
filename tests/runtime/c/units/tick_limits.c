#include "bench.h"
#include "cruise-following.h"
#include "tick-tick.h"

#define COMFORT ticker.calibration.comfort_braking
#define GENTLE sg_gentle_braking(&ticker.calibration)

static const sg_demand eager = {SG_MAX_ACCELERATION, SG_NO_LIMIT, 0, 3, SG_MODE_PLAN};

static sg_demand limited(sg_demand demand)
{
    sg_limit(&demand, &ticker.state);
    return demand;
}

static double limit(void)
{
    return limited(eager).limit;
}

/* After one tick at this speed. */
static void be_at(double speed, int gear, double wanted)
{
    start_at(speed, gear);
    signals.set_speed = set_speed = wanted;
    tick();
}

/* A planner that heeds nothing but the grade: each tick it asks for this acceleration from the present speed. */
static double reckless_acceleration;

static void plan_recklessly(void)
{
    planned.ticks = situation.ticks;
    planned.wanted_speed = set_speed;
    for (int k = 0; k < SG_HORIZON; k++) {
        planned.course.speed[k] = situation.speed + k * step_s * reckless_acceleration;
        planned.acceleration[k] = reckless_acceleration;
        planned.ceiling[k] = 100;
        planned.grade[k] = vehicle.grade;
        planned.gear[k] = (uint8_t)vehicle.gear;
    }
}

static void be_reckless(double acceleration)
{
    reckless_acceleration = acceleration;
    fault = plan_recklessly;
}

/* Who decided. */

static int mode_after_a_limit(sg_demand demand, double most)
{
    sg_overrule(&demand, most, SG_MODE_KEEPING_GAP);
    return demand.mode;
}

TEST(a_limit_is_reported_only_if_it_cuts_the_demand_noticeably)
{
    const sg_demand driving = {0.5, 1, 0, 3, SG_MODE_PLAN}, held_back = {1, 0.5, 0, 3, SG_MODE_LIMITING};
    EQUAL(mode_after_a_limit(driving, 0.49), SG_MODE_PLAN);
    EQUAL(mode_after_a_limit(driving, 0.47), SG_MODE_KEEPING_GAP);
    EQUAL(mode_after_a_limit(held_back, 0.49), SG_MODE_LIMITING);
    EQUAL(mode_after_a_limit(held_back, 0.47), SG_MODE_KEEPING_GAP);
}

TEST(a_limit_does_not_hide_that_there_is_no_plan)
{
    EQUAL(mode_after_a_limit((sg_demand){0, 1, 0, SG_ANY_GEAR, SG_MODE_NO_PLAN}, -1), SG_MODE_NO_PLAN);
}

/* Speed. */

TEST(a_plan_may_ride_on_the_top_of_the_band_but_cannot_leave_it)
{
    const double top = 20 + ticker.calibration.above;
    be_reckless(0.5);
    EXPECT(drive(12).top_speed < top + 0.25);
    BETWEEN(vehicle.speed, top + 0.03, top + 0.16);
    EQUAL(request.mode, SG_MODE_LIMITING);
}

TEST(the_acceleration_fades_about_a_second_before_the_top_of_the_band_or_of_a_gear)
{
    be_at(20 + ticker.calibration.above - 1, 3, 20);
    BETWEEN(1 / limit(), 0.7, 1.4);
    be_at(sg_gears[2].max_speed - 1.5, 2, 30);
    BETWEEN(1.5 / limit(), 1, 2);
}

TEST(a_much_lower_set_speed_is_reached_with_comfortable_braking)
{
    be_reckless(0);
    set_speed = 14;
    NEAR(drive(10).least_acceleration, -COMFORT, 0.08);
    NEAR(vehicle.speed, 14 + ticker.calibration.above, 0.25);
}

TEST(a_set_speed_of_zero_stops_the_vehicle_in_comfort_and_holds_it_against_any_plan)
{
    be_at(4, 2, 0);
    be_reckless(0.5);
    EQUAL(limit(), -COMFORT);
    drive(7);
    EXPECT(vehicle.speed == 0 && request.mode == SG_MODE_HOLDING);
}

TEST(a_walking_pace_is_a_set_speed_like_any_other)
{
    start_at(0.8, 1);
    NEAR(drive(2).least_speed, 0.8, 0.01);
}

TEST(in_a_gear_that_the_gearbox_does_not_leave_the_brake_keeps_the_engine_just_under_its_top_speed)
{
    start_at(17, 2);
    ticker.calibration.gear_is_given = 1;
    vehicle.grade = climb(-2);
    set_speed = 30;
    be_reckless(0.5);
    EXPECT(drive(12).top_speed < sg_gears[2].max_speed);
    EXPECT(vehicle.speed > 0.95 * sg_gears[2].max_speed && request.brake > 0);
}

TEST(an_engine_far_over_its_top_speed_is_braked_for_at_the_acceleration_limit)
{
    be_at(25, 2, 30);
    EQUAL(limit(), -SG_MAX_ACCELERATION);
    EQUAL(limited(eager).mode, SG_MODE_LIMITING);
}

/* Stop lines. */

static void see_a_line(double distance)
{
    plan_recklessly();
    planned.has_stop = 1;
    planned.stop_distance = distance;
    planned.odometer = situation.odometer;
    vehicle.position = 0;
    (void)sg_current_demand(&ticker.state, &planned);
}

static void be_before_a_line(double speed, double distance)
{
    reckless_acceleration = 0;
    be_at(speed, speed > 15 ? 3 : 2, 30);
    see_a_line(distance);
}

/* m in which the braking that is demanded for a line would stop the vehicle. */
static double stopping_distance(double speed, double distance)
{
    be_before_a_line(speed, distance);
    return speed * speed / (2 * -limit());
}

TEST(a_plan_that_overlooks_a_stop_line_is_stopped_just_before_it_with_firm_braking)
{
    be_before_a_line(20, 300);
    be_reckless(0.2);
    BETWEEN(-drive(12).least_acceleration, 0.9 * COMFORT, 1.5 * COMFORT);
    EQUAL(request.mode, SG_MODE_LIMITING);
    drive(18);
    EXPECT(vehicle.speed == 0 && request.mode == SG_MODE_HOLDING);
    BETWEEN(300 - vehicle.position, 0.3, SG_STOP_MARGIN);
}

TEST(braking_for_a_line_begins_shortly_before_comfortable_braking_would_be_too_late)
{
    const double comfortable = 20 * 20 / (2 * COMFORT);
    be_before_a_line(20, 1.3 * comfortable);
    EXPECT(limit() > 0);
    be_before_a_line(20, comfortable);
    BETWEEN(limit(), -COMFORT, -0.1);
}

TEST(on_a_steep_climb_it_may_leave_the_stop_to_the_slope)
{
    be_before_a_line(20, 20 * 20 / (2 * 1.2));
    EXPECT(limit() < -1);
    ticker.state.preview.grade = climb(1.6);
    EXPECT(limit() > 0);
}

TEST(late_braking_aims_a_metre_short_of_the_line_and_allows_for_the_lag_of_the_brake)
{
    const double slow = 6 - stopping_distance(4, 6), fast = 100 - stopping_distance(23, 100);
    BETWEEN(slow, 0.9, 1.6);
    BETWEEN((fast - slow) / (23 - 4), 0.3 * SG_BRAKE_LAG, 0.8 * SG_BRAKE_LAG);
}

TEST(a_line_that_is_too_near_or_already_passed_gets_twice_the_acceleration_limit_and_no_more)
{
    be_before_a_line(20, 20);
    EQUAL(limit(), -2 * SG_MAX_ACCELERATION);
    be_before_a_line(2, -1);
    EQUAL(limit(), -2 * SG_MAX_ACCELERATION);
}

TEST(a_crawl_that_has_used_up_the_reserve_ends_in_about_a_second_and_not_with_a_jolt)
{
    be_before_a_line(0.8, 1.1);
    BETWEEN(0.8 / -limit(), 0.7, 1.3);
}

TEST(a_crawl_close_to_the_line_still_ends_before_it)
{
    BETWEEN(stopping_distance(1, 0.5), 0.15, 0.35);
    BETWEEN(stopping_distance(0.4, 0.07), 0.02, 0.07);
}

TEST(a_vehicle_that_has_arrived_at_a_line_stays_and_one_that_stands_short_of_it_may_pull_up)
{
    be_before_a_line(0, SG_STOP_MARGIN - 0.1);
    EQUAL(limit(), -GENTLE);
    be_before_a_line(0, SG_STOP_MARGIN + 0.1);
    EXPECT(limit() > SG_LAUNCH_THRESHOLD);
}

/* m in which the vehicle stops if the taper takes all the braking that it may. */
static double tapered_distance(void)
{
    return situation.speed * situation.speed / (2 * limited(eager).least_braking);
}

TEST(the_taper_of_a_stop_may_use_the_room_up_to_the_line_and_no_more)
{
    be_before_a_line(1.5, 2);
    NEAR(tapered_distance(), 2, 0.01);
    be_before_a_line(1, -1);
    BETWEEN(tapered_distance(), 0, 0.08);
}

/* The leader. */

static double set_gap(double speed)
{
    return ticker.calibration.standstill_gap + ticker.calibration.time_gap * speed;
}

/* The signals stay as they are until the leader is believed. */
static void be_behind(double speed, double gap, double leader_speed)
{
    be_at(speed, speed > 15 ? 3 : 2, speed);
    signals.has_lead = 1;
    signals.lead_distance = gap;
    signals.lead_speed = leader_speed;
    for (int i = 0; i < 10 && !situation.has_leader; i++) {
        tick();
    }
    EXPECT(situation.has_leader);
}

TEST(without_a_plan_the_vehicle_keeps_the_set_gap)
{
    lead(50, 20);
    set_speed = 25;
    drive(25);
    NEAR(ahead.gap, set_gap(20), 0.3);
}

TEST(a_plan_may_use_a_quarter_of_the_gap_undisturbed)
{
    lead(0.75 * set_gap(20), 20);
    step();
    be_reckless(0);
    EXPECT(drive(3).modes == 1 << SG_MODE_PLAN);
}

TEST(a_plan_that_pushes_on_is_held_at_about_70_percent_of_the_gap)
{
    lead(35, 20);
    set_speed = 25;
    be_reckless(0.5);
    NEAR(drive(25).least_gap / set_gap(20), 0.7, 0.06);
    EQUAL(request.mode, SG_MODE_KEEPING_GAP);
}

TEST(a_plan_that_overlooks_a_standing_vehicle_is_stopped_behind_it)
{
    start_at(8, 2);
    lead(40, 0);
    be_reckless(0.2);
    const record seen = drive(20);
    BETWEEN(seen.least_gap / set_gap(0), 1.0 / 3, 0.8);
    EXPECT(vehicle.speed < 0.05 && !(seen.modes & 1 << SG_MODE_EMERGENCY));
}

/* m/s^2 that a plan may have beyond the rule for following at 70 % of the time gap. */
static double leeway(double gap, double leader_speed)
{
    be_behind(15, gap, leader_speed);
    return limit() - sg_following(situation.speed, &situation.leader, 0.7 * ticker.calibration.time_gap,
                                  ticker.calibration.standstill_gap, GENTLE);
}

TEST(a_plan_has_a_little_leeway_over_the_rule_for_following_but_none_once_that_brakes_firmly)
{
    BETWEEN(leeway(0.7 * set_gap(15), 15), 0.06, 0.15);
    BETWEEN(leeway(0.7 * set_gap(15), 16.5), 0.06, 0.15);
    NEAR(leeway(18, 12), 0, 0.001);
}

/* m/s^2 that a demand may have, 5 m/s faster than a leader at this share of the set gap. */
static double limit_while_closing(double share, double max_time_gap, int gear)
{
    be_behind(20, share * set_gap(20), 15);
    ticker.state.now.calibration.max_time_gap = max_time_gap;
    sg_demand demand = eager;
    demand.gear = gear;
    return limited(demand).limit;
}

TEST(inside_its_window_a_plan_may_close_up_as_fast_as_is_safe)
{
    const double limit = limit_while_closing(1.05, 4, 3);
    BETWEEN(limit, 0.5, SG_MAX_ACCELERATION);
    NEAR(limit, sg_safe_acceleration(situation.speed, &situation.leader, 0.7 * set_gap(0)), 0.101);
}

TEST(the_rule_for_following_holds_under_the_window_and_with_no_window_and_with_no_plan)
{
    BETWEEN(limit_while_closing(0.95, 4, 3), -2, -0.2);
    BETWEEN(limit_while_closing(1.05, ticker.calibration.time_gap, 3), -2, -0.2);
    BETWEEN(limit_while_closing(1.05, 4, SG_ANY_GEAR), -2, -0.2);
}

TEST(a_plan_that_overlooks_a_standing_vehicle_is_stopped_behind_it_with_a_window_too)
{
    ticker.calibration.max_time_gap = 4;
    lead(180, 0);
    be_reckless(0.2);
    const record seen = drive(40);
    BETWEEN(seen.least_gap / set_gap(0), 1.0 / 3, 0.8);
    EXPECT(vehicle.speed < 0.05 && !(seen.modes & 1 << SG_MODE_EMERGENCY));
}

TEST(the_taper_of_a_stop_leaves_half_of_the_standstill_gap_though_the_radar_is_late)
{
    const double speeds[] = {1, 1, 4}, gaps[] = {5, 3, 4.5};
    for (int i = 0; i < 3; i++) {
        be_behind(speeds[i], gaps[i], 0);
        const double true_gap = situation.leader.distance - SG_RADAR_AGE_S * situation.speed;
        NEAR(true_gap - tapered_distance(), set_gap(0) / 2, 0.05);
    }
    be_behind(1, set_gap(0) / 2, 0);
    BETWEEN(tapered_distance(), 0, 0.08);
}

TEST(the_taper_counts_the_age_of_the_radar_at_the_closing_speed)
{
    be_behind(4, 4, 2);
    const double closing = situation.speed - situation.leader.speed;
    const double room = situation.leader.distance - set_gap(0) / 2 - SG_RADAR_AGE_S * closing;
    NEAR(limited(eager).least_braking, closing * closing / (2 * room), 0.05);
}

TEST(no_limit_loosens_a_demand_that_is_already_stricter)
{
    be_behind(20, 40, 18);
    see_a_line(200);
    const sg_demand demand = limited((sg_demand){-3, -3, 5, 3, SG_MODE_PLAN});
    EXPECT(demand.drive == -3 && demand.limit == -3 && demand.least_braking == 5);
    EXPECT(demand.gear == 3 && demand.mode == SG_MODE_PLAN);
}

/* Faults. */

static void fail_radar(void)
{
    signals.has_lead = 1;
    signals.lead_distance = signals.lead_speed = NAN;
}

static void fail_speed(void)
{
    signals.speed = NAN;
}

static void fail_torque(void)
{
    signals.torque = NAN;
}

/* The last leader was so far ahead that it needs no braking for some time. */
static void lose_radar_on(double grade)
{
    start_at(20, 3);
    vehicle.grade = grade;
    lead(200, 30);
    be_reckless(0);
    drive(2);
    fault = fail_radar;
    EXPECT(SECONDS_UNTIL(request.take_over, 1) < 1);
}

TEST(a_fault_that_only_warns_leaves_the_demand_alone)
{
    fault = fail_torque;
    EXPECT(drive(1).take_over);
    const sg_demand demand = limited((sg_demand){0.5, SG_NO_LIMIT, 0, 3, SG_MODE_PLAN});
    EXPECT(demand.drive == 0.5 && demand.limit > 0.5 && demand.gear == 3 && demand.mode == SG_MODE_PLAN);
}

TEST(without_radar_the_vehicle_coasts_in_a_gear_of_the_rule_whatever_the_plan_says)
{
    lose_radar_on(0);
    const sg_demand demand = limited(eager);
    const record seen = drive(2);
    EQUAL(demand.gear, SG_ANY_GEAR);
    NEAR(demand.drive, seen.least_acceleration, 0.05);
    EXPECT(seen.modes == 1 << SG_MODE_BLIND && seen.most_brake == 0);
    NEAR(request.torque, SG_MIN_TORQUE, 1);
}

TEST(coasting_for_a_fault_gains_no_speed_on_a_descent)
{
    lose_radar_on(climb(-1));
    drive(1);
    NEAR(drive(2).most_acceleration, 0, 0.05);
}

TEST(coasting_for_a_fault_slows_no_harder_than_is_comfortable_on_a_climb)
{
    lose_radar_on(climb(1.2));
    NEAR(drive(2).least_acceleration, -COMFORT, 0.1);
}

TEST(coasting_for_a_fault_does_not_weaken_braking)
{
    lose_radar_on(0);
    const sg_demand demand = limited((sg_demand){-2, -2, 0, 3, SG_MODE_PLAN});
    EXPECT(demand.drive == -2 && demand.limit == -2);
}

TEST(the_vehicle_stays_blind_until_a_signal_has_been_back_for_a_while)
{
    lose_radar_on(0);
    fault = NULL;
    EXPECT(SECONDS_UNTIL(request.faults == 0, 3) < 3);
    EQUAL(request.mode, SG_MODE_BLIND);
    EXPECT(SECONDS_UNTIL(request.mode != SG_MODE_BLIND, 3) < 1);
}

TEST(without_a_speed_signal_acceleration_ends_at_once_and_a_stop_is_not_tapered)
{
    drive(1);
    fault = fail_speed;
    EXPECT(SECONDS_UNTIL(has_fault(SG_FAULT_SPEED), 1) < 0.2 && !request.take_over);
    const sg_demand demand = limited(eager);
    EXPECT(demand.limit == 0 && demand.mode == SG_MODE_BLIND && demand.least_braking > SG_TYRE_LIMIT);
}

TEST(a_vehicle_that_a_fault_has_stopped_reports_the_blindness_only_while_it_lasts)
{
    start_at(0, 1);
    drive(1);
    fault = fail_radar;
    drive(1);
    EQUAL(request.mode, SG_MODE_BLIND);
    fault = NULL;
    EXPECT(SECONDS_UNTIL(request.faults == 0, 5) < 5);
    EXPECT(request.mode == SG_MODE_HOLDING && request.take_over);
}
