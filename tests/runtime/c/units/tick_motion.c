#include "unit.h"

#include "tick-motion.c"

static struct sg_private_motion *const filter = &state.motion;
static const double prior[3][3] = {{4e-4, -2e-4, 1e-4}, {-2e-4, 5e-3, 3e-4}, {1e-4, 3e-4, 6e-3}};

static double acceleration_in(int gear, double speed)
{
    double inertia = 0;
    state.engaged = gear;
    state.now.torque = 100;
    filter->state[SPEED] = speed;
    return driven_acceleration(&state, 300, &inertia);
}

TEST(below_idle_speed_a_launch_gear_slips_and_any_other_opens)
{
    EQUAL(acceleration_in(3, 10.1), 700.0 / 1100);
    EQUAL(acceleration_in(3, 9.9), -300.0 / 1000);
    EQUAL(acceleration_in(2, 4.9), 1700.0 / 1000);
}

/* Traction less brake gives 0.5 m/s^2, and the climb takes as much. */
static void climb_on_the_brake(void)
{
    *filter = (struct sg_private_motion){.state = {20, 0.2, 0.8}, .mass = 1000, .brake = 550, .grade = climb(0.35)};
    memcpy(filter->covariance, prior, sizeof prior);
    state.now.torque = 110;
    state.request.brake = 660;
    state.preview.grade = climb(0.55);
}

TEST(the_prediction_is_a_kalman_filters)
{
    const double model[3][3] = {{1, -0.1, 0.1 * 0.5}, {0, 1, 0}, {0, 0, 1}};
    const double braking = (550 + 10 * 110) / 1100.0, bend = (0.55 - 0.35) / 2;
    const double noise[3] = {0.1 * (2e-5 + 1e-4 * braking * braking), 0.1 * 1e-4 + bend * bend, 0.1 * 2e-6};
    climb_on_the_brake();
    predict_speed(&state, false);
    EQUAL(filter->state[SPEED], 20 + 0.1 * (0.8 * 0.5 - 0.5 - 0.2));
    EQUAL(filter->grade, climb(0.55));
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            double expected = i == j ? noise[i] : 0;
            for (int k = 0; k < 9; k++) {
                expected += model[i][k / 3] * prior[k / 3][k % 3] * model[j][k % 3];
            }
            EQUAL(1e3 * filter->covariance[i][j], 1e3 * expected);
        }
    }
}

TEST(a_blind_prediction_counts_on_70_percent_of_the_brake_and_keeps_the_covariance)
{
    climb_on_the_brake();
    predict_speed(&state, true);
    EQUAL(filter->state[SPEED], 20 + 0.1 * (0.8 * (1100 - 385) / 1100 - 0.5 - 0.2));
    EXPECT(memcmp(filter->covariance, prior, sizeof prior) == 0);
}

TEST(the_predicted_speed_stays_between_rest_and_twice_the_top_speed)
{
    *filter = (struct sg_private_motion){.state = {0.1, 3, 1}, .mass = 1000};
    predict_speed(&state, true);
    EQUAL(filter->state[SPEED], 0);
    *filter = (struct sg_private_motion){.state = {159.9, -3, 1}, .mass = 1000};
    predict_speed(&state, true);
    EQUAL(filter->state[SPEED], 160);
}

TEST(the_driver_may_be_braking_with_any_force)
{
    state.overridden = true;
    predict_speed(&state, false);
    EQUAL(filter->covariance[SPEED][SPEED], 0.1 * (2e-5 + 1e-4 * 30 * 30));
}

TEST(the_variance_of_slope_and_mass_stops_growing)
{
    filter->covariance[DISTURBANCE][DISTURBANCE] = 0.11;
    filter->covariance[INVERSE_MASS][INVERSE_MASS] = 0.021;
    predict_speed(&state, false);
    EXPECT(filter->covariance[DISTURBANCE][DISTURBANCE] == 0.11 &&
           filter->covariance[INVERSE_MASS][INVERSE_MASS] == 0.021);
}

static bool is_excited(void)
{
    filter->driven = 0.5;
    predict_speed(&state, false);
    return filter->excited;
}

