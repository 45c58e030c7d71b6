#include "situation.h"

static bool may_eco_roll(int gear)
{
    now.gear = gear;
    plan_once();
    return PROBLEM.may_eco_roll;
}

static bool may_behind(int gear, double gap, double lead_acceleration)
{
    now.speed = 20;
    lead_at(gap, 20, lead_acceleration);
    return may_eco_roll(gear);
}

TEST(an_eco_roll_begins_only_if_it_stays_inside_the_window_and_the_leader_is_calm)
{
    EXPECT(may_behind(SG_GEARS, set_gap(20) + 2, 0));
    EXPECT(!may_behind(SG_GEARS, set_gap(20) - 8, 0));
    EXPECT(!may_behind(SG_GEARS, middle_gap(20) + 20, -0.6));
    EXPECT(!may_behind(SG_GEARS, middle_gap(20), 0.5));
}

TEST(it_lasts_until_the_least_gap_is_at_risk)
{
    EXPECT(may_behind(SG_NEUTRAL, set_gap(20) - 2, -0.4));
    EXPECT(!may_behind(SG_NEUTRAL, set_gap(20) - 2, -1.5));
    EXPECT(plan.gear[0] != SG_NEUTRAL);
}

TEST(none_begins_just_before_the_brakes_are_needed_for_a_limit_or_a_stop_line)
{
    road_from(900, 10, 0);
    EXPECT(may_eco_roll(SG_GEARS));
    road.distance[1] = 350;
    EXPECT(!may_eco_roll(SG_GEARS));
    road.speed[1] = 0;
    EXPECT(!may_eco_roll(SG_GEARS));
}

TEST(on_a_gentle_descent_it_eco_rolls_behind_a_leader_unless_that_is_switched_off)
{
    road.grade[0] = -0.011;
    now.speed = 20;
    lead_at(middle_gap(20), 20, 0);
    BETWEEN(drive(40).neutral_stages, 25, 40);
    now.calibration.coast_in_neutral = 0;
    drive(3);
    EQUAL(drive(20).neutral_stages, 0);
}
