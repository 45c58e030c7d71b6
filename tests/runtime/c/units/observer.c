#include "unit.h"

#include "model-observer.c"

/* The last step planned that acceleration from 20 m/s, as the one before did, and fell short of it by the residual. */
static sg_estimate observe(double planned, double residual)
{
    previous.plan.speed[1] = previous.plan.speed[0] + 0.5 * planned;
    previous.acceleration_before = planned;
    const double speed = previous.plan.speed[1] - 0.5 * residual;
    problem.speed = fmax(speed, 0);
    return sg_observe(&problem, speed, &previous);
}

static bool learns(void)
{
    return observe(0, 0.5).force != 0;
}

TEST(in_a_gentle_step_a_fifth_of_the_residual_is_put_down_to_a_force)
{
    previous.estimate = (sg_estimate){1200, 1000, 50, 0.3};
    const sg_estimate estimate = observe(0, 0.5);
    EXPECT(estimate.mass == 1200 && estimate.calibrated_mass == 1000 && estimate.shift_time == 0.3);
    EQUAL(estimate.force, 50 + 0.2 * 0.5 * 1200);
}

TEST(in_a_hard_step_most_of_it_is_put_down_to_the_mass_except_just_after_a_shift)
{
    const double step = 0.2 * -0.3 * 1000 / (1.2 * 1.2 + 0.4 * 0.4);
    EQUAL(observe(1.2, -0.3).force, step * 0.4 * 0.4);
    EQUAL(observe(1.2, -0.3).mass, 1000 + step * 1.2);
    problem.steps_in_gear = 1;
    EQUAL(observe(1.2, -0.3).force, step * 0.4 * 0.4);
    EQUAL(observe(1.2, -0.3).mass, 1000);
}

TEST(with_no_gain_the_estimate_is_the_calibration)
{
    previous.estimate = (sg_estimate){1200, 1000, 50, 0.3};
    problem.settings.observer_gain = 0;
    const sg_estimate estimate = observe(0, 0.5);
    EXPECT(estimate.mass == 1000 && estimate.force == 0 && estimate.shift_time == 0);
}

static bool keeps_the_learnt_mass(void)
{
    return observe(0, 0).mass > problem.settings.mass;
}

TEST(a_new_calibrated_mass_replaces_the_learnt_one)
{
    previous.estimate.mass = 1200;
    EQUAL(edge(keeps_the_learnt_mass, &problem.settings.mass, 1000, 1100), 1000 / 0.999);
    EQUAL(edge(keeps_the_learnt_mass, &problem.settings.mass, 1000, 900), 1000 / 1.001);
}

TEST(the_estimates_stay_within_their_bounds)
{
    previous.estimate = (sg_estimate){9000, 1000, 9000, 0};
    EXPECT(observe(0, 0).mass == 1500 && observe(0, 0).force == 2500);
    previous.estimate = (sg_estimate){10, 1000, -9000, 0};
    EXPECT(observe(0, 0).mass == 1000 / 1.5 && observe(0, 0).force == -2500);
}

TEST(a_vehicle_that_stands_for_want_of_a_plan_forgets_the_force_over_30_s)
{
    previous.estimate.force = 600;
    previous.held = true;
    EQUAL(observe(0, 0).force, 600);
    previous.solved_stages = 0;
    EQUAL(observe(0, 0).force, 590);
    step_s = 60;
    EQUAL(observe(0, 0).force, 0);
    previous.held = false;
    EQUAL(observe(0, 0).force, 600);
}

TEST(nothing_is_learnt_from_a_step_whose_forces_or_speeds_are_unknown)
{
    for (int cause = 0; cause <= 6; cause++) {
        problem.overridden = cause == 1;
        problem.last_gear = cause == 2 ? 4 : 3;
        previous.measured = cause != 3;
        previous.held = cause == 4;
        problem.faults = cause == 5 ? SG_FAULT_SPEED : (cause == 6 ? SG_FAULT_LAST_COMMAND : SG_FAULT_GRADE);
        EQUAL(learns(), cause == 0);
    }
}

TEST(torque_within_5_percent_of_the_peak_is_allowed_for_and_more_is_someone_elses)
{
    previous.plan.torque[0] = 100;
    problem.last_torque = 111;
    EQUAL(observe(0, 0.5).force, 0.2 * (0.5 + 0.1) * 1000);
    EQUAL(edge(learns, &problem.last_torque, 100, 200), 115);
    EQUAL(edge(learns, &problem.last_torque, 100, 0), 85);
}

