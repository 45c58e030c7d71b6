#include "unit.h"

#include "guards-gap.c"

static double needed(double distance, double lead_speed, double lead_braking)
{
    see_ahead(distance, lead_speed);
    return sg_braking_needed(&problem, lead_braking, 2);
}

TEST(the_needed_braking_matches_the_leaders_speed_or_else_stops_behind_its_stop)
{
    /* The gap and half a step of closing leave 50 m. */
    EQUAL(needed(54.5, 10, 0.9), 0.9 + 10 * 10 / (2 * 50.0));
    EQUAL(needed(54.5, 10, 1.1), 20 * 20 / (2 * (50 + 10 * 10 / 2.2)));
    EQUAL(needed(52, 30, 2), 20 * 20 / (2 * (50 + 30 * 30 / 4.0)));
}

TEST(with_no_room_the_needed_braking_is_huge_and_finite)
{
    EQUAL(needed(1, 0, 2), 20 * 20 / 2e-3);
    EQUAL(needed(1, 10, 2), 2 + 10 * 10 / 2e-3);
    EQUAL(needed(1, 3e-4, 2), 2 + pow(20 - 3e-4, 2) / 2e-3);
}

static double keeping(double distance, double lead_speed)
{
    see_ahead(distance, lead_speed);
    return sg_gap_keeping_speed(&problem);
}

TEST(a_slower_vehicle_is_approached_so_that_0_35_of_the_limit_will_do)
{
    EQUAL(keeping(127, 10), 10 + sqrt(2 * 0.56 * 112));      /* 112 m are spare after this step */
    EQUAL(keeping(12.8, 20), 20 + 2.8 / 3 + 0.56 * 2.5 / 2); /* stage 7 is the tightest */
    EQUAL(keeping(9.9, 20), 20 - 0.1 / 0.5);
    EQUAL(keeping(5, 20), 19.2);
}

TEST(the_whole_prediction_counts)
{
    see_ahead(100, 20);
    problem.ahead[SG_HORIZON] = 20 + 190;
    EQUAL(sg_gap_keeping_speed(&problem), 190 / 9.5 + 0.56 * 9 / 2);
}

TEST(a_free_road_has_no_cap_and_no_cap_is_below_rest)
{
    EQUAL(sg_gap_keeping_speed(&problem), SG_NO_CAP);
    problem.speed = 0.1;
    EQUAL(keeping(1, 0), 0);
}

/* A vehicle that stands where that braking from 20 m/s just keeps the standstill gap. */
static void see_standing(double braking, double lead_braking)
{
    see_ahead(problem.settings.standstill_gap + 5 + 200 / braking, 0);
    problem.track.braking = lead_braking;
}

static double behind_a_lost_vehicle(double braking, double lead_braking)
{
    see_standing(braking, lead_braking);
    problem.has_ahead = false;
    return sg_gap_keeping_speed(&problem);
}

TEST(a_lost_vehicle_is_braked_for_with_a_safety_factor_from_an_onset)
{
    EQUAL(behind_a_lost_vehicle(0.83, 0), SG_NO_CAP); /* 0.7 of its assumed 1.2 m/s^2 */
    EQUAL(behind_a_lost_vehicle(0.85, 0), 20 - 0.5 * 1.3 * 0.85);
    EQUAL(behind_a_lost_vehicle(1.11, 3), SG_NO_CAP); /* 0.7 of the limit */
    EQUAL(behind_a_lost_vehicle(1.13, 3), 20 - 0.5 * 1.3 * 1.13);
}

TEST(for_a_lost_vehicle_only_contact_justifies_more_than_the_limit)
{
    EQUAL(behind_a_lost_vehicle(2, 0), 20 - 0.5 * 1.3 * 200 / 102);
    problem.settings.standstill_gap = 80;
    EQUAL(behind_a_lost_vehicle(2, 0), 19.2);
}

static double behind_braking(double braking, double lead_braking, bool planned)
{
    see_standing(braking, lead_braking);
    problem.track.planned = planned;
    return speed_behind_braking(&problem);
}

TEST(behind_a_braking_vehicle_without_a_plan_the_cap_tightens_evenly)
{
    EQUAL(behind_braking(0.4, 0.31, false), 20 - 0.5 * (1.3 * 0.4 - 4 * 1.6 * 0.5));
    EQUAL(behind_braking(1, 0.31, false), 20 - 0.5 * 1.3);
    EQUAL(behind_braking(1.5, 0.31, false), 19.2);
    EQUAL(behind_braking(1, 0.29, false), SG_NO_CAP);
    EQUAL(behind_braking(1, 0.31, true), SG_NO_CAP);
}

