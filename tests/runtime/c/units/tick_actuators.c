#include "unit.h"

#include "tick-actuators.c"

/* At 30 m/s in gear 3, the shift rule wants gear 4. */
static int gear_for(int planned, double speed, double target, double limit)
{
    state.now.speed = speed;
    const sg_motion motion = sg_present_motion(&state);
    const sg_demand demand = {target, limit, planned, SG_MODE_PLAN};
    return choose_gear(&state, &demand, &motion, target);
}

TEST(the_plan_chooses_the_gear_and_the_rule_does_without_one_or_under_the_driver)
{
    EQUAL(gear_for(3, 30, 0.1, SG_NO_LIMIT), 3);
    EQUAL(gear_for(SG_ANY_GEAR, 30, 0, SG_NO_LIMIT), 4);
    state.overridden = true;
    EQUAL(gear_for(3, 30, 0, SG_NO_LIMIT), 4);
    EQUAL(gear_for(0, 30, 0, SG_NO_LIMIT), 4);
}

TEST(the_rule_replaces_a_gear_that_nears_overspeed_or_would_stall)
{
    EQUAL(gear_for(3, 38.3, 0, SG_NO_LIMIT), 3);
    EQUAL(gear_for(3, 38.5, 0, SG_NO_LIMIT), 4);
    EQUAL(gear_for(4, 15, 0, SG_NO_LIMIT), 3);
    EQUAL(gear_for(3, 8, 0.1, SG_NO_LIMIT), 2);
    EQUAL(gear_for(3, 8, 0, SG_NO_LIMIT), 3); /* with no pull wanted, the clutch may open */
}

TEST(neutral_waits_until_the_driveline_is_unloaded)
{
    state.now.force = 200; /* neutral gives -0.2 m/s^2, and 11.2 N m give 0.12 more */
    state.now.torque = 11.1;
    EQUAL(gear_for(0, 30, 0, SG_NO_LIMIT), 0);
    state.now.torque = 11.3;
    EQUAL(gear_for(0, 30, 0, SG_NO_LIMIT), 3);
}

TEST(neutral_is_not_for_braking_and_needs_the_calibrations_leave)
{
    state.now.force = 200;
    EQUAL(gear_for(0, 30, 0, -0.22), 0);
    EQUAL(gear_for(0, 30, 0, -0.24), 4);
    state.now.calibration.coast_in_neutral = 0;
    EQUAL(gear_for(0, 30, 0, SG_NO_LIMIT), 4);
}

TEST(no_shift_is_asked_of_a_gearbox_that_shifts_by_itself_or_in_a_shift_an_emergency_or_blindness)
{
    for (int cause = 0; cause <= 4; cause++) {
        state.now.calibration.gear_is_given = cause == 1;
        state.shifting = cause == 2;
        state.emergency = cause == 3;
        state.motion.blind_s = cause == 4 ? 0.1 : 0;
        EQUAL(gear_for(4, 30, 0, SG_NO_LIMIT), cause ? 3 : 4);
    }
}

TEST(jerk_is_1_2_mps3_and_more_in_hard_braking)
{
    state.acceleration = 0.5;
    EQUAL(jerk_limited(&state, 0.55), 0.55);
    EQUAL(jerk_limited(&state, 1), 0.62);
    EQUAL(jerk_limited(&state, -0.8), 0.38);
    EQUAL(jerk_limited(&state, -2.88), 0.5 - 0.1 * (1.2 + 3 * 2));
    state.acceleration = -2.88;
    EQUAL(jerk_limited(&state, 0), -2.88 + 0.1 * (1.2 + 3 * 2));
}

TEST(the_holding_force_covers_25_percent_more_slope_either_way)
{
    EQUAL(holding_force(&(sg_motion){0, 1000, -700}), 3200);
    EQUAL(holding_force(&(sg_motion){0, 1000, 7000}), 8000);
}

static double brake_at_a_start(double speed, double hill_hold_force, double torque, int gear)
{
    state.motion.state[1] = 0;
    state.hill_hold_force = hill_hold_force;
    state.now.torque = torque;
    return starting_brake(&state, &(sg_motion){speed, 1000, 1000}, gear);
}

TEST(at_a_start_the_brake_fades_but_carries_what_traction_lacks_of_the_load)
{
    drag_kg_per_m = 1;
    EQUAL(brake_at_a_start(0, 3500, 10, 1), 3500 - 500 - 400);
    EQUAL(brake_at_a_start(0, 1400, 10, 1), 1300 - 400);
    EQUAL(brake_at_a_start(0, 1400, -10, 1), 1300);
    EQUAL(brake_at_a_start(0, 1400, 50, 1), 0);
    EQUAL(starting_brake(&state, &(sg_motion){0, 1000, -1000}, 0), 800);
    state.hill_hold_force = 0;
    EXPECT(starting_brake(&state, &(sg_motion){0, 1000, -1000}, 0) == 0 && state.hill_hold_force == 0);
}

