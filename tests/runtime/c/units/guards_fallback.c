#include "unit.h"

#include "guards-fallback.c"

/* The last plan's next stage, in a gear that has long been engaged or in a new one. */
static bool continues(int gear, double torque, double next_speed)
{
    problem.shifted.schedule.gear[0] = (uint8_t)gear;
    problem.shifted.torque[0] = torque;
    problem.shifted.speed[1] = next_speed;
    return sg_continue_plan(&plan, &problem);
}

TEST(the_last_plan_goes_on_if_it_does_not_speed_up_beyond_the_target)
{
    problem.target_speed[1] = 20.3;
    EXPECT(continues(3, 55, 21));
    EQUAL(plan.speed[1], 20.25);
    EXPECT(!continues(3, 77, 21));
    problem.target_speed[1] = 15;
    EXPECT(continues(3, 0, 19.9) && !continues(3, 11, 21));
}

TEST(the_last_plan_is_dropped_if_it_breaks_a_limit_or_closes_a_short_gap)
{
    EXPECT(!continues(3, 0, 19.1));
    see_ahead(5, 20);
    EXPECT(!continues(3, 0, 20));
}

TEST(the_last_plans_gear_must_be_in_reach_and_suit_both_speeds)
{
    drive_at(20, 2);
    EXPECT(continues(3, 0, 20) && !continues(4, 0, 20));
    drive_at(20, 4);
    EXPECT(continues(3, 0, 20) && !continues(2, 0, 20));
    EXPECT(!continues(4, 0, 19.9));
    drive_at(40.1, 3);
    EXPECT(!continues(3, 0, 39.9));
}

static double drift(double speed, double target, double limit)
{
    problem.speed = speed;
    problem.target_speed[1] = target;
    problem.settings.speed_limit = limit;
    return sg_ramped_speed(&problem);
}

TEST(it_ramps_to_the_target_at_half_the_acceleration_limit_under_any_speed_limit)
{
    EQUAL(drift(20, 30, 0), 20.4);
    EQUAL(drift(20, 10, 0), 19.6);
    EQUAL(drift(20, 30, 20.1), 20.1);
    EQUAL(drift(20, 20.05, 20.1), 20.05);
    EQUAL(drift(0.4, 5, 0.5), 0.5);
    EQUAL(drift(0.1, -5, 0), 0);
    EQUAL(drift(79.9, 90, 0), 80);
}

TEST(the_safe_rule_ramps_for_a_stage_and_then_holds_the_speed)
{
    problem.target_speed[1] = 30;
    plan = (sg_trajectory){0};
    sg_safe_rule(&plan, &problem);
    EXPECT(plan.speed[0] == 20 && plan.schedule.gear[0] == 3 && plan.schedule.gear[SG_HORIZON - 1] == 3);
    EQUAL(plan.torque[0], 110 * 0.8);
    EQUAL(plan.speed[SG_HORIZON], 20.4);
}

TEST(only_a_launch_promises_a_speed_that_the_first_stage_cannot_reach)
{
    drive_at(0, 1);
    problem.target_speed[1] = 5;
    problem.load[0] = 4000; /* as much as this step's 100 N m carry */
    sg_safe_rule(&plan, &problem);
    EQUAL(plan.speed[2], 0);
    problem.launch_stages = 1;
    sg_safe_rule(&plan, &problem);
    EQUAL(plan.speed[1], 0);
    EQUAL(plan.speed[2], 0.4);
    plan_by_rule(&plan, &problem, (sg_setpoint){0.4, 0.3, 4000, 1});
    EQUAL(plan.speed[2], 0.3);
}

TEST(the_safe_rule_brakes_for_a_gap_beyond_the_limit_unless_the_safety_layer_decides_that)
{
    drive_at(30, 3);
    see_ahead(2 + 7.5 + 150, 0); /* 3 m/s^2 stop it in 150 m */
    sg_safe_rule(&plan, &problem);
    EQUAL(plan.speed[1], 28.5);
    EQUAL(plan.brake[0], 1100 * 2.5);
    problem.guarded = true;
    sg_safe_rule(&plan, &problem);
    EQUAL(plan.speed[1], 29.2);
}

/* m/s^2 at which the target slows in stage k. */
static double target_braking(int bad_steps, uint32_t faults, int k)
{
    problem.bad_steps = bad_steps;
    problem.faults = faults;
    sg_target_a_stop(&problem, &previous);
    return (problem.target_speed[k] - problem.target_speed[k + 1]) / 0.5;
}

TEST(bad_input_is_bridged_for_two_steps_and_then_brakes_at_0_3_of_the_limit)
{
    EQUAL(target_braking(1, SG_FAULT_GRADE, 1), 0.03 * 1.6);
    EQUAL(target_braking(1, SG_FAULT_GRADE, 2), 0.3 * 1.6);
    EQUAL(target_braking(3, SG_FAULT_GRADE, 0), 0.3 * 1.6);
    EQUAL(target_braking(3, SG_FAULT_GRADE, SG_HORIZON - 1), 0.3 * 1.6);
}

