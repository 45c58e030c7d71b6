#include "core/input.h"

#include "core/calibration.h"
#include "core/neighbours.h"
#include "guards/gearbox.h"
#include "model/observer.h"
#include "model/plan.h"
#include "model/powertrain.h"
#include "schedules/rules.h"

#define MAX_GRADE SG_R(1)

static bool reports_last_command(const sg_input *input)
{
    return (input->last_gear >= 1) && (input->last_gear <= SG_GEARS) &&
           sg_within(input->last_torque, SG_MIN_TORQUE - SG_PEAK_TORQUE, SG_R(2) * SG_PEAK_TORQUE);
}

/* With no speed ever measured, a guess keeps the gear from being one that would over-rev the engine. */
static sg_real guess_speed(const sg_input *input)
{
    const sg_real wanted = (input->follow != 0) ? input->ahead.speed : input->reference_speed[0];
    sg_range range = {SG_R(0), SG_TOP_SPEED};
    if (reports_last_command(input)) {
        range = sg_gear_speeds(input->last_gear, SG_R(0));
    }
    return sg_clamp(wanted, range.low, range.high);
}

static uint32_t read_speed(sg_problem *problem, const sg_input *input, const sg_memory *previous)
{
    const bool good = sg_abs(input->speed) <= (SG_R(2) * SG_TOP_SPEED);
    if (good) {
        problem->speed = sg_max(input->speed, SG_R(0));
    } else {
        problem->speed = previous->started ? previous->plan.speed[1] : guess_speed(input);
    }
    problem->reversing = good && (input->speed < SG_R(0));
    return sg_fault_unless(good, SG_FAULT_SPEED) |
           sg_fault_unless(!good || (input->speed >= -SG_STANDSTILL), SG_FAULT_ROLLING_BACK);
}

/* The paper starts in the middle gear at the least torque. A real vehicle is taken to be driving steadily. */
static void assume_last_command(sg_problem *problem, const sg_input *input)
{
#if SG_PAPER_MODEL
    (void)input;
    problem->last_gear = sg_heuristic_gear(problem, problem->speed, SG_SOURCE_MIDDLE_GEAR);
    problem->last_torque = SG_MIN_TORQUE;
#else
    const sg_real speed = problem->speed;
    const sg_real load = sg_road_load(problem->calibration->mass,
                                      sg_within(input->grade[0], -MAX_GRADE, MAX_GRADE) ? input->grade[0] : SG_R(0));
    const int32_t highest = sg_heuristic_gear(problem, speed, SG_SOURCE_HIGHEST_GEAR);
    const int32_t lowest = sg_heuristic_gear(problem, speed, SG_SOURCE_LOWEST_GEAR);
    const sg_real steady_load = SG_R(0.97); /* of full load */
    int32_t gear = (highest <= SG_LAUNCH_GEARS) ? ((lowest + highest) / 2) : highest;
    while ((gear > lowest) && (sg_torque_for(speed, SG_R(0), load, &sg_gears[gear].drive) >
                               (steady_load * sg_full_load(sg_engine_speed(speed, gear))))) {
        gear--;
    }
    const sg_drive *drive = &sg_gears[gear].drive;
    const sg_real steady = (speed > SG_STANDSTILL) ? sg_torque_for(speed, SG_R(0), load, drive) : SG_MIN_TORQUE;
    problem->last_gear = gear;
    problem->last_torque =
        sg_clamp(steady, sg_least_torque(sg_coupled_rpm(speed, drive)), sg_full_load(sg_engine_rpm(speed, drive)));
#endif
}

static uint32_t read_last_command(sg_problem *problem, const sg_input *input, const sg_memory *previous)
{
    const bool given = reports_last_command(input);
    if (given) {
        problem->last_gear = input->last_gear;
        problem->last_torque = sg_clamp(input->last_torque, SG_MIN_TORQUE, SG_PEAK_TORQUE);
    } else if (previous->started) {
        problem->last_gear = (int32_t)previous->plan.schedule.gear[0];
        problem->last_torque = previous->plan.torque[0];
    } else {
        assume_last_command(problem, input);
    }
    return sg_fault_unless(given || (input->last_gear == 0), SG_FAULT_LAST_COMMAND);
}

