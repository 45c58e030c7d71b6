/* The demand that the latest plan makes of this tick, or an ordinary cruise control's if there is none. */
#include <stddef.h>

#include "tick/tick.h"

#define MAX_PLAN_AGE sg_min(sg_max(SG_R(4), SG_R(2.5) * SG_DT), SG_R(SG_HORIZON) * SG_DT) /* s */
#define SHIFT_DELAY (SG_R(0.6) * SG_DT) /* s: a later stage's shift waits this long for the next plan to confirm it */
#define FIRST_PLAN_S SG_R(0.25)         /* s after the start by which a plan is expected */
#define MAX_SPEED_ERROR SG_R(0.5)       /* m/s from the plan that feedback answers; the next plan corrects the rest */
#define RESTING SG_R(0.03)              /* m/s */
#define CUT_OFF_FROM SG_R(2)            /* m/s; below it the engine idles, and a coasting stage needs feedback too */
#define CEILING_TIME SG_R(1)            /* s in which to meet the ceiling */
#define SETTLING_TIME SG_R(3)           /* s before a hard limit, in which that feedback settles */
#define CEILING_MARGIN SG_R(0.05)       /* m/s */

static int32_t stage_at(sg_real age)
{
    const sg_real stages = sg_max(age, SG_R(0)) / SG_DT;
    return sg_min_int((int32_t)stages, SG_HORIZON - 1);
}

/* m/s, between the speeds at the ends of the stages. */
static sg_real speed_at(const sg_real speeds[], sg_real age)
{
    const int32_t k = stage_at(age);
    return speeds[k] + (((age / SG_DT) - (sg_real)k) * (speeds[k + 1] - speeds[k]));
}

static bool is_speed(sg_real speed)
{
    return sg_within(speed, SG_R(0), SG_R(3) * SG_TOP_SPEED);
}

static bool has_speeds(const sg_real speeds[], sg_real age)
{
    const int32_t k = stage_at(age);
    return is_speed(speeds[k]) && is_speed(speeds[k + 1]);
}

/* A plan has crossed between tasks, so what is read of it is checked. */
static bool is_valid_plan(const sg_cruise_plan *plan, sg_real age)
{
    const int32_t k = stage_at(age);
    return has_speeds(plan->course.speed, age) && has_speeds(plan->ceiling, age) &&
           has_speeds(plan->ceiling, age + CEILING_TIME) && is_speed(plan->wanted_speed) &&
           (plan->hard_limit >= SG_R(0)) && sg_within(plan->hard_limit_distance, SG_R(0), SG_R(1e7)) &&
           (sg_abs(plan->acceleration[k]) < SG_NO_LIMIT) && (sg_abs(plan->grade[k]) <= SG_R(1)) &&
           (sg_abs(plan->stop_distance) < SG_R(1e7)) && ((int32_t)plan->gear[stage_at(age - SHIFT_DELAY)] <= SG_GEARS);
}

static void cache_preview(sg_tick_state *state, const sg_cruise_plan *plan, int32_t k)
{
    struct sg_private_preview *preview = &state->preview;
    if (!preview->exists) {
        sg_explain_disturbance(state, plan->grade[k]);
    }
    preview->exists = true;
    preview->grade = plan->grade[k];
    preview->wanted_speed = plan->wanted_speed;
    preview->hard_limit = plan->hard_limit;
    preview->hard_limit_distance = plan->hard_limit_distance;
    preview->stop_distance = plan->stop_distance;
    preview->odometer = plan->odometer;
    preview->has_stop = plan->has_stop != 0;
}

/* Braking lets go as soon as its cause has gone, and does not wait for the next plan. */
static bool is_obsolete(const sg_tick_state *state, const sg_cruise_plan *plan)
{
    return (state->now.ticks - plan->ticks) > (state->now.ticks - state->eased_tick);
}

/* m/s^2 that meet the ceiling as it will be shortly, so that the brake is not jabbed where it levels off. */
static sg_real ceiling_limit(const sg_situation *now, const sg_cruise_plan *plan, sg_real age)
{
    const sg_real ceiling = speed_at(plan->ceiling, age);
    const sg_real fall = sg_min(speed_at(plan->ceiling, age + CEILING_TIME) - ceiling, SG_R(0));
    const sg_real headroom = (ceiling + CEILING_MARGIN) - now->speed;
    return (fall / CEILING_TIME) + sg_max(headroom / CEILING_TIME, -sg_gentle_braking(&now->calibration));
}

