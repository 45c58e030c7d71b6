/* But for an emergency the check is meant never to act, so it is handed requests that no tick should make. */
#include "bench.h"
#include "tick-tick.h"

static sg_request checked(double torque, double brake, int gear, int mode)
{
    sg_request asked = {.torque = torque, .brake = brake, .gear = gear, .mode = mode};
    sg_check_request(&asked, &situation);
    return asked;
}

static int checked_gear(int gear)
{
    return checked(0, 0, gear, SG_MODE_PLAN).gear;
}

static bool brakes_fully(sg_request result)
{
    return result.brake == 8000 && result.torque == -55;
}

TEST(a_sound_request_passes_unchanged)
{
    start_at(5, 2);
    tick();
    for (int gear = 0; gear <= 4; gear++) {
        const sg_request result = checked(120, 2000 * gear, gear, SG_MODE_PLAN);
        EXPECT(result.torque == 120 && result.brake == 2000 * gear && result.gear == gear);
    }
}

TEST(a_gear_that_does_not_exist_gives_way_to_the_present_one)
{
    tick();
    EQUAL(checked_gear(-1), 3);
    EQUAL(checked_gear(5), 3);
}

static bool allows_second_gear(void)
{
    return checked_gear(2) == 2;
}

TEST(a_gear_is_refused_just_short_of_the_engines_top_speed_and_at_an_unknown_speed)
{
    tick();
    BETWEEN(edge(allows_second_gear, &situation.speed, 10, 30), 19.5, 19.95);
    situation.speed = NAN;
    EQUAL(checked_gear(2), 3);
}

TEST(an_emergency_gets_all_of_the_brake_and_no_fuel)
{
    EXPECT(brakes_fully(checked(100, 0, 3, SG_MODE_EMERGENCY)));
}

TEST(an_impossible_brake_force_fails_to_full_braking)
{
    EXPECT(brakes_fully(checked(100, NAN, 3, SG_MODE_PLAN)));
    EXPECT(brakes_fully(checked(100, -1, 3, SG_MODE_PLAN)));
    EXPECT(brakes_fully(checked(100, 8001, 3, SG_MODE_PLAN)));
}

TEST(torque_stays_within_the_engines_range_and_fails_to_the_least)
{
    EQUAL(checked(301, 0, 3, SG_MODE_PLAN).torque, 300);
    EQUAL(checked(-56, 0, 3, SG_MODE_PLAN).torque, -55);
    EQUAL(checked(NAN, 0, 3, SG_MODE_PLAN).torque, -55);
}

TEST(only_an_engine_brake_that_may_be_used_takes_the_torque_below_the_drag_curve)
{
    ticker.calibration.may_engine_brake = 1;
    tick();
    EQUAL(checked(-156, 0, 3, SG_MODE_PLAN).torque, -155);
    EQUAL(checked(-100, 0, 3, SG_MODE_EMERGENCY).torque, -100);
}

static double checked_retarder(double retarder, int mode)
{
    sg_request asked = {.brake = 300, .gear = 3, .mode = mode, .retarder = retarder};
    sg_check_request(&asked, &situation);
    return asked.retarder;
}

TEST(the_retarders_share_lies_within_the_brake_and_is_none_in_an_emergency)
{
    EQUAL(checked_retarder(200, SG_MODE_PLAN), 200);
    EQUAL(checked_retarder(400, SG_MODE_PLAN), 300);
    EQUAL(checked_retarder(NAN, SG_MODE_PLAN), 0);
    EQUAL(checked_retarder(200, SG_MODE_EMERGENCY), 0);
}