/* The last good grade stands in for a bad one. */
static uint32_t read_road(sg_problem *problem, const sg_input *input, const sg_memory *previous)
{
    bool good = true;
    sg_real grade = previous->grade;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const bool plausible = sg_within(input->grade[k], -MAX_GRADE, MAX_GRADE);
        grade = plausible ? input->grade[k] : grade;
        problem->load[k] = sg_road_load(problem->calibration->mass, grade) + problem->estimate.force;
        if (k == 1) {
            problem->next_grade = grade;
        }
        good = good && plausible;
    }
    return sg_fault_unless(good, SG_FAULT_GRADE);
}

static bool read_reference(sg_problem *problem, const sg_input *input)
{
    bool good = true;
    bool placed = false;
    for (int32_t k = 0; k <= SG_HORIZON; k++) {
        problem->target_position[k] = input->reference_position[k];
        problem->target_speed[k] = input->reference_speed[k];
        good = good && sg_plausible_distance(input->reference_position[k]) &&
               sg_plausible_speed(input->reference_speed[k]);
        placed = placed || (sg_abs(input->reference_position[k]) > SG_R(0));
    }
    for (int32_t k = 0; !placed && (k < SG_HORIZON); k++) {
        problem->target_position[k + 1] = problem->target_position[k] + sg_travel(problem->target_speed[k]);
    }
#if !SG_PAPER_MODEL
    /* A vehicle that has fallen behind must not race to catch up. */
    const sg_real max_lag = SG_R(10); /* m */
    const sg_real excess_lag = problem->target_position[0] - sg_clamp(problem->target_position[0], -max_lag, max_lag);
    for (int32_t k = 0; k <= SG_HORIZON; k++) {
        problem->target_position[k] -= excess_lag;
    }
#endif
    return good;
}

static uint32_t read_target(sg_problem *problem, const sg_input *input)
{
    bool good = input->ahead.present != 0;
    if (input->follow == 0) {
        good = read_reference(problem, input);
    } else {
        for (int32_t k = 0; problem->has_ahead && (k <= SG_HORIZON); k++) {
            problem->target_position[k] = problem->ahead[k] - problem->calibration->spacing;
        }
    }
    return sg_fault_unless(good, SG_FAULT_REFERENCE);
}

void sg_read_input(sg_problem *problem, const sg_input *input, const sg_calibration *calibration,
                   const sg_memory *previous)
{
    const uint32_t not_of_the_input = (uint32_t)SG_FAULT_GEARBOX | (uint32_t)SG_FAULT_ROLLING_BACK;
    const bool calibrated = sg_calibration_valid(calibration);
    problem->settings = calibrated ? *calibration : sg_default_calibration;
    problem->calibration = &problem->settings;
    /* A bad calibration must not switch the layer off. */
    problem->guarded =
        ((calibration->safety_enabled != 0) || (problem->settings.safety_enabled != 0)) && (input->ahead.present != 0);
    problem->cruise = NULL;
    problem->follows = input->follow != 0;
    problem->held = previous->held;
    problem->overridden = input->overridden != 0;
    problem->faults = sg_fault_unless(calibrated, SG_FAULT_CALIBRATION);
    problem->faults |= read_speed(problem, input, previous);
    problem->faults |= read_last_command(problem, input, previous);
    problem->faults |= sg_monitor_gearbox(problem, previous);
    problem->estimate = sg_observe(problem, input->speed, previous);
    problem->settings.mass = problem->estimate.mass;
    problem->faults |= read_road(problem, input, previous);
    sg_slow_shifting_on_climbs(problem);
    problem->faults |= sg_read_neighbours(problem, input, previous);
    problem->faults |= read_target(problem, input);
    problem->bad_steps = ((problem->faults & ~not_of_the_input) != 0U) ? sg_count_on(previous->bad_steps) : 0;
    if (previous->started) {
        sg_plan_shift(&problem->shifted, &previous->plan);
        problem->shifted.speed[0] = problem->speed;
    } else {
        sg_plan_hold(&problem->shifted, problem->speed, problem->last_torque, problem->last_gear);
    }
}
