#include "bench.h"
#include "tick-tick.h"

#define GENTLE sg_gentle_braking(&ticker.calibration)

/* Made from the last situation, on a flat road with no limit: one action and a steady acceleration, down to rest. */
static void make_plan(double speed, double acceleration, int action)
{
    planned = (sg_cruise_plan){.wanted_speed = 30, .ticks = situation.ticks, .odometer = situation.odometer};
    for (int k = 0; k <= SG_HORIZON; k++) {
        planned.course.speed[k] = fmax(speed + k * step_s * acceleration, 0);
        planned.ceiling[k] = 60;
    }
    for (int k = 0; k < SG_HORIZON; k++) {
        planned.acceleration[k] = acceleration;
        planned.gear[k] = (uint8_t)vehicle.gear;
        planned.action[k] = (uint8_t)action;
    }
}

/* After a second at this speed, with no plan. */
static void cruise_at(double speed, int gear)
{
    start_at(speed, gear);
    drive(1);
}

static void plan_to_hold(double speed)
{
    make_plan(speed, 0, SG_ACTION_DRIVE);
}

static void backdate(double seconds)
{
    planned.ticks = situation.ticks - (uint32_t)lround(seconds / ticker.calibration.tick_s);
}

static void set_ceiling(double speed, double acceleration)
{
    for (int k = 0; k <= SG_HORIZON; k++) {
        planned.ceiling[k] = speed + k * step_s * acceleration;
    }
}

static sg_demand demand(void)
{
    return sg_current_demand(&ticker.state, &planned);
}

static bool is_followed(void)
{
    return demand().mode != SG_MODE_NO_PLAN;
}

static void press_a_pedal(void)
{
    signals.overridden = 1;
}

static void fail_set_speed(void)
{
    signals.set_speed = NAN;
}

/* Following a plan. */

TEST(the_vehicle_follows_the_speeds_of_a_plan)
{
    step();
    set_speed = 30;
    make_plan(20, 0.4, SG_ACTION_DRIVE);
    const record seen = drive(3.5);
    NEAR(vehicle.speed, 20 + 3.5 * 0.4, 0.1);
    EXPECT(seen.modes == 1 << SG_MODE_PLAN && seen.most_brake == 0);
}

TEST(a_late_plan_is_joined_where_it_has_got_to)
{
    cruise_at(20, 3);
    make_plan(20 - 0.7 * 0.8, 0.8, SG_ACTION_DRIVE);
    planned.acceleration[0] = planned.acceleration[2] = -1;
    backdate(0.7);
    NEAR(demand().drive, 0.8, 0.005);
}

TEST(a_small_error_of_the_speed_dies_away_within_seconds)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        cruise_at(20, 3);
        plan_to_hold(20 + sign * 0.3);
        drive(3.5);
        NEAR(vehicle.speed, 20 + sign * 0.3, 0.06);
    }
}

TEST(a_large_error_of_the_speed_is_left_to_the_next_plan)
{
    step();
    plan_to_hold(25);
    BETWEEN(demand().drive, 0.2, 0.45);
    plan_to_hold(15);
    BETWEEN(demand().drive, -0.45, -0.2);
}

TEST(no_plan_gets_more_than_the_acceleration_limit)
{
    step();
    make_plan(20, 5, SG_ACTION_DRIVE);
    EQUAL(demand().drive, SG_MAX_ACCELERATION);
}

TEST(only_a_stage_that_is_planned_to_brake_uses_the_brake)
{
    step();
    make_plan(20, -1.2, SG_ACTION_DRIVE);
    EQUAL(drive(2).most_brake, 0);
    cruise_at(20, 3);
    make_plan(20, -1.2, SG_ACTION_BRAKE);
    EXPECT(drive(3.5).most_brake > 0);
    NEAR(vehicle.speed, 20 - 3.5 * 1.2, 0.4);
}

TEST(planned_braking_ends_when_the_leader_leaves_unless_the_plan_knew_of_that)
{
    lead(60, 20);
    drive(1);
    ahead.exists = false;
    EXPECT(SECONDS_UNTIL(!situation.has_leader, 3) < 3);
    make_plan(20, -1.2, SG_ACTION_BRAKE);
    EXPECT(drive(1).most_brake > 0);
    planned.ticks--;
    EXPECT(SECONDS_UNTIL(request.brake == 0, 2) < 1);
    EQUAL(request.mode, SG_MODE_PLAN);
}

