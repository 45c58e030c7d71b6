/* What the tick and the planner agree on: how the vehicle moves, and the limits of comfort. */
#ifndef SG_CRUISE_DRIVING_H
#define SG_CRUISE_DRIVING_H

#include "model/powertrain.h"

#define SG_NO_LIMIT SG_R(100)          /* m/s^2: no limit */
#define SG_BAND_FROM SG_R(13.88)       /* m/s; there is no band below 50 km/h */
#define SG_STOP_MARGIN SG_R(1.5)       /* m before a stop line */
#define SG_NEW_LEADER SG_R(5)          /* m from its expected place, beyond which it is another vehicle */
#define SG_SPEED_GAIN SG_R(0.6)        /* 1/s */
#define SG_LAUNCH_THRESHOLD SG_R(0.15) /* m/s^2 of demand, below which it stays at rest */
#define SG_SLOWING_DOWN SG_R(0.3) /* m/s^2, from which braking is for a limit or a leader, and not to hold a speed */

/* The vehicle at one moment. */
typedef struct {
    sg_real speed;    /* m/s */
    sg_real mass;     /* kg */
    sg_real load;     /* N: rolling, climbing and the unmodelled force */
    sg_real derating; /* these two are as in a situation */
    sg_real engine_brake_derating;
    sg_real heat; /* of the brakes: 0 while they are cold, and 1 at their limit */
} sg_motion;

sg_motion sg_motion_of(const sg_situation *now, sg_real speed, sg_real load);

extern const sg_cruise_calibration sg_default_cruise_calibration;
bool sg_cruise_calibration_valid(const sg_cruise_calibration *calibration);

/* A program that sets only the first eight fields, and zeroes the rest, gets the design's values for those. */
sg_cruise_calibration sg_complete_calibration(const sg_cruise_calibration *given);

static inline bool sg_may_eco_roll(const sg_cruise_calibration *calibration)
{
    return (calibration->coast_in_neutral != 0) && (calibration->gear_is_given == 0);
}

/* m from one reading of the odometer to a later one; negative if it is earlier. */
static inline sg_real sg_metres_between(uint32_t from, uint32_t to)
{
    const uint32_t forward = to - from;
    const uint32_t backward = from - to;
    return SG_R(1e-3) * ((forward <= backward) ? (sg_real)forward : -(sg_real)backward);
}

/* m behind a leader: the near edge of the window. */
static inline sg_real sg_set_gap(const sg_cruise_calibration *calibration, sg_real speed)
{
    return calibration->standstill_gap + (calibration->time_gap * speed);
}

/* m/s: the top of the band around a wanted speed. */
static inline sg_real sg_band_top(const sg_cruise_calibration *calibration, sg_real wanted)
{
    return wanted + ((wanted >= SG_BAND_FROM) ? calibration->above : SG_R(0));
}

/* m/s^2: the limit in normal driving. It falls with speed, as a driver's does. */
static inline sg_real sg_comfort_acceleration(const sg_cruise_calibration *calibration, sg_real speed)
{
    return calibration->comfort_acceleration * sg_interpolate(speed, SG_R(7.2), SG_R(1), SG_R(20), SG_R(0.52));
}

/* m/s^2 for what is not urgent, such as coming back into the band or opening a gap. */
static inline sg_real sg_gentle_braking(const sg_cruise_calibration *calibration)
{
    return SG_R(0.62) * calibration->comfort_braking;
}

/* m/s from which steady braking just reaches a speed in a distance. */
static inline sg_real sg_speed_before(sg_real speed, sg_real braking, sg_real distance)
{
    return sg_sqrt((speed * speed) + (SG_R(2) * braking * sg_max(distance, SG_R(0))));
}

/* m/s^2 for a stop line. A steep climb slows the vehicle harder by itself, and to prevent that would take a low gear. */
static inline sg_real sg_stop_braking(sg_real comfort_braking, sg_real load, sg_real mass)
{
    return sg_max(comfort_braking, SG_R(0.9) * sg_min(load / mass, SG_MAX_ACCELERATION));
}

/* m/s^2: proportional control of the speed, within the limits of comfort. */
static inline sg_real sg_speed_control(const sg_cruise_calibration *calibration, sg_real speed, sg_real wanted)
{
    return sg_clamp(SG_SPEED_GAIN * (wanted - speed), -sg_gentle_braking(calibration),
                    sg_comfort_acceleration(calibration, speed));
}

/* N m: the drag curve's, and the most that the engine has. */
sg_real sg_overrun_torque(sg_real speed, int32_t gear);
sg_real sg_full_torque(const sg_motion *motion, int32_t gear);

/* The engine then idles, and neither brakes nor adds its inertia. */
bool sg_clutch_slips(sg_real speed, int32_t gear);

/* kg, with the rotating parts. */
sg_real sg_moved_mass(const sg_motion *motion, int32_t gear);

/* m/s^2 with the brake off. */
sg_real sg_acceleration_at(const sg_motion *motion, sg_real torque, int32_t gear);

/* m/s^2 with no fuel but what idling takes. */
sg_real sg_coasting(const sg_motion *motion, int32_t gear);

/* That a speed allows. */
int32_t sg_highest_gear(sg_real speed);

/* m/s^2 at full load in the best gear; and in `top`, the highest gear that the speed allows. */
sg_real sg_strongest(const sg_motion *motion, int32_t *top);

/* N m that come nearest to an acceleration. */
sg_real sg_torque_towards(const sg_motion *motion, sg_real acceleration, int32_t gear);

/* Fuel a second. */
sg_real sg_fuel_rate(sg_real speed, sg_real torque, int32_t gear);

/* Of the price of friction. It is 0 but on a descent: a stop is too short to be worth a shift down. */
sg_real sg_wear_weight(const sg_motion *motion);

/* Fuel a second: the price of braking away an acceleration in a gear. */
sg_real sg_wear_of(const sg_motion *motion, sg_real weight, sg_real acceleration, int32_t gear);

static inline sg_real sg_idle_rate(void)
{
    return sg_with_shift(SG_R(0), &sg_gears[SG_NEUTRAL].drive) * (SG_R(1) / SG_DT);
}

#endif
