#include "planner/time_price.h"

#include "core/calibration.h"

#define BASELINE_LOAD SG_R(0.99) /* of the best gear's traction, with a shift rule's hysteresis */
#define BASELINE_GAIN SG_R(0.5)  /* 1/s, towards the wanted speed */
#define GEAR_SPAN SG_R(0.28)     /* of its speed that a vehicle gains from one shift to the next */
#define MIN_SPEED SG_R(3)        /* m/s, below which times are not compared */
#define LINEAR_TRIM SG_R(150)    /* s of lateness that raise the price e-fold; a steady price saves most */
#define CUBIC_TRIM SG_R(24)      /* the same, for a term that grows with the cube, and keeps the lateness small */
#define INTEGRAL_TIME SG_R(4000) /* s, of the integral part */
#define MAX_TRIM SG_R(2)
#define MIN_PRICED_SHARE SG_R(0.7) /* of the set speed: a slower zone has the price of this speed */

/* m/s^2 at full load in the best gear; and in `top`, the highest gear that the speed allows. */
static sg_real strongest(const sg_motion *motion, int32_t *top)
{
    sg_real most = -SG_NO_LIMIT;
    for (int32_t gear = 1; gear <= SG_GEARS; gear++) {
        const sg_range range = sg_gear_speeds(gear, sg_default_calibration.engine_speed_margin);
        if (sg_within(motion->speed, range.low, range.high)) {
            most = sg_max(most, sg_acceleration_at(motion, BASELINE_LOAD * sg_full_torque(motion->speed, gear), gear));
            *top = gear;
        }
    }
    return sg_max(most, sg_coasting(motion, *top));
}

sg_real sg_baseline_speed(const sg_cruise_calibration *calibration, const sg_motion *motion, const sg_place *place,
                          sg_real length)
{
    const sg_real speed = motion->speed;
    int32_t top = SG_GEARS;
    sg_real pull = sg_min(sg_min(strongest(motion, &top), sg_comfort_acceleration(calibration, speed)),
                          sg_max(BASELINE_GAIN * (place->wanted - speed), SG_R(0)));
    const sg_real coasted = sg_sqrt(sg_max((speed * speed) + (SG_R(2) * length * sg_coasting(motion, top)), SG_R(0)));
    if (pull > SG_R(0)) {
        const sg_real span = GEAR_SPAN * sg_max(speed, SG_R(6));
        const sg_real gap = SG_SHIFT_TIME + SG_TORQUE_LAG;
        pull *= sg_max(span + (gap * sg_min(sg_coasting(motion, SG_NEUTRAL), SG_R(0))), SG_R(0.2) * span) /
                (span + (gap * pull));
    }
    const sg_real driven = sg_sqrt(sg_max((speed * speed) + (SG_R(2) * length * pull), SG_R(1)));
    return sg_min(sg_max(sg_min(driven, place->wanted), coasted), place->baseline);
}

static sg_real proportional_trim(const sg_time_price *time_price)
{
    const sg_real cubic = time_price->late_s / CUBIC_TRIM;
    return sg_clamp((time_price->late_s / LINEAR_TRIM) + (cubic * cubic * cubic), -MAX_TRIM, MAX_TRIM);
}

void sg_update_time_price(sg_time_price *time_price, const sg_view *view)
{
    const sg_situation *now = view->now;
    const uint32_t ticks = now->ticks - time_price->ticks;
    const sg_real seconds = (sg_real)ticks * now->calibration.tick_s;
    const sg_real length = sg_metres_between(time_price->odometer, now->odometer);
    const bool in_charge = (now->mode <= SG_MODE_LIMITING) && !time_price->traffic_limited;
    if ((time_price->ticks != 0U) && in_charge && (seconds < (SG_R(5) * SG_DT)) &&
        (sg_min(now->speed, time_price->baseline_speed) > MIN_SPEED) && (length > SG_R(0))) {
        const sg_place place = sg_place_at(view, SG_R(0));
        const sg_real load =
            sg_road_load(now->mass, sg_mean_grade(view, SG_R(-0.5) * length, SG_R(0.5) * length)) + now->force;
        const sg_motion baseline = {time_price->baseline_speed, now->mass, load};
        time_price->baseline_speed = sg_baseline_speed(&now->calibration, &baseline, &place, length);
        time_price->late_s += seconds - ((SG_R(2) * length) / (baseline.speed + time_price->baseline_speed));
        time_price->late_s = sg_clamp(time_price->late_s, SG_R(-2) * CUBIC_TRIM, SG_R(2) * CUBIC_TRIM);
        time_price->trim = sg_clamp(time_price->trim + ((seconds * proportional_trim(time_price)) / INTEGRAL_TIME),
                                    -MAX_TRIM, MAX_TRIM);
    } else {
        time_price->baseline_speed = now->speed;
    }
    time_price->ticks = now->ticks;
    time_price->odometer = now->odometer;
}

static sg_real steady_fuel(const sg_situation *now, sg_real speed, int32_t gear)
{
    const sg_motion motion = {speed, now->mass, sg_road_load(now->mass, SG_R(0))};
    return sg_fuel_rate(speed, sg_torque_towards(&motion, SG_R(0), gear), gear);
}

/* Fuel and time for each metre, (f(v) + price) / v, are least where price = v f'(v) - f(v). */
sg_real sg_price_of_time(const sg_time_price *time_price, const sg_situation *now, sg_real wanted)
{
    const sg_real speed = sg_max(sg_max(wanted, MIN_PRICED_SHARE * now->set_speed), MIN_SPEED);
    const sg_real step = SG_R(0.02) * speed;
    int32_t gear = SG_GEARS;
    while ((gear > 1) && (speed < sg_gear_speeds(gear, sg_default_calibration.engine_speed_margin).low)) {
        gear--;
    }
    const sg_real slope =
        (steady_fuel(now, speed + step, gear) - steady_fuel(now, speed - step, gear)) / (SG_R(2) * step);
    const sg_real fuel = steady_fuel(now, speed, gear);
    const sg_real price = sg_max((speed * slope) - fuel, SG_R(0.4) * fuel);
    const sg_real trim = sg_clamp(time_price->trim + proportional_trim(time_price), -MAX_TRIM, MAX_TRIM);
    return price * ((SG_R(4) + trim) / (SG_R(4) - trim)) * ((SG_R(4) + trim) / (SG_R(4) - trim)); /* near exp(trim) */
}
