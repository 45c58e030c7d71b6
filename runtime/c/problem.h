/* One step's optimal control problem, all but the gears. */
#ifndef SG_PROBLEM_H
#define SG_PROBLEM_H

#include <stdbool.h>

#include "shiftgen.h"

typedef struct {
    uint8_t gear[SG_HORIZON];
} sg_schedule;

/* A plan in full. Positions follow from the speeds. */
typedef struct {
    sg_real speed[SG_HORIZON + 1]; /* m/s */
    sg_real torque[SG_HORIZON];    /* N m */
    sg_real brake[SG_HORIZON];     /* N */
    sg_schedule schedule;
} sg_trajectory;

/* The vehicle ahead, as measured or, failing that, at its worst. All zero: it may be anywhere. */
typedef struct {
    sg_real distance; /* m */
    sg_real speed;    /* m/s */
} sg_sighting;

/* How the real vehicle differs from the model. */
typedef struct {
    sg_real mass;            /* kg */
    sg_real calibrated_mass; /* kg, from which that was learnt */
    sg_real force;           /* N against the motion, which the model lacks */
} sg_estimate;

typedef struct {
    const sg_calibration *calibration; /* points to settings */
    sg_calibration settings;           /* the caller's, with the estimated mass */
    sg_estimate estimate;
    sg_real speed;                           /* m/s */
    sg_real last_torque;                     /* N m */
    sg_real load[SG_HORIZON];                /* N: rolling, climbing and the unmodelled force */
    sg_real target_position[SG_HORIZON + 1]; /* m */
    sg_real target_speed[SG_HORIZON + 1];    /* m/s */
    sg_real ahead[SG_HORIZON + 1];           /* m, the neighbours' predicted positions */
    sg_real behind[SG_HORIZON + 1];
    sg_sighting sighting;
    sg_real next_grade;    /* at stage 1; it stands in if the next step's is bad */
    sg_real ahead_speed;   /* m/s, measured */
    sg_trajectory shifted; /* the last plan, one stage on; at first, one that holds the speed */
    int32_t last_gear;
    int32_t steps_in_gear;
    bool speed_measured; /* false: the input's was bad, and the last plan's stands in */
    bool has_ahead;
    bool has_behind;
    bool guarded; /* the safety layer is on, and there is a vehicle ahead */
} sg_problem;

#endif