TEST(without_a_speed_signal_that_braking_grows_to_2_mps2)
{
    EQUAL(target_braking(1, SG_FAULT_SPEED, 0), 0.03 * 1.6);
    EQUAL(target_braking(3, SG_FAULT_SPEED, 2), 0.48 + 0.5);
    EQUAL(target_braking(3, SG_FAULT_SPEED, 9), 2);
}

TEST(there_is_no_bridge_at_the_start_or_blind_below_3_mps)
{
    drive_at(3.1, 1);
    EQUAL(target_braking(1, SG_FAULT_SPEED, 0), 0.048);
    drive_at(2.9, 1);
    EQUAL(target_braking(1, SG_FAULT_GRADE, 0), 0.048);
    EQUAL(target_braking(1, SG_FAULT_SPEED, 0), 0.48);
    EXPECT(problem.bad_steps == 3 && problem.target_speed[SG_HORIZON] == 0);
    EQUAL(target_braking(5, SG_FAULT_SPEED, 0), 0.48 + 0.5);
    previous.started = false;
    EQUAL(target_braking(1, SG_FAULT_GRADE, 0), 0.48);
}

TEST(the_stop_starts_from_here_and_brakes_where_the_last_plan_did_within_the_limit)
{
    problem.target_position[0] = problem.target_speed[0] = NAN;
    previous.plan.speed[2] = 19.5;
    previous.plan.speed[3] = 10;
    EQUAL(target_braking(1, SG_FAULT_REFERENCE, 0), 1);
    EQUAL(target_braking(1, SG_FAULT_REFERENCE, 1), 1.6);
    EQUAL(problem.target_position[2], 0.5 * (20 + 19.5));
}

static void stop(int bad_steps, uint32_t faults)
{
    target_braking(bad_steps, faults, 0);
    sg_stopping_rule(&plan, &problem);
}

TEST(the_stopping_rule_follows_the_target_from_the_speed_that_it_reaches)
{
    problem.load[0] = 2200; /* 1200 N more than this step's torque carries */
    problem.last_torque = 10;
    drive_at(30, 3);
    stop(3, SG_FAULT_GRADE);
    EQUAL(plan.speed[1], 29.5);
    EQUAL(plan.speed[2], 29.5 - 0.24);
    EQUAL(plan.speed[SG_HORIZON], 29.5 - 19 * 0.24);
    problem.load[0] = 7000;
    drive_at(1, 1);
    stop(3, SG_FAULT_GRADE);
    EQUAL(plan.speed[SG_HORIZON], 0);
}

TEST(the_stopping_rule_shifts_down_a_stage_before_idle_speed_and_never_up)
{
    drive_at(30, 3);
    stop(1, SG_FAULT_GRADE);
    EQUAL(plan.schedule.gear[0], 3);
    drive_at(20.6, 4);
    stop(3, SG_FAULT_GRADE);
    EQUAL(plan.schedule.gear[0], 4);
    drive_at(20.4, 4);
    stop(3, SG_FAULT_GRADE);
    EQUAL(plan.schedule.gear[0], 3);
}

TEST(after_the_bridge_a_blind_stop_counts_on_a_descent_and_on_no_climb)
{
    problem.load[0] = 800;
    stop(2, SG_FAULT_SPEED);
    EQUAL(plan.torque[0], 80 - 110 * 0.048);
    stop(3, SG_FAULT_GRADE);
    EQUAL(plan.torque[0], 80 - 110 * 0.48);
    stop(3, SG_FAULT_SPEED);
    EQUAL(plan.torque[0], -110 * 0.48);
    problem.load[0] = -500;
    stop(3, SG_FAULT_SPEED);
    EQUAL(plan.brake[0], 500 + 1100 * 0.48 - 550);
}

TEST(a_blind_stop_goes_beyond_the_acceleration_limit)
{
    drive_at(30, 3);
    stop(20, SG_FAULT_SPEED);
    EQUAL(plan.speed[1], 29);
}

TEST(a_launch_promises_no_less_than_its_first_stage_reaches)
{
    drive_at(0, 1);
    problem.launch_stages = 1;
    problem.load[0] = -9000; /* more than the brake holds */
    sg_safe_rule(&plan, &problem);
    EXPECT(plan.speed[1] > 0 && plan.speed[2] == plan.speed[1]);
}

TEST(a_bridge_never_lasts_over_2_s)
{
    previous.started = false;
    for (int seconds = 1; seconds <= 3; seconds++) {
        step_s = seconds;
        problem.bad_steps = 1;
        sg_target_a_stop(&problem, &previous);
        EQUAL(problem.bad_steps - 1, 2 / seconds); /* the steps of the bridge, which a start skips */
        EQUAL(braking_time(&problem, 0), 0);
    }
}