TEST(a_residual_of_over_3_mps2_is_a_jump_in_the_signal)
{
    EXPECT(observe(0, 2.9).force > 0 && observe(0, -2.9).force < 0);
    EXPECT(observe(0, 3.1).force == 0 && observe(0, -3.1).force == 0);
}

TEST(rest_teaches_nothing_and_a_roll_back_is_learnt_in_one_step)
{
    drive_at(0, 1);
    EQUAL(observe(0, 0.18).force, 0);
    EQUAL(observe(0, 0.22).force, 220);
    EQUAL(observe(0.22, 0.22).force, 0.2 * 220);
    EQUAL(observe(0, -0.22).force, 0.2 * -220);
}

TEST(a_shortfall_in_a_shift_is_lost_traction_and_no_force)
{
    problem.steps_in_gear = 1;
    previous.plan.torque[0] = problem.last_torque = 200; /* 2 m/s^2 of traction */
    drag_kg_per_m = 1;
    EQUAL(observe(0, 0.5).force, 0);
    EQUAL(observe(0, 0.5).shift_time, 0.5 * 0.5 / 2);
    EQUAL(observe(0, 2.5).shift_time, 0.5);
    previous.estimate.shift_time = 0.4;
    EQUAL(observe(0, 0.5).shift_time, 0.8 * 0.4);
}

TEST(lost_traction_shows_only_in_a_shift_under_load)
{
    previous.plan.torque[0] = problem.last_torque = 41;
    EQUAL(observe(0, 0.2).shift_time, 0);
    problem.steps_in_gear = 1;
    EXPECT(observe(0, 0.2).shift_time > 0);
    previous.plan.torque[0] = problem.last_torque = 39;
    EQUAL(observe(0, 0.2).shift_time, 0);
}

static double residual_seen;

static bool is_excused(void)
{
    return has_other_cause(&problem, residual_seen, 1000, &previous);
}

TEST(a_residual_that_just_cancels_a_firm_brake_is_excused_while_the_vehicle_slows)
{
    problem.speed = 19.9;
    previous.plan.brake[0] = 2000;
    EQUAL(edge(is_excused, &residual_seen, -2, 0), -2 * 0.85);
    EQUAL(edge(is_excused, &residual_seen, -2, -3), -2 * 1.15);
    residual_seen = -0.4;
    EQUAL(edge(is_excused, &previous.plan.brake[0], 420, 380), 400);
    previous.plan.brake[0] = 420;
    EQUAL(edge(is_excused, &problem.speed, 19, 21), 20);
}

static double speed_seen;

static bool excites(void)
{
    return mass_regressor(speed_seen, residual_seen, &previous) != 0;
}

static void accelerate(double from, double planned, double slope)
{
    previous.plan.speed[0] = from;
    speed_seen = previous.plan.speed[1] = from + 0.5 * planned;
    previous.acceleration_before = planned;
    previous.grade = climb(slope);
    residual_seen = 0;
}

TEST(a_step_excites_the_mass_estimate_if_both_its_acceleration_and_its_drive_are_hard)
{
    accelerate(20, -1, 0.3);
    EQUAL(mass_regressor(speed_seen, 0, &previous), -0.7);
    EQUAL(edge(excites, &previous.grade, 0, climb(1)), climb(0.6));
    accelerate(20, 0.41, 1);
    EXPECT(excites());
    accelerate(20, 0.39, 1);
    EXPECT(!excites());
}

TEST(there_is_no_excitation_if_a_step_ends_at_rest_errs_by_half_or_follows_a_change)
{
    accelerate(20, -1.2, 0);
    EQUAL(edge(excites, &residual_seen, 0, 2), 0.6);
    EQUAL(edge(excites, &residual_seen, 0, -2), -0.6);
    accelerate(20, -1.2, 0);
    EQUAL(edge(excites, &previous.acceleration_before, -1.2, 0), -0.6);
    EQUAL(edge(excites, &previous.acceleration_before, -1.2, -3), -1.8);
    accelerate(1, -1.2, 0);
    EQUAL(edge(excites, &speed_seen, 1, 0), 0.1);
    accelerate(0.69, -1.2, 0);
    speed_seen = 0.2;
    EXPECT(!excites());
}
