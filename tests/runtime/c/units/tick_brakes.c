/* In third gear a N m is 10 N, and the engine adds 100 kg. It drags with 55 N m, and its brake has 100 more. The
 * retarder has 400 N, and 6 kW. The service brakes take 20 kJ/K, shed 20 W/K and 1 more for each m/s, and may reach
 * 220 deg C. */
#include "bench.h"
#include "tick-tick.h"

/* A tick at 20 m/s, with the engine brake allowed and the engine at this torque. */
static void read_torque(double torque)
{
    start_at(20, 3);
    ticker.calibration.may_engine_brake = 1;
    signals.torque = torque;
    tick();
}

static sg_request blended_in(int gear, double brake)
{
    const sg_motion motion = sg_present_motion(&ticker.state);
    sg_request blend = {.torque = 7, .brake = brake};
    sg_blend_brakes(&blend, &ticker.state, &motion, gear);
    return blend;
}

static bool asks_for_the_engine_brake(void)
{
    return blended_in(3, 600).torque < -55;
}

/* Blending */

TEST(the_engine_brake_is_asked_first_and_up_to_its_curve)
{
    read_torque(-55);
    EQUAL(blended_in(3, 600).torque, -55 - 60);
    EQUAL(blended_in(3, 0.5).torque, -55.05);
    EQUAL(blended_in(3, 3000).torque, -55 - 100);
    EQUAL(blended_in(3, 0).torque, 7);
}

TEST(the_service_brakes_give_all_that_the_torque_signal_does_not_show)
{
    read_torque(-55);
    EQUAL(blended_in(3, 600).brake, 600);
    read_torque(20);
    EQUAL(blended_in(3, 600).brake, 600);
    read_torque(-155);
    EQUAL(blended_in(3, 3000).brake, 2000);
}

TEST(they_let_go_ahead_of_an_engine_brake_that_is_building_up_by_the_ratio_of_the_lags)
{
    read_torque(-95);
    EQUAL(blended_in(3, 600).brake, 600 - 400 - 0.75 * 200);
}

TEST(but_count_on_no_more_than_it_has_already_given_or_than_it_is_known_to_have)
{
    read_torque(-65);
    EQUAL(blended_in(3, 600).brake, 600 - 100 - 0.75 * 100);
    read_torque(-95);
    ticker.state.now.engine_brake_derating = 0.6;
    EQUAL(blended_in(3, 600).brake, 200);
    EQUAL(blended_in(3, 600).torque, -115);
}

TEST(a_trifle_is_not_left_to_the_pads)
{
    read_torque(-155);
    EQUAL(blended_in(3, 1009).brake, 0);
    EQUAL(blended_in(3, 1011).brake, 11);
}

TEST(the_engine_brake_is_left_alone_if_it_is_switched_off_or_cannot_be_watched)
{
    read_torque(-55);
    EXPECT(asks_for_the_engine_brake());
    ticker.state.faults = SG_FAULT_SPEED;
    EXPECT(!asks_for_the_engine_brake());
    ticker.state.faults = SG_FAULT_LAST_COMMAND;
    EXPECT(!asks_for_the_engine_brake());
    ticker.state.faults = 0;
    ticker.state.now.calibration.may_engine_brake = 0;
    EXPECT(!asks_for_the_engine_brake());
}

TEST(it_is_not_asked_for_with_the_clutch_open_and_fades_towards_idle)
{
    read_torque(-55);
    EQUAL(blended_in(SG_NEUTRAL, 600).torque, 7);
    ticker.state.now.speed = 9;
    EQUAL(blended_in(3, 600).torque, 7);
    ticker.state.now.speed = 10.0125;
    EQUAL(blended_in(3, 600).torque, -55.5);
}

TEST(at_a_crawl_it_is_only_for_a_descent)
{
    read_torque(-55);
    ticker.state.now.speed = 5.1;
    EQUAL(blended_in(1, 400).torque, -65);
    ticker.state.now.speed = 4.9;
    EQUAL(blended_in(1, 400).torque, -55);
    ticker.state.now.force = 0;
    EQUAL(blended_in(1, 400).torque, -55);
    ticker.state.now.force = -0.5;
    EQUAL(blended_in(1, 400).torque, -65);
}

TEST(the_retarder_takes_its_share_of_the_rest_within_its_torque_and_its_power)
{
    read_torque(-155);
    EQUAL(blended_in(3, 1200).retarder, 200);
    EQUAL(blended_in(3, 3000).retarder, 300);
    ticker.state.now.speed = 10;
    EQUAL(blended_in(SG_NEUTRAL, 3000).retarder, 400);
    ticker.state.now.speed = 1;
    EQUAL(blended_in(SG_NEUTRAL, 3000).retarder, 0);
}

TEST(the_retarder_has_no_part_in_holding_a_vehicle_at_rest)
{
    start_at(0, 1);
    step();
    EXPECT(request.brake > 0 && request.retarder == 0);
}

static record descend(double engine_brake)
{
    start_at(20, 3);
    ticker.calibration.may_engine_brake = ticker.calibration.gear_is_given = 1;
    vehicle.engine_brake = engine_brake;
    vehicle.grade = climb(-1.2);
    drive(25);
    return drive(5);
}

