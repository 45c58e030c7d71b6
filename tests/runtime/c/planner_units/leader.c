#include "situation.h"

static double last_speed(void)
{
    plan_once();
    return TRAFFIC.leader.speed[SG_HORIZON];
}

TEST(a_steady_leader_is_expected_to_stay_steady)
{
    lead_at(70, 20, 0);
    NEAR(last_speed(), 20, 1e-3);
    NEAR(TRAFFIC.leader.position[SG_HORIZON], 70 + 15 * 20, 0.01);
}

TEST(its_braking_fades_and_firm_braking_lasts_longer)
{
    lead_at(70, 20, -0.2);
    const double slight_s = (20 - last_speed()) / 0.2;
    reset();
    lead_at(70, 20, -1.5);
    BETWEEN(slight_s, 1, 4);
    BETWEEN((20 - last_speed()) / 1.5, slight_s + 1, 10);
}

TEST(it_brakes_to_rest_and_no_further_and_is_not_expected_to_start_again)
{
    lead_at(70, 20, 0);
    drive(5);
    lead_at(now.leader.distance - 8, 4, -3);
    TRAFFIC.leader.position[0] = now.leader.distance + 20 - 4; /* so that it counts as the same vehicle */
    EQUAL(last_speed(), 0);
    BETWEEN(TRAFFIC.leader.position[SG_HORIZON] - now.leader.distance, 2, 6);
}

TEST(after_a_dip_it_is_expected_to_return_towards_its_usual_speed_but_another_vehicle_is_not)
{
    lead_at(70, 20, -1);
    drive(5);
    now.leader.acceleration = 0;
    BETWEEN(last_speed(), 15.4, 18);
    now.leader.distance -= 20;
    NEAR(last_speed(), 15, 1e-3);
}

TEST(a_leader_is_expected_to_slow_on_a_climb_as_a_truck_does)
{
    road_from(100, 40, 0.06);
    lead_at(70, 22, 0);
    BETWEEN(last_speed(), 15, 19);
}

TEST(one_that_has_shown_a_cars_power_is_not)
{
    road_from(100, 40, 0.06);
    lead_at(70, 20, 1);
    drive(1);
    now.leader.acceleration = 0;
    BETWEEN(last_speed(), 20.5, 21);
}

TEST(a_course_that_is_heard_replaces_the_guess_and_counts_from_the_measured_speed)
{
    sg_plan course;
    for (int k = 0; k <= SG_HORIZON; k++) {
        course.speed[k] = 22 - 0.2 * k;
    }
    heard = &course;
    lead_at(70, 20, 1);
    NEAR(last_speed(), 17, 1e-3);
    EXPECT(TRAFFIC.follows && !PROBLEM.guesses);
}

TEST(a_slower_leader_is_followed_once_the_horizon_reaches_it)
{
    lead_at(190, 21, 0);
    plan_once();
    EXPECT(!TRAFFIC.follows);
    lead_at(120, 21, 0);
    plan_once();
    EXPECT(TRAFFIC.follows);
}

TEST(a_faster_one_is_not_chased)
{
    lead_at(60, 30, 0);
    const record seen = drive(15);
    EXPECT(!TRAFFIC.follows);
    BETWEEN(seen.top_speed, CRUISING, CRUISING + 0.5);
}

TEST(nor_is_one_that_was_followed_and_then_races_away)
{
    lead_at(middle_gap(CRUISING), 22, 0);
    drive(3);
    now.leader.acceleration = 1;
    drive(8);
    EXPECT(TRAFFIC.follows);
    BETWEEN(TRAFFIC.pace.speed[SG_HORIZON], 22, CRUISING);
    BETWEEN(TRAFFIC.pace.position[0], set_gap(now.speed), now.leader.distance - 10);
}

TEST(when_the_leader_has_gone_the_vehicle_gathers_speed_and_the_road_is_free_again)
{
    now.speed = 15;
    now.gear = 11;
    lead_at(middle_gap(15), 15, 0);
    drive(5);
    now.has_leader = 0;
    drive(40);
    BETWEEN(now.speed, CRUISING - 1, CRUISING + 1.4);
    drive(40);
    EXPECT(!TRAFFIC.follows);
}

TEST(a_leader_beyond_a_stop_line_does_not_keep_the_vehicle_from_the_line)
{
    now.speed = 5;
    now.gear = 7;
    road_from(60, 0, 0);
    lead_at(70, 0, 0);
    drive(40);
    EXPECT(now.speed == 0 && !TRAFFIC.follows);
    BETWEEN(now.odometer / 1000.0, 56, 60);
}

static void announce(double acceleration, double trust)
{
    for (int k = 0; k <= SG_HORIZON; k++) {
        now.lead_plan.course.speed[k] = fmax(now.leader.speed + k * acceleration, 0);
    }
    now.lead_plan.trust = trust;
}

TEST(a_message_counts_as_far_as_it_is_trusted_and_so_does_the_plan_that_is_passed_on)
{
    lead_at(70, 20, 0);
    announce(-0.2, 1);
    NEAR(last_speed(), 17, 1e-3);
    BETWEEN(plan.uncertainty, 0, 0.05);
    announce(-0.2, 0.5);
    NEAR(last_speed(), 18.5, 0.2);
    BETWEEN(plan.uncertainty, 0.5, 0.55);
}

TEST(hard_braking_is_believed_only_once_the_radar_sees_it)
{
    lead_at(70, 20, 0);
    announce(-6, 1);
    plan_once();
    NEAR(TRAFFIC.leader.speed[1], 20 - now.calibration.comfort_braking, 1e-3);
    now.leader.acceleration = -6;
    plan_once();
    BETWEEN(TRAFFIC.leader.speed[1], 14, 14.5);
}

TEST(a_promise_to_draw_away_that_is_never_kept_lures_the_vehicle_hardly_inside_the_set_gap)
{
    now.speed = 18;
    lead_at(middle_gap(18), 18, 0);
    announce(0.3, 1);
    drive(120);
    BETWEEN(now.leader.distance, 0.9 * set_gap(18), middle_gap(18) - 10);
}

TEST(a_vehicle_that_opens_its_gap_during_a_dip_does_not_deepen_the_dip)
{
    now.speed = 20;
    lead_at(middle_gap(20), 20, 0);
    drive(3);
    now.leader.acceleration = -0.3;
    drive(15);
    now.leader.acceleration = 0;
    now.leader.distance = TRAFFIC.leader.position[0] = set_gap(now.leader.speed);
    now.speed = now.leader.speed;
    BETWEEN(drive(5).least_speed, now.leader.speed - 0.2, now.leader.speed);
}
