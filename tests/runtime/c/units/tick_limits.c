#include "unit.h"

#include "tick-limits.c"

static sg_leader *const leader = &state.now.leader;

static sg_demand overruled(sg_demand demand, double limit, int mode)
{
    sg_overrule(&demand, limit, mode);
    return demand;
}

TEST(a_limit_only_slows_and_names_the_mode_if_it_cuts_notably)
{
    const sg_demand driving = {0.5, 2, 3, SG_MODE_PLAN}, braking = {0.5, -1, 3, SG_MODE_PLAN};
    EQUAL(overruled(driving, 0.49, SG_MODE_LIMITING).limit, 0.49);
    EQUAL(overruled(driving, 0.49, SG_MODE_LIMITING).mode, SG_MODE_PLAN);
    EQUAL(overruled(driving, 0.47, SG_MODE_LIMITING).mode, SG_MODE_LIMITING);
    EQUAL(overruled(braking, 0, SG_MODE_LIMITING).limit, -1);
    EQUAL(overruled(braking, 0, SG_MODE_LIMITING).mode, SG_MODE_PLAN);
}

TEST(ordinary_limits_do_not_hide_that_there_is_no_plan)
{
    const sg_demand demand = {0.5, 2, SG_ANY_GEAR, SG_MODE_NO_PLAN};
    EQUAL(overruled(demand, -1, SG_MODE_KEEPING_GAP).mode, SG_MODE_NO_PLAN);
    EQUAL(overruled(demand, -1, SG_MODE_BLIND).mode, SG_MODE_BLIND);
}

static double limit_at(double speed, double set_speed)
{
    state.now.speed = speed;
    state.now.set_speed = set_speed;
    return for_speed(&state);
}

TEST(the_speed_stays_under_the_bands_top_and_the_gears)
{
    EQUAL(limit_at(21, 20), 21.5 + 0.1 - 21);
    EQUAL(limit_at(25, 20), -1.3 * 0.56);
    EQUAL(limit_at(25, 0), -0.88);
    EQUAL(limit_at(0, 0.5), 0.6);
    EQUAL(limit_at(39, 60), 0.98 * 40 - 39);
    EQUAL(limit_at(45, 60), -1.6);
}

static double limit_before_a_line(double speed, double left)
{
    state.now.speed = speed;
    state.now.odometer = 30000;
    state.preview = (struct sg_private_preview){.stop_distance = left + 20, .odometer = 10000, .has_stop = true};
    return for_stop_line(&state);
}

TEST(braking_for_a_stop_line_sets_in_evenly_and_grows_to_twice_the_comfort_limit)
{
    const double reserve = 0.7 * 1.5 + 20 * 0.15 / 2, firm = 1.15 * 0.88;
    EQUAL(limit_before_a_line(20, 400 + reserve), 4 * (firm - 0.5) - 0.5);
    EQUAL(limit_before_a_line(20, 100 + reserve), -2);
    EQUAL(limit_before_a_line(20, 50 + reserve), -3.2);
}

TEST(the_reserve_before_a_stop_line_gives_way_at_a_crawl)
{
    EQUAL(limit_before_a_line(1.2, 1.6), -1.2 * 1.2 / (2 * 0.6));
    EQUAL(limit_before_a_line(2, 1.6), -2 * 2 / (2 * 0.8));
    EQUAL(limit_before_a_line(0.4, -1), -0.4 * 0.4 / (2 * 0.05));
}

TEST(it_does_not_start_within_1_5_m_of_a_stop_line)
{
    EQUAL(limit_before_a_line(0, 1.4), -0.56);
    EXPECT(limit_before_a_line(0, 1.6) > 1.6);
}

TEST(the_leader_is_judged_after_a_quarter_of_a_second_with_a_margin_of_1_m_at_most)
{
    *leader = (sg_leader){30, 10, 0};
    const sg_leader then = after_reacting(&state.now, 4);
    EXPECT(then.speed == 9 && then.acceleration == -4);
    EQUAL(then.distance, 30 - 0.75 - 0.25 * (20 - 9.5));
    state.now.calibration.standstill_gap = 8;
    leader->speed = 0.5;
    EQUAL(after_reacting(&state.now, 4).distance, 30 - 1 - 0.25 * (20 - 0.25));
}

static bool in_danger(void)
{
    return is_emergency(&state);
}

static double emergency_distance(void)
{
    return edge(in_danger, &leader->distance, 0, 1000);
}

/* The gap from which that braking, after the reaction, just stops 20 m/s behind a leader. */
static double gap_for(double braking, double lead_speed, double lead_braking)
{
    const double its_stop = lead_speed > 0 ? lead_speed * lead_speed / (2 * lead_braking) : 0;
    return 0.75 + 0.25 * 20 + 20 * 20 / (2 * braking) - its_stop;
}

TEST(an_emergency_begins_at_60_percent_of_what_brakes_a_quarter_more_mass)
{
    EQUAL(emergency_distance(), gap_for(0.6 * 6.4, 0, 0));
    state.now.mass = 500;
    EQUAL(emergency_distance(), gap_for(0.6 * 6.4, 0, 0));
    state.now.mass = 2000;
    EQUAL(emergency_distance(), gap_for(0.6 * 3.2, 0, 0));
}

TEST(a_descent_takes_from_the_brakes_and_a_climb_is_not_counted_on)
{
    state.now.force = 1400;
    EQUAL(emergency_distance(), gap_for(0.6 * 6.4, 0, 0));
    state.now.force = -1400;
    EQUAL(emergency_distance(), gap_for(0.6 * 5, 0, 0));
    state.now.force = -7000;
    EQUAL(emergency_distance(), gap_for(0.6 * 0.5, 0, 0));
}

