#include "unit.h"

#include "guards-safety.c"

static stop_terms terms;
static sg_command first;

/* In first gear, which has no idle speed to mind. */
static void approach(double speed, double distance, double lead_speed)
{
    drive_at(speed, 1);
    see_ahead(distance, lead_speed);
    problem.guarded = true;
    terms = terms_of(&problem);
    first = sg_last_command(&problem);
}

TEST(a_stop_counts_on_the_steepest_descent_and_on_no_estimated_help)
{
    problem.load[SG_HORIZON - 1] = -700;
    problem.estimate.force = 200;
    EQUAL(terms_of(&problem).load, -900);
    problem.load[0] = -800;
    problem.estimate.force = -200;
    EQUAL(terms_of(&problem).load, -800);
}

TEST(a_stop_brakes_within_the_limit_and_its_work_is_bounded)
{
    EQUAL(sg_safety_max_commands(&problem), 0);
    problem.guarded = true;
    problem.settings.safety_braking = 5;
    EQUAL(terms_of(&problem).braking_step, 0.8);
    problem.settings.safety_braking = 0.9;
    /* From twice the top speed, with steps for torque to fall and for each gear; eleven such stops. */
    EQUAL(sg_safety_max_commands(&problem), 11 * (355 + 3 + 4 + 1));
    problem.settings.safety_braking = 1e-9;
    EQUAL(terms_of(&problem).max_steps, 20004);
}

static bool can_stop(void)
{
    return can_stop_after(&first, &terms, 2);
}

static double least_distance(void)
{
    return edge(can_stop, &problem.track.distance, 100, 0);
}

TEST(a_command_is_safe_if_the_stop_after_it_keeps_the_gap_to_a_vehicle_that_stops_now)
{
    approach(8, 0, 0);
    EQUAL(least_distance(), 2 + 4 + 22); /* this step, and half a second each at 8, 7.2, ... 0.8 m/s */
    approach(8, 0, 8);
    EQUAL(least_distance(), 2 + 4);
}

TEST(the_gap_must_also_hold_for_vehicles_that_move_at_a_steps_mean_speed)
{
    problem.settings.leader_braking = 16;
    approach(4, 0, 8);
    EQUAL(least_distance(), 2 + (2 + 5) - 2);
}

TEST(the_gap_must_hold_throughout_and_not_only_at_rest)
{
    problem.settings.leader_braking = 1e-12;
    approach(8, 0, 4);
    EQUAL(least_distance(), 2 + 2 + 6);
}

TEST(a_stop_that_takes_too_long_counts_as_none)
{
    approach(7.9, 100, 0);
    terms.max_steps = 11;
    EXPECT(can_stop());
    terms.max_steps = 10;
    EXPECT(!can_stop());
}

static double hardest(double distance)
{
    approach(8, distance, 0);
    return hardest_braking(&terms).speed;
}

TEST(the_limit_gives_way_once_half_of_the_gap_is_spent_or_at_once_if_the_gearbox_lags)
{
    EQUAL(hardest(23.1), 7.2);
    EQUAL(hardest(22.9), 8 - 0.5 * 32 / (22.9 - 1 - 2));
    problem.ignored_steps = 1;
    EQUAL(hardest(23.1), 8 - 0.5 * 32 / (23.1 - 2 - 2));
    problem.track.known = false;
    EQUAL(hardest_braking(&terms).speed, 7.2);
}

TEST(idle_speed_gives_way_only_if_no_legal_stop_keeps_the_gap)
{
    approach(10.3, 100, 0);
    problem.last_gear = 4;
    EQUAL(hardest_braking(&terms).speed, 10);
    problem.track.distance = 37;
    EQUAL(hardest_braking(&terms).speed, 9.5);
}

static double enforced(double distance)
{
    approach(8, distance, 0);
    EXPECT(sg_safety_enforce(&plan, &problem));
    return plan.speed[1];
}