TEST(a_change_of_traction_excites_unless_the_brake_is_in_play)
{
    const double change = 0.08 / (1 - 0.1 / 1.05); /* what a lag of 1 s leaves of it must be 0.08 m/s^2 */
    EQUAL(edge(is_excited, &state.now.torque, 200, 55), 110 * (0.5 + change));
    EQUAL(edge(is_excited, &state.now.torque, 0, 55), 110 * (0.5 - change));
    state.now.torque = 200;
    EQUAL(edge(is_excited, &state.request.brake, 0, 100), 0.08 * 1100 / 10);
    state.request.brake = 0;
    EQUAL(edge(is_excited, &filter->brake, 0, 100), 0.08 * 1100 / 11);
}

TEST(the_correction_is_a_kalman_filters_and_only_excitation_updates_the_mass)
{
    const double before[3] = {20, 0.2, 0.8}, variance = 4e-4 + 2e-5 / 0.1;
    for (int excited = 0; excited < 2; excited++) {
        climb_on_the_brake();
        filter->excited = excited;
        correct_by_speed(filter, 20.3, 0.1);
        for (int i = 0; i < 3; i++) {
            EQUAL(filter->state[i], before[i] + (excited || i != INVERSE_MASS) * prior[i][0] / variance * 0.3);
            for (int j = 0; j < 3; j++) {
                const bool learns = excited || i != INVERSE_MASS || j != INVERSE_MASS;
                EQUAL(filter->covariance[i][j], prior[i][j] - learns * prior[i][0] * prior[0][j] / variance);
            }
        }
    }
}

TEST(no_correction_takes_the_estimates_beyond_their_bounds)
{
    climb_on_the_brake();
    filter->excited = true;
    correct_by_speed(filter, 1000, 0.1);
    EXPECT(filter->state[SPEED] == 160 && filter->state[DISTURBANCE] == -3 && filter->state[INVERSE_MASS] == 2);
    climb_on_the_brake();
    filter->excited = true;
    correct_by_speed(filter, -1000, 0.1);
    EXPECT(filter->state[SPEED] == 0 && filter->state[DISTURBANCE] == 3 && filter->state[INVERSE_MASS] == 0.5);
}

TEST(the_estimates_are_published_in_kg_and_newtons_and_the_odometer_loses_nothing)
{
    *filter = (struct sg_private_motion){.state = {12.346, 0.4, 0.8}, .mass = 1000, .steady = 0.1, .millimetre = 0.7};
    state.now.odometer = 5000;
    state.preview.grade = climb(0.2);
    publish_motion(&state);
    EQUAL(state.now.odometer, 6235);
    EQUAL(filter->millimetre, 0.3);
    EQUAL(state.now.steady_force, 1250 * (0.1 + 0.3 * 0.1 / 12.05));
    const sg_motion motion = sg_present_motion(&state);
    EQUAL(motion.speed, 12.346);
    EQUAL(motion.mass, 1250);
    EQUAL(motion.load, 1250 * (0.2 + 0.4));
}

TEST(the_filter_starts_from_the_calibration_with_some_variance)
{
    climb_on_the_brake();
    start_filter(filter, 7, 1500);
    const struct sg_private_motion fresh = {{7, 0, 1}, {{1e-3}, {0, 0.02}, {0, 0, 0.02}}, .mass = 1500};
    EXPECT(memcmp(filter, &fresh, offsetof(struct sg_private_motion, excited)) == 0);
}

static bool starts_again(void)
{
    *filter = (struct sg_private_motion){.state = {20, 0, 0.8}, .mass = 1000};
    sg_estimate_motion(&state, 20);
    return filter->state[INVERSE_MASS] == 1;
}

TEST(a_new_calibrated_mass_starts_the_filter_again)
{
    EQUAL(edge(starts_again, &state.now.calibration.mass, 1100, 1000), 1000 / 0.999);
    EQUAL(edge(starts_again, &state.now.calibration.mass, 900, 1000), 1000 / 1.001);
}

