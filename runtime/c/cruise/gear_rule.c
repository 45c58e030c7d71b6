#include "cruise/gear_rule.h"

#define CRAWL_SPEED SG_R(0.25)     /* m/s */
#define MAX_SLIP_SPEED SG_R(2)     /* m/s at which a start's clutch has closed */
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

/* The highest gear that starts with little slip, even if the vehicle is heavier and the road steeper than thought. */
static int32_t starting_gear(const sg_motion *motion)
{
    const sg_motion worst = {SG_R(0), SG_R(1.25) * motion->mass,
                             (SG_R(1.25) * motion->load) + (SG_R(0.3) * motion->mass)};
    int32_t best = 1;
    for (int32_t gear = 2; gear <= SG_LAUNCH_GEARS; gear++) {
        const bool closes_soon = sg_coupled_rpm(MAX_SLIP_SPEED, &sg_gears[gear].drive) >= SG_MIN_RPM;
        const bool pulls = sg_acceleration_at(&worst, sg_full_torque(SG_R(0), gear), gear) >= SG_LAUNCH_THRESHOLD;
        best = (closes_soon && pulls) ? gear : best;
    }
    return best;
}

/* In fuel a second. A new gear is judged at the speed that the shift leaves, and must last until the next one. */
static sg_real gear_cost(const sg_motion *motion, const sg_gearbox *gearbox, int32_t gear, sg_real wanted,
                         const sg_calibration *calibration)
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
    const sg_real low = must_grip ? sg_max(idle_speed, range.low) : (may_declutch ? SG_R(0) : range.low);
    const sg_real outside =
        sg_max(low - sg_min(then.speed, later), SG_R(0)) + sg_max(sg_max(motion->speed, later) - range.high, SG_R(0));
    const sg_real per_acceleration = SG_MARGINAL_FUEL * motion->mass * sg_max(motion->speed, MAX_SLIP_SPEED);
    sg_real cost = sg_fuel_rate(then.speed, torque, gear) +
                   (per_acceleration * ((POWER_WEIGHT * (wanted - got)) + (RANGE_WEIGHT * outside)));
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

static int32_t cheapest_gear(const sg_motion *motion, const sg_gearbox *gearbox, sg_real wanted,
                             const sg_calibration *calibration)
{
    const int32_t present = gearbox->gear;
    const int32_t reach = (present == SG_NEUTRAL) ? (int32_t)SG_GEARS : (int32_t)SG_MAX_SHIFT;
    int32_t best = sg_min_int(present + reach, SG_GEARS);
    sg_real least = SG_R(1e30);
    for (int32_t gear = best; gear >= sg_max_int(present - reach, 1); gear--) {
        if ((gear == present) || (motion->speed < (SG_R(0.97) * sg_gears[gear].max_speed))) {
            const sg_real cost = gear_cost(motion, gearbox, gear, wanted, calibration);
            best = (cost < least) ? gear : best;
            least = sg_min(cost, least);
        }
    }
    return best;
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
    } else {
        gear = cheapest_gear(motion, gearbox, acceleration, calibration);
    }
    return gear;
}
