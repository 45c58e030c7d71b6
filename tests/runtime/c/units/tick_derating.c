/* At 20 m/s in third gear the engine has 300 N m, drags with 55, and brakes with 100 more. */
#include "bench.h"
#include "tick-tick.h"

#define NOW (ticker.state.now)

/* The engine is asked for one torque, and gives another. */
static void respond(double asked, double given, double seconds)
{
    ticker.state.request.torque = asked;
    NOW.torque = given;
    for (long i = lround(seconds / TICK); i > 0; i--) {
        ticker.state.faults &= ~(uint32_t)SG_FAULT_DERATED;
        sg_watch_engine(&ticker.state);
    }
}

static double derating_after(double asked, double given, double seconds)
{
    start_at(20, 3);
    tick();
    respond(asked, given, seconds);
    return NOW.derating;
}

static bool reports(void)
{
    return sg_fault_is_set(&ticker.state, SG_FAULT_DERATED);
}

TEST(an_engine_that_gives_less_than_it_is_asked_for_is_taken_to_have_no_more)
{
    NEAR(derating_after(240, 180, 8), 0.4, 0.001);
    EXPECT(reports());
    EQUAL(NOW.engine_brake_derating, 0);
}

TEST(that_is_learnt_within_a_second_once_it_has_outlasted_a_turbochargers_lag)
{
    EQUAL(derating_after(300, 150, 2.8), 0); /* at 200 N m/s, the request takes 0.9 s to get that far */
    BETWEEN(derating_after(300, 150, 3.9), 0.4, 0.46);
}

TEST(the_engine_is_expected_to_follow_by_its_lag_and_its_rate)
{
    derating_after(-155, 0, 0.5);
    EQUAL(ticker.state.response.expected, -100);
    derating_after(20, 0, 0.2);
    NEAR(ticker.state.response.expected, 20 * (1 - exp(-1)), 0.1);
}

TEST(an_engine_that_has_been_asked_for_more_but_not_given_it_has_not_recovered)
{
    derating_after(300, 150, 8);
    respond(100, 100, 2);
    respond(300, 150, 1.5);
    NEAR(NOW.derating, 0.5, 0.01);
}

TEST(an_engine_at_the_end_of_its_curve_lacks_nothing_whatever_is_asked)
{
    start_at(12, 3); /* it has 240 N m */
    tick();
    respond(300, 250, 8);
    EQUAL(NOW.derating, 0);
}

TEST(a_request_that_has_fallen_is_not_missed_while_the_model_catches_up)
{
    derating_after(300, 150, 8);
    respond(70, 70, 1);
    NEAR(NOW.derating, 0.5, 0.01);
    derating_after(-155, -105, 8);
    respond(-55, -55, 1);
    NEAR(NOW.engine_brake_derating, 0.5, 0.01);
    derating_after(300, 300, 8);
    respond(-155, -55, 3.5);
    EQUAL(NOW.engine_brake_derating, 0);
}

TEST(torque_under_the_driver_ends_no_derating)
{
    tick();
    ticker.state.overridden = true;
    NOW.derating = NOW.engine_brake_derating = 0.5;
    respond(300, 300, 1);
    respond(-155, -155, 1);
    EXPECT(NOW.derating > 0.49 && NOW.engine_brake_derating > 0.49);
}

TEST(a_few_percent_are_the_signals_error_and_under_a_tenth_is_not_reported)
{
    EQUAL(derating_after(300, 279, 8), 0);
    NEAR(derating_after(300, 273, 8), 0.09, 0.001);
    EXPECT(!reports());
    derating_after(300, 267, 8);
    EXPECT(reports());
}

TEST(an_engine_that_gives_next_to_nothing_is_off_or_not_wired)
{
    EQUAL(derating_after(300, 59, 8), 0);
    NEAR(derating_after(300, 63, 8), 0.79, 0.001);
}

TEST(a_derating_ends_at_once_when_the_engine_gives_more_as_asked)
{
    derating_after(300, 150, 8);
    respond(300, 300, 3);
    NEAR(NOW.derating, 0, 0.08);
    derating_after(300, 150, 8);
    respond(180, 180, 1);
    BETWEEN(NOW.derating, 0.4, 0.49);
}

TEST(one_that_is_not_put_to_the_test_is_forgotten_in_some_ten_minutes)
{
    derating_after(300, 150, 8);
    respond(100, 100, 600);
    NEAR(NOW.derating, 0.5 / exp(1), 0.01);
}

