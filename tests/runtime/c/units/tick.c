#include "bench.h"

TEST(a_new_ticker_holds_its_speed_without_a_plan_and_says_so)
{
    const record seen = drive(2);
    NEAR(vehicle.speed, 20, 0.01);
    EXPECT(seen.modes == 1 << SG_MODE_NO_PLAN && seen.faults == 0 && seen.most_brake == 0 && !seen.take_over);
}
