#include "bench.h"
#include "tick-tick.h"

static void lose_torque(void)
{
    signals.torque = NAN;
}

static void lose_torque_under_the_drivers_foot(void)
{
    lose_torque();
    signals.overridden = 1;
}

TEST(a_new_ticker_holds_its_speed_without_a_plan_and_says_so)
{
    const record seen = drive(2);
    NEAR(vehicle.speed, 20, 0.01);
    EXPECT(seen.modes == 1 << SG_MODE_NO_PLAN && seen.faults == 0 && seen.most_brake == 0 && !seen.take_over);
}

TEST(initialising_forgets_the_past_and_sets_the_designs_calibration_with_the_given_period)
{
    ticker.calibration.time_gap = 5;
    lead(10, 0);
    drive(0.5);
    sg_ticker_init(&ticker, 0.02);
    ahead.exists = false;
    step();
    EXPECT(situation.ticks == 1 && !situation.has_leader && request.faults == 0 && request.brake == 0);
    EQUAL(situation.calibration.tick_s, 0.02);
    EQUAL(situation.calibration.time_gap, 2);
}

TEST(a_slower_leader_is_followed_and_the_situation_says_who_decides)
{
    lead(40, 15);
    drive(1);
    EXPECT(situation.has_leader && request.brake > 0 && request.mode != SG_MODE_EMERGENCY);
    EQUAL(situation.mode, SG_MODE_NO_PLAN);
}

TEST(an_obstacle_gets_all_of_the_brake)
{
    lead(40, 0);
    drive(0.3);
    EXPECT(request.brake == 8000 && request.mode == SG_MODE_EMERGENCY && situation.mode == SG_MODE_EMERGENCY);
}

TEST(a_lasting_fault_is_reported_and_asks_for_the_driver_unless_the_driver_is_there)
{
    fault = lose_torque;
    drive(1);
    EXPECT(request.faults == SG_FAULT_LAST_COMMAND && request.take_over == 1);
    fault = lose_torque_under_the_drivers_foot;
    step();
    EXPECT(request.faults == SG_FAULT_LAST_COMMAND && request.take_over == 0);
}

TEST(the_situation_has_the_grade_of_the_plan)
{
    planned.ticks = 1;
    planned.grade[0] = 0.04;
    step();
    EQUAL(situation.grade, 0.04);
}

TEST(the_situation_says_whether_the_gearbox_shifts)
{
    tick();
    EQUAL(situation.shifting, 0);
    signals.shifting = 1;
    tick();
    EQUAL(situation.shifting, 1);
}

TEST(a_ticker_hears_the_message_of_the_vehicle_ahead)
{
    uint8_t data[SG_MESSAGE_BYTES];
    lead(60, 20);
    drive(1);
    planned.ticks = situation.ticks;
    ramp(planned.course.speed, 20, 0);
    ramp(planned.ceiling, 25, 0);
    planned.gear[0] = 3;
    step();
    sg_receive(&ticker, data, sg_message(&ticker, &planned, data), NULL, 0);
    step();
    EXPECT(situation.lead_plan.trust > 0);
}

TEST(a_lag_decays_as_a_continuous_one_does_and_never_overshoots)
{
    tick();
    for (double lag = 0.15; lag < 20; lag *= 3) {
        NEAR(sg_lag_share(&ticker.state, lag) / (1 - exp(-TICK / lag)), 1, 0.02);
    }
    EQUAL(sg_lag_share(&ticker.state, TICK / 10), 1);
    EQUAL(sg_lag_share(&ticker.state, 0), 1);
}

TEST(a_timer_counts_while_its_condition_holds_and_stops_long_after)
{
    tick();
    EQUAL(sg_timer(&ticker.state, 3, true), 3 + TICK);
    EQUAL(sg_timer(&ticker.state, 3, false), 0);
    EQUAL(sg_timer(&ticker.state, SG_LONG_AGO_S, true), SG_LONG_AGO_S);
}

TEST(one_frame_confirms_nothing_at_any_period_and_a_second_frame_soon_does)
{
    const double periods[] = {0.01, 0.02, 0.05, 0.1, 0.2};
    for (int i = 0; i < COUNT(periods); i++) {
        ticker.calibration.tick_s = periods[i];
        ticker.calibration.confirm_time = 0.125;
        tick();
        double timer = sg_timer(&ticker.state, 0, true), since_first_s = 0;
        for (; !sg_is_confirmed(&ticker.state, timer) && since_first_s < 1; since_first_s += periods[i]) {
            timer = sg_timer(&ticker.state, timer, true);
        }
        BETWEEN(since_first_s, 0.125, 0.125 + periods[i]);
    }
}

TEST(a_sample_is_news_if_it_differs_from_the_last_or_is_not_a_number)
{
    sg_history history = {0, 0};
    tick();
    EXPECT(sg_note_sample(&ticker.state, &history, 7));
    EXPECT(!sg_note_sample(&ticker.state, &history, 7));
    EXPECT(sg_note_sample(&ticker.state, &history, 7.001));
    EXPECT(sg_note_sample(&ticker.state, &history, NAN));
    EXPECT(sg_note_sample(&ticker.state, &history, NAN));
}

static void repeat(sg_history *history, double sample, double seconds)
{
    for (long i = lround(seconds / TICK); i >= 0; i--) {
        sg_note_sample(&ticker.state, history, sample);
    }
}

TEST(a_wrong_signal_is_called_frozen_if_it_has_long_stood_still_and_else_contradictory)
{
    sg_history history = {0, 0};
    tick();
    repeat(&history, 7, SG_STALE_S - 0.1);
    EXPECT(!sg_is_stale(&history));
    EQUAL(sg_implausible(SG_FAULT_SPEED, &history), SG_FAULT_SPEED | SG_FAULT_CONTRADICTORY);
    repeat(&history, 8, SG_STALE_S + 0.1);
    EXPECT(sg_is_stale(&history));
    EQUAL(sg_implausible(SG_FAULT_SPEED, &history), SG_FAULT_SPEED | SG_FAULT_FROZEN);
    repeat(&history, 9, 0);
    EXPECT(!sg_is_stale(&history));
}

TEST(one_fault_is_not_taken_for_another)
{
    fault = lose_torque;
    step();
    EXPECT(sg_fault_is_set(&ticker.state, SG_FAULT_LAST_COMMAND) && !sg_fault_is_set(&ticker.state, SG_FAULT_SPEED));
}

TEST(when_the_cause_of_an_emergency_has_gone_the_brake_lets_go_at_once)
{
    start_at(30, 3);
    drive(0.5);
    lead(25, 10);
    drive(0.4);
    EQUAL(request.mode, SG_MODE_EMERGENCY);
    ahead.exists = false;
    BETWEEN(SECONDS_UNTIL(request.mode != SG_MODE_EMERGENCY, 2), 0, 1);
    EQUAL(drive(2).most_brake, 0);
}

TEST(a_start_and_a_stop_keep_to_comfort_while_the_clutch_slips)
{
    start_at(0, 1);
    set_speed = 2;
    BETWEEN(drive(6).most_acceleration, 0.5, 1.1 * ticker.calibration.comfort_acceleration);
    set_speed = 0;
    BETWEEN(-drive(5).least_acceleration, 0.5, 1.1 * ticker.calibration.comfort_braking);
    EQUAL(vehicle.speed, 0);
}
