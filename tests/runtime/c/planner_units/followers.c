#include "platoon-followers.h"
#include "situation.h"

/* Three tractors of this mass. */
static void followed_by(double mass)
{
    sg_situation theirs = now;
    theirs.mass = mass;
    now.followers = sg_this_vehicle(&theirs);
    now.followers.vehicles = 3;
}

static void empty(void)
{
    now.mass = 14600;
    const sg_motion motion = sg_motion_of(&now, now.speed, sg_road_load(now.mass, 0));
    now.torque = sg_torque_towards(&motion, 0, now.gear);
}

static record climb(double grade, double follower_mass)
{
    reset();
    empty();
    road_from(50, 40, grade);
    if (follower_mass > 0) {
        followed_by(follower_mass);
    }
    return drive(120);
}

TEST(an_empty_leader_climbs_a_little_slower_than_a_laden_follower_can)
{
    now.mass = 40000;
    road_from(50, 40, 0.05);
    drive(120);
    const double laden = now.speed;
    BETWEEN(climb(0.05, 0).least_speed, laden + 4, CRUISING);
    climb(0.05, 40000);
    BETWEEN(now.speed, 0.85 * laden, laden);
}

TEST(a_follower_that_claims_no_power_cannot_stall_it)
{
    BETWEEN(climb(0.12, 1e6).least_speed, 0.25 * CRUISING, 0.4 * CRUISING);
}

TEST(on_a_gentle_descent_it_does_not_roll_slower_than_its_followers_would)
{
    empty();
    road.grade[0] = -0.014;
    BETWEEN(drive(120).neutral_stages, 30, 120);
    reset();
    empty();
    road.grade[0] = -0.014;
    followed_by(40000);
    const record seen = drive(120);
    EQUAL(seen.neutral_stages, 0);
    BETWEEN(seen.least_acceleration, -0.08, 0);
}

static double braking_for_a_line(double followers_braking)
{
    reset();
    followed_by(now.mass);
    now.followers.braking = followers_braking;
    road_from(560, 0, 0);
    const record seen = drive(90);
    BETWEEN(now.odometer / 1000.0, 555, 560);
    return -seen.least_acceleration;
}

TEST(it_brakes_for_a_line_as_gently_as_its_followers_ask_but_still_stops_there)
{
    BETWEEN(braking_for_a_line(10), 0.7, 1.2);
    BETWEEN(braking_for_a_line(0.55), 0.4, 0.65);
    BETWEEN(braking_for_a_line(0), 0.4, 0.6);
}

TEST(claims_that_are_not_numbers_count_for_nothing)
{
    empty();
    followed_by(40000);
    EXPECT(sg_view_platoon(&now).mass > 0);
    now.followers.drag = NAN;
    EQUAL(sg_view_platoon(&now).mass, 0);
}

TEST(a_vehicle_passes_on_the_weakest_power_and_the_mean_mass_and_reports_less_when_it_lags)
{
    empty();
    lead_at(middle_gap(CRUISING), CRUISING, 0);
    const sg_followers alone = sg_with_followers(&now);
    followed_by(40000);
    const sg_followers all = sg_with_followers(&now);
    EXPECT(alone.vehicles == 1 && all.vehicles == 4 && all.power == now.followers.power);
    NEAR(all.mass, (14600 + 3 * 40000) / 4.0, 1);
    NEAR(alone.power * 14600, all.power * 40000, 0.07 * all.power * 40000);
    BETWEEN(all.drag, now.followers.drag, alone.drag);
    now.followers.vehicles = 0;
    now.leader.distance = 170;
    BETWEEN(sg_with_followers(&now).power, 0.1 * alone.power, 0.5 * alone.power);
}