TEST(a_plan_to_stop_for_a_fault_is_dropped_when_the_fault_has_gone)
{
    drive(1);
    fault = fail_set_speed;
    EXPECT(SECONDS_UNTIL(situation.set_speed == 0, 2) < 2);
    make_plan(20, -0.8, SG_ACTION_BRAKE);
    planned.wanted_speed = 0;
    EXPECT(is_followed());
    fault = NULL;
    EXPECT(SECONDS_UNTIL(situation.set_speed > 0, 2) < 2);
    EXPECT(!is_followed());
    planned.wanted_speed = 0.5;
    EXPECT(is_followed());
}

TEST(a_planned_cut_off_is_not_ended_to_keep_up_with_the_plan)
{
    step();
    make_plan(21, -0.2, SG_ACTION_COAST);
    EQUAL(drive(2).most_brake, 0);
    NEAR(request.torque, SG_MIN_TORQUE, 0.5);
}

TEST(coasting_has_feedback_where_the_engine_idles_anyway)
{
    cruise_at(3, 1);
    make_plan(3.4, 0, SG_ACTION_COAST);
    EXPECT(demand().drive < 0.01);
    planned.gear[0] = SG_NEUTRAL;
    EXPECT(demand().drive > 0.1);
    cruise_at(1.5, 1);
    make_plan(1.9, 0, SG_ACTION_COAST);
    EXPECT(demand().drive > 0.1);
}

/* Stops and starts. */

TEST(a_planned_stop_ends_softly_and_is_held)
{
    cruise_at(2, 1);
    make_plan(2, -0.8, SG_ACTION_BRAKE);
    EQUAL(demand().least_braking, 0);
    drive(3.9);
    EXPECT(vehicle.speed == 0 && request.mode == SG_MODE_HOLDING);
}

TEST(a_stage_that_ends_at_rest_may_brake_whatever_its_action)
{
    cruise_at(0, 1);
    for (int action = SG_ACTION_DRIVE; action <= SG_ACTION_BRAKE; action++) {
        make_plan(0.05, 0, action);
        planned.course.speed[1] = 0.01;
        BETWEEN(demand().limit, -0.3, -0.1);
    }
}

TEST(a_plan_that_waits_keeps_the_vehicle_at_rest_on_a_descent)
{
    start_at(0, 1);
    vehicle.grade = -0.05;
    drive(1);
    set_speed = 10;
    make_plan(0.01, 0, SG_ACTION_COAST);
    EXPECT(drive(3).modes == 1 << SG_MODE_HOLDING);
    EQUAL(vehicle.speed, 0);
}

TEST(a_start_begins_in_the_stage_that_builds_the_torque_though_its_speed_is_still_zero)
{
    cruise_at(0, 1);
    set_speed = 10;
    plan_to_hold(0);
    EXPECT(SECONDS_UNTIL(vehicle.speed > 0.05, 3) < 2);
}

TEST(the_gentlest_planned_start_releases_the_hold)
{
    cruise_at(0, 1);
    make_plan(0, 0.1, SG_ACTION_COAST);
    EXPECT(fmin(demand().drive, demand().limit) >= SG_LAUNCH_THRESHOLD);
}

TEST(a_brisk_start_gets_the_planned_acceleration)
{
    cruise_at(0, 1);
    make_plan(0, 1, SG_ACTION_DRIVE);
    NEAR(demand().drive, 1, 0.01);
}

TEST(a_planned_creep_is_neither_a_stop_nor_a_start)
{
    cruise_at(0, 1);
    plan_to_hold(0.05);
    NEAR(demand().drive, 0, 0.05);
}

/* Gears. */

TEST(a_shift_of_the_first_stage_is_asked_for_at_once)
{
    cruise_at(25, 3);
    plan_to_hold(25);
    planned.gear[0] = 4;
    EQUAL(demand().gear, 4);
}

TEST(a_later_shift_waits_for_most_of_its_stage_so_that_the_next_plan_can_call_it_off)
{
    cruise_at(25, 3);
    plan_to_hold(25);
    planned.gear[2] = 4;
    BETWEEN(SECONDS_UNTIL(demand().gear == 4, 3) / step_s, 2.4, 2.9);
}

