#include "bench.h"
#include "tick-tick.h"

/* ISO 15622, in m/s^2 and m/s^3. */
static const struct {
    double speed, braking, acceleration, jerk;
} iso[] = {{5, 5, 4, 5}, {9.5, 4.55, 3.4, 4.25}, {12.5, 4.25, 3, 3.75}, {20, 3.5, 2, 2.5}, {35, 3.5, 2, 2.5}};

static void roll_at(double speed)
{
    start_at(speed, SG_NEUTRAL);
    tick();
}

/* m/s^2 that are asked for in the tick after one that asked for `last`. */
static double after(double last, double target, double least_braking)
{
    ticker.state.acceleration = last;
    return sg_smooth_acceleration(&ticker.state, target, least_braking);
}

static double jerk_from(double last, double target)
{
    return (after(last, target, 0) - last) / TICK;
}

static double settled(double target, double least_braking)
{
    double acceleration = 0;
    for (double t = 0; t < 5; t += TICK) {
        acceleration = after(acceleration, target, least_braking);
    }
    return acceleration;
}

TEST(an_ordinary_target_is_met)
{
    roll_at(20);
    EQUAL(settled(1, 0), 1);
    EQUAL(settled(-2, 0), -2);
}

TEST(any_other_is_held_a_little_within_the_limits_of_iso_15622)
{
    for (int i = 0; i < COUNT(iso); i++) {
        roll_at(iso[i].speed);
        BETWEEN(-settled(-10, 0) / iso[i].braking, 0.8, 0.97);
        BETWEEN(settled(10, 0) / iso[i].acceleration, 0.8, 0.97);
        BETWEEN(-jerk_from(0, -10) / iso[i].jerk, 0.8, 0.97);
    }
}

TEST(up_to_comfortable_braking_the_jerk_is_as_calibrated)
{
    ticker.calibration.jerk = 0.7;
    tick();
    EQUAL(jerk_from(0, 1.5), 0.7);
    EQUAL(jerk_from(1.5, 0), -0.7);
    EQUAL(jerk_from(0, -ticker.calibration.comfort_braking), -0.7);
}

TEST(firmer_braking_builds_up_faster_and_lets_go_as_fast)
{
    roll_at(5);
    const double firm = -ticker.calibration.comfort_braking - 0.4;
    BETWEEN(-jerk_from(0, firm) / ticker.calibration.jerk, 1.6, 2.5);
    EQUAL(jerk_from(firm, 0), -jerk_from(0, firm));
}

TEST(braking_tapers_so_that_the_last_of_the_speed_dies_away_in_under_a_second)
{
    for (double speed = 0.5; speed < 3; speed *= 2) {
        roll_at(speed);
        BETWEEN(speed / (-settled(-10, 0) - SG_FINAL_BRAKING), 0.6, 1);
    }
}

TEST(the_taper_gives_way_to_braking_that_is_needed)
{
    roll_at(0.5);
    EQUAL(settled(-3, 2), -2);
    EQUAL(settled(-1.5, 2), -1.5);
}

TEST(a_firm_stop_ends_softly_even_through_the_brakes_lag)
{
    start_at(6, 2);
    ticker.calibration.comfort_braking = 3;
    set_speed = 0;
    BETWEEN(SECONDS_UNTIL(vehicle.speed < 0.03, 10), 2, 5);
    BETWEEN(vehicle.brake / vehicle.mass, 0.1, 0.3);
}

TEST(the_taper_leads_by_the_brakes_lag_but_never_lets_go)
{
    roll_at(1 - 2 * BRAKE_LAG);
    const double when_the_brake_has_answered = settled(-10, 0);
    roll_at(1);
    ticker.state.motion.acceleration = -2;
    NEAR(settled(-10, 0), when_the_brake_has_answered, 0.02);
    roll_at(0.1);
    ticker.state.motion.acceleration = -2;
    EQUAL(settled(-10, 0), -SG_FINAL_BRAKING);
}
