#include "guards/standstill.h"

#include "guards/fallback.h"
#include "model/command.h"
#include "model/powertrain.h"

#define LAUNCH_WINDOW SG_R(1)        /* s within which a plan must move, once torque allows */
#define MOTION_THRESHOLD SG_R(0.02)  /* m/s^2; less is the solver's tolerance */
#define CREEP_THRESHOLD SG_R(0.25)   /* m/s^2 that a plan needs to move a vehicle whose target stands */
#define POSITION_TOLERANCE SG_R(0.5) /* m short of the target that count as there */
#define TRACTION_SHARE SG_R(0.99)    /* of the traction in reach, so that the solver has room */
#define SLOPE_RESERVE SG_R(0.7)      /* m/s^2 of braking in hand as the vehicle comes to rest */

/* N of traction in excess of the load, at rest in a gear. */
static sg_real surplus(sg_real torque, sg_real load, int32_t gear)
{
    return sg_unbraked_force(SG_R(0), TRACTION_SHARE * torque, load, &sg_gears[gear].drive);
}

void sg_prepare_launch(sg_problem *problem)
{
    const sg_real most = sg_full_load(SG_MIN_RPM);
    /* A gear that is too high for the slope is left at once. */
    const bool suits =
        (problem->last_gear <= SG_LAUNCH_GEARS) && (surplus(most, problem->load[0], problem->last_gear) > SG_R(0));
    const int32_t gear = suits ? problem->last_gear : 1;
    bool building = (problem->speed <= SG_STANDSTILL) && (surplus(most, problem->load[0], gear) > SG_R(0));
    sg_real torque = problem->last_torque;
    problem->launch_stages = 0;
    for (int32_t k = 0; building && (k < SG_HORIZON); k++) {
        torque += SG_MAX_TORQUE_STEP;
        const sg_real spare = surplus(torque, problem->load[k], gear);
        building = (spare < SG_R(0)) && (torque < most);
        if (building) {
            problem->load[k] += spare;
            problem->launch_stages++;
        }
    }
}

static bool target_stands_here(const sg_problem *problem)
{
    const sg_real left = problem->target_position[SG_HORIZON] - sg_travel(problem->speed);
    bool stands = (left < POSITION_TOLERANCE) || (problem->calibration->position_weight <= SG_R(0));
    for (int32_t k = 0; stands && (k <= SG_HORIZON); k++) {
        stands = problem->target_speed[k] <= (MOTION_THRESHOLD * SG_DT);
    }
    return stands;
}

bool sg_stop_at_target(sg_trajectory *plan, const sg_problem *problem)
{
    const sg_real speed = sg_ramped_speed(problem);
    bool brakes =
        (plan->speed[1] > sg_max(speed + (MOTION_THRESHOLD * SG_DT), SG_STANDSTILL)) && target_stands_here(problem);
    if (brakes) {
        const sg_command last = sg_last_command(problem);
        const sg_setpoint setpoint = {speed, SG_NO_CAP, problem->load[0], 1};
        const sg_command command = sg_command_towards(&last, &setpoint, problem->calibration);
        const sg_real gain = plan->speed[1] - command.speed;
        /* At idle speed, a shift down is progress too. */
        brakes = gain > ((command.gear < (int32_t)plan->schedule.gear[0]) ? (-MOTION_THRESHOLD * SG_DT)
                                                                          : (MOTION_THRESHOLD * SG_DT));
        if (brakes) {
            sg_apply_command(plan, &command);
        }
    }
    return brakes;
}

static bool target_moves(const sg_problem *problem)
{
    const bool blocked = problem->track.known && (problem->track.speed <= SG_STANDSTILL);
    return (problem->target_speed[1] > (MOTION_THRESHOLD * SG_DT)) && !blocked;
}

/* To the paper's optimiser a stop is one more speed to come near. A real vehicle must make it. */
static bool at_a_stop(const sg_problem *problem)
{
    return (SG_PAPER_MODEL == 0) && !problem->follows && (problem->target_speed[1] <= (MOTION_THRESHOLD * SG_DT));
}

static bool moves_soon(const sg_trajectory *plan, const sg_problem *problem)
{
    const sg_real steps = LAUNCH_WINDOW / SG_DT;
    const int32_t soon = sg_clamp_int((int32_t)steps, 1, SG_HORIZON);
    const int32_t last = sg_min_int(problem->launch_stages + soon, SG_HORIZON);
    const bool should_move = target_moves(problem);
    const sg_real least = should_move ? (MOTION_THRESHOLD * SG_DT) : (CREEP_THRESHOLD * SG_DT * (sg_real)soon);
    bool moves = should_move && (problem->launch_stages == SG_HORIZON);
    for (int32_t k = 1; k <= last; k++) {
        moves = moves || (plan->speed[k] > least);
    }
    return moves;
}

/* All of the brake, since the slope may be any. Only the step that comes to rest is spared that. */
static sg_real holding_brake(const sg_problem *problem, sg_real torque, int32_t gear)
{
    const sg_drive drive = sg_drive_in(gear, (gear == problem->last_gear) ? problem->steps_in_gear : 0);
    const sg_real inertia = sg_inertia(problem->calibration->mass, &drive);
    const sg_real force = sg_unbraked_force(problem->speed, torque, problem->load[0], &drive);
    const sg_real stopping = force - sg_force_between(problem->speed, SG_R(0), inertia);
    const sg_real arriving =
        sg_min(sg_max(stopping, sg_abs(force) + (SLOPE_RESERVE * problem->calibration->mass)), SG_MAX_BRAKE);
    return (problem->held || (problem->speed <= SG_STANDSTILL)) ? SG_MAX_BRAKE : arriving;
}

/* Whether a climb takes all of the speed during a gap in traction such as has been seen. */
static bool stops_in_a_shift(const sg_problem *problem, int32_t gear)
{
    const sg_real lost = problem->estimate.shift_time * (problem->load[0] / problem->calibration->mass);
    return (gear != problem->last_gear) && (problem->speed < lost);
}

bool sg_hold(sg_trajectory *plan, const sg_problem *problem, int32_t driven_gear)
{
    const bool moves = moves_soon(plan, problem) && !at_a_stop(problem);
    const bool stands = !moves && (problem->held || (problem->speed <= SG_MAX_SPEED_STEP));
    const bool waits = (problem->launch_stages > 0) || (plan->speed[1] <= (MOTION_THRESHOLD * SG_DT));
    const bool holds = stands || waits || problem->reversing || stops_in_a_shift(problem, driven_gear);
    if (holds) {
        if (!moves || (driven_gear > SG_LAUNCH_GEARS)) {
            const sg_range reach =
                sg_torque_range(problem->last_torque, problem->speed, SG_R(0), &sg_gears[driven_gear].drive);
            plan->torque[0] = sg_clamp(SG_R(0), reach.low, reach.high);
        }
        plan->brake[0] = sg_max(plan->brake[0], holding_brake(problem, plan->torque[0], driven_gear));
        plan->speed[1] = SG_R(0);
    }
    return holds;
}
