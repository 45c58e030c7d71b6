#include "cruise/gear_rule.h"

#define CRAWL_SPEED SG_R(0.25) /* m/s */
#define MAX_SLIP_SPEED SG_R(2) /* m/s at which a start's clutch has closed */
#define HEAVIER SG_R(1.25)     /* times the estimated mass, and */
#define STEEPER SG_R(0.3)      /* m/s^2 more of slope, that a start allows for */
#define LEAST_HEAVIER SG_R(1.1)
#define STEEP SG_R(0.5)     /* m/s^2 of load: 4.5 % */
#define CLIMB_TIME SG_R(12) /* s after a shift by which it must have paid */
#define CLIMB_STEPS 4
#define WORTH_A_SHIFT SG_R(1.04)   /* times the speed without it */
#define FIRM_BRAKING SG_R(0.45)    /* m/s^2 */
#define POWER_WEIGHT SG_R(2.5)     /* on a shortfall of power, relative to the fuel that it would take */
#define RANGE_WEIGHT SG_R(40)      /* 1/s: turns a speed outside a gear's range into a shortfall of acceleration */
#define MIN_PAYBACK_TIME SG_R(2.5) /* s over which a shift must pay for itself, */
#define MAX_PAYBACK_TIME SG_R(50)  /* as the time in the present gear grows */

bool sg_may_shift(const sg_gearbox *gearbox, sg_real speed)
{
    const sg_real shifting = (gearbox->gear == SG_NEUTRAL) ? SG_R(0) : SG_SHIFT_TIME;
    return gearbox->since_shift >= (shifting + ((speed < CRAWL_SPEED) ? SG_R(0) : SG_TIME_IN_GEAR));
}

/* m/s that are left after a shift, once torque is back. */
static sg_real speed_after_shift(const sg_motion *motion, sg_real speed)
{
    return speed + ((SG_SHIFT_TIME + SG_TORQUE_LAG) * sg_min(sg_coasting(motion, SG_NEUTRAL), SG_R(0)));
}

/* The highest gear that starts with little slip, even if the vehicle is heavier and the road steeper than thought.
 * That margin is less where a shift up would stop the vehicle, so that it must keep the gear. */
static int32_t starting_gear(const sg_motion *motion)
{
    int32_t best = 1;
    for (int32_t gear = 2; gear <= SG_LAUNCH_GEARS; gear++) {
        const bool can_leave = speed_after_shift(motion, sg_gears[best].max_speed) > MAX_SLIP_SPEED;
        sg_motion worst = *motion;
        worst.speed = SG_R(0);
        worst.mass *= can_leave ? HEAVIER : LEAST_HEAVIER;
        worst.load = can_leave ? ((HEAVIER * motion->load) + (STEEPER * motion->mass)) : (LEAST_HEAVIER * motion->load);
        const bool closes_soon = sg_coupled_rpm(MAX_SLIP_SPEED, &sg_gears[gear].drive) >= SG_MIN_RPM;
        const bool pulls = sg_acceleration_at(&worst, sg_full_torque(&worst, gear), gear) >= SG_LAUNCH_THRESHOLD;
        best = (closes_soon && pulls) ? gear : best;
    }
    return best;
}

/* m/s after CLIMB_TIME at full load, within a gear's range. It is 0 if the gear would stall. */
static sg_real climbing_speed(const sg_motion *motion, int32_t gear, sg_real speed, const sg_calibration *calibration)
{
    const sg_real top = sg_gear_speeds(gear, calibration->engine_speed_margin).high;
    const sg_real stalling = sg_max(sg_gears[gear].min_speed, SG_R(2) * CRAWL_SPEED);
    sg_motion then = *motion;
    then.speed = speed;
    int32_t step = 0;
    while ((step < CLIMB_STEPS) && (then.speed > stalling)) {
        const sg_real acceleration = sg_acceleration_at(&then, sg_full_torque(&then, gear), gear);
        then.speed = sg_min(then.speed + ((CLIMB_TIME / SG_R(CLIMB_STEPS)) * acceleration), top);
        step++;
    }
    return (then.speed > stalling) ? then.speed : SG_R(0);
}

/* In fuel a second. A new gear is judged at the speed that the shift leaves, and must last until the next one.
 * One that is known to recover may begin below its range. */