TEST(a_descent_is_held_by_the_engine_alone_or_by_the_brakes_if_it_does_not_answer)
{
    record seen = descend(1);
    EQUAL(seen.most_brake, 0);
    NEAR(seen.top_speed, 21.5, 0.1);
    seen = descend(0);
    NEAR(request.brake, 1200 - 550, 20);
    NEAR(seen.top_speed, 21.5, 0.1);
    EXPECT(seen.faults == 0 && !seen.take_over);
}

TEST(an_engine_brake_that_is_on_fades_with_the_jerk_when_its_cause_has_gone)
{
    descend(1);
    const double torque = request.torque;
    set_speed = 30;
    drive(0.3);
    BETWEEN(request.torque, torque + 10, torque + 45);
}

TEST(an_emergency_keeps_the_engine_brake_and_leaves_out_the_retarder)
{
    descend(1);
    const double torque = request.torque;
    lead(12, 0);
    EXPECT(SECONDS_UNTIL(request.mode == SG_MODE_EMERGENCY, 1) < 1);
    EXPECT(request.torque <= torque + 1 && torque < -100 && request.retarder == 0);
}

/* Handing over for a shift */

TEST(a_shift_waits_until_the_service_brakes_have_taken_over)
{
    read_torque(-55 - 21);
    ticker.state.request.gear = 3;
    EQUAL(sg_hand_over_for(&ticker.state, 4), 3);
    EQUAL(blended_in(3, 600).torque, -55);
    EQUAL(blended_in(3, 600).brake, 600 - 0.25 * 210);
    ticker.state.now.torque = -55 - 19;
    EQUAL(sg_hand_over_for(&ticker.state, 4), 4);
    EXPECT(!asks_for_the_engine_brake());
}

static bool hands_over_for(int gear)
{
    return sg_hand_over_for(&ticker.state, gear) != gear || !asks_for_the_engine_brake();
}

static void brake_in_third(void)
{
    read_torque(-155);
    ticker.state.request.gear = 3;
}

TEST(nothing_is_handed_over_with_no_shift_to_make_or_before_the_gearbox_would_make_it)
{
    brake_in_third();
    EXPECT(!hands_over_for(3) && hands_over_for(4));
    ticker.state.now.since_shift = 1;
    EXPECT(!hands_over_for(4));
}

TEST(a_shift_does_not_wait_for_the_drivers_engine_brake)
{
    brake_in_third();
    ticker.state.overridden = true;
    EQUAL(sg_hand_over_for(&ticker.state, 4), 4);
    brake_in_third();
    ticker.state.now.calibration.may_engine_brake = 0;
    EQUAL(sg_hand_over_for(&ticker.state, 4), 4);
}

TEST(a_gearbox_that_ignores_the_request_goes_on_getting_it_and_the_engine_brake_comes_back)
{
    brake_in_third();
    ticker.state.request.gear = 4;
    ticker.state.ignored_s = 0.9;
    EQUAL(sg_hand_over_for(&ticker.state, 4), 4);
    EXPECT(!asks_for_the_engine_brake());
    ticker.state.ignored_s = 1.1;
    EXPECT(!hands_over_for(4));
}

/* Heat */

static void keep_braking(double brake, double retarder, double seconds)
{
    ticker.state.request = (sg_request){.brake = brake, .retarder = retarder};
    for (long i = lround(seconds / TICK); i > 0; i--) {
        ticker.state.faults = 0;
        sg_watch_brakes(&ticker.state);
    }
}

#define TEMPERATURE (ticker.state.now.brake_temperature)

TEST(the_brakes_start_at_20_degrees_and_warm_by_their_work_without_the_retarders)
{
    tick();
    EQUAL(situation.brake_temperature, 20);
    keep_braking(1300, 300, 5);
    NEAR(TEMPERATURE, 20 + 1000 * 100 / 20000.0, 0.05);
}

TEST(they_cool_with_a_time_constant_that_is_shorter_at_speed)
{
    tick();
    ticker.state.brake_warmth = 100;
    keep_braking(0, 0, 500);
    NEAR(TEMPERATURE, 20 + 100 / exp(1), 0.1);
}

static bool warns(void)
{
    return sg_fault_is_set(&ticker.state, SG_FAULT_HOT_BRAKES);
}

TEST(above_their_limit_the_driver_is_warned_until_they_have_cooled_by_a_tenth)
{
    const double warmths[] = {199, 201, 181, 179, 199};
    tick();
    for (int i = 0; i < 5; i++) {
        ticker.state.brake_warmth = warmths[i];
        keep_braking(0, 0, TICK);
        EQUAL(warns(), i == 1 || i == 2);
    }
    ticker.state.brake_warmth = 210;
    EXPECT(drive(1).take_over && has_fault(SG_FAULT_HOT_BRAKES));
}

static void driver_brakes(void)
{
    signals.overridden = 1;
    signals.speed = 20 - 0.5 * time_s;
    signals.torque = 0;
}

TEST(the_drivers_braking_warms_them_too_by_the_speed_that_is_lost)
{
    fault = driver_brakes;
    drive(20);
    NEAR(situation.brake_temperature - 20, 1000 * (20 * 20 - 10 * 10) / 2 / 20000.0, 1.5);
}

TEST(a_push_that_the_model_lacks_does_not_make_them_colder_than_the_air)
{
    tick();
    ticker.state.overridden = true;
    ticker.state.motion.surplus = 1;
    keep_braking(0, 0, 1);
    EQUAL(TEMPERATURE, 20);
}