TEST(on_a_roll_back_the_brake_bites_and_the_disturbance_grows)
{
    state.faults = SG_FAULT_ROLLING_BACK;
    EQUAL(brake_at_a_start(0, 0, 50, 1), 3500);
    EQUAL(state.motion.state[1], 0.2);
}

static double added_disturbance(double speed, double hill_hold_force, double torque, int gear)
{
    state.request.torque = 50;
    state.faults = SG_FAULT_GEARBOX;
    brake_at_a_start(speed, hill_hold_force, torque, gear);
    return state.motion.state[1];
}

TEST(a_vehicle_that_stands_in_gear_with_the_brake_off_and_the_torque_there_suspects_more_load)
{
    EQUAL(added_disturbance(0, 0, 46, 1), 0.04);
    EQUAL(added_disturbance(0.01, 0, 46, 1), 0);
    EQUAL(added_disturbance(0, 2000, 46, 1), 0);
    EQUAL(added_disturbance(0, 0, 44, 1), 0);
    EQUAL(added_disturbance(0, 0, 46, 0), 0);
}

/* From an acceleration that is there already, so that jerk plays no part. */
static sg_request settled(double acceleration, double drive, double limit)
{
    state.acceleration = acceleration;
    return sg_actuate(&state, &(sg_demand){drive, limit, state.now.gear, SG_MODE_PLAN});
}

TEST(torque_gives_the_demanded_acceleration_over_the_load)
{
    state.now.force = 300;
    state.faults = SG_FAULT_GEARBOX;
    state.hill_hold_force = 999;
    const sg_request request = settled(1, 1, SG_NO_LIMIT);
    EQUAL(request.torque, 140);
    EXPECT(request.brake == 0 && request.gear == 3 && request.mode == SG_MODE_PLAN);
    EXPECT(request.faults == SG_FAULT_GEARBOX && state.hill_hold_force == 0);
    EQUAL(settled(0, 1, SG_NO_LIMIT).torque, 30 + 110 * 0.12);
}

TEST(the_aim_does_not_wind_up_beyond_full_load_or_the_engines_drag)
{
    state.now.force = 1900;
    EQUAL(settled(1, 1.5, SG_NO_LIMIT).torque, 300);
    EQUAL(state.acceleration, 1.05);
    state.now.force = 0;
    EQUAL(settled(-0.5, -1, SG_NO_LIMIT).brake, 0);
    EQUAL(state.acceleration, -0.5);
}

TEST(the_brake_adds_what_the_engines_drag_lacks_of_the_limit)
{
    const sg_request request = settled(-1.5, 0, -1.5);
    EQUAL(request.torque, -55);
    EQUAL(request.brake, 1100);
    EQUAL(settled(-9, 0, -9).brake, 8000);
    EQUAL(settled(0, 0, -0.6).brake, 0);
}

TEST(the_brake_makes_up_for_torque_that_cannot_fall_within_0_8_s)
{
    state.now.torque = 270;
    EQUAL(settled(0, 0, 0).brake, 10 * (270 - 160));
}

TEST(a_brake_that_is_on_fades_with_the_jerk_and_one_that_is_off_stays_off)
{
    EQUAL(settled(-0.8, 0, SG_NO_LIMIT).brake, 0);
    state.request.brake = 0.5;
    EQUAL(settled(-0.8, 0, SG_NO_LIMIT).brake, 1100 * (0.8 - 0.12 - 0.5));
}

TEST(below_idle_speed_the_brake_does_not_count_on_the_engine)
{
    state.now.speed = 9.9;
    EQUAL(settled(-1.5, 0, -1.5).brake, 1500);
}

TEST(torque_is_asked_of_a_gearbox_that_eco_rolls_by_itself_as_if_it_were_in_gear)
{
    state.now.speed = 30;
    state.now.calibration.gear_is_given = 1;
    EQUAL(settled(0.2, 0.2, SG_NO_LIMIT).torque, 0.2 * 1100 / 10);
    state.now.gear = state.engaged = 0;
    EQUAL(settled(0.2, 0.2, SG_NO_LIMIT).torque, 0.2 * 1025 / 5);
    state.now.calibration.gear_is_given = 0;
    EQUAL(settled(0.2, 0.2, SG_NO_LIMIT).torque, 0);
}

