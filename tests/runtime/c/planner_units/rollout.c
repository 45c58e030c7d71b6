#include "situation.h"

/* No solve can end, so the rollout drives. */
static void have_no_solver(void)
{
    planner.controller.calibration.work_budget = 1;
}

TEST(with_no_solved_plan_the_rollout_is_the_plan_and_the_status_says_so)
{
    have_no_solver();
    road_from(100, 40, 0.02);
    plan_once();
    EQUAL(plan.status, SG_FALLBACK_OUT_OF_BUDGET);
    EQUAL(plan.course.speed[SG_HORIZON], ROLLOUT.speed[SG_HORIZON]);
}

TEST(alone_it_stops_at_a_line_in_comfort)
{
    have_no_solver();
    road_from(700, 0, 0);
    BETWEEN(drive(80).least_acceleration, -1.1 * now.calibration.comfort_braking, -0.3);
    EQUAL(now.speed, 0);
    BETWEEN(now.odometer / 1000.0, 696, 700);
}

TEST(alone_it_is_down_to_a_lower_limit_at_the_sign)
{
    have_no_solver();
    road_from(500, 12, 0);
    while (now.odometer < 500000) {
        drive(1);
    }
    BETWEEN(now.speed, 11, 12.1);
}

TEST(alone_it_stops_behind_a_leader_that_brakes_to_rest)
{
    have_no_solver();
    lead_at(set_gap(CRUISING), CRUISING, -1);
    BETWEEN(drive(45).least_gap, 3, 8);
    BETWEEN(now.speed, 0, 0.1);
}

TEST(it_starts_from_rest_and_shifts_up_no_sooner_than_the_gearbox_allows)
{
    now.speed = 0;
    now.gear = 4;
    plan_once();
    int last_shift = -10;
    for (int k = 1; k < SG_HORIZON; k++) {
        if (ROLLOUT.schedule.gear[k] != ROLLOUT.schedule.gear[k - 1]) {
            EXPECT(ROLLOUT.schedule.gear[k] > ROLLOUT.schedule.gear[k - 1] && k - last_shift >= 3);
            last_shift = k;
        }
    }
    EXPECT(last_shift > 0);
    BETWEEN(ROLLOUT.speed[SG_HORIZON], 7, 15);
}

TEST(it_steps_down_through_the_gears_as_it_brakes_so_that_the_solver_can_use_them)
{
    now.speed = 18;
    lead_at(30, 14.5, -0.5);
    plan_once();
    BETWEEN(ROLLOUT.speed[SG_HORIZON], 0, 14.5);
    for (int k = 0; k < SG_HORIZON; k++) {
        const sg_range range =
            sg_gear_speeds(ROLLOUT.schedule.gear[k], planner.controller.calibration.engine_speed_margin);
        BETWEEN(ROLLOUT.speed[k + 1], range.low, range.high);
    }
}