static sg_demand follow(const sg_tick_state *state, const sg_cruise_plan *plan, sg_real age)
{
    const int32_t k = stage_at(age);
    const int32_t action = (int32_t)plan->action[k];
    const sg_real speed = state->now.speed;
    const sg_real planned = speed_at(plan->course.speed, age);
    const bool starts =
        (plan->course.speed[k] < RESTING) && (action == SG_ACTION_DRIVE); /* torque may take stages to build */
    const bool stands = (plan->course.speed[k + 1] < RESTING) && !starts;
    sg_demand demand;
    demand.least_braking = SG_R(0);
    demand.drive =
        plan->acceleration[k] + (SG_SPEED_GAIN * sg_clamp(planned - speed, -MAX_SPEED_ERROR, MAX_SPEED_ERROR));
    demand.drive = sg_min(demand.drive, stands ? -SG_LAUNCH_THRESHOLD : SG_MAX_ACCELERATION);
    if (!stands && (plan->course.speed[k] < RESTING)) {
        demand.drive = sg_max(demand.drive, SG_LAUNCH_THRESHOLD);
    }
    demand.limit = (((action == SG_ACTION_BRAKE) && !is_obsolete(state, plan)) || stands) ? demand.drive : SG_NO_LIMIT;
    /* A plan that was made before the last shift began knows nothing of it, and might undo it. */
    const bool overtaken = state->now.since_shift < (age + (SG_R(0.5) * state->now.calibration.tick_s));
    demand.gear = overtaken ? state->now.gear : (int32_t)plan->gear[stage_at(age - SHIFT_DELAY)];
    demand.mode = SG_MODE_PLAN;
    if ((action == SG_ACTION_COAST) && (plan->gear[k] != 0U) && (speed > CUT_OFF_FROM)) {
        const sg_motion motion = sg_present_motion(state);
        demand.drive = sg_coasting(&motion, state->now.gear); /* feedback would only end the cut-off */
    }
    sg_overrule(&demand, ceiling_limit(&state->now, plan, age), SG_MODE_LIMITING);
    return demand;
}

/* m/s^2 that meet the last known hard limit in time. */
static sg_real hard_limit_ahead(const struct sg_private_preview *preview, const sg_situation *now)
{
    const sg_real left = preview->hard_limit_distance - sg_metres_between(preview->odometer, now->odometer);
    const sg_real top =
        sg_speed_before(preview->hard_limit, now->calibration.comfort_braking, left - (SETTLING_TIME * now->speed));
    return (preview->hard_limit > SG_R(0)) ? sg_max((top - now->speed) / CEILING_TIME, -SG_MAX_ACCELERATION)
                                           : SG_NO_LIMIT;
}

/* The road's last known speed, hard limit and stop line hold, until the driver says otherwise. */
static sg_demand cruise_without_plan(sg_tick_state *state)
{
    struct sg_private_preview *preview = &state->preview;
    const sg_situation *now = &state->now;
    preview->wanted_speed = state->driver_acts ? SG_R(0) : preview->wanted_speed;
    preview->hard_limit = state->driver_acts ? SG_R(0) : preview->hard_limit;
    preview->has_stop = preview->has_stop && !state->overridden;
    const sg_real wanted =
        (preview->wanted_speed > SG_R(0)) ? sg_min(preview->wanted_speed, now->set_speed) : now->set_speed;
    const sg_real top = sg_band_top(&now->calibration, wanted);
    const sg_real band = sg_max(SG_SPEED_GAIN * (top - now->speed), -sg_gentle_braking(&now->calibration));
    const sg_demand demand = {sg_speed_control(&now->calibration, now->speed, wanted),
                              sg_min(band, hard_limit_ahead(preview, now)), SG_R(0), SG_ANY_GEAR, SG_MODE_NO_PLAN};
    return demand;
}

sg_demand sg_current_demand(sg_tick_state *state, const sg_cruise_plan *plan)
{
    const bool exists = (plan != NULL) && (plan->ticks != 0U);
    const uint32_t ticks = exists ? (state->now.ticks - plan->ticks) : UINT32_MAX;
    const sg_real age = (sg_real)ticks * state->now.calibration.tick_s;
    const bool recent = exists && (age < MAX_PLAN_AGE) && is_valid_plan(plan, age);
    sg_demand demand;
    /* Nothing is left of an obsolete plan that was made to stop for a fault. */
    if (recent && ((plan->wanted_speed > SG_R(0)) || !is_obsolete(state, plan))) {
        cache_preview(state, plan, stage_at(age));
        demand = follow(state, plan, age);
    } else {
        demand = cruise_without_plan(state);
        /* The first plan is on its way, and a kick-down meanwhile would only be undone. */
        demand.gear = (((sg_real)state->now.ticks * state->now.calibration.tick_s) < FIRST_PLAN_S) ? state->now.gear
                                                                                                   : demand.gear;
    }
    return demand;
}
