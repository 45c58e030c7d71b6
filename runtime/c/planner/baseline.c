#include "planner/baseline.h"

#define GEAR_SPAN SG_R(0.28) /* of its speed that a vehicle gains between two shifts: a truck's step of ratios */

/* m/s^2 that are left of an acceleration, on average over the shifts that it takes. What each one loses on a
 * climb is won back in the gear before it.*/
static sg_real with_shifts(const sg_motion *motion, sg_real acceleration)
{
    const sg_real kept = GEAR_SPAN * sg_max(motion->speed, SG_SLOW);
    const sg_real open_s = SG_SHIFT_TIME + SG_TORQUE_LAG;
    const sg_real lost = open_s * sg_max(-sg_coasting(motion, SG_NEUTRAL), SG_R(0));
    return (acceleration * kept) / (kept + lost + (open_s * acceleration));
}

sg_real sg_baseline_speed(const sg_view *view, const sg_motion *motion, const sg_place *place, sg_real length)
{
    const sg_cruise_calibration *calibration = &view->now->calibration;
    const sg_real squared = motion->speed * motion->speed;
    int32_t top = SG_GEARS;
    const sg_real pull = sg_min(sg_strongest(motion, &top),
                                sg_max(sg_speed_control(calibration, motion->speed, place->wanted), SG_R(0)));
    const sg_real mean = sg_min((pull > SG_R(0)) ? with_shifts(motion, pull) : pull,
                                sg_limits_of_followers(&view->platoon, motion).most);
    const sg_real driven = sg_sqrt(sg_max(squared + (SG_R(2) * length * mean), SG_WALKING * SG_WALKING));
    const sg_real coasted = sg_sqrt(sg_max(squared + (SG_R(2) * length * sg_coasting(motion, top)), SG_R(0)));
    return sg_min(sg_max(sg_min(driven, place->wanted), coasted), place->baseline);
}
