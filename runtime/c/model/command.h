/* One step's command, chosen by rule to come near a speed. */
#ifndef SG_MODEL_COMMAND_H
#define SG_MODEL_COMMAND_H

#include "core/problem.h"

#define SG_NO_CAP SG_R(1e9) /* m/s */

/* A command, and the speed at which it leaves the vehicle. */
typedef struct {
    sg_real speed;  /* m/s */
    sg_real torque; /* N m */
    sg_real brake;  /* N */
    int32_t gear;
    int32_t steps_in_gear; /* by its end */
} sg_command;

typedef struct {
    sg_real speed; /* m/s at the step's end; below zero, the brake holds with room to spare */
    sg_real cap;   /* m/s that it must not exceed then. Idle speed and the acceleration limit give way to this. */
    sg_real load;  /* N during the step */
    int32_t gear;  /* among gears that do equally well, the nearest to this one is taken */
} sg_setpoint;

/* The legal command after last that comes nearest to the setpoint. If there is no legal one, it keeps the
 * actuators' limits and breaks the others least. It does not wait for min_steps_in_gear. */
sg_command sg_command_towards(const sg_command *last, const sg_setpoint *setpoint, const sg_calibration *calibration);

/* The same, in the setpoint's gear and no other. */
sg_command sg_command_in_gear(const sg_command *last, const sg_setpoint *setpoint, const sg_calibration *calibration);

/* What was last applied, and the present speed. */
sg_command sg_last_command(const sg_problem *problem);

/* Make a command the plan's first stage. The later ones stay as the next solve's start, and tell the
 * neighbours of the speed given up. */
void sg_apply_command(sg_trajectory *plan, const sg_command *command);

#endif
