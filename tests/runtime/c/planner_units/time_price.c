#include "planner-time_price.h"
#include "situation.h"

static double price(void)
{
    return sg_price_of_time(&planner.state.time_price, &now, CRUISING);
}

/* Plans at this speed, whatever they say. */
static void hold(double speed, int seconds)
{
    now.speed = speed;
    for (int i = 0; i < seconds; i++) {
        const sg_view view = view_of_road();
        sg_update_time_price(&planner.state.time_price, &view, now.has_leader);
        now.odometer += (uint32_t)lround(1000 * speed);
        now.ticks += 20;
    }
}

TEST(at_the_price_of_time_the_wanted_speed_is_the_cheapest_for_each_metre)
{
    double best = 0, least = INFINITY;
    for (double speed = 18; speed < 28; speed += 0.1) {
        const double cost = (sg_steady_fuel(&now, speed) + price()) / speed;
        best = cost < least ? speed : best;
        least = fmin(cost, least);
    }
    NEAR(best, CRUISING, 0.3);
}

TEST(driving_a_tenth_slower_for_100_s_is_10_s_late_and_raises_the_price_a_little)
{
    const double on_time = price();
    hold(CRUISING, 300);
    hold(0.9 * CRUISING, 100);
    NEAR(planner.state.time_price.late_s, 10, 0.5);
    BETWEEN(price() / on_time, 1.05, 1.3);
}

TEST(the_same_delay_is_a_tenth_of_a_trip_that_has_just_begun_and_raises_the_price_much)
{
    const double on_time = price();
    hold(CRUISING, 1);
    hold(0.9 * CRUISING, 100);
    BETWEEN(price() / on_time, 3, 10);
}

TEST(being_early_lowers_the_price_and_no_delay_makes_it_boundless)
{
    const double on_time = price();
    hold(CRUISING, 1);
    hold(1.05 * CRUISING, 300);
    BETWEEN(price() / on_time, 0.1, 0.8);
    hold(0.5 * CRUISING, 3000);
    BETWEEN(price() / on_time, 3, 10);
}

TEST(time_lost_behind_a_leader_or_to_the_driver_does_not_count)
{
    lead_at(50, 15, 0);
    hold(15, 100);
    now.has_leader = 0;
    now.mode = SG_MODE_DRIVER;
    hold(15, 100);
    EQUAL(planner.state.time_price.late_s, 0);
}
