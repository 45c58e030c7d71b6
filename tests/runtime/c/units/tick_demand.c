#include "unit.h"

#include "tick-demand.c"

static sg_cruise_plan given;

/* Made 0.7 s ago, so that it is 0.4 of the way through stage 1. */
static void give_plan(double speed, double acceleration)
{
    given = (sg_cruise_plan){.ticks = state.now.ticks - 7, .wanted_speed = 18};
    for (int k = 0; k <= SG_HORIZON; k++) {
        given.course.speed[k] = speed + acceleration * (0.5 * k - 0.7);
        given.ceiling[k] = 70;
    }
    for (int k = 0; k < SG_HORIZON; k++) {
        given.acceleration[k] = acceleration;
        given.gear[k] = 3;
    }
}

static sg_demand demand(void)
{
    return sg_current_demand(&state, &given);
}

static bool follows_the_plan(void)
{
    return demand().mode != SG_MODE_NO_PLAN;
}

TEST(a_plan_is_followed_for_4_s)
{
    give_plan(20, 0);
    given.ticks = 1000 - 39;
    EXPECT(follows_the_plan());
    given.ticks = 1000 - 41;
    EXPECT(!follows_the_plan());
    given.ticks = 1001;
    EXPECT(!follows_the_plan());
    EQUAL(sg_current_demand(&state, NULL).mode, SG_MODE_NO_PLAN);
}

TEST(a_plan_of_tick_zero_is_none_and_the_count_of_ticks_may_wrap)
{
    give_plan(20, 0);
    state.now.ticks = 5;
    given.ticks = 0;
    EXPECT(!follows_the_plan());
    given.ticks = UINT32_MAX;
    EXPECT(follows_the_plan());
}

TEST(every_age_falls_on_a_stage)
{
    EXPECT(stage_at(-1) == 0 && stage_at(1.2) == 2 && stage_at(100) == SG_HORIZON - 1);
}

TEST(a_plan_is_dropped_if_anything_read_of_it_is_out_of_range)
{
    const struct {
        double *field, low, high;
    } ranges[] = {{&given.course.speed[1], 0, 240},    {&given.course.speed[2], 0, 240}, {&given.ceiling[1], 0, 240},
                  {&given.ceiling[2], 0, 240},         {&given.wanted_speed, 0, 240},    {&given.grade[1], -1, 1},
                  {&given.acceleration[1], -100, 100}, {&given.stop_distance, -1e7, 1e7}};
    for (int i = 0; i < 8; i++) {
        const double values[] = {NAN, ranges[i].low - 0.01, ranges[i].high + 0.01, ranges[i].low + 0.01,
                                 ranges[i].high - 0.01};
        for (int j = 0; j < 5; j++) {
            give_plan(20, 0);
            *ranges[i].field = values[j];
            EQUAL(follows_the_plan(), j >= 3);
        }
    }
    given.gear[0] = 5;
    EXPECT(!follows_the_plan());
}

TEST(the_plans_acceleration_has_feedback_on_half_a_metre_a_second_at_most)
{
    give_plan(20.2, 0.4);
    EQUAL(demand().drive, 0.4 + 0.6 * 0.2);
    EXPECT(demand().mode == SG_MODE_PLAN && demand().limit > 10);
    give_plan(22, 0.4);
    EQUAL(demand().drive, 0.4 + 0.6 * 0.5);
    give_plan(18, 0.4);
    EQUAL(demand().drive, 0.4 - 0.6 * 0.5);
    give_plan(22, 1.5);
    EQUAL(demand().drive, 1.6);
}

TEST(only_a_stage_that_brakes_may_use_the_brake)
{
    give_plan(20, -1);
    EXPECT(demand().limit > 10);
    given.action[1] = SG_ACTION_BRAKE;
    EQUAL(demand().limit, -1);
}

TEST(a_later_stages_shift_waits_for_0_6_of_a_stage)
{
    give_plan(20, 0);
    given.gear[1] = 4;
    EQUAL(demand().gear, 3);
    given.ticks -= 2;
    EQUAL(demand().gear, 4);
    given.gear[1] = 5;
    EXPECT(!follows_the_plan());
}

TEST(a_plan_that_comes_to_rest_or_waits_there_brakes)
{
    give_plan(0, 0);
    state.now.speed = 0;
    given.action[1] = SG_ACTION_COAST;
    EXPECT(demand().drive == -0.15 && demand().limit == -0.15);
    given.action[1] = SG_ACTION_DRIVE;
    given.course.speed[1] = 0.04;
    EXPECT(demand().drive == -0.15 && demand().limit == -0.15);
}

