#include "schedules/screen.h"

#include "model/powertrain.h"

/* Above the speed limit, the bound falls at this share of the acceleration limit. */
#define LIMIT_BRAKING SG_R(0.25)
#define SHIFT_TIME SG_R(1.5)           /* s, the longest that is allowed for */
#define SHIFT_TIME_THRESHOLD SG_R(0.1) /* s */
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

static sg_range next_speeds(sg_range speed, sg_range torque, const sg_drive *drive, sg_real load, sg_real mass,
                            sg_real max_brake)
{
    const sg_real inertia = sg_inertia(mass, drive);
    const sg_real least = sg_unbraked_force(speed.low, torque.low, load, drive) - max_brake;
    const sg_real most = sg_unbraked_force(speed.high, torque.high, load, drive);
    sg_range next;
    next.low = sg_max(sg_next_speed(speed.low, least, inertia), speed.low - SG_MAX_SPEED_STEP);
    next.high = sg_min(sg_next_speed(speed.high, most, inertia), speed.high + SG_MAX_SPEED_STEP);
    return next;
}

/* A real shift cuts the traction, even if the model's does not. On a climb, the speed must outlast that.
 * Once such a gap has been seen, it must also stay in the new gear's range, or one shift leads to the next. */
static bool too_slow_to_shift_up(const sg_problem *problem, int32_t gear)
{
    const sg_real slowing = problem->load[0] / problem->calibration->mass;
    const sg_real top = sg_gear_speeds(problem->last_gear, problem->calibration->engine_speed_margin).high;
    const sg_real seen = (problem->estimate.shift_time > SHIFT_TIME_THRESHOLD)
                             ? (SG_R(1.3) * problem->estimate.shift_time * slowing)
                             : SG_R(-1);
    const sg_real needed = sg_max(SHIFT_TIME * slowing, sg_gears[gear].min_speed + seen);
    const bool forced = (gear == (problem->last_gear + 1)) && (problem->speed > (SG_R(0.9) * top));
    return (gear > problem->last_gear) && !sg_is_neutral(problem->last_gear) && (problem->speed < needed) && !forced;
}

/* m/s that a climb takes after a shift, while torque builds up. The model leaves that out. */
static sg_real lost_to_lag(const sg_problem *problem, const sg_drive *drive, int32_t k)
{
#if SG_SHIFT_STAGES > 0
    const sg_real load = (drive->closed < SG_R(1)) ? sg_max(problem->load[k], SG_R(0)) : SG_R(0);
    return (SG_TORQUE_LAG * load) / problem->calibration->mass;
#else
    (void)problem;
    (void)drive;
    (void)k;
    return SG_R(0);
#endif
}

bool sg_screen(sg_candidate *candidate, const sg_problem *problem)
{
    const sg_calibration *calibration = problem->calibration;
    const uint8_t *gears = candidate->plan.schedule.gear;
    const bool engaged = (int32_t)gears[0] == problem->last_gear;
    sg_range speed = {problem->speed, problem->speed};
    sg_range torque = {problem->last_torque, problem->last_torque};
    sg_real slowing = problem->speed;
    bool reachable =
        sg_gear_allows((int32_t)gears[0], problem->speed, engaged ? SG_ENGAGED_TOLERANCE : SG_SPEED_TOLERANCE) &&
        !too_slow_to_shift_up(problem, (int32_t)gears[0]);
    for (int32_t k = 0; reachable && (k < SG_HORIZON); k++) {
        const int32_t gear = (int32_t)gears[k];
        const int32_t after = (int32_t)gears[sg_min_int(k + 1, SG_HORIZON - 1)];
        const int32_t following = sg_is_neutral(after) ? gear : after;
        sg_real low = sg_gear_speeds(sg_max_int(gear, following), calibration->engine_speed_margin).low;
        sg_real high = sg_gear_speeds(sg_is_neutral(gear) ? following : sg_min_int(gear, following),
                                      calibration->engine_speed_margin)
                           .high;
        torque.low = sg_max(torque.low - SG_MAX_TORQUE_STEP, SG_MIN_TORQUE);
        torque.high = sg_min(torque.high + SG_MAX_TORQUE_STEP, sg_full_load_share(problem) * peak_torque(speed, gear));
        const sg_drive drive = sg_stage_drive(&candidate->plan.schedule, problem, k);
        speed = next_speeds(speed, torque, &drive, problem->load[k], calibration->mass, sg_max_brake(problem, gear));
        if (calibration->speed_limit > SG_R(0)) {
            const sg_real fall = LIMIT_BRAKING * SG_MAX_SPEED_STEP;
            slowing = sg_max(slowing - fall, speed.low + fall);
            high = sg_min(high, sg_max(calibration->speed_limit, slowing));
        }
        if (sg_is_cruising(problem)) {
            /* Only the rollout may slip a clutch, or the two would take turns. */
            const bool own = (gear > 1) && (gears[k] != problem->cruise->rollout.schedule.gear[k]);
            low = sg_max(low, own ? (sg_gears[gear].max_speed * (SG_MIN_RPM / SG_MAX_RPM)) : SG_R(0));
            low += own ? lost_to_lag(problem, &drive, k) : SG_R(0);
            low = sg_max(low, problem->cruise->min_speed[k]);
            low = sg_is_neutral(gear) ? sg_max(low, SG_MIN_ECO_ROLL_SPEED) : low;
            high = (sg_is_neutral(gear) && !problem->cruise->may_eco_roll)
                       ? SG_R(-1)
                       : sg_min(high, problem->cruise->max_speed[k]);
        }
        candidate->min_speed[k] = low;
        candidate->max_speed[k] = high;
        speed.low = sg_max(speed.low, low);
        speed.high = sg_min(speed.high, high);
        reachable =
            (speed.low <= (speed.high * (SG_R(1) + TOLERANCE))) && (torque.low <= (torque.high + SG_TORQUE_ROOM));
    }
    return reachable;
}