TEST(a_safe_plan_passes_and_so_does_any_with_the_layer_off)
{
    approach(8, 28.1, 0);
    EXPECT(!sg_safety_enforce(&plan, &problem) && plan.speed[1] == 8);
    approach(8, 5, 0);
    problem.guarded = false;
    EXPECT(!sg_safety_enforce(&plan, &problem) && plan.speed[1] == 8);
}

/* The highest of 256 even steps from low to high that does not exceed the speed. */
static double bisected(double speed, double low, double high)
{
    return low + floor(256 * (speed - low) / (high - low)) * (high - low) / 256;
}

TEST(an_unsafe_plan_gets_the_fastest_safe_speed_in_its_own_gear)
{
    EQUAL(enforced(2 + 5 * 7.621 - 14), bisected(7.621, 7.2, 8)); /* this step and a stop from v take 5 v - 14 m */
    approach(8, 26, 0);
    drive_at(8, 2);
    EXPECT(sg_safety_enforce(&plan, &problem) && plan.schedule.gear[0] == 2);
}

TEST(if_the_braking_counted_on_is_not_enough_the_search_goes_on_to_the_limit)
{
    problem.settings.safety_braking = 0.8;
    EQUAL(enforced(2 + 9.5 * 7.406 - 30.2), bisected(7.406, 7.2, 7.6));
    EQUAL(enforced(30), 7.2);
}

static bool is_overruled(void)
{
    sg_trajectory copy = plan;
    copy.torque[0] = 1;
    EXPECT(sg_safety_enforce(&copy, &problem));
    return copy.torque[0] != 1;
}

TEST(a_rule_that_already_brakes_harder_is_left_alone)
{
    approach(8, 5, 0);
    problem.track.known = false;
    EQUAL(edge(is_overruled, &plan.speed[1], 8, 6), 7.2 - 3e-4 * 0.8);
}

static bool passes(void)
{
    sg_trajectory copy = plan;
    return !sg_safety_enforce(&copy, &problem);
}

static double least_distance_downhill(int last_gear, int steps_in_gear)
{
    problem.load[0] = -7000;
    approach(1, 0, 0);
    problem.last_torque = plan.torque[0] = -55;
    plan.speed[1] = 8;
    problem.last_gear = last_gear;
    problem.steps_in_gear = steps_in_gear;
    return edge(passes, &problem.track.distance, 100, 0);
}

TEST(the_stop_counts_on_the_engines_drag_only_once_the_clutch_has_closed)
{
    const double settled = least_distance_downhill(1, 10), shifting = least_distance_downhill(2, 10);
    EXPECT(shifting > settled + 0.1);
    EQUAL(least_distance_downhill(1, 1), settled);
}

static double limited_target(int k)
{
    drive_at(20, 3);
    sg_safety_limit_targets(&problem);
    return problem.target_position[k];
}

TEST(targets_stay_a_steps_travel_and_the_difference_of_braking_distances_behind)
{
    see_ahead(20, 10);
    problem.guarded = true;
    problem.settings.leader_braking = 1;
    EQUAL(limited_target(1), 10);
    EQUAL(limited_target(SG_HORIZON), 120 - (2 + 1 + 5));
    problem.settings.leader_braking = 2;
    problem.settings.safety_braking = 5;
    EQUAL(limited_target(SG_HORIZON), 120 - (8 + 100 / 3.2 - 100 / 4.0));
    problem.settings.safety_braking = 0.8;
    EQUAL(limited_target(SG_HORIZON), 120 - (8 + 100 / 1.6 - 100 / 4.0));
}

TEST(no_target_is_limited_without_the_layer_or_a_measured_vehicle)
{
    see_ahead(20, 10);
    EQUAL(limited_target(SG_HORIZON), 200);
    problem.guarded = true;
    problem.has_ahead = false;
    EQUAL(limited_target(SG_HORIZON), 200);
}

TEST(a_stop_ends_at_rest_and_may_end_exactly_at_the_gap)
{
    problem.load[1] = -9000; /* a descent in sight, on which it could not stand */
    approach(0, 2, 0);
    EXPECT(can_stop());
}