TEST(a_shift_is_undone_only_by_a_plan_that_knew_of_it)
{
    cruise_at(25, 3);
    plan_to_hold(25);
    memset(planned.gear, 4, sizeof planned.gear);
    EXPECT(SECONDS_UNTIL(situation.shifting, 1) < 1);
    const uint32_t began = situation.ticks;
    memset(planned.gear, 3, sizeof planned.gear);
    for (int i = 0; i < 40; i++) {
        planned.ticks = began;
        EQUAL(demand().gear, 3);
        planned.ticks = began - 1;
        EQUAL(demand().gear, 4);
        step();
    }
}

/* The road's ceiling. */

static double ceiling;

static bool ceiling_allows_the_speed(void)
{
    set_ceiling(ceiling, 0);
    return demand().limit >= 0;
}

TEST(a_plan_may_ride_on_the_ceiling_but_pass_it_only_by_centimetres_a_second)
{
    step();
    plan_to_hold(20);
    BETWEEN(20 - edge(ceiling_allows_the_speed, &ceiling, 21, 19), 0.02, 0.08);
}

TEST(the_acceleration_fades_about_a_second_before_the_ceiling)
{
    step();
    make_plan(20, 1.5, SG_ACTION_DRIVE);
    set_ceiling(21, 0);
    BETWEEN(1 / demand().limit, 0.7, 1.4);
    EQUAL(demand().mode, SG_MODE_LIMITING);
}

TEST(a_vehicle_far_above_the_ceiling_brakes_gently)
{
    step();
    plan_to_hold(20);
    set_ceiling(14, 0);
    NEAR(drive(3).least_acceleration, -GENTLE, 0.05);
}

TEST(a_falling_ceiling_is_followed_down_but_a_rising_one_is_not_anticipated)
{
    cruise_at(20, 3);
    plan_to_hold(20);
    backdate(0.7);
    set_ceiling(20 + 0.7 * 0.8, -0.8);
    NEAR(demand().limit, -0.8, 0.08);
    set_ceiling(20 - 0.7 * 0.8, 0.8);
    NEAR(demand().limit, 0, 0.08);
}

TEST(a_ceiling_that_levels_off_above_the_speed_needs_no_brake)
{
    cruise_at(20, 3);
    plan_to_hold(20);
    set_ceiling(20, 0);
    planned.ceiling[0] = 20.5;
    EQUAL(drive(1.5).most_brake, 0);
}

/* Plans that are missing, old or damaged. */

TEST(a_null_plan_and_one_of_all_zeros_are_no_plan)
{
    sg_tick(&ticker, &signals, NULL, &request, &situation);
    EQUAL(request.mode, SG_MODE_NO_PLAN);
    tick();
    EQUAL(request.mode, SG_MODE_NO_PLAN);
}

TEST(the_gear_is_kept_while_the_first_plan_is_on_its_way)
{
    ticker.calibration.tick_s = FINE_TICK;
    step();
    EQUAL(demand().gear, 3);
    NEAR(SECONDS_UNTIL(demand().gear == SG_ANY_GEAR, 1), 0.24, 0.015);
}

TEST(a_plan_from_the_future_is_not_followed)
{
    step();
    plan_to_hold(20);
    planned.ticks++;
    EXPECT(!is_followed());
}

static double life_of_a_plan(double stage_s)
{
    cruise_at(20, 3);
    step_s = stage_s;
    plan_to_hold(20);
    return SECONDS_UNTIL(!is_followed(), 20);
}

TEST(a_plan_lasts_four_seconds_but_over_two_stages_and_never_beyond_its_horizon)
{
    NEAR(life_of_a_plan(0.5), 4, 0.1);
    BETWEEN(life_of_a_plan(3), 2 * 3, 3 * 3);
    NEAR(life_of_a_plan(0.1), SG_HORIZON * 0.1, 0.06);
}

