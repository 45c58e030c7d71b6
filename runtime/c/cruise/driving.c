#include "cruise/driving.h"

#include "core/calibration.h"

sg_cruise_calibration sg_complete_calibration(const sg_cruise_calibration *given)
{
    sg_cruise_calibration whole = *given;
    if ((sg_abs(given->jerk) + sg_abs(given->comfort_braking)) <= SG_R(0)) {
        whole = sg_default_cruise_calibration;
        whole.tick_s = given->tick_s;
        whole.mass = given->mass;
        whole.below = given->below;
        whole.above = given->above;
        whole.time_gap = given->time_gap;
        whole.standstill_gap = given->standstill_gap;
        whole.coast_in_neutral = given->coast_in_neutral;
        whole.gear_is_given = given->gear_is_given;
    }
    return whole;
}

bool sg_clutch_slips(sg_real speed, int32_t gear)
{
    return (gear <= SG_LAUNCH_GEARS) && (sg_coupled_rpm(speed, &sg_gears[gear].drive) < SG_MIN_RPM);
}

sg_real sg_overrun_torque(sg_real speed, int32_t gear)
{
    return sg_least_torque(sg_coupled_rpm(speed, &sg_gears[gear].drive));
}

sg_real sg_full_torque(sg_real speed, int32_t gear)
{
    return sg_full_load(sg_engine_speed(speed, gear));
}

sg_real sg_moved_mass(const sg_motion *motion, int32_t gear)
{
    return sg_inertia(motion->mass, &sg_gears[sg_clutch_slips(motion->speed, gear) ? SG_NEUTRAL : gear].drive);
}

sg_real sg_acceleration_at(const sg_motion *motion, sg_real torque, int32_t gear)
{
    const sg_drive *drive = &sg_gears[gear].drive;
    return sg_unbraked_force(motion->speed, torque, motion->load, drive) / sg_moved_mass(motion, gear);
}

sg_real sg_coasting(const sg_motion *motion, int32_t gear)
{
    return sg_acceleration_at(motion, sg_overrun_torque(motion->speed, gear), gear);
}

sg_real sg_strongest(const sg_motion *motion, int32_t *top)
{
    sg_real most = -SG_NO_LIMIT;
    for (int32_t gear = 1; gear <= SG_GEARS; gear++) {
        const sg_range range = sg_gear_speeds(gear, sg_default_calibration.engine_speed_margin);
        if (sg_within(motion->speed, range.low, range.high)) {
            most = sg_max(most, sg_acceleration_at(motion, sg_full_torque(motion->speed, gear), gear));
            *top = gear;
        }
    }
    return sg_max(most, sg_coasting(motion, *top));
}

sg_real sg_torque_towards(const sg_motion *motion, sg_real acceleration, int32_t gear)
{
    const sg_drive *drive = &sg_gears[gear].drive;
    const sg_real least = sg_overrun_torque(motion->speed, gear);
    const sg_real torque =
        sg_torque_for(motion->speed, acceleration * sg_moved_mass(motion, gear), motion->load, drive);
    return (gear == SG_NEUTRAL) ? least : sg_clamp(torque, least, sg_full_torque(motion->speed, gear));
}

sg_real sg_fuel_rate(sg_real speed, sg_real torque, int32_t gear)
{
    return sg_with_shift(sg_fuel(sg_engine_speed(speed, gear), torque), &sg_gears[gear].drive) * (SG_R(1) / SG_DT);
}
