#include "situation.h"

TEST(lc_takes_at_most_six_solves_and_search_many_more)
{
    lead_at(60, 20, -0.5);
    BETWEEN(drive(20).most_solves, 20, 1000);
    reset();
    planner.controller.calibration.strategy = SG_STRATEGY_LC;
    lead_at(60, 20, -0.5);
    BETWEEN(drive(40).most_solves, 3, 6);
}

TEST(a_gearbox_that_shifts_by_itself_gets_one_solve_and_no_neutral)
{
    now.calibration.gear_is_given = 1;
    road.grade[0] = -0.011;
    const record seen = drive(20);
    EQUAL(seen.most_solves, 1);
    EQUAL(seen.neutral_stages, 0);
}

TEST(at_rest_behind_a_standing_leader_nothing_is_solved)
{
    now.speed = 0;
    now.gear = 4;
    lead_at(4, 0, 0);
    plan_once();
    EXPECT(plan.status == SG_SOLVED && plan.solves == 0 && plan.course.speed[SG_HORIZON] == 0);
}

TEST(the_plan_tells_the_tick_what_to_do_and_what_the_road_is)
{
    road.grade[0] = 0.01;
    road_from(150, 40, -0.06);
    road_from(1500, 0, 0);
    now.calibration.below = 0;
    plan_once();
    EXPECT(plan.action[0] == SG_ACTION_DRIVE && plan.action[SG_HORIZON - 1] == SG_ACTION_BRAKE);
    NEAR(plan.grade[0], 0.01, 1e-5);
    NEAR(plan.grade[SG_HORIZON - 1], -0.06, 1e-5);
    NEAR(plan.ceiling[1], CRUISING + 1.39, 0.06);
    EXPECT(plan.has_stop && plan.ticks == now.ticks);
    NEAR(plan.stop_distance, 1500, 0.01);
}

TEST(a_situation_that_is_not_one_gives_no_plan_and_a_course_that_is_not_one_is_not_heard)
{
    const sg_plan course = {{NAN}};
    heard = &course;
    lead_at(60, 20, 0);
    plan_once();
    EQUAL(TRAFFIC.uncertainty, 1);
    now.leader.speed = NAN;
    EQUAL(sg_planner_run(&planner, &now, &road, NULL, &plan), SG_BAD_INPUT);
    EQUAL(plan.ticks, 0);
}
