#include "situation.h"

/* What a joule of kinetic energy is worth at the end of the horizon, over the engine's fuel for one. */
static double worth_of_speed(void)
{
    plan_once();
    return -PROBLEM.final_slope / (SG_MARGINAL_FUEL * now.mass * PROBLEM.final_speed);
}

TEST(on_a_flat_road_speed_is_worth_about_the_fuel_that_it_takes)
{
    BETWEEN(worth_of_speed(), 0.9, 1.2);
}

TEST(it_is_worth_less_before_a_descent_that_needs_the_brakes_and_more_before_a_steep_climb)
{
    const double on_the_flat = worth_of_speed();
    road_from(400, 40, -0.05);
    BETWEEN(worth_of_speed() / on_the_flat, 0, 0.8);
    road.grade[1] = 0.05;
    BETWEEN(worth_of_speed() / on_the_flat, 1.05, 3);
}

TEST(ending_in_a_gear_that_must_soon_be_left_costs_a_shift)
{
    plan_once();
    const double shift = planner.controller.calibration.shift_cost;
    EQUAL(PROBLEM.final_gear_cost[SG_GEARS], 0);
    BETWEEN(PROBLEM.final_gear_cost[SG_GEARS - 2], shift, 3 * shift);
}

TEST(it_slows_before_a_crest_and_so_brakes_less_than_a_vehicle_with_no_band_below)
{
    road_from(900, 40, -0.035);
    road_from(1500, 40, 0);
    const record free = drive(70);
    reset();
    road_from(900, 40, -0.035);
    road_from(1500, 40, 0);
    now.calibration.below = 0;
    BETWEEN(free.least_speed, CRUISING - 2.6, CRUISING - 1.5);
    BETWEEN(free.braking_j, 0, drive(70).braking_j - 1e6);
}

TEST(behind_a_slower_leader_it_plans_for_the_leaders_speed)
{
    now.speed = 15;
    now.gear = 11;
    lead_at(middle_gap(15), 15, 0);
    plan_once();
    const struct sg_private_node *last = &planner.state.dp.node[planner.state.dp.cells];
    BETWEEN(last->floor, 12, 14.5);
    BETWEEN(last->ceiling, 15.5, 18);
}

TEST(stalling_is_no_way_up_a_steep_climb)
{
    road.grade[0] = 0.08;
    now.set_speed = 8.3;
    now.speed = 2.3;
    now.gear = 2;
    plan_once();
    for (int k = 0; k < SG_HORIZON; k++) {
        EXPECT(ROLLOUT.torque[k] > 0);
    }
}