TEST(rounding_at_the_end_of_the_horizon_does_not_read_past_the_plan)
{
    int followed = 0;
    drive(4);
    for (int ticks = 20; ticks < 80; ticks++) {
        step_s = nextafter(ticks * TICK / SG_HORIZON, 1);
        plan_to_hold(20);
        planned.acceleration[SG_HORIZON - 1] = 0.5;
        backdate(ticks * TICK);
        followed += is_followed();
        NEAR(demand().drive, is_followed() ? 0.5 : 0, 0.01);
    }
    EXPECT(followed > 0);
}

/* Whether a plan that is in its second stage is still followed with this value in it. */
static bool accepts(sg_real *field, double value)
{
    plan_to_hold(20);
    backdate(0.7);
    *field = value;
    return is_followed();
}

TEST(a_plan_with_an_impossible_speed_is_not_followed)
{
    sg_real *const speeds[] = {&planned.course.speed[1], &planned.course.speed[2], &planned.ceiling[1],
                               &planned.ceiling[2],      &planned.ceiling[3],      &planned.ceiling[4],
                               &planned.wanted_speed};
    drive(1);
    for (int i = 0; i < COUNT(speeds); i++) {
        EXPECT(accepts(speeds[i], 0) && accepts(speeds[i], 2 * SG_TOP_SPEED));
        EXPECT(!accepts(speeds[i], -0.1) && !accepts(speeds[i], 4 * SG_TOP_SPEED) && !accepts(speeds[i], NAN));
    }
}

TEST(a_plan_with_an_impossible_acceleration_grade_or_stop_line_is_not_followed)
{
    const struct {
        sg_real *field;
        double possible, impossible;
    } cases[] = {
        {&planned.acceleration[1], 10, 150}, {&planned.grade[1], 0.5, 1.5}, {&planned.stop_distance, 1e6, 1.5e7}};
    drive(1);
    for (int i = 0; i < COUNT(cases); i++) {
        EXPECT(accepts(cases[i].field, cases[i].possible) && accepts(cases[i].field, -cases[i].possible));
        EXPECT(!accepts(cases[i].field, cases[i].impossible) && !accepts(cases[i].field, -cases[i].impossible));
        EXPECT(!accepts(cases[i].field, NAN));
    }
}

TEST(a_gear_that_does_not_exist_is_never_demanded)
{
    step();
    plan_to_hold(20);
    planned.gear[2] = SG_GEARS + 1;
    EXPECT(SECONDS_UNTIL(demand().gear > SG_GEARS, 3) == INFINITY);
}

/* The map. */

static void plan_on_a_grade(double grade)
{
    plan_to_hold(vehicle.speed);
    for (int k = 0; k < SG_HORIZON; k++) {
        planned.grade[k] = grade;
    }
}

TEST(a_slope_that_was_learnt_without_a_map_is_not_counted_twice_when_the_map_arrives)
{
    vehicle.grade = climb(0.5);
    drive(10);
    plan_on_a_grade(climb(0.5));
    const record seen = drive(2);
    BETWEEN(fmax(seen.most_acceleration, -seen.least_acceleration), 0, 0.08);
    EQUAL(situation.grade, climb(0.5));
}

TEST(a_load_that_the_map_does_not_explain_stays_learnt)
{
    vehicle.grade = climb(0.8);
    drive(10);
    plan_on_a_grade(climb(0.5));
    drive(2);
    NEAR(situation.force, 300, 60);
}

/* Without a plan. */

TEST(without_a_plan_it_reaches_the_set_speed_in_comfort)
{
    set_speed = 23;
    const record seen = drive(15);
    NEAR(vehicle.speed, 23, 0.1);
    EXPECT(seen.most_acceleration < ticker.calibration.comfort_acceleration && seen.top_speed < 23.1);
    EXPECT(demand().gear == SG_ANY_GEAR && demand().least_braking == 0);
}

/* The last plan that comes knows this speed for the road. */
static void lose_plans_on_a_road_of(double speed)
{
    step();
    plan_on_a_grade(vehicle.grade);
    planned.wanted_speed = speed;
    step();
    planned.ticks = 0;
}

TEST(when_plans_stop_it_slows_gently_to_the_last_known_speed_of_the_road)
{
    lose_plans_on_a_road_of(12);
    NEAR(demand().limit, -GENTLE, 0.01);
    EXPECT(drive(22).least_acceleration > -GENTLE - 0.05);
    NEAR(vehicle.speed, 12, 0.1);
}

