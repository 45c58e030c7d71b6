/* Comfort outside emergencies: ISO 15622's limits, the calibrated jerk, and the taper of a stop. */
#include "tick/tick.h"

#define ISO_MARGIN SG_R(0.9) /* of those limits, for a mass that is not as estimated */
#define JERK_GAIN SG_R(3)    /* 1/s: more jerk for each m/s^2 beyond comfort_braking */
#define TAPER_TIME SG_R(0.8) /* s in which the last of the speed dies away */

/* The standard gives one limit up to 5 m/s and one from 20 m/s, with a straight line between. */
static sg_real iso_limit(sg_real speed, sg_real slow, sg_real fast)
{
    return ISO_MARGIN * sg_interpolate(speed, SG_R(5), slow, SG_R(20), fast);
}

sg_real sg_smooth_acceleration(const sg_tick_state *state, sg_real target, sg_real least_braking)
{
    const sg_cruise_calibration *calibration = &state->now.calibration;
    const sg_real speed = state->now.speed;
    const sg_real aim = sg_clamp(target, -iso_limit(speed, SG_R(5), SG_R(3.5)), iso_limit(speed, SG_R(4), SG_R(2)));
    /* After an emergency the brake lets go at once, to what is then needed. */
    const sg_real last = (state->request.mode == SG_MODE_EMERGENCY) ? sg_min(aim, SG_R(0)) : state->acceleration;
    const sg_real urgency = sg_max(-sg_min(aim, last) - calibration->comfort_braking, SG_R(0));
    const sg_real jerk = sg_min(calibration->jerk + (JERK_GAIN * urgency), iso_limit(speed, SG_R(5), SG_R(2.5)));
    const sg_real step = calibration->tick_s * jerk;
    /* The taper goes by the speed that is left when the brake has answered. */
    const sg_real left = sg_max(speed + (SG_BRAKE_LAG * state->motion.acceleration), SG_R(0));
    const sg_real taper = sg_max(SG_FINAL_BRAKING + (left / TAPER_TIME), least_braking);
    return sg_max(sg_clamp(aim, last - step, last + step), -taper);
}
