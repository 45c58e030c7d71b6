#include "planner-baseline.h"
#include "situation.h"

/* m/s after so many metres of one grade. */
static double after(double metres, double speed, double grade)
{
    const sg_view view = view_of_road();
    sg_motion motion = sg_motion_of(&now, speed, sg_road_load(now.mass, grade));
    for (double at = 10; at <= metres; at += 10) {
        const sg_place place = sg_place_at(&view, at);
        motion.speed = sg_baseline_speed(&view, &motion, &place, 10);
    }
    return motion.speed;
}

TEST(the_baseline_reaches_and_holds_the_wanted_speed)
{
    NEAR(after(2000, 5, 0), CRUISING, 0.01);
    NEAR(after(500, CRUISING, 0.01), CRUISING, 0.01);
}

TEST(on_a_long_climb_it_settles_where_its_350_kw_carry_the_load)
{
    const double speed = after(5000, CRUISING, 0.06);
    BETWEEN(speed * (now.mass * 9.81 * 0.066 + 4.33 * speed * speed), 290e3, 350e3);
}

TEST(downhill_it_coasts_to_the_top_of_the_band)
{
    NEAR(after(1000, CRUISING, -0.04), CRUISING + 1.39, 0.06);
}

TEST(it_meets_a_lower_limit_at_the_sign)
{
    road_from(600, 15, 0);
    NEAR(after(590, CRUISING, 0), 15.3, 0.2);
}
