#include "situation.h"

static void follow_at(double speed, double gap, double lead_speed, double acceleration)
{
    now.speed = speed;
    lead_at(gap, lead_speed, acceleration);
}

TEST(on_a_flat_free_road_the_plan_holds_the_wanted_speed)
{
    now.calibration.coast_in_neutral = 0;
    const record seen = drive(60);
    BETWEEN(seen.least_speed, CRUISING - 0.4, CRUISING);
    BETWEEN(seen.top_speed, CRUISING, CRUISING + 0.4);
}

TEST(behind_a_steady_leader_the_gap_settles_in_the_middle_of_the_window)
{
    now.calibration.coast_in_neutral = 0;
    follow_at(20, set_gap(20), 20, 0);
    EQUAL(drive(120).braking_j, 0);
    NEAR(now.leader.distance, middle_gap(20), 6);
}

TEST(with_no_window_it_settles_at_the_set_gap)
{
    now.calibration.max_time_gap = 0;
    follow_at(20, 80, 20, 0);
    drive(120);
    NEAR(now.leader.distance, set_gap(20), 2);
}

TEST(no_rule_caps_the_speed_so_the_solver_coasts_through_a_dip_for_which_the_rollout_brakes)
{
    follow_at(20, middle_gap(20) - 5, 18, -0.3);
    plan_once();
    BETWEEN(ROLLOUT.brake[0] / now.mass, 0.1, 1);
    EXPECT(plan.action[0] == SG_ACTION_COAST);
    BETWEEN(SOLVED.speed[3] - ROLLOUT.speed[3], 0.8, 5);
    BETWEEN(PROBLEM.max_speed[SG_HORIZON - 1], CRUISING, CRUISING + 1.4);
}

TEST(a_leader_that_brakes_to_rest_is_met_at_a_time_gap_of_over_a_second_with_few_schedules_too)
{
    for (int few = 0; few < 2; few++) {
        reset();
        planner.controller.calibration.strategy = few ? SG_STRATEGY_HC : SG_STRATEGY_SEARCH;
        follow_at(20, middle_gap(20), 20, -0.8);
        for (int stage = 0; stage < 40; stage++) {
            drive(1);
            BETWEEN(now.leader.distance, now.calibration.standstill_gap / 2 + 1.0 * now.speed, 80);
        }
        BETWEEN(now.speed, 0, 0.1);
    }
}

TEST(the_gap_that_a_cut_in_leaves_opens_gently)
{
    follow_at(22, 15, 22, 0);
    BETWEEN(drive(60).least_acceleration, -0.8, -0.1);
    BETWEEN(now.leader.distance, set_gap(22), 100);
}

TEST(no_plan_asks_for_more_than_the_comfort_acceleration_or_passes_the_band)
{
    now.mass = now.calibration.mass = 12000;
    follow_at(20, 100, 20, 0);
    drive(1);
    now.leader.acceleration = 2;
    for (int stage = 0; stage < 20; stage++) {
        const double before = now.speed;
        drive(1);
        BETWEEN(now.speed, 19, fmin(before + 0.6, CRUISING + 1.4));
    }
}