static sg_real gear_cost(const sg_motion *motion, const sg_gearbox *gearbox, int32_t gear, sg_real wanted,
                         bool recovers, const sg_calibration *calibration)
{
    const bool is_new = gear != gearbox->gear;
    const sg_range range = sg_gear_speeds(gear, calibration->engine_speed_margin);
    const sg_real rolling = sg_min(sg_coasting(motion, SG_NEUTRAL), wanted);
    sg_motion then = *motion;
    then.speed = sg_max(motion->speed + (is_new ? (SG_SHIFT_TIME * rolling) : SG_R(0)), SG_R(0));
    const sg_real stay = SG_DT + (is_new ? sg_max(SG_TIME_IN_GEAR, SG_R(1)) : SG_R(0));
    const sg_real useful = sg_min(wanted, sg_max(range.high - then.speed, SG_R(0)) / stay);
    const sg_real torque = sg_torque_towards(&then, useful, gear);
    const sg_real got = sg_min(sg_acceleration_at(&then, torque, gear), useful);
    const sg_real later = sg_max(then.speed + (got * stay), SG_R(0));
    const sg_real idle_speed = SG_MIN_RPM / sg_coupled_rpm(SG_R(1), &sg_gears[gear].drive);
    const bool must_grip = (gear > 1) && (wanted > SG_R(0)) && (is_new || (idle_speed > MAX_SLIP_SPEED));
    const bool may_declutch = gearbox->may_declutch && !is_new && (wanted < -FIRM_BRAKING);
    const bool may_lug = may_declutch || recovers;
    const sg_real low = may_lug ? SG_R(0) : (must_grip ? sg_max(idle_speed, range.low) : range.low);
    const sg_real outside =
        sg_max(low - sg_min(then.speed, later), SG_R(0)) + sg_max(sg_max(motion->speed, later) - range.high, SG_R(0));
    const sg_real per_acceleration = SG_MARGINAL_FUEL * motion->mass * sg_max(motion->speed, MAX_SLIP_SPEED);
    sg_real cost = sg_fuel_rate(then.speed, torque, gear) +
                   (per_acceleration * ((POWER_WEIGHT * (wanted - got)) + (RANGE_WEIGHT * outside)));
    const sg_real wear = sg_wear_weight(motion);
    if ((wear > SG_R(0)) && (wanted > -SG_SLOWING_DOWN)) {
        cost += sg_wear_of(motion, wear, sg_coasting(motion, gear) - sg_max(wanted, SG_R(0)), gear);
    }
    if (is_new) {
        const sg_real lasts =
            ((got > SG_R(0)) ? (range.high - then.speed) : (then.speed - low)) / sg_max(sg_abs(got), SG_R(0.01));
        const sg_real gap =
            (POWER_WEIGHT - SG_R(1)) * per_acceleration * SG_SHIFT_TIME * sg_max(got - rolling, SG_R(0));
        const sg_real shift = calibration->shift_cost +
                              sg_rev_up_cost(motion->speed, &sg_gears[gearbox->gear].drive, &sg_gears[gear].drive);
        cost += (shift + gap) / sg_clamp(sg_min(gearbox->since_shift, lasts), MIN_PAYBACK_TIME, MAX_PAYBACK_TIME);
    }
    return cost;
}

/* On a steep climb a shift loses much speed, and any gear pulls better from there. So a new one is tried only if it
 * ends up faster, or as fast as is wanted. */
static int32_t cheapest_gear(const sg_motion *motion, const sg_gearbox *gearbox, sg_real wanted,
                             const sg_calibration *calibration)
{
    const int32_t present = gearbox->gear;
    const int32_t reach = (present == SG_NEUTRAL) ? (int32_t)SG_GEARS : (int32_t)SG_MAX_SHIFT;
    const sg_real shifted = speed_after_shift(motion, motion->speed);
    const bool climbs = (present != SG_NEUTRAL) && (motion->load > (STEEP * motion->mass));
    const sg_real kept = climbs ? climbing_speed(motion, present, motion->speed, calibration) : SG_R(0);
    const sg_real needed = sg_min(WORTH_A_SHIFT * kept, motion->speed + (sg_max(wanted, SG_R(0)) * CLIMB_TIME));
    int32_t best = sg_min_int(present + reach, SG_GEARS);
    sg_real least = SG_R(1e30);
    for (int32_t gear = best; gear >= sg_max_int(present - reach, 1); gear--) {
        const bool is_tried = (kept > SG_R(0)) && ((gear > present) || ((gear < present) && (wanted >= SG_R(0))));
        const bool is_open = (gear == present) || (motion->speed < (SG_R(0.97) * sg_gears[gear].max_speed));
        if (is_open && (!is_tried || (climbing_speed(motion, gear, shifted, calibration) >= needed))) {
            const sg_real cost = gear_cost(motion, gearbox, gear, wanted, is_tried, calibration);
            best = (cost < least) ? gear : best;
            least = sg_min(cost, least);
        }
    }
    return best;
}

/* A gearbox that steps through every gear must begin early, or the vehicle stops in one that cannot start it. */
static bool must_step_down(const sg_motion *motion, int32_t gear, sg_real acceleration,
                           const sg_calibration *calibration)
{
    const sg_real later = motion->speed + ((SG_SHIFT_TIME + SG_TIME_IN_GEAR + SG_DT) * acceleration);
    const sg_range present = sg_gear_speeds(gear, calibration->engine_speed_margin);
    const sg_range next = sg_gear_speeds(sg_max_int(gear - SG_MAX_SHIFT, 1), calibration->engine_speed_margin);
    return (later < present.low) && (motion->speed < next.high) && (acceleration < -SG_SLOWING_DOWN) &&
           ((gear - SG_LAUNCH_GEARS) > (2 * SG_MAX_SHIFT));
}

int32_t sg_rule_gear(const sg_motion *motion, const sg_gearbox *gearbox, sg_real acceleration,
                     const sg_calibration *calibration)
{
    int32_t gear = gearbox->gear;
    const bool starts = (motion->speed > SG_R(0)) && (motion->speed < CRAWL_SPEED) && (acceleration > SG_R(0)) &&
                        (gear >= 1) && (gear <= SG_LAUNCH_GEARS);
    if (starts || !sg_may_shift(gearbox, motion->speed)) {
        /* it stays */
    } else if (motion->speed < CRAWL_SPEED) {
        gear = starting_gear(motion);
        if (gearbox->gear != SG_NEUTRAL) {
            gear = sg_clamp_int(gear, gearbox->gear - SG_MAX_SHIFT, gearbox->gear + SG_MAX_SHIFT);
        }
    } else if (must_step_down(motion, gear, acceleration, calibration)) {
        gear -= SG_MAX_SHIFT;
    } else {
        gear = cheapest_gear(motion, gearbox, acceleration, calibration);
    }
    return gear;
}
