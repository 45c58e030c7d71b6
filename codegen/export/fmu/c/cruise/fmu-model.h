/* The cruise control as an FMU's model. Each kind of FMU has a header of this name, which fmu-instance.h reads. */
#ifndef SG_FMU_MODEL_H
#define SG_FMU_MODEL_H

#include "fmu-route.h"

#define SG_FMU_MOST_DECISIONS 1000 /* in one communication step */

/* Simulink feeds 0 into a port that is not wired, so 0 is every optional input's default. */
typedef struct {
    sg_real speed;         /* m/s; negative while rolling back */
    sg_real set_speed;     /* m/s; 0: stop and hold */
    sg_real lead_distance; /* m, bumper to bumper; 0 on a free road */
    sg_real lead_speed;    /* m/s */
    sg_real position;      /* m along the route; 0: added up from the speed */
    sg_real engine_torque; /* N m, the actual one; while it has only been 0, the engine is taken to obey */
    int32_t engaged_gear;  /* 0 in neutral or while shifting; while it has only been 0, the gearbox is taken to obey */
    int32_t shifting;      /* 0 or 1; while it has only been 0, it is inferred from the gear */
    int32_t overridden;    /* 1: the driver works the pedals */
    sg_real engine_rpm;    /* rpm, as a check on the speed; 0 for none */
    sg_real hard_limit;    /* m/s that the band never passes, from here on; 0 for none */
} sg_fmu_inputs;

typedef struct {
    sg_real route_position;    /* m along the route */
    sg_real route_grade;       /* rise over run there, for a plant that has no road of its own */
    sg_real estimated_mass;    /* kg, as the tick has learnt it */
    sg_real brake_temperature; /* deg C of the service brakes, estimated */
} sg_fmu_outputs;

/* What stands in for inputs that are not wired, or that are older than a tick. */
typedef struct {
    double position;    /* m */
    double sampled;     /* s, of the last inputs */
    sg_request applied; /* the last that the importer could read */
    sg_real torque;     /* N m */
    sg_real open_s;     /* s until a shift ends */
    int32_t gear;
    bool has_torque, has_gear, has_shifting; /* the input has shown that it is wired */
} sg_fmu_estimate;

typedef struct {
    sg_ticker ticker;
    sg_planner planner;
    sg_fmu_inputs input;
    sg_request request;
    sg_fmu_outputs output;
    const sg_fmu_route *route; /* NULL: a flat road with no limits */
    struct {
        sg_fmu_estimate estimate;
        sg_fmu_stops stops;
        sg_signals signals;
        sg_situation situation;
        sg_cruise_plan plan, draft;
        int32_t phase; /* ticks since the planner ran */
    } memory;
} sg_fmu_model;

#endif
