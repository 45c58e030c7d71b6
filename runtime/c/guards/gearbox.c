#include "guards/gearbox.h"

#include "core/calibration.h"
#include "guards/fallback.h"
#include "model/command.h"
#include "model/powertrain.h"

#define SHIFT_TIMEOUT SG_R(1)           /* s, and at least two steps */
#define SPEED_LOSS_THRESHOLD SG_R(0.25) /* m/s in one shift */
#define RECOVERY SG_R(3)                /* shift times from one shift to the next */

static bool is_stuck(const sg_problem *problem)
{
    return (problem->ignored_steps >= 2) && ((SG_DT * (sg_real)problem->ignored_steps) >= SHIFT_TIMEOUT);
}

uint32_t sg_monitor_gearbox(sg_problem *problem, const sg_memory *previous)
{
    const bool stayed = problem->last_gear == previous->gear_before;
    /* In a step that someone else drove, the request may never have reached the gearbox. */
    const bool ignored =
        stayed && !problem->overridden && (problem->last_gear != (int32_t)previous->plan.schedule.gear[0]);
    problem->steps_in_gear = previous->started ? 1 : SG_MAX_STEPS;
    problem->ignored_steps = 0;
    if (stayed) {
        problem->steps_in_gear = sg_count_on(previous->steps_in_gear);
        problem->ignored_steps = ignored ? sg_count_on(previous->ignored_steps) : previous->ignored_steps;
    }
    return sg_fault_unless(!(ignored && is_stuck(problem)), SG_FAULT_GEARBOX);
}

void sg_slow_shifting_on_climbs(sg_problem *problem)
{
    const sg_real lost = problem->estimate.shift_time * (problem->load[0] / problem->calibration->mass);
    if (lost > SPEED_LOSS_THRESHOLD) {
        const sg_real steps = (RECOVERY * problem->estimate.shift_time) / SG_DT;
        problem->settings.min_steps_in_gear = sg_max_int(problem->settings.min_steps_in_gear, (int32_t)steps + 1);
    }
}

int32_t sg_allow_for_gearbox(sg_trajectory *plan, const sg_problem *problem)
{
    const int32_t asked = (int32_t)plan->schedule.gear[0];
    int32_t driven = asked;
    if ((asked != problem->last_gear) && is_stuck(problem)) {
        const sg_command last = sg_last_command(problem);
        /* The plan waits at idle speed for lower gears that do not come. Slowing to the target matters more. */
        const bool target_is_slower = problem->target_speed[1] < sg_gears[asked].min_speed;
        const sg_real speed = target_is_slower ? sg_min(plan->speed[1], sg_ramped_speed(problem)) : plan->speed[1];
        const sg_setpoint setpoint = {speed, speed, problem->load[0], problem->last_gear};
        sg_command command = sg_command_in_gear(&last, &setpoint, problem->calibration);
        /* The shift may come after all. */
        command.torque = sg_min(command.torque, sg_full_load(sg_engine_speed(problem->speed, asked)));
        command.gear = asked;
        if (speed <= SG_R(0)) {
            command.brake = sg_max(command.brake, plan->brake[0]);
        }
        sg_apply_command(plan, &command);
        driven = problem->last_gear;
    }
    return driven;
}
