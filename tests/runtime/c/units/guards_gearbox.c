#include "unit.h"

#include "guards-gearbox.c"

static uint32_t watch(int asked, int engaged, int ignored_before)
{
    previous.plan.schedule.gear[0] = (uint8_t)asked;
    previous.ignored_steps = ignored_before;
    problem.last_gear = engaged;
    problem.steps_in_gear = problem.ignored_steps = -1;
    return sg_monitor_gearbox(&problem, &previous);
}

TEST(steps_in_a_gear_count_from_a_shift_and_are_many_at_the_start)
{
    EXPECT(watch(3, 3, 0) == 0 && problem.steps_in_gear == 10 && problem.ignored_steps == 0);
    EXPECT(watch(2, 4, 5) == 0 && problem.steps_in_gear == 1 && problem.ignored_steps == 0);
    previous = (sg_memory){0};
    EXPECT(watch(0, 3, 0) == 0 && problem.steps_in_gear == 1000000);
}

TEST(a_request_that_is_ignored_twice_is_a_fault)
{
    EXPECT(watch(4, 3, 0) == 0 && problem.ignored_steps == 1);
    EXPECT(watch(4, 3, 1) == SG_FAULT_GEARBOX && problem.ignored_steps == 2);
}

TEST(a_step_with_no_request_or_under_the_driver_neither_counts_nor_clears_the_count)
{
    EXPECT(watch(3, 3, 5) == 0 && problem.ignored_steps == 5);
    problem.overridden = true;
    EXPECT(watch(4, 3, 5) == 0 && problem.ignored_steps == 5);
}

static int steps_between_shifts(double load, int calibrated)
{
    problem.estimate.shift_time = 0.4;
    problem.load[0] = load;
    problem.settings.min_steps_in_gear = calibrated;
    sg_slow_shifting_on_climbs(&problem);
    return problem.settings.min_steps_in_gear;
}

TEST(where_a_shift_loses_a_quarter_mps_a_gear_is_kept_for_three_shift_times)
{
    EQUAL(steps_between_shifts(620, 0), 0);
    EQUAL(steps_between_shifts(630, 0), 3);
    EQUAL(steps_between_shifts(630, 7), 7);
}

/* The gearbox has long stayed in the gear that it has. */
static int allow_for(int asked, double next_speed)
{
    problem.ignored_steps = 2;
    plan.schedule.gear[0] = (uint8_t)asked;
    plan.speed[1] = next_speed;
    plan.torque[0] = 7;
    return sg_allow_for_gearbox(&plan, &problem);
}

TEST(a_gearbox_that_obeys_or_is_asked_for_nothing_changes_no_plan)
{
    EXPECT(allow_for(3, 20.4) == 3 && plan.torque[0] == 7);
    problem.ignored_steps = 1;
    plan.schedule.gear[0] = 4;
    EXPECT(sg_allow_for_gearbox(&plan, &problem) == 4 && plan.torque[0] == 7);
}

TEST(a_stuck_gearbox_is_asked_again_with_the_torque_for_the_gear_that_it_has)
{
    drive_at(25, 3);
    plan.brake[0] = 500;
    EQUAL(allow_for(4, 25.4), 3);
    EQUAL(plan.torque[0], 110 * 0.8);
    EQUAL(plan.brake[0], 0);
    EQUAL(plan.schedule.gear[0], 4);
}

TEST(that_torque_stays_within_full_load_should_the_shift_come)
{
    drive_at(22, 3);
    problem.last_torque = 280;
    problem.load[0] = 2800;
    allow_for(4, 22);
    EQUAL(plan.torque[0], 220);
}

TEST(in_a_stuck_gear_it_slows_as_told_even_below_idle_speed)
{
    drive_at(20, 4);
    problem.target_speed[1] = 10.1;
    allow_for(3, 20);
    EQUAL(plan.speed[1], 20);
    problem.target_speed[1] = 9.9;
    allow_for(3, 20);
    EQUAL(plan.speed[1], 19.6);
    allow_for(3, 19.3);
    EQUAL(plan.speed[1], 19.3);
}

TEST(in_a_stuck_gear_only_a_stop_keeps_the_plans_brake_if_that_is_the_harder)
{
    drive_at(0.5, 2);
    plan.brake[0] = 5000;
    allow_for(1, 0.5);
    EQUAL(plan.brake[0], 0);
    allow_for(1, 0);
    EQUAL(plan.brake[0], 1400);
    plan.brake[0] = 5000;
    allow_for(1, 0);
    EQUAL(plan.brake[0], 5000);
}

TEST(a_gearbox_is_stuck_after_two_steps_and_1_s)
{
    step_s = 0.25;
    EXPECT(watch(4, 3, 2) == 0 && watch(4, 3, 3) == SG_FAULT_GEARBOX);
    step_s = 2;
    EXPECT(watch(4, 3, 0) == 0 && watch(4, 3, 1) == SG_FAULT_GEARBOX);
}