TEST(a_plan_that_drives_at_rest_starts_even_if_its_torque_takes_stages_to_build)
{
    give_plan(0, 0);
    state.now.speed = 0;
    EXPECT(demand().drive == 0.15 && demand().limit > 10);
    given.acceleration[1] = 1;
    EQUAL(demand().drive, 1);
}

TEST(a_planned_cut_off_gets_no_feedback_except_in_neutral_or_at_a_crawl)
{
    give_plan(20.5, 0);
    given.action[1] = SG_ACTION_COAST;
    EQUAL(demand().drive, -0.5);
    state.now.speed = 1.9;
    EQUAL(demand().drive, 0.3);
    state.now.speed = 2.1;
    EQUAL(demand().drive, 0); /* the clutch is open */
    state.now.speed = 20;
    given.gear[1] = 0;
    EQUAL(demand().drive, 0.3);
}

static double limit_under(double ceiling, double next)
{
    give_plan(20, 0);
    given.ceiling[1] = ceiling;
    given.ceiling[2] = next;
    return demand().limit;
}

TEST(the_speed_eases_under_the_ceiling_and_falls_with_it)
{
    EQUAL(limit_under(20, 20.5), 0.2 + 0.05);
    EQUAL(limit_under(15, 15), -0.56);
    EQUAL(limit_under(20.5, 20), -1 + 0.3 + 0.05);
    EQUAL(demand().mode, SG_MODE_LIMITING);
}

TEST(without_a_plan_it_cruises_and_brakes_only_above_the_band)
{
    given.ticks = 0;
    state.now.speed = 19.5;
    EXPECT(demand().gear == SG_ANY_GEAR);
    EQUAL(demand().drive, 0.6 * 0.5);
    EQUAL(demand().limit, 0.6 * (21.5 - 19.5));
    state.now.speed = 30;
    EQUAL(demand().limit, -0.56);
}

/* Returns the demand at 18.5 m/s, after a plan that wanted 18 under a set speed of 20. */
static double drive_after_the_last_plan(double set_speed, bool overridden)
{
    reset();
    give_plan(20, 0);
    given.grade[1] = 0.03;
    given.stop_distance = 400;
    given.odometer = 777;
    given.has_stop = 1;
    demand();
    state.now.speed = 18.5;
    state.now.set_speed = set_speed;
    state.overridden = overridden;
    return sg_current_demand(&state, NULL).drive;
}

TEST(the_last_plans_road_stands_until_the_driver_acts)
{
    const struct sg_private_preview *preview = &state.preview;
    EQUAL(drive_after_the_last_plan(20.09, false), 0.6 * -0.5);
    EXPECT(preview->has_stop && preview->stop_distance == 400 && preview->odometer == 777 && preview->grade == 0.03);
    EQUAL(drive_after_the_last_plan(19, false), 0.6 * 0.5);
    EXPECT(drive_after_the_last_plan(20.11, false) > 0 && preview->has_stop);
    EXPECT(drive_after_the_last_plan(20, true) > 0 && !preview->has_stop);
}

TEST(no_stop_line_is_made_up)
{
    sg_current_demand(&state, NULL);
    EXPECT(!state.preview.has_stop);
}

TEST(a_plan_above_3_cm_a_second_neither_stands_nor_starts)
{
    give_plan(0.04, 0);
    state.now.speed = 0.04;
    EXPECT(demand().drive == 0 && demand().limit > 10);
}

TEST(without_a_plan_the_wanted_speed_is_the_lower_of_the_roads_and_the_set_one)
{
    state.preview = (struct sg_private_preview){.wanted_speed = 25, .set_speed = 20};
    EQUAL(sg_current_demand(&state, NULL).drive, 0);
    state.preview.wanted_speed = 0.5;
    EQUAL(sg_current_demand(&state, NULL).drive, -0.56);
}

static bool keeps_its_gear(void)
{
    return demand().gear == state.now.gear;
}

TEST(a_plan_does_not_undo_a_shift_that_began_after_it_was_made)
{
    give_plan(20, 0);
    state.now.gear = 4;
    /* A shift in the plan's own tick is now 0.8 s old, and one in the next tick 0.7 s. */
    EQUAL(edge(keeps_its_gear, &state.now.since_shift, 0.7, 0.8), 0.75);
}