TEST(the_acceleration_limit_gives_way_to_a_gap_except_in_the_papers_model)
{
    EQUAL(behind_braking(2, 0, true), 19);
    paper_model = 1;
    EQUAL(behind_braking(2, 1, false), 19.2);
    EQUAL(behind_braking(2, 0, true), SG_NO_CAP);
}

static bool too_close(void)
{
    return sg_too_close(&problem);
}

TEST(too_close_means_contact_within_the_limit_if_the_vehicle_goes_on_as_it_does)
{
    double *distance = &problem.track.distance;
    EXPECT(!too_close());
    see_ahead(0, 10);
    problem.track.braking = 2;
    EQUAL(edge(too_close, distance, 0, 500), 2.5 + 20 * 20 / 3.2 - 10 * 10 / 4.0);
    problem.track.braking = 0.31;
    EQUAL(edge(too_close, distance, 0, 500), 2.5 + 10 * 10 / (2 * (1.6 - 0.31)));
    problem.track.planned = true;
    EQUAL(edge(too_close, distance, 0, 500), 2.5 + 10 * 10 / (2 * 1.599));
    problem.track = (sg_track){.speed = 10, .braking = 0.29};
    EQUAL(edge(too_close, distance, 0, 500), 2.5 + 10 * 10 / (2 * 1.599));
}

TEST(the_cap_is_left_to_the_safety_layer_while_its_assumptions_hold)
{
    EQUAL(sg_gap_cap(&problem, 15), 15);
    problem.guarded = true;
    problem.track.braking = 1.89;
    EQUAL(sg_gap_cap(&problem, 15), SG_NO_CAP);
    problem.ignored_steps = 1;
    EQUAL(sg_gap_cap(&problem, 15), 15);
    problem.ignored_steps = 0;
    problem.track.braking = 1.91;
    EQUAL(sg_gap_cap(&problem, 15), 15);
}

static bool gives_up(void)
{
    return gives_up_gap(&plan, &problem);
}

TEST(a_plan_gives_up_the_gap_if_any_stage_is_10_cm_short)
{
    see_ahead(50, 20);
    plan.speed[1] = 22;
    EQUAL(edge(gives_up, &problem.ahead[SG_HORIZON], 0, 500), 201 + 9.9);
    see_ahead(50, 20);
    EQUAL(edge(gives_up, &problem.ahead[2], 0, 500), 21 + 9.9);
}

static bool brakes_for(double distance, bool planned, double next_speed)
{
    drive_at(30, 3);
    see_ahead(distance, 30);
    problem.track.planned = planned;
    plan.speed[1] = next_speed;
    return sg_keep_gap(&plan, &problem);
}

TEST(a_short_gap_is_braked_for_unless_both_plans_keep_it)
{
    problem.settings.min_gap = 20;
    EXPECT(!sg_keep_gap(&plan, &problem));
    EXPECT(!brakes_for(19.95, true, 30) && plan.speed[1] == 30);
    EXPECT(brakes_for(19.95, false, 30));
    EQUAL(plan.speed[1], 29.9);
    EXPECT(brakes_for(19.8, true, 30));
    EQUAL(plan.speed[1], 29.6);
}

TEST(a_plan_is_not_overruled_for_2_percent_of_a_steps_braking)
{
    EXPECT(!brakes_for(9.95, false, 29.915) && plan.speed[1] == 29.915);
    EXPECT(brakes_for(9.95, false, 29.917));
}

TEST(a_plan_that_keeps_the_gap_is_left_alone_even_if_the_rule_could_not_match_it)
{
    problem.load[0] = 3000;
    EXPECT(!brakes_for(100, false, 30));
}

TEST(a_vehicle_that_plans_to_draw_away_is_still_approached_gently)
{
    see_ahead(10.5, 20);
    for (int k = 3; k <= SG_HORIZON; k++) {
        problem.ahead[k] += 100;
    }
    EQUAL(sg_gap_keeping_speed(&problem), 20 + sqrt(2 * 0.56 * 0.5));
}

TEST(a_lost_vehicle_is_left_to_the_fallback)
{
    EXPECT(behind_a_lost_vehicle(2, 0) < 20 && !sg_keep_gap(&plan, &problem));
}