TEST(torque_that_was_not_asked_for_ends_none)
{
    derating_after(300, 150, 8);
    respond(100, 100, 2);
    respond(100, 250, 3);
    NEAR(NOW.derating, 0.5, 0.01);
}

static bool learns_nothing(void)
{
    respond(300, 150, 8);
    respond(-155, -55, 8);
    return NOW.derating == 0 && (NOW.engine_brake_derating == 0 || ticker.state.faults != 0);
}

TEST(nothing_is_learnt_with_the_clutch_open_under_the_driver_or_from_a_bad_signal)
{
    for (int cause = 0; cause < 5; cause++) {
        start_at(20, 3);
        tick();
        ticker.state.engaged = cause == 0 ? SG_NEUTRAL : 3;
        NOW.speed = cause == 1 ? 9 : 20;
        ticker.state.overridden = cause == 2;
        ticker.state.faults = cause == 3 ? SG_FAULT_LAST_COMMAND : 0;
        EQUAL(learns_nothing(), cause < 4);
    }
}

TEST(after_a_shift_the_engine_is_expected_to_rise_from_where_it_is)
{
    tick();
    ticker.state.engaged = SG_NEUTRAL;
    respond(300, 10, 1);
    EQUAL(ticker.state.response.expected, 10);
}

static double brake_derating_after(double asked, double given)
{
    derating_after(-55 - asked, -55 - given, 8);
    return NOW.engine_brake_derating;
}

TEST(an_engine_brake_is_learnt_in_the_same_way_but_is_no_fault)
{
    EQUAL(brake_derating_after(80, 80), 0);
    NEAR(brake_derating_after(80, 30), 0.7, 0.001);
    NEAR(brake_derating_after(20, 0), 1, 0.001);
    NEAR(brake_derating_after(20, -10), 1, 0.001);
    EQUAL(brake_derating_after(0, -20), 0);
    EXPECT(!reports() && NOW.derating == 0);
}

TEST(a_failed_engine_brake_is_believed_again_only_once_it_answers)
{
    brake_derating_after(100, 85);
    respond(-55, -55, 600);
    NEAR(NOW.engine_brake_derating, 0.15, 0.001);
    brake_derating_after(80, 0);
    respond(-55, -55, 600);
    NEAR(NOW.engine_brake_derating, 1, 0.001);
    respond(-155, -155, 8);
    BETWEEN(NOW.engine_brake_derating, 0.05, 0.08);
    respond(-55, -55, 600);
    BETWEEN(NOW.engine_brake_derating, 0.015, 0.03);
}

TEST(with_no_torque_signal_the_engine_brake_counts_as_failed)
{
    tick();
    ticker.state.faults = SG_FAULT_LAST_COMMAND;
    respond(-55, -55, 1);
    EQUAL(NOW.engine_brake_derating, 0);
    respond(-55, -55, 7);
    NEAR(NOW.engine_brake_derating, 1, 0.001);
}

TEST(an_engine_brake_is_not_judged_where_its_curve_has_faded)
{
    for (int faded = 0; faded < 2; faded++) {
        start_at(faded ? 10.5 : 10.75, 3); /* 20 and 30 N m */
        tick();
        respond(-75, -55, 8);
        NEAR(NOW.engine_brake_derating, !faded, 0.001);
    }
}

TEST(an_engine_that_is_to_give_all_it_has_is_asked_for_its_whole_curve)
{
    tick();
    sg_motion motion = sg_present_motion(&ticker.state);
    EQUAL(sg_probing_torque(&motion, 297, 3), 297);
    motion.derating = 1.0 / 3;
    EQUAL(sg_probing_torque(&motion, 190, 3), 190);
    EQUAL(sg_probing_torque(&motion, 195, 3), 245);
    EQUAL(sg_probing_torque(&motion, 200, 3), 300);
}

TEST(a_derated_vehicle_drives_on_without_asking_for_the_driver_and_notices_the_recovery)
{
    ticker.calibration.gear_is_given = 1;
    vehicle.derating = 0.6;
    vehicle.grade = climb(1.3);
    const record seen = drive(15);
    EXPECT(has_fault(SG_FAULT_DERATED) && !seen.take_over);
    NEAR(situation.derating, 0.6, 0.02);
    vehicle.derating = 0;
    drive(30);
    EXPECT(situation.derating < 0.45 && vehicle.speed > 19.5);
}