TEST(an_emergency_brakes_without_regard_to_jerk)
{
    state.emergency = true;
    EQUAL(settled(1, 1, -3).brake, 1100 * 2.5);
    EQUAL(settled(-5, 1, -3).brake, 1100 * (4.5 - 0.1 * (1.2 + 3 * (5 - 0.88))));
}

static int mode_for(int gear, int mode)
{
    return sg_actuate(&state, &(sg_demand){0, SG_NO_LIMIT, gear, mode}).mode;
}

TEST(a_shift_against_the_plan_is_reported_as_limiting)
{
    state.now.speed = 30;
    EQUAL(mode_for(4, SG_MODE_PLAN), SG_MODE_PLAN);
    EQUAL(mode_for(2, SG_MODE_PLAN), SG_MODE_LIMITING);
    EQUAL(mode_for(2, SG_MODE_KEEPING_GAP), SG_MODE_KEEPING_GAP);
    state.shifting = true;
    EQUAL(mode_for(2, SG_MODE_PLAN), SG_MODE_PLAN);
}

TEST(under_the_driver_it_asks_for_what_is_there_and_takes_over_from_that)
{
    state.overridden = true;
    state.now.torque = 110;
    const sg_request request = settled(0, -1, -1);
    EXPECT(request.torque == 110 && request.brake == 0 && request.mode == SG_MODE_DRIVER);
    EQUAL(state.acceleration, 1);
    state.now.torque = 300;
    settled(0, 0, 0);
    EQUAL(state.acceleration, 1.6);
    state.now.force = 9000;
    settled(0, 0, 0);
    EQUAL(state.acceleration, -1.6);
}

TEST(under_the_driver_the_gear_suits_the_drivers_acceleration)
{
    state.overridden = true;
    state.now.speed = 30;
    state.now.torque = 250;
    state.now.force = 1000; /* gear 4 could hold the speed, and no more */
    EQUAL(settled(0, 0, 0).gear, 3);
}

TEST(the_first_tick_takes_over_from_the_present_acceleration)
{
    state.now.ticks = 1;
    state.now.torque = 110;
    EQUAL(settled(0, 0, SG_NO_LIMIT).torque, 110 * (1 - 0.12));
}

static bool holds(bool held, double speed, double target)
{
    state.now.gear = state.engaged = 1;
    state.now.speed = speed;
    state.holding = held;
    const sg_request request = settled(0, 1, target);
    EQUAL(request.mode == SG_MODE_HOLDING, state.holding);
    return state.holding;
}

TEST(it_holds_once_it_slows_at_a_crawl_and_until_the_launch_threshold)
{
    EXPECT(holds(false, 0.19, -0.01) && !holds(false, 0.21, -0.01) && !holds(false, 0.19, 0));
    EXPECT(holds(true, 0, 0.14) && !holds(true, 0, 0.16));
    state.now.ticks = 1;
    EXPECT(holds(false, 0, 0.14));
    state.overridden = true;
    EXPECT(!holds(true, 0, -1));
}

TEST(holding_is_all_by_the_brake_which_then_fades_into_the_start)
{
    state.now.speed = 0;
    state.now.gear = state.engaged = 1;
    state.now.force = 400;
    idling_torque = 20;
    const sg_request request = settled(-1, -1, -1);
    EXPECT(request.torque == 20 && request.brake == 2900 && state.acceleration == 0 && state.motion.state[1] == 0);
    EQUAL(settled(0, 1, SG_NO_LIMIT).brake, 2400);
}

TEST(while_it_holds_a_load_above_half_a_mps2_is_forgotten_over_20_s)
{
    state.now.speed = 0;
    state.now.force = 2000;
    settled(0, -1, -1);
    EQUAL(state.motion.state[1], -1.5 * 0.1 / 20.05);
}

TEST(holding_does_not_hide_an_emergency_or_blindness)
{
    state.now.speed = 0;
    state.holding = true;
    EQUAL(mode_for(3, SG_MODE_KEEPING_GAP), SG_MODE_HOLDING);
    EQUAL(mode_for(3, SG_MODE_EMERGENCY), SG_MODE_EMERGENCY);
    EQUAL(mode_for(3, SG_MODE_BLIND), SG_MODE_BLIND);
}

TEST(the_starts_brake_acts_only_at_a_crawl_and_never_eases_other_braking)
{
    state.now.gear = state.engaged = 1;
    state.now.speed = 0.21;
    state.hill_hold_force = 2000;
    EQUAL(settled(0, 1, SG_NO_LIMIT).brake, 0);
    state.now.speed = 0.19;
    state.request.brake = 2000;
    EQUAL(settled(-0.8, 1, SG_NO_LIMIT).brake, 2600 * (0.8 - 0.12));
}
