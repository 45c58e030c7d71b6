#include "model/command.h"

#include "model/powertrain.h"

/* Penalties on a command, in m/s of speed error. */
#define VIOLATION_PENALTY SG_R(1000)                  /* for each m/s beyond a limit */
#define OVER_REV_FACTOR SG_R(100)                     /* on that: a clutch can save an engine from stalling */
#define MARGIN_PENALTY SG_R(2)                        /* for each m/s that a shift cuts into the margin */
#define GEAR_PENALTY (SG_R(1e-3) * SG_MAX_SPEED_STEP) /* for each gear from the preferred one */

static sg_real outside(sg_real speed, sg_range range)
{
    const sg_real below = (range.low * (SG_R(1) - SG_SPEED_TOLERANCE)) - speed;
    const sg_real above = speed - (range.high * (SG_R(1) + SG_SPEED_TOLERANCE));
    return sg_max(sg_max(below, OVER_REV_FACTOR * above), SG_R(0));
}

sg_command sg_command_in_gear(const sg_command *last, const sg_setpoint *setpoint, const sg_calibration *calibration)
{
    const int32_t gear = setpoint->gear;
    const sg_real speed = last->speed;
    const int32_t steps_in_gear = (gear == last->gear) ? last->steps_in_gear : 0;
    const sg_drive drive = sg_drive_in(gear, steps_in_gear);
    const sg_real inertia = sg_inertia(calibration->mass, &drive);
    const bool declutched = speed < (sg_gears[gear].min_speed * (SG_R(1) - SG_ENGAGED_TOLERANCE));
    const sg_range clear = sg_gear_speeds(gear, calibration->engine_speed_margin);
    const sg_real in_range =
        sg_clamp(setpoint->speed, ((gear <= SG_LAUNCH_GEARS) || declutched) ? setpoint->speed : clear.low, clear.high);
    const sg_real wanted =
        sg_min(sg_clamp(in_range, speed - SG_MAX_SPEED_STEP, speed + SG_MAX_SPEED_STEP), setpoint->cap);
    const sg_real needed = sg_force_between(speed, wanted, inertia);
    const sg_range reach = sg_torque_range(last->torque, speed, sg_max(wanted, SG_R(0)), &drive);
    sg_command command;
    command.gear = gear;
    command.steps_in_gear = steps_in_gear + 1;
    command.torque =
        sg_clamp(declutched ? SG_R(0) : sg_torque_for(speed, needed, setpoint->load, &drive), reach.low, reach.high);
    const sg_real force = sg_unbraked_force(speed, command.torque, setpoint->load, &drive);
    command.brake = sg_clamp(force - needed, SG_R(0), SG_MAX_BRAKE);
    command.speed = sg_max(sg_next_speed(speed, force - command.brake, inertia), SG_R(0));
    return command;
}

static sg_real penalty_of(const sg_command *command, const sg_command *last, const sg_setpoint *setpoint,
                          const sg_calibration *calibration)
{
    const sg_real speed = last->speed;
    const sg_range limits = sg_gear_speeds(command->gear, SG_R(0));
    const sg_range clear = sg_gear_speeds(command->gear, calibration->engine_speed_margin);
    const sg_range reach = sg_torque_range(last->torque, speed, command->speed, &sg_gears[command->gear].drive);
    const sg_real most_change = sg_max(SG_MAX_SPEED_STEP, speed - setpoint->cap) * (SG_R(1) + SG_SPEED_TOLERANCE);
    const sg_real too_sudden = sg_max(sg_abs(command->speed - speed) - most_change, SG_R(0));
    const sg_real torque_cut = (reach.low > reach.high) ? SG_R(1) : SG_R(0);
    const sg_real violation = outside(speed, limits) + outside(command->speed, limits) + too_sudden + torque_cut;
    const sg_real intrusion = (command->gear == last->gear) ? SG_R(0) : outside(speed, clear);
    const int32_t from_preferred = sg_max_int(command->gear - setpoint->gear, setpoint->gear - command->gear);
    return (VIOLATION_PENALTY * violation) + (MARGIN_PENALTY * intrusion) + (GEAR_PENALTY * (sg_real)from_preferred) +
           sg_abs(command->speed - setpoint->speed);
}

sg_command sg_command_towards(const sg_command *last, const sg_setpoint *setpoint, const sg_calibration *calibration)
{
    const int32_t lowest = sg_max_int(last->gear - SG_MAX_SHIFT, 1);
    const int32_t highest = sg_min_int(last->gear + SG_MAX_SHIFT, SG_GEARS);
    sg_setpoint trial = *setpoint;
    sg_command best = *last;
    sg_real least = SG_R(0);
    for (int32_t gear = lowest; gear <= highest; gear++) {
        trial.gear = gear;
        const sg_command command = sg_command_in_gear(last, &trial, calibration);
        const sg_real penalty = penalty_of(&command, last, setpoint, calibration);
        if ((gear == lowest) || (penalty < least)) {
            least = penalty;
            best = command;
        }
    }
    return best;
}

sg_command sg_last_command(const sg_problem *problem)
{
    const sg_command last = {problem->speed, problem->last_torque, SG_R(0), problem->last_gear, problem->steps_in_gear};
    return last;
}

void sg_apply_command(sg_trajectory *plan, const sg_command *command)
{
    const sg_real given_up = plan->speed[1] - command->speed;
    plan->speed[1] = command->speed;
    plan->torque[0] = command->torque;
    plan->brake[0] = command->brake;
    plan->schedule.gear[0] = (uint8_t)command->gear;
    for (int32_t k = 1; k < SG_HORIZON; k++) {
        const int32_t before = (int32_t)plan->schedule.gear[k - 1];
        const int32_t gear =
            sg_clamp_int((int32_t)plan->schedule.gear[k], before - SG_MAX_SHIFT, before + SG_MAX_SHIFT);
        plan->speed[k + 1] = sg_max(plan->speed[k + 1] - given_up, SG_R(0));
        plan->schedule.gear[k] = (uint8_t)gear;
    }
}
