/* The native back end's part of an instance: scratch only, so nothing carries over between solves. */
#ifndef SG_BACKEND_H
#define SG_BACKEND_H

#include "model.h"
#include "model_derivatives.h"
#include "riccati.h"
#include "rows.h"

#define SG_BATCH SG_LANES

/* The hard limits of a stage. The speed's are those at its end. */
enum {
    SG_ROW_MIN_SPEED,
    SG_ROW_MAX_SPEED,
    SG_ROW_MIN_ACCELERATION,
    SG_ROW_MAX_ACCELERATION,
    SG_ROW_MIN_BRAKE,
    SG_ROW_MAX_BRAKE,
    SG_ROW_TORQUE_FALL,
    SG_ROW_TORQUE_RISE,
    SG_ROW_MIN_TORQUE,
    SG_ROW_MAX_TORQUE, /* one for each of the model's torque ceilings */
    SG_ROWS = SG_ROW_MAX_TORQUE + SG_CEILINGS
};

/* The soft ones: the gaps at its end, and clutch slip, which lifts the engine to idle speed. */
enum { SG_SOFT_AHEAD, SG_SOFT_BEHIND, SG_SOFT_SLIP, SG_SOFT_ROWS };

typedef struct {
    sg_lanes ratio; /* 1/m */
    sg_lanes min_speed;
    sg_lanes max_speed;
    sg_lanes torque;
    sg_lanes acceleration;
    sg_lanes torque_step;
    sg_lanes acceleration_step;
    sg_lanes fuel_by_speed; /* derivatives at the iterate */
    sg_lanes fuel_by_torque;
    sg_lanes brake_by_speed;
    sg_lanes brake_by_torque;
    sg_lanes brake_curvature;
    sg_lanes tracking_by_position; /* at its end */
    sg_lanes tracking_by_speed;
    sg_lanes ceiling_by_speed[SG_CEILINGS];
    sg_feedback feedback;
    sg_row rows[SG_ROWS];
    bool has_soft[SG_SOFT_ROWS]; /* in any lane */
    sg_soft_row soft[SG_SOFT_ROWS];
} sg_stage;

typedef struct {
#if SG_LANES > 1
    /* The stages lie at the first address in here that suits a vector. */
    sg_real space[((SG_HORIZON * sizeof(sg_stage)) + sizeof(sg_lanes)) / sizeof(sg_real)];
#else
    sg_stage stages[SG_HORIZON];
#endif
} sg_solver;

#endif
