/* One step's command, chosen by rule to come near a speed. */
#ifndef SG_MOVE_H
#define SG_MOVE_H

#include "real.h"

/* A command, and the speed at which it leaves the vehicle. */
typedef struct {
    sg_real speed;  /* m/s */
    sg_real torque; /* N m */
    sg_real brake;  /* N */
    int32_t gear;
} sg_move;

typedef struct {
    sg_real speed; /* m/s at the step's end; below zero, the brake holds with room to spare */
    sg_real load;  /* N during the step */
    int32_t gear;  /* among gears that do equally well, the nearest to this one is taken */
} sg_aim;

/* The legal move after last that comes nearest to the aim. If there is no legal one, it keeps the
 * actuators' limits and breaks the others least. It does not wait for min_steps_in_gear. */
sg_move sg_move_towards(const sg_move *last, const sg_aim *aim, const sg_calibration *calibration);

#endif
