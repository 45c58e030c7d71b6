#include "input.h"

#include "calibration.h"
#include "neighbours.h"
#include "observer.h"
#include "plan.h"
#include "schedules.h"
#include "vehicle.h"

#define MAX_GRADE SG_R(1)
#define REVERSE_NOISE SG_R(1)   /* m/s below zero that still read as standstill */
#define BLIND_BRAKING SG_R(0.3) /* of the acceleration limit, when there is nothing to track */

static bool read_speed(sg_problem *problem, const sg_input *input, const sg_history *past)
{
    const bool good = sg_within(input->speed, -REVERSE_NOISE, SG_R(2) * SG_TOP_SPEED);
    problem->speed = good ? sg_max(input->speed, SG_R(0)) : past->plan.speed[1];
    return good;
}

static bool read_actuators(sg_problem *problem, const sg_input *input, const sg_history *past)
{
    const bool given = (input->last_gear >= 1) && (input->last_gear <= SG_GEARS) &&
                       sg_within(input->last_torque, SG_MIN_TORQUE - SG_PEAK_TORQUE, SG_R(2) * SG_PEAK_TORQUE);
    if (given) {
        problem->last_gear = input->last_gear;
        problem->last_torque = sg_clamp(input->last_torque, SG_MIN_TORQUE, SG_PEAK_TORQUE);
    } else if (past->started) {
        problem->last_gear = (int32_t)past->plan.schedule.gear[0];
        problem->last_torque = past->plan.torque[0];
    } else {
        problem->last_gear = sg_heuristic_gear(problem->speed, SG_SOURCE_MIDDLE_GEAR);
        problem->last_torque = SG_MIN_TORQUE;
    }
    if (!past->started) {
        problem->steps_in_gear = SG_LONG_IN_GEAR;
    } else if (problem->last_gear == (int32_t)past->plan.schedule.gear[0]) {
        problem->steps_in_gear = past->steps_in_gear;
    } else {
        problem->steps_in_gear = 1;
    }
    return given || (input->last_gear == 0);
}

/* The last good grade stands in for a bad one. */
static bool read_road(sg_problem *problem, const sg_input *input, const sg_history *past)
{
    bool good = true;
    sg_real grade = past->grade;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const bool plausible = sg_within(input->grade[k], -MAX_GRADE, MAX_GRADE);
        grade = plausible ? input->grade[k] : grade;
        problem->load[k] = sg_road_load(problem->calibration->mass, grade) + problem->estimate.force;
        if (k == 1) {
            problem->next_grade = grade;
        }
        good = good && plausible;
    }
    return good;
}

static bool read_reference(sg_problem *problem, const sg_input *input)
{
    bool good = true;
    for (int32_t k = 0; k <= SG_HORIZON; k++) {
        problem->target_position[k] = input->reference_position[k];
        problem->target_speed[k] = input->reference_speed[k];
        good = good && sg_plausible_distance(input->reference_position[k]) &&
               sg_plausible_speed(input->reference_speed[k]);
    }
    return good;
}

static void target_a_stop(sg_problem *problem)
{
    problem->target_position[0] = SG_R(0);
    problem->target_speed[0] = problem->speed;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const sg_real speed = problem->target_speed[k];
        problem->target_position[k + 1] = problem->target_position[k] + (SG_DT * speed);
        problem->target_speed[k + 1] = sg_max(speed - (BLIND_BRAKING * SG_MAX_SPEED_STEP), SG_R(0));
    }
}

static bool read_traffic(sg_problem *problem, const sg_input *input)
{
    bool good = true;
    problem->has_ahead = (input->ahead.present != 0) && sg_neighbour_seen(&input->ahead);
    problem->has_behind = (input->behind.present != 0) && sg_neighbour_seen(&input->behind);
    /* target_speed takes each neighbour's speeds in turn, so those of the vehicle ahead remain. */
    if (problem->has_behind) {
        good = sg_predict_neighbour(&input->behind, SG_R(-1), problem->behind, problem->target_speed);
    }
    if (problem->has_ahead) {
        good = sg_predict_neighbour(&input->ahead, SG_R(1), problem->ahead, problem->target_speed) && good;
        problem->ahead_speed = problem->target_speed[0];
    }
    return good && (problem->has_ahead == (input->ahead.present != 0)) &&
           (problem->has_behind == (input->behind.present != 0));
}

static sg_sighting read_sighting(const sg_neighbour *ahead, const sg_history *past)
{
    sg_sighting sighting = {SG_R(0), SG_R(0)};
    if (ahead->present != 0) {
        const sg_sighting measured = {ahead->distance, sg_max(ahead->speed, SG_R(0))};
        sighting = sg_neighbour_seen(ahead) ? measured : past->sighting;
    }
    return sighting;
}

static bool read_target(sg_problem *problem, const sg_input *input)
{
    bool good = problem->has_ahead;
    if (input->follow == 0) {
        good = read_reference(problem, input);
    } else {
        for (int32_t k = 0; good && (k <= SG_HORIZON); k++) {
            problem->target_position[k] = problem->ahead[k] - problem->calibration->spacing;
        }
    }
    return good;
}

bool sg_read_input(sg_problem *problem, const sg_input *input, const sg_calibration *calibration,
                   const sg_history *past)
{
    bool good = sg_calibration_valid(calibration);
    problem->settings = good ? *calibration : sg_default_calibration;
    problem->calibration = &problem->settings;
    problem->speed_measured = read_speed(problem, input, past);
    problem->estimate = sg_observe(problem, &problem->settings, past);
    problem->settings.mass = problem->estimate.mass;
    good = read_actuators(problem, input, past) && problem->speed_measured && good;
    good = read_road(problem, input, past) && good;
    good = read_traffic(problem, input) && good;
    good = read_target(problem, input) && good;
    /* A bad calibration must not switch the layer off. */
    problem->guarded = ((calibration->safety_enabled != 0) || (problem->calibration->safety_enabled != 0)) &&
                       (input->ahead.present != 0);
    problem->sighting = read_sighting(&input->ahead, past);
    if (!good) {
        target_a_stop(problem);
    }
    if (past->started) {
        sg_plan_shift(&problem->shifted, &past->plan);
        problem->shifted.speed[0] = problem->speed;
    } else {
        sg_plan_hold(&problem->shifted, problem->speed, problem->last_torque, problem->last_gear);
    }
    return good;
}