static double speed_at_a_start(uint32_t ticks, int gear, double measured)
{
    *filter = (struct sg_private_motion){.state = {15}};
    state.now.ticks = ticks;
    state.now.gear = gear;
    sg_estimate_motion(&state, measured);
    return state.now.speed;
}

TEST(the_filter_starts_at_the_measured_speed_or_the_last_or_one_that_suits_the_gear)
{
    EQUAL(speed_at_a_start(1, 3, 23.5), 23.5);
    EQUAL(speed_at_a_start(9, 3, NAN), 15);
    EQUAL(speed_at_a_start(1, 3, NAN), 0.6 * 40);
    EQUAL(speed_at_a_start(1, 2, NAN), 0);
    EQUAL(speed_at_a_start(1, 3, 0.5), 0.5);
    drag_kg_per_m = 1;
    EXPECT(speed_at_a_start(1, 3, -5) == 0 && filter->driven == 0);
}

TEST(without_a_speed_signal_it_predicts_on_through_the_brakes_lag)
{
    filter->brake = 1000;
    filter->blind_s = 2;
    state.request.brake = 3400;
    state.faults = SG_FAULT_GEARBOX;
    sg_estimate_motion(&state, NAN);
    EQUAL(state.now.speed, 20 - 0.1 * 0.7 * 2200 / 1100);
    EQUAL(filter->blind_s, 2.1);
    EQUAL(state.faults, SG_FAULT_GEARBOX | SG_FAULT_SPEED);
    filter->blind_s = 1000;
    sg_estimate_motion(&state, NAN);
    EQUAL(filter->blind_s, 1000);
}

static uint32_t faults_at(double speed)
{
    state.faults = 0;
    sg_estimate_motion(&state, speed);
    return state.faults;
}

TEST(a_speed_is_believed_up_to_twice_the_top_speed_and_rolls_back_from_5_cm_a_second)
{
    EQUAL(faults_at(159), 0);
    EQUAL(faults_at(161), SG_FAULT_SPEED);
    EQUAL(faults_at(-161), SG_FAULT_SPEED);
    EQUAL(faults_at(-0.04), 0);
    EQUAL(faults_at(-0.06), SG_FAULT_ROLLING_BACK);
}

static bool teaches(double expected, double blind_s, double measured)
{
    *filter = (struct sg_private_motion){.state = {expected, 0, 1}, .mass = 1000, .blind_s = blind_s};
    memcpy(filter->covariance, prior, sizeof prior);
    sg_estimate_motion(&state, measured);
    return state.now.force != 0;
}

TEST(rest_a_jump_and_a_returning_signal_set_the_speed_and_teach_no_force)
{
    EXPECT(teaches(20, 0, 20.9) && teaches(20, 0, 19.1) && teaches(0.5, 0, 0.06));
    EXPECT(!teaches(0.5, 0, 0.04) && state.now.speed == 0);
    EXPECT(!teaches(5, 0, 0.06) && state.now.speed == 0.06);
    EXPECT(!teaches(20, 0, 21.1) && !teaches(20, 0, 18.9) && state.now.speed == 18.9);
    EXPECT(!teaches(20, 0.1, 20.5) && state.now.speed == 20.5 && filter->blind_s == 0);
    for (int i = 0; i < 3; i++) {
        EQUAL(filter->covariance[SPEED][i], i == SPEED ? 1e-3 : 0);
        EQUAL(filter->covariance[i][SPEED], i == SPEED ? 1e-3 : 0);
    }
}

TEST(an_added_disturbance_sums_to_3_mps2_either_way)
{
    sg_add_disturbance(&state, 1);
    sg_add_disturbance(&state, 0.5);
    EQUAL(filter->state[DISTURBANCE], 1.5);
    sg_add_disturbance(&state, 9);
    EQUAL(filter->state[DISTURBANCE], 3);
    sg_add_disturbance(&state, -9);
    EQUAL(filter->state[DISTURBANCE], -3);
}

TEST(a_variance_that_rounding_made_negative_is_never_divided_by)
{
    filter->covariance[SPEED][SPEED] = -2e-5 / 0.1;
    correct_by_speed(filter, 20.1, 0.1);
    EQUAL(fabs(filter->state[SPEED] - 20), 0.1);
}
