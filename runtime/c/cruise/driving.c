#include "cruise/driving.h"

#include "core/calibration.h"

#define HOT_WEAR SG_R(80) /* times the price of friction more, at the brakes' limit: then every N counts */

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

sg_motion sg_motion_of(const sg_situation *now, sg_real speed, sg_real load)
{
    const sg_real heat = sg_interpolate(now->brake_temperature, SG_AMBIENT, SG_R(0), SG_MAX_BRAKE_TEMPERATURE, SG_R(1));
    const sg_motion motion = {speed, now->mass, load, now->derating, now->engine_brake_derating, heat};
    return motion;
}

bool sg_clutch_slips(sg_real speed, int32_t gear)
{
    return (gear <= SG_LAUNCH_GEARS) && (sg_coupled_rpm(speed, &sg_gears[gear].drive) < SG_MIN_RPM);
}

sg_real sg_overrun_torque(sg_real speed, int32_t gear)
{
    return sg_least_torque(sg_coupled_rpm(speed, &sg_gears[gear].drive));
}

sg_real sg_full_torque(const sg_motion *motion, int32_t gear)
{
    return (SG_R(1) - motion->derating) * sg_full_load(sg_engine_speed(motion->speed, gear));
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

int32_t sg_highest_gear(sg_real speed)
{
    int32_t gear = SG_GEARS;
    while ((gear > 1) && (speed < sg_gear_speeds(gear, sg_default_calibration.engine_speed_margin).low)) {
        gear--;
    }
    return gear;
}

sg_real sg_strongest(const sg_motion *motion, int32_t *top)
{
    sg_real most = -SG_NO_LIMIT;
    for (int32_t gear = 1; gear <= SG_GEARS; gear++) {
        const sg_range range = sg_gear_speeds(gear, sg_default_calibration.engine_speed_margin);
        if (sg_within(motion->speed, range.low, range.high)) {
            most = sg_max(most, sg_acceleration_at(motion, sg_full_torque(motion, gear), gear));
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
    return (gear == SG_NEUTRAL) ? least : sg_clamp(torque, least, sg_full_torque(motion, gear));
}

sg_real sg_fuel_rate(sg_real speed, sg_real torque, int32_t gear)
{
    return sg_with_shift(sg_fuel(sg_engine_speed(speed, gear), torque), &sg_gears[gear].drive) * (SG_R(1) / SG_DT);
}

sg_real sg_wear_weight(const sg_motion *motion)
{
    const bool descends = (motion->load < SG_R(0)) && (sg_coasting(motion, SG_NEUTRAL) > SG_R(0));
    return descends ? (SG_R(1) + (HOT_WEAR * motion->heat * motion->heat)) : SG_R(0);
}

sg_real sg_wear_of(const sg_motion *motion, sg_real weight, sg_real acceleration, int32_t gear)
{
    return sg_wear_rate(motion->speed, acceleration * sg_moved_mass(motion, gear), motion->mass, weight,
                        motion->engine_brake_derating, &sg_gears[gear].drive);
}
