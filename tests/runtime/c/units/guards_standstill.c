#include "unit.h"

#include "guards-standstill.c"

static int launch_stages(double speed, int gear, double last_torque, double load)
{
    drive_at(speed, gear);
    problem.last_torque = last_torque;
    problem.launch_stages = -1;
    for (int k = 0; k < SG_HORIZON; k++) {
        problem.load[k] = load;
    }
    sg_prepare_launch(&problem);
    return problem.launch_stages;
}

TEST(from_rest_the_brake_carries_what_99_percent_of_the_torque_in_reach_cannot)
{
    EQUAL(launch_stages(0.09, 1, -50, 7000), 2);
    EQUAL(problem.load[0], 0.99 * 40 * 50);
    EQUAL(problem.load[1], 0.99 * 40 * 150);
    EQUAL(problem.load[2], 7000);
    EQUAL(launch_stages(0, 1, 0, 3000), 0);
    EQUAL(launch_stages(0.11, 1, -50, 7000), 0);
}

TEST(a_launch_ends_when_the_load_is_carried_or_torque_is_at_its_most)
{
    launch_stages(0, 1, -50, 1000);
    problem.load[1] = 7000;
    sg_prepare_launch(&problem);
    EXPECT(problem.launch_stages == 0 && problem.load[1] == 7000);
    problem.last_torque = 50;
    problem.load[0] = 7000;
    problem.load[1] = 12000;
    sg_prepare_launch(&problem);
    EXPECT(problem.launch_stages == 1 && problem.load[1] == 12000);
}

TEST(a_launch_is_in_the_present_gear_if_that_can_slip_and_pull_and_else_in_first)
{
    EQUAL(launch_stages(0, 2, 0, 3000), 1);
    EQUAL(launch_stages(0, 2, 0, 4500), 1);
    EQUAL(problem.load[0], 0.99 * 40 * 100);
    EQUAL(launch_stages(0, 3, 0, 1500), 0);
    EQUAL(launch_stages(0, 1, 0, 8000), 0); /* no gear can */
}

TEST(a_launch_may_fill_the_horizon)
{
    EQUAL(launch_stages(0, 1, -100 * SG_HORIZON, 1000), SG_HORIZON); /* as an engine with slow torque would */
}

static void tell_to_stand(double speed, int gear)
{
    drive_at(speed, gear);
    for (int k = 0; k <= SG_HORIZON; k++) {
        problem.target_speed[k] = problem.target_position[k] = 0;
    }
}

static bool stops(void)
{
    sg_trajectory copy = plan;
    const bool did = sg_stop_at_target(&copy, &problem);
    EQUAL(copy.speed[1] != plan.speed[1], did);
    return did;
}

TEST(a_vehicle_that_rolls_past_a_standing_target_is_braked_gently)
{
    tell_to_stand(4, 1);
    EXPECT(sg_stop_at_target(&plan, &problem));
    EQUAL(plan.speed[1], 3.6);
}

TEST(the_target_must_stand_throughout_and_be_within_half_a_metre_if_position_counts)
{
    tell_to_stand(4, 1);
    EQUAL(edge(stops, &problem.target_position[SG_HORIZON], 0, 10), 2 + 0.5);
    problem.target_position[SG_HORIZON] = 10;
    problem.settings.position_weight = 0;
    EQUAL(edge(stops, &problem.target_speed[SG_HORIZON], 0, 1), 0.01);
    problem.target_speed[SG_HORIZON] = 0;
    EQUAL(edge(stops, &problem.target_speed[0], 0, 1), 0.01);
}

TEST(a_plan_that_slows_enough_or_comes_to_rest_is_left_alone)
{
    tell_to_stand(4, 2); /* the rule would shift down too */
    EQUAL(edge(stops, &plan.speed[1], 4, 3), 3.6 + 0.01);
    tell_to_stand(0.3, 1);
    EQUAL(edge(stops, &plan.speed[1], 0.3, 0), 0.1);
}

TEST(the_rule_must_do_better_than_the_plan_or_as_well_with_a_shift_down)
{
    problem.load[0] = -8000; /* with the clutch open, the brake just holds the speed */
    tell_to_stand(15, 3);
    problem.last_torque = 300;
    EQUAL(edge(stops, &plan.speed[1], 16, 14.7), 15 - 0.01);
    plan.schedule.gear[0] = 2;
    EQUAL(edge(stops, &plan.speed[1], 16, 14.7), 15 + 0.01);
}

static bool moves(void)
{
    return moves_soon(&plan, &problem);
}

TEST(a_plan_moves_if_it_gains_speed_within_1_s_of_the_launch)
{
    tell_to_stand(0, 1);
    problem.target_speed[1] = 1;
    plan.speed[3] = 1;
    EQUAL(edge(moves, &plan.speed[2], 1, 0), 0.01);
    plan.speed[2] = 0;
    EQUAL(edge(moves, &plan.speed[1], 1, 0), 0.01);
    plan.speed[1] = 0;
    problem.launch_stages = 1;
    EXPECT(moves());
}

TEST(a_vehicle_that_is_told_to_stand_or_is_blocked_needs_a_faster_plan_to_move)
{
    tell_to_stand(0, 1);
    EQUAL(edge(moves, &plan.speed[2], 1, 0), 0.25);
    plan.speed[2] = 0.1;
    EQUAL(edge(moves, &problem.target_speed[1], 1, 0), 0.01);
    problem.target_speed[1] = 1;
    see_ahead(5, 0);
    EQUAL(edge(moves, &problem.track.speed, 1, 0), 0.1);
}

