#include "situation.h"

TEST(the_mean_grade_is_the_rise_over_the_run)
{
    road_from(100, 40, 0.04);
    road_from(200, 40, -0.02);
    const sg_view view = view_of_road();
    NEAR(sg_mean_grade(&view, 50, 150), 0.02, 1e-6);
    NEAR(sg_mean_grade(&view, 100, 400), 0, 1e-6);
}

TEST(the_road_moves_past_as_the_odometer_counts)
{
    road_from(100, 40, 0.04);
    now.odometer = 100000;
    const sg_view view = view_of_road();
    NEAR(sg_mean_grade(&view, 0, 50), 0.04, 1e-6);
}

TEST(the_wanted_speed_is_the_lower_of_the_limit_and_the_set_speed_and_has_no_band_in_town)
{
    road_from(500, 10, 0);
    const sg_view view = view_of_road();
    NEAR(sg_place_at(&view, 0).wanted, CRUISING, 1e-6);
    NEAR(sg_place_at(&view, 0).top, CRUISING + 1.39, 0.06);
    NEAR(sg_place_at(&view, 600).top, 10, 1e-6);
}

TEST(the_ceiling_leaves_room_to_brake_in_comfort_for_a_lower_limit)
{
    road_from(500, 10, 0);
    const sg_view view = view_of_road();
    const double ceiling = sg_place_at(&view, 400).ceiling;
    NEAR((ceiling * ceiling - 10 * 10) / (2 * 100), now.calibration.comfort_braking, 1e-3);
}

TEST(the_view_ends_a_little_before_the_first_stop_line)
{
    road_from(300, 0, 0);
    road_from(600, 0, 0);
    BETWEEN(view_of_road().stop, 297, 299.5);
}

TEST(a_road_whose_distances_fall_or_that_holds_a_nan_is_refused)
{
    road_from(-5, 20, 0);
    EQUAL(sg_planner_run(&planner, &now, &road, NULL, &plan), SG_BAD_INPUT);
    road.points = 1;
    road_from(100, 20, NAN);
    EQUAL(sg_planner_run(&planner, &now, &road, NULL, &plan), SG_BAD_INPUT);
    EQUAL(plan.ticks, 0);
}

TEST(a_plan_carries_the_lowest_hard_limit_ahead_from_where_the_first_begins)
{
    now.calibration.has_hard_limits = 1;
    road_from(300, CRUISING, 0);
    road_from(600, CRUISING, 0);
    road.hard_limit[1] = 15;
    road.hard_limit[2] = 10;
    plan_once();
    NEAR(plan.hard_limit, 10, 0.2);
    NEAR(plan.hard_limit_distance, 300, 1e-3);
}

TEST(a_hard_limit_cuts_the_band_once_calibration_turns_it_on)
{
    road_from(500, 40, 0);
    road.hard_limit[0] = 0;
    road.hard_limit[1] = CRUISING;
    sg_view view = view_of_road();
    EXPECT(sg_place_at(&view, 600).top > CRUISING + 1);
    now.calibration.has_hard_limits = 1;
    view = view_of_road();
    BETWEEN(sg_place_at(&view, 600).top, CRUISING - 0.2, CRUISING);
    EXPECT(sg_place_at(&view, 0).top > CRUISING + 1);
    road.hard_limit[1] = NAN;
    EQUAL(sg_planner_run(&planner, &now, &road, NULL, &plan), SG_BAD_INPUT);
    road.hard_limit[1] = 0;
}

TEST(a_limit_that_is_shorter_than_a_stage_still_counts)
{
    road_from(100, 12, 0);
    road_from(103, 40, 0);
    const sg_view view = view_of_road();
    NEAR(sg_ceiling_over(&view, 90, 113), 12, 1e-6);
}
