/* What the powertrain allows, from the generated model. */
#ifndef SG_MODEL_POWERTRAIN_H
#define SG_MODEL_POWERTRAIN_H

#include <stddef.h>

#include "core/problem.h"
#include "generated/model.h"

/* Relative room on a gear's speed range. An optimal speed rides exactly on its ends, so this lies
 * well above the solver's tolerance and the rounding of single precision. */
#define SG_SPEED_TOLERANCE SG_R(3e-4)

/* A measured speed may lie this far outside the range of the gear that is already engaged. Further
 * below it the engine would stall, so the clutch is taken to be open. */
#define SG_ENGAGED_TOLERANCE SG_R(0.15)

#define SG_STANDSTILL SG_R(0.1) /* m/s */

/* N m by which full load may push the torque down faster than its rate limit. Where both limits
 * bind, the solver's tolerance adds up over the stages. */
#define SG_TORQUE_ROOM (SG_R(1e-3) * SG_MAX_TORQUE_STEP)

#define SG_TOP_SPEED (sg_gears[SG_GEARS].max_speed)

typedef struct {
    sg_real low;
    sg_real high;
} sg_range;

/* Only the planner's problems have ceilings and neutral. With the paper's model, the code for them compiles away. */
static inline bool sg_is_cruising(const sg_problem *problem)
{
    return (SG_PAPER_MODEL == 0) && (problem->cruise != NULL);
}

/* Of full load, that the engine has. */
static inline sg_real sg_full_load_share(const sg_problem *problem)
{
    return sg_is_cruising(problem) ? (SG_R(1) - problem->cruise->derating) : SG_R(1);
}

/* The plan that solves start from, and that a policy tries to better. */
static inline const sg_trajectory *sg_base_plan(const sg_problem *problem)
{
    return sg_is_cruising(problem) ? problem->base : &problem->shifted;
}

static inline bool sg_is_neutral(int32_t gear)
{
    return (SG_PAPER_MODEL == 0) && (gear == SG_NEUTRAL);
}

/* N. */
static inline sg_real sg_max_brake(const sg_problem *problem, int32_t gear)
{
    return sg_is_neutral(gear) ? (SG_MAX_ECO_ROLL_BRAKING * problem->calibration->mass) : SG_MAX_BRAKE;
}

static inline bool sg_gear_allows(int32_t gear, sg_real speed, sg_real tolerance)
{
    return sg_within(speed, sg_gears[gear].min_speed * (SG_R(1) - tolerance),
                     sg_gears[gear].max_speed * (SG_R(1) + tolerance));
}

/* The speeds at which a gear keeps a margin from both limits of engine speed. */
static inline sg_range sg_gear_speeds(int32_t gear, sg_real margin_rpm)
{
    const sg_gear *limits = &sg_gears[gear];
    const sg_real margin = limits->max_speed * (margin_rpm * (SG_R(1) / SG_MAX_RPM));
    sg_range range;
    range.low = (gear <= SG_LAUNCH_GEARS) ? SG_R(0) : (limits->min_speed + margin);
    range.high = limits->max_speed - margin;
    return range;
}

static inline sg_real sg_engine_speed(sg_real speed, int32_t gear)
{
    return sg_engine_rpm(speed, &sg_gears[gear].drive);
}

/* For a stage that begins that many stages after the shift into its gear did. */
static inline sg_drive sg_drive_in(int32_t gear, int32_t stages_in_gear)
{
    sg_drive drive = sg_gears[gear].drive;
#if SG_SHIFT_STAGES > 0
    drive.closed *= sg_closed_share((sg_real)stages_in_gear);
#else
    (void)stages_in_gear;
#endif
    return drive;
}

/* For stage k of a schedule. */
static inline sg_drive sg_stage_drive(const sg_schedule *schedule, const sg_problem *problem, int32_t k)
{
    const int32_t gear = (int32_t)schedule->gear[k];
    int32_t stages = 0;
#if SG_SHIFT_STAGES > 0
    while ((stages < sg_min_int(k, SG_SHIFT_STAGES)) && ((int32_t)schedule->gear[(k - stages) - 1] == gear)) {
        stages++;
    }
    stages += ((stages == k) && (gear == problem->last_gear)) ? problem->steps_in_gear : 0;
#else
    (void)problem;
#endif
    return sg_drive_in(gear, stages);
}

/* N m within reach in a stage. Empty (low above high) if a limit moves faster than torque may. */
static inline sg_range sg_torque_range(sg_real last_torque, sg_real speed, sg_real next_speed, const sg_drive *drive)
{
    const sg_real least = sg_least_torque(sg_coupled_rpm(sg_working_speed(speed, next_speed), drive));
    sg_range range;
    range.low = sg_max(last_torque - SG_MAX_TORQUE_STEP, least);
    range.high = sg_min(last_torque + SG_MAX_TORQUE_STEP, sg_full_load(sg_engine_rpm(speed, drive)));
    return range;
}

#endif
