#include "policy/features.h"

#include "model/powertrain.h"
#include "schedules/rules.h"

#define MID_RPM (SG_R(0.5) * (SG_MIN_RPM + SG_MAX_RPM))
#define POSITION_SCALE SG_R(25) /* m of error that the paper's features squash to a half */

/* Keeps the sign and the order of any value, within -1..1. */
static float squashed(sg_real value)
{
    const float narrow = (float)value;
    return narrow / (1.0F + fabsf(narrow));
}

/* low becomes -1 and high 1. */
static float centred(sg_real value, sg_real low, sg_real high)
{
    return (float)sg_clamp(((value - low) * (SG_R(2) / (high - low))) - SG_R(1), SG_R(-1), SG_R(1));
}

/* Above 0 where a gear keeps the engine above idle. A gear that does not exist never does. */
static float idle_margin_feature(sg_real speed, int32_t gear)
{
    float margin = -1.0F;
    if (gear <= SG_GEARS) {
        margin = squashed((sg_coupled_rpm(speed, &sg_gears[gear].drive) - SG_MIN_RPM) * (SG_R(8) / SG_MAX_RPM));
    }
    return margin;
}

static float rpm_feature(sg_real speed, int32_t gear)
{
    return centred(sg_engine_speed(speed, gear), SG_MIN_RPM, SG_MAX_RPM);
}

static float gear_feature(int32_t gear)
{
    return centred((sg_real)gear, SG_R(0), SG_R(SG_GEARS));
}

void sg_paper_features(float *features, const sg_problem *problem)
{
    const sg_trajectory *plan = sg_base_plan(problem);
    const sg_real least_speed = sg_gears[1].max_speed * (SG_MIN_RPM / SG_MAX_RPM);
    sg_real position = SG_R(0);
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        float *row = &features[k * SG_PAPER_FEATURES];
        const int32_t gear = (int32_t)plan->schedule.gear[k];
        row[0] = squashed((position - problem->target_position[k]) * (SG_R(1) / POSITION_SCALE));
        row[1] = squashed((plan->speed[k] - problem->target_speed[k]) * (SG_R(1) / SG_MAX_SPEED_STEP));
        row[2] = centred(plan->speed[k], least_speed, SG_TOP_SPEED);
        row[3] = centred(problem->target_speed[k], least_speed, SG_TOP_SPEED);
        row[4] = centred(plan->torque[k], SG_MIN_TORQUE, SG_PEAK_TORQUE);
        row[5] = (float)sg_clamp(plan->brake[k] * (SG_R(1) / SG_MAX_BRAKE), SG_R(0), SG_R(1));
        row[6] = rpm_feature(plan->speed[k], gear);
        row[7] = gear_feature(gear);
        position += sg_travel(plan->speed[k]);
    }
}

/* 1/m: one over the position error that costs as much as a step at half load. */
static sg_real per_costly_lag(const sg_calibration *calibration)
{
    const sg_real fuel = sg_max(sg_abs(sg_fuel(MID_RPM, SG_R(0.5) * SG_PEAK_TORQUE)), SG_R(1e-12));
    return sg_min(sg_sqrt((calibration->tracking_weight * calibration->position_weight) / fuel), SG_R(1e3));
}

/* Rises to 1 as the gap ahead closes, and falls to -1 as the gap behind does. */
static float gap_feature(const sg_problem *problem, int32_t k, sg_real position)
{
    const sg_real least = problem->calibration->min_gap;
    const sg_real per_metre = SG_R(1) / (SG_MAX_SPEED_STEP * SG_DT);
    float pressure = 0.0F;
    if (problem->has_ahead) {
        pressure += 0.5F * (1.0F - squashed(((problem->ahead[k] - position) - least) * per_metre));
    }
    if (problem->has_behind) {
        pressure -= 0.5F * (1.0F - squashed(((position - problem->behind[k]) - least) * per_metre));
    }
    return pressure;
}

static void extended_features(float *features, int32_t width, const sg_problem *problem)
{
    const sg_trajectory *plan = sg_base_plan(problem);
    const sg_real per_lag = per_costly_lag(problem->calibration);
    const sg_real per_speed = SG_R(1) / SG_MAX_SPEED_STEP;
    const sg_real per_newton = SG_R(1) / (problem->calibration->mass * SG_MAX_ACCELERATION);
    sg_real position = SG_R(0);
    sg_real last_torque = problem->last_torque;
    int32_t last_gear = problem->last_gear;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        float *row = &features[k * width];
        const int32_t gear = (int32_t)plan->schedule.gear[k];
        const int32_t shift = gear - last_gear;
        const sg_real speed = plan->speed[k];
        const sg_real next = plan->speed[k + 1];
        const sg_real full_load = sg_full_load(sg_engine_speed(speed, gear));
        position += sg_travel(speed);
        const sg_real lag = (problem->target_position[k + 1] - position) * per_lag;
        row[0] = squashed(SG_R(4) * lag);
        row[1] = squashed(SG_R(0.25) * lag);
        row[2] = squashed((problem->target_speed[k + 1] - next) * per_speed);
        row[3] = squashed(SG_R(2) * (problem->target_speed[k + 1] - problem->target_speed[k]) * per_speed);
        row[4] = idle_margin_feature(sg_min(speed, next), gear + 1);
        row[5] = squashed(SG_R(4) * (next - speed) * per_speed);
        row[6] = centred(plan->torque[k], SG_MIN_TORQUE, full_load);
        row[7] = centred(plan->torque[k] - last_torque, -SG_MAX_TORQUE_STEP, SG_MAX_TORQUE_STEP);
        row[8] = squashed(SG_R(8) * plan->brake[k] * per_newton);
        row[9] = squashed(SG_R(8) * problem->load[k] * per_newton);
        row[10] = squashed(SG_R(2) * full_load * sg_gears[gear].drive.ratio * per_newton);
        row[11] = idle_margin_feature(sg_min(speed, next), gear);
        row[12] = rpm_feature(sg_max(speed, next), gear);
        row[13] = centred((sg_real)shift, SG_R(-SG_MAX_SHIFT), SG_R(SG_MAX_SHIFT));
        row[14] = gear_feature(gear);
        row[15] = gap_feature(problem, k + 1, position);
        last_torque = plan->torque[k];
        last_gear = gear;
    }
}

