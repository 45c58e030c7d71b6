#include "reach.h"

#include "vehicle.h"

/* A measured speed may lie this far outside the range of the gear that is already engaged. */
#define ENGAGED_TOLERANCE SG_R(0.15)
/* Above the speed limit, the bound falls at this share of the acceleration limit. */
#define LIMIT_BRAKING SG_R(0.25)
#define TOLERANCE (SG_R(0.25) * SG_SPEED_TOLERANCE)

/* The most that full load gives anywhere in a range of speeds. */
static sg_real peak_torque(sg_range speed, int32_t gear)
{
    const sg_real low = sg_engine_speed(speed.low, gear);
    const sg_real high = sg_engine_speed(speed.high, gear);
    sg_real peak = sg_max(sg_full_load(low), sg_full_load(high));
    for (int32_t i = 0; i < SG_TORQUE_PEAKS; i++) {
        if (sg_within(sg_torque_peaks[i].rpm, low, high)) {
            peak = sg_max(peak, sg_torque_peaks[i].torque);
        }
    }
    return peak;
}

static sg_range next_speeds(sg_range speed, sg_range torque, int32_t gear, sg_real load, sg_real per_newton)
{
    const sg_real ratio = sg_gears[gear].ratio;
    const sg_real least = sg_unbraked_force(speed.low, torque.low, ratio, load) - SG_MAX_BRAKE;
    const sg_real most = sg_unbraked_force(speed.high, torque.high, ratio, load);
    sg_range next;
    next.low = speed.low + sg_max(least * per_newton, -SG_MAX_SPEED_STEP);
    next.high = speed.high + sg_min(most * per_newton, SG_MAX_SPEED_STEP);
    return next;
}

bool sg_reachable(sg_candidate *candidate, const sg_problem *problem)
{
    const sg_calibration *calibration = problem->calibration;
    const uint8_t *gears = candidate->plan.schedule.gear;
    const sg_real per_newton = SG_DT / calibration->mass;
    const bool engaged = (int32_t)gears[0] == problem->last_gear;
    sg_range speed = {problem->speed, problem->speed};
    sg_range torque = {problem->last_torque, problem->last_torque};
    sg_real slowing = problem->speed;
    bool reachable = sg_gear_allows((int32_t)gears[0], problem->speed, engaged ? ENGAGED_TOLERANCE : SG_SPEED_TOLERANCE);
    for (int32_t k = 0; reachable && (k < SG_HORIZON); k++) {
        const int32_t gear = (int32_t)gears[k];
        const int32_t following = (int32_t)gears[sg_min_int(k + 1, SG_HORIZON - 1)];
        const sg_real low = sg_gear_speeds(sg_max_int(gear, following), calibration->engine_speed_margin).low;
        sg_real high = sg_gear_speeds(sg_min_int(gear, following), calibration->engine_speed_margin).high;
        torque.low = sg_max(torque.low - SG_MAX_TORQUE_STEP, SG_MIN_TORQUE);
        torque.high = sg_min(torque.high + SG_MAX_TORQUE_STEP, peak_torque(speed, gear));
        speed = next_speeds(speed, torque, gear, problem->load[k], per_newton);
        if (calibration->speed_limit > SG_R(0)) {
            const sg_real fall = LIMIT_BRAKING * SG_MAX_SPEED_STEP;
            slowing = sg_max(slowing - fall, speed.low + fall);
            high = sg_min(high, sg_max(calibration->speed_limit, slowing));
        }
        candidate->min_speed[k] = low;
        candidate->max_speed[k] = high;
        speed.low = sg_max(speed.low, low);
        speed.high = sg_min(speed.high, high);
        reachable = (speed.low <= (speed.high * (SG_R(1) + TOLERANCE))) &&
                    (torque.low <= (torque.high + SG_TORQUE_ROOM));
    }
    return reachable;
}