TEST(even_a_walking_pace_holds_as_the_speed_of_the_road)
{
    start_at(2, 1);
    lose_plans_on_a_road_of(0.8);
    drive(8);
    NEAR(vehicle.speed, 0.8, 0.1);
}

TEST(without_a_plan_a_descent_takes_the_vehicle_to_the_top_of_the_band_and_no_further)
{
    start_at(17, 3);
    set_speed = 25;
    vehicle.grade = climb(-1.5);
    lose_plans_on_a_road_of(16);
    drive(15);
    NEAR(vehicle.speed, 16 + ticker.calibration.above, 0.1);
}

TEST(the_brake_closes_in_on_the_top_of_the_band_as_the_engine_does_on_the_set_speed)
{
    lose_plans_on_a_road_of(19.5);
    const double brake = demand().limit / (19.5 + ticker.calibration.above - 20), engine = demand().drive / (19.5 - 20);
    NEAR(brake, engine, 0.3 * engine);
}

TEST(a_faster_road_does_not_raise_the_set_speed)
{
    lose_plans_on_a_road_of(30);
    NEAR(drive(2).top_speed, 20, 0.01);
}

TEST(a_new_set_speed_replaces_the_last_known_speed_of_the_road)
{
    lose_plans_on_a_road_of(15);
    set_speed = 21;
    drive(8);
    NEAR(vehicle.speed, 21, 0.1);
}

static double limit_without_plans(double hard_limit, double distance, bool driver_acts)
{
    cruise_at(20, 3);
    plan_to_hold(20);
    planned.hard_limit = hard_limit;
    planned.hard_limit_distance = distance;
    (void)demand();
    planned.ticks = 0;
    ticker.state.driver_acts = driver_acts;
    return demand().limit;
}

TEST(the_last_known_hard_limit_cuts_the_band_until_the_driver_acts)
{
    NEAR(limit_without_plans(20.5, 0, false), 0.5, 0.01);
    NEAR(limit_without_plans(25, 0, false), SG_SPEED_GAIN * 1.5, 0.01);
    NEAR(limit_without_plans(0.5, 0, false), -SG_MAX_ACCELERATION, 0.01);
    NEAR(limit_without_plans(20.5, 0, true), SG_SPEED_GAIN * 1.5, 0.01);
}

TEST(one_that_lies_ahead_is_met_3_s_early_and_then_kept)
{
    const double braking = (20 * 20 - 10 * 10) / (2 * ticker.calibration.comfort_braking);
    NEAR(limit_without_plans(10, braking + 3 * 20, false), 0, 0.06);
    drive(60);
    NEAR(vehicle.speed, 10, 0.05);
}

TEST(a_plan_whose_hard_limit_is_no_speed_is_not_followed)
{
    cruise_at(20, 3);
    plan_to_hold(20);
    planned.hard_limit = NAN;
    EXPECT(!is_followed());
    planned.hard_limit = 25;
    planned.hard_limit_distance = -0.5;
    EXPECT(!is_followed());
    planned.hard_limit_distance = 2e7;
    EXPECT(!is_followed());
    planned.hard_limit_distance = 9e6;
    EXPECT(is_followed());
}

static void lose_plans_before_a_stop_line(void)
{
    start_at(6, 2);
    drive(2);
    plan_to_hold(6);
    planned.has_stop = 1;
    planned.stop_distance = 40;
    vehicle.position = 0;
    step();
    planned.ticks = 0;
}

TEST(when_plans_stop_the_last_stop_line_holds_even_against_a_new_set_speed)
{
    lose_plans_before_a_stop_line();
    set_speed = 7;
    drive(14);
    EQUAL(vehicle.speed, 0);
    BETWEEN(vehicle.position, 38, 40);
}

TEST(a_pedal_clears_a_stop_line_that_no_plan_renews)
{
    lose_plans_before_a_stop_line();
    fault = press_a_pedal;
    drive(0.2);
    fault = NULL;
    NEAR(drive(8).least_speed, 6, 0.05);
}

TEST(a_later_plan_without_the_stop_line_clears_it)
{
    lose_plans_before_a_stop_line();
    plan_to_hold(6);
    NEAR(drive(8).least_speed, 6, 0.05);
}
