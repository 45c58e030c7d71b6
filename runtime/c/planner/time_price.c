#include "planner/time_price.h"

#include "core/calibration.h"
#include "planner/baseline.h"

#define MIN_PRICED_SHARE SG_R(0.7) /* of the set speed: a second is worth little less in a slow zone */
#define MIN_PRICE SG_R(0.4)        /* of the steady fuel, so that there is a price to trim */
#define DELAY_SHARE SG_R(0.06)     /* of the time driven: a delay counts for more on a short trip, */
#define LEAST_DELAY SG_R(3)        /* s, but this much is only the baseline's error */
#define PLATOON_DELAY SG_R(6) /* s that a few followers fall back in their windows, and that the first makes up for */

void sg_update_time_price(sg_time_price *time_price, const sg_view *view, bool followed)
{
    const sg_situation *now = view->now;
    const uint32_t ticks = now->ticks - time_price->ticks;
    const sg_real seconds = (sg_real)ticks * now->calibration.tick_s;
    const sg_real length = sg_metres_between(time_price->odometer, now->odometer);
    const bool in_charge = (now->mode <= SG_MODE_LIMITING) && !followed;
    if ((time_price->ticks != 0U) && in_charge && (seconds < (SG_R(SG_HORIZON) * SG_DT)) &&
        (sg_min(now->speed, time_price->baseline_speed) > SG_SLOW) && (length > SG_R(0))) {
        const sg_place place = sg_place_at(view, SG_R(0));
        const sg_real load =
            sg_road_load(now->mass, sg_mean_grade(view, SG_R(-0.5) * length, SG_R(0.5) * length)) + now->force;
        const sg_motion baseline = sg_motion_at(view, time_price->baseline_speed, load);
        time_price->baseline_speed = sg_baseline_speed(view, &baseline, &place, length);
        time_price->late_s += seconds - ((SG_R(2) * length) / (baseline.speed + time_price->baseline_speed));
        time_price->driven_s = sg_min(time_price->driven_s + seconds, SG_MAX_DELAY / DELAY_SHARE);
        time_price->late_s = sg_clamp(time_price->late_s, SG_R(-2) * SG_MAX_DELAY, SG_R(2) * SG_MAX_DELAY);
    } else {
        time_price->baseline_speed = now->speed;
    }
    time_price->ticks = now->ticks;
    time_price->odometer = now->odometer;
}

static sg_real steady_fuel_in(const sg_situation *now, sg_real speed, int32_t gear)
{
    const sg_motion motion = {speed, now->mass, sg_road_load(now->mass, SG_R(0)), SG_R(0), SG_R(0), SG_R(0)};
    return sg_fuel_rate(speed, sg_torque_towards(&motion, SG_R(0), gear), gear);
}

sg_real sg_steady_fuel(const sg_situation *now, sg_real speed)
{
    return steady_fuel_in(now, speed, sg_highest_gear(speed));
}

/* Fuel and time for each metre, (f(v) + price) / v, are least where price = v f'(v) - f(v). */
sg_real sg_price_for_speed(const sg_situation *now, sg_real speed)
{
    const int32_t gear = sg_highest_gear(speed);
    const sg_real rise =
        steady_fuel_in(now, speed + SG_SPEED_STEP, gear) - steady_fuel_in(now, speed - SG_SPEED_STEP, gear);
    return ((speed * rise) / (SG_R(2) * SG_SPEED_STEP)) - steady_fuel_in(now, speed, gear);
}

sg_real sg_lateness(const sg_time_price *time_price)
{
    return time_price->late_s /
           ((time_price->late_s > SG_R(0)) ? sg_max(DELAY_SHARE * time_price->driven_s, LEAST_DELAY) : SG_MAX_DELAY);
}

/* A steady price saves most, so the trim grows with the cube of the delay, and is near 0 for a small one. */
sg_real sg_price_of_time(const sg_time_price *time_price, const sg_situation *now, sg_real wanted)
{
    const sg_real speed = sg_max(sg_max(wanted, MIN_PRICED_SHARE * now->set_speed), SG_SLOW);
    const sg_real price = sg_max(sg_price_for_speed(now, speed), MIN_PRICE * sg_steady_fuel(now, speed));
    const sg_real late =
        sg_lateness(time_price) + ((now->followers.vehicles > 0) ? (PLATOON_DELAY / SG_MAX_DELAY) : SG_R(0));
    const sg_real trim = sg_clamp(late * late * late, SG_R(-2), SG_R(2));
    const sg_real root = (SG_R(4) + trim) / (SG_R(4) - trim); /* Pade's approximant of exp(trim / 2) */
    return price * root * root;
}
