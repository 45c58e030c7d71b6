/* The tractor's brakes may reach 260 deg C. The tops of gears 3, 8 and 9 are near 4, 14 and 18 m/s. */
#include "planner-descent.h"
#include "situation.h"

/* m/s, or 0 for no limit. */
static double limit(void)
{
    sg_view view = view_of_road();
    sg_limit_descent(&view, &planner.state.descent);
    return view.zone.speed;
}

/* A descent that begins here, and ends there or goes on beyond a view of 2 km. */
static void descent(double from, double to, double grade)
{
    road.points = 0;
    for (double at = 0; at <= 2000; at += 100) {
        road_from(at, 40, at >= from && at < to ? grade : 0);
    }
}

TEST(a_descent_that_the_engine_brake_holds_or_that_ends_in_view_needs_no_limit)
{
    descent(0, INFINITY, -0.06);
    EQUAL(limit(), 0);
    descent(0, 1200, -0.1);
    EQUAL(limit(), 0);
}

TEST(one_that_goes_on_is_driven_at_the_top_of_a_gear_from_its_crest)
{
    now.mass = 40000;
    descent(1000, INFINITY, -0.1);
    NEAR(limit(), 13.7, 0.2);
    sg_view view = view_of_road();
    sg_limit_descent(&view, &planner.state.descent);
    EXPECT(sg_place_at(&view, 990).top > CRUISING && sg_place_at(&view, 990).ceiling < 14.5);
    NEAR(sg_place_at(&view, 1000).top, 13.7, 0.2);
}

TEST(with_no_engine_brake_it_is_much_slower)
{
    now.mass = 40000;
    now.engine_brake_derating = 1;
    descent(0, INFINITY, -0.07);
    NEAR(limit(), 4, 0.2);
}

TEST(a_gearbox_that_takes_no_requests_is_not_counted_on_to_shift_down)
{
    now.mass = 40000;
    descent(0, INFINITY, -0.07);
    EXPECT(limit() == 0 || limit() > 20);
    now.calibration.gear_is_given = 1;
    BETWEEN(limit(), 1, 10);
    now.calibration.gear_is_given = 0;
    now.gear_is_stuck = 1;
    BETWEEN(limit(), 1, 3);
}

TEST(hot_brakes_lower_the_limit_and_it_rises_again_only_with_room_to_spare)
{
    descent(0, INFINITY, -0.075);
    EQUAL(limit(), 0);
    now.brake_temperature = 20;
    while (limit() == 0 && now.brake_temperature < 300) {
        now.brake_temperature += 5;
    }
    BETWEEN(now.brake_temperature, 40, 230);
    now.brake_temperature -= 15;
    EXPECT(limit() > 0);
}

TEST(a_short_flat_within_a_descent_keeps_the_limit)
{
    now.mass = 40000;
    descent(0, INFINITY, -0.1);
    const double speed = limit();
    descent(300, INFINITY, -0.1);
    plan_once();
    NEAR(plan.hard_limit, speed, 1e-3);
}

TEST(a_descent_beyond_a_long_flat_waits_its_turn)
{
    now.mass = 40000;
    descent(1200, INFINITY, -0.1);
    road.grade[0] = road.grade[1] = -0.1;
    EQUAL(limit(), 0);
}

TEST(the_plan_shifts_down_for_a_descent_and_stays_up_for_a_stop_on_the_flat)
{
    now.speed = now.set_speed = 20;
    descent(0, INFINITY, -0.07);
    drive(10);
    BETWEEN(now.gear, 9, 10);
    reset();
    road_from(400, 0, 0);
    now.calibration.coast_in_neutral = 0;
    drive(8);
    EQUAL(now.gear, 12);
}
