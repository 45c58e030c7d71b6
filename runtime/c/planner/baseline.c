#include "planner/baseline.h"

#include "core/calibration.h"

#define GEAR_SPAN SG_R(0.28) /* of its speed that a vehicle gains between two shifts: a truck's step of ratios */

/* m/s^2 at full load in the best gear; and in `top`, the highest gear that the speed allows. */
static sg_real strongest(const sg_motion *motion, int32_t *top)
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

/* m/s^2 that are left of an acceleration, on average over the shifts that it takes. */
static sg_real with_shifts(const sg_motion *motion, sg_real acceleration)
{
    const sg_real span = GEAR_SPAN * sg_max(motion->speed, SG_SLOW);
    const sg_real open_s = SG_SHIFT_TIME + SG_TORQUE_LAG;
    const sg_real kept = sg_max(span + (open_s * sg_min(sg_coasting(motion, SG_NEUTRAL), SG_R(0))), SG_R(0));
    return (acceleration * kept) / (span + (open_s * acceleration));
}

sg_real sg_baseline_speed(const sg_cruise_calibration *calibration, const sg_motion *motion, const sg_place *place,
                          sg_real length)
{
    const sg_real squared = motion->speed * motion->speed;
    int32_t top = SG_GEARS;
    const sg_real pull =
        sg_min(strongest(motion, &top), sg_max(sg_speed_control(calibration, motion->speed, place->wanted), SG_R(0)));
    const sg_real mean = (pull > SG_R(0)) ? with_shifts(motion, pull) : pull;
    const sg_real driven = sg_sqrt(sg_max(squared + (SG_R(2) * length * mean), SG_WALKING * SG_WALKING));
    const sg_real coasted = sg_sqrt(sg_max(squared + (SG_R(2) * length * sg_coasting(motion, top)), SG_R(0)));
    return sg_min(sg_max(sg_min(driven, place->wanted), coasted), place->baseline);
}