void sg_extended_features(float *features, const sg_problem *problem)
{
    extended_features(features, SG_EXTENDED_FEATURES, problem);
}

static void cruise_features(float *features, int32_t width, const sg_problem *problem)
{
    const sg_trajectory *plan = sg_base_plan(problem);
    const bool cruising = sg_is_cruising(problem);
    extended_features(features, width, problem);
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        float *row = &features[(k * width) + SG_EXTENDED_FEATURES];
        const int32_t change = (int32_t)problem->shifted.schedule.gear[k] - (int32_t)plan->schedule.gear[k];
        row[0] = cruising ? ((problem->cruise->may_eco_roll && (plan->speed[k] >= SG_MIN_ECO_ROLL_SPEED)) ? 1.0F : 0.0F)
                          : -1.0F;
        row[1] = sg_is_neutral((int32_t)plan->schedule.gear[k]) ? 1.0F : 0.0F;
        row[2] = squashed((sg_real)change);
        row[3] = cruising ? squashed(problem->cruise->max_speed[k] - plan->speed[k + 1]) : 0.0F;
    }
}

void sg_cruise_features(float *features, const sg_problem *problem)
{
    cruise_features(features, SG_CRUISE_FEATURES, problem);
}

#if !SG_PAPER_MODEL
/* What it costs to end in another gear than the plan does. One that does not exist is as dear as can be. */
static float final_gear_feature(const sg_problem *problem, int32_t own, int32_t other)
{
    const sg_real *cost = problem->cruise->final_gear_cost;
    const bool exists = (other >= SG_NEUTRAL) && (other <= SG_GEARS);
    return exists ? squashed((cost[other] - cost[own]) / (SG_R(4) * SG_MARGINAL_FUEL * problem->calibration->mass))
                  : 1.0F;
}

static void planner_features(float *features, const sg_problem *problem)
{
    const struct sg_private_cruise_problem *cruise = problem->cruise;
    const sg_trajectory *plan = sg_base_plan(problem);
    const int32_t last = (int32_t)plan->schedule.gear[SG_HORIZON - 1];
    const int32_t anchor =
        sg_is_neutral(last) ? sg_heuristic_gear(problem, plan->speed[SG_HORIZON], SG_SOURCE_HIGHEST_GEAR) : last;
    sg_real position = SG_R(0);
    int32_t before = problem->last_gear;
    int32_t stages = problem->steps_in_gear;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        float *row = &features[(k * SG_TRAFFIC_FEATURES) + SG_CRUISE_FEATURES];
        const int32_t gear = (int32_t)plan->schedule.gear[k];
        const int32_t rolled_out = (int32_t)cruise->rollout.schedule.gear[k];
        const sg_real speed = plan->speed[k + 1];
        const sg_real acceleration = (speed - plan->speed[k]) / SG_DT;
        const sg_real rolling = sg_unbraked_force(speed, SG_R(0), problem->load[k], &sg_gears[SG_NEUTRAL].drive) /
                                problem->calibration->mass;
        position += SG_R(0.5) * SG_DT * (plan->speed[k] + speed);
        const sg_real spare =
            (cruise->pace_position[k + 1] - position) - (cruise->standstill_gap + (cruise->time_gap * speed));
        const sg_real half = SG_R(0.5) * sg_window_width(cruise->time_gap, cruise->max_time_gap, speed);
        row[0] = (float)(cruise->follows + cruise->guesses) - 1.0F;
        row[1] = squashed(cruise->follows * ((spare - half) / (half + cruise->standstill_gap)));
        row[2] = squashed(cruise->follows * (cruise->pace_speed[k + 1] - speed));
        row[3] =
            (sg_is_neutral(gear) || sg_is_neutral(rolled_out)) ? 0.0F : squashed((sg_real)rolled_out - (sg_real)gear);
        row[4] = sg_is_neutral(rolled_out) ? 1.0F : 0.0F;
        row[5] = centred((sg_real)stages, SG_R(0), SG_R(SG_HUNTING_STAGES));
        row[6] = final_gear_feature(problem, last, sg_is_neutral(last) ? anchor : SG_NEUTRAL);
        row[7] = final_gear_feature(problem, last, anchor + 1);
        row[8] = final_gear_feature(problem, last, anchor - 1);
        row[9] = squashed(SG_R(4) * (acceleration - rolling));
        row[10] = squashed(speed - cruise->min_speed[k]);
        row[11] = squashed(SG_R(0.2) * (speed - SG_MIN_ECO_ROLL_SPEED));
        stages = (gear == before) ? stages : 0;
        stages++;
        before = gear;
    }
}
#endif

void sg_traffic_features(float *features, const sg_problem *problem)
{
    for (int32_t i = 0; i < (SG_HORIZON * SG_TRAFFIC_FEATURES); i++) {
        features[i] = 0.0F;
    }
    cruise_features(features, SG_TRAFFIC_FEATURES, problem);
#if !SG_PAPER_MODEL
    if (sg_is_cruising(problem)) {
        planner_features(features, problem);
    }
#endif
}