TEST(only_an_acceleration_that_closes_the_gap_is_expected_to_go_on)
{
    state.acceleration = -2;
    leader->acceleration = 2;
    EQUAL(emergency_distance(), gap_for(0.6 * 6.4, 0, 0));
    state.acceleration = 2;
    EQUAL(emergency_distance(), 5.75 + 20.5 * 20.5 / (2 * 0.6 * 6.4));
}

TEST(the_leader_brakes_as_the_smooth_estimate_says_or_the_quick_one_less_its_noise)
{
    *leader = (sg_leader){0, 20, -5};
    EQUAL(emergency_distance(), gap_for(0.6 * 6.4, 20, 5));
    leader->acceleration = 0;
    state.radar.braking = 5.7;
    EQUAL(emergency_distance(), gap_for(0.6 * 6.4, 20, 5));
}

TEST(too_close_for_the_leaders_hardest_stop_the_first_sign_of_braking_counts_for_more)
{
    state.now.mass = 1600; /* 4 m/s^2 are left */
    *leader = (sg_leader){gap_for(0.6 * 4, 20, 2.5), 20, 0};
    const double exposure = 200 / (leader->distance - 5.75 + 200.0 / 6) / 4, alarm = 2 * (exposure - 1.1);
    EQUAL(edge(in_danger, &state.radar.braking, 5, 0), (2.5 + (1 - alarm) * 0.7) / (1 + alarm / 2));
    state.now.mass = 3200;
    leader->distance = gap_for(0.6 * 2, 20, 1.2);
    EQUAL(edge(in_danger, &state.radar.braking, 5, 0), 1.2 / 1.5);
}

TEST(tailgating_is_an_emergency_unless_it_crawls_or_the_leader_draws_away)
{
    leader->speed = 20;
    EQUAL(emergency_distance(), 0.75 + 0.08 * 20);
    leader->distance = 0.5;
    EQUAL(edge(in_danger, &leader->speed, 20, 22), 20.5);
    leader->speed = 0;
    EQUAL(edge(in_danger, &state.now.speed, 1, 0), 0.5);
}

TEST(an_emergency_lasts_until_30_percent_would_do_and_the_hardest_stop_could_be_answered)
{
    state.emergency = true;
    EQUAL(emergency_distance(), gap_for(0.3 * 6.4, 0, 0));
    leader->speed = 20;
    EQUAL(emergency_distance(), gap_for(6.4, 20, 6));
}

static sg_demand limited(int gear)
{
    sg_demand demand = {1.5, SG_NO_LIMIT, gear, SG_MODE_PLAN};
    sg_limit(&demand, &state);
    return demand;
}

TEST(a_free_road_limits_only_for_the_band_and_a_known_stop_line)
{
    state.radar.measured = true;
    EQUAL(limited(3).limit, 1.6);
    EXPECT(limited(3).mode == SG_MODE_PLAN && state.faults == 0);
    state.preview.has_stop = true;
    EXPECT(limited(3).limit == -3.2 && limited(3).mode == SG_MODE_LIMITING);
}

TEST(a_plan_may_use_30_percent_of_the_gap_and_some_slack_unless_that_takes_braking)
{
    state.now.has_leader = 1;
    *leader = (sg_leader){40, 20, 0};
    EQUAL(limited(SG_ANY_GEAR).limit, sg_following(20, leader, 2, 3));
    EQUAL(limited(3).limit, sg_following(20, leader, 1.4, 2.1) + 0.1);
    leader->distance = 28;
    EQUAL(limited(3).limit, 1.1 * sg_following(20, leader, 1.4, 2.1) + 0.1);
    leader->speed = 15;
    EQUAL(limited(3).limit, sg_following(20, leader, 1.4, 2.1));
    EQUAL(limited(3).mode, SG_MODE_KEEPING_GAP);
}

TEST(without_a_speed_signal_it_holds_its_speed_for_0_3_s_and_then_slows)
{
    state.motion.blind_s = 0.29;
    EXPECT(limited(3).limit == 0 && limited(3).mode == SG_MODE_BLIND);
    state.motion.blind_s = 0.31;
    EXPECT(limited(3).limit == -0.8 && !state.emergency);
    state.now.set_speed = 0;
    EQUAL(limited(3).mode, SG_MODE_BLIND);
}

TEST(only_a_measured_leader_starts_an_emergency_but_an_extrapolated_one_keeps_it)
{
    state.now.has_leader = 1;
    state.faults = SG_FAULT_GEARBOX;
    *leader = (sg_leader){30, 0, 0};
    EQUAL(limited(3).mode, SG_MODE_KEEPING_GAP);
    state.radar.measured = true;
    EQUAL(limited(3).mode, SG_MODE_EMERGENCY);
    EQUAL(state.faults, SG_FAULT_GEARBOX | SG_FAULT_TOO_CLOSE);
    state.radar.measured = false;
    EQUAL(limited(3).mode, SG_MODE_EMERGENCY);
    leader->distance = 500;
    EXPECT(limited(3).mode != SG_MODE_EMERGENCY);
}

TEST(an_emergency_ends_with_its_leader_but_never_without_a_speed_signal)
{
    state.emergency = true;
    state.motion.blind_s = 1;
    EXPECT(limited(3).mode == SG_MODE_EMERGENCY && limited(3).limit == -1.6);
    state.preview.has_stop = true;
    EQUAL(limited(3).limit, -3.2);
    state.preview.has_stop = false;
    state.motion.blind_s = 0;
    EQUAL(limited(3).mode, SG_MODE_PLAN);
}