TEST(a_launch_that_fills_the_horizon_moves_if_it_is_told_to)
{
    tell_to_stand(0, 1);
    problem.launch_stages = SG_HORIZON;
    EXPECT(!moves());
    problem.target_speed[1] = 1;
    EXPECT(moves());
}

static bool holds(void)
{
    sg_trajectory copy = plan;
    const bool did = sg_hold(&copy, &problem, plan.schedule.gear[0]);
    EXPECT(did ? copy.speed[1] == 0 && copy.brake[0] > 0 : copy.speed[1] == plan.speed[1] && copy.brake[0] == 0);
    return did;
}

TEST(a_leaders_stop_is_made_if_it_is_within_a_step_but_not_in_the_papers_model)
{
    drive_at(0.7, 1);
    EQUAL(edge(holds, &problem.target_speed[1], 0, 1), 0.01);
    problem.target_speed[1] = 0;
    paper_model = 1;
    EXPECT(!holds());
    paper_model = 0;
    problem.follows = true;
    EXPECT(!holds());
    problem.follows = false;
    EQUAL(edge(holds, &problem.speed, 0, 1), 0.8);
    problem.speed = 1;
    problem.held = true;
    EXPECT(holds());
}

TEST(a_plan_that_only_creeps_is_held)
{
    tell_to_stand(0.1, 1);
    problem.follows = true;
    EXPECT(holds());
}

TEST(it_holds_while_a_start_waits_and_on_any_roll_back)
{
    drive_at(2, 1);
    EQUAL(edge(holds, &plan.speed[1], 0, 1), 0.01);
    plan.speed[1] = 1;
    problem.launch_stages = 1;
    EXPECT(holds());
    problem.launch_stages = 0;
    problem.reversing = true;
    EXPECT(holds());
}

TEST(it_holds_if_a_climb_would_take_all_of_the_speed_in_a_shift)
{
    drive_at(0.5, 1);
    problem.estimate.shift_time = 0.4;
    problem.load[0] = 1500;
    EXPECT(!holds());
    problem.last_gear = 2;
    EQUAL(edge(holds, &problem.speed, 0, 1), 0.6);
}

TEST(the_step_that_comes_to_rest_brakes_enough_for_that_and_for_the_slope_with_a_reserve)
{
    drive_at(0.5, 1);
    problem.load[0] = -300;
    EQUAL(holding_brake(&problem, 10, 1), 700 + 2600 * 1);
    EQUAL(holding_brake(&problem, 10, 2), 300 + 1000 * 1); /* with the clutch open */
    problem.load[0] = 2000;
    EQUAL(holding_brake(&problem, 0, 1), 2000 + 700);
    problem.load[0] = 9000;
    EQUAL(holding_brake(&problem, 0, 1), 8000);
}

TEST(at_rest_it_holds_with_all_of_the_brake)
{
    drive_at(0.11, 1);
    EQUAL(holding_brake(&problem, 0, 1), 700);
    problem.held = true;
    EQUAL(holding_brake(&problem, 0, 1), 8000);
    problem.held = false;
    problem.speed = 0.09;
    EQUAL(holding_brake(&problem, 0, 1), 8000);
}

static double held_torque(double target, int gear, double last_torque)
{
    tell_to_stand(0, gear);
    problem.target_speed[1] = plan.speed[2] = target;
    problem.last_torque = last_torque;
    plan.torque[0] = 150;
    EXPECT(sg_hold(&plan, &problem, gear) && plan.brake[0] == 8000);
    return plan.torque[0];
}

TEST(while_it_holds_torque_falls_at_its_rate_unless_it_is_moving_off_in_a_launch_gear)
{
    EQUAL(held_torque(1, 2, 180), 150);
    EQUAL(held_torque(1, 3, 180), 80);
    EQUAL(held_torque(0, 2, 180), 80);
    EQUAL(held_torque(0, 2, 50), 0);
    EQUAL(held_torque(0, 2, -130), -30); /* as an engine with slow torque would */
}

TEST(a_gear_must_pull_more_than_the_load_and_a_stage_need_only_match_it)
{
    const double first = 40 * (0.99 * 200), second = 20 * (0.99 * 200); /* N at full load */
    drag_kg_per_m = 1;
    EXPECT(launch_stages(0, 1, 0, first) == 0 && launch_stages(0, 1, 0, first - 0.5) == 1);
    EXPECT(launch_stages(0, 2, 0, second) == 0 && launch_stages(0, 2, 0, second - 0.5) == 1);
    EQUAL(launch_stages(0, 1, 0, second - 0.5), 0);
    EQUAL(launch_stages(0, 2, -50, second), 1);
}

TEST(soon_is_a_step_at_least_and_the_horizon_at_most)
{
    tell_to_stand(0, 1);
    step_s = 0.025;
    EQUAL(edge(moves, &plan.speed[1], 1, 0), 0.25 * 0.5);
    step_s = 2;
    EQUAL(edge(moves, &plan.speed[1], 1, 0), 0.25 * 2);
}

TEST(holding_never_eases_the_plans_brake)
{
    tell_to_stand(0.11, 1);
    plan.brake[0] = 5000;
    EXPECT(sg_hold(&plan, &problem, 1) && plan.brake[0] == 5000);
}

TEST(on_the_way_to_rest_the_engine_keeps_the_torque_that_idling_takes)
{
    tell_to_stand(3, 1);
    problem.held = true;
    idling_torque = 20;
    EXPECT(sg_hold(&plan, &problem, 1) && plan.torque[0] == 20);
}
