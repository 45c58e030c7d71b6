/* The native back end's workspace: one sg_stage for each stage. It is scratch, so nothing carries over
 * between solves. The instance holds it as sg_real, so it has only sg_real and bytes, which may alias those. */
#ifndef SG_NATIVE_WORKSPACE_H
#define SG_NATIVE_WORKSPACE_H

#include "generated/cost_terms.h"

/* One inequality. rows.h explains it. */
typedef struct {
    sg_lanes slack;
    sg_lanes dual;
    sg_lanes inverse;   /* 1 / (s + regularisation * y) */
    sg_lanes target;    /* the wanted s * y over the present one; zero in the predictor */
    sg_lanes dual_step; /* dy / y */
} sg_row;

/* A soft constraint with an L1 penalty: margin + violation >= 0 (limit), and violation >= 0 (floor). */
typedef struct {
    sg_row limit;
    sg_row floor;
    sg_lanes violation;
    sg_lanes violation_step;
    sg_lanes penalty;
    sg_lanes share; /* used, over the sum of both weights */
    sg_lanes used;  /* 1 in the lanes that have this limit, 0 in the rest */
} sg_soft_row;

/* The best inputs for a state: t = -(t0 + tp p + tv v + tl l), then a = -(a0 + ap p + av v + at t). */
typedef struct {
    sg_lanes ap, av, at, a0, inverse_aa;
    sg_lanes tp, tv, tl, t0, inverse_tt;
} sg_feedback;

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
    SG_ROW_MIN_TORQUE, /* one for each of the model's floors, and then of its ceilings */
    SG_ROW_MAX_TORQUE = SG_ROW_MIN_TORQUE + SG_FLOORS,
    SG_ROWS = SG_ROW_MAX_TORQUE + SG_CEILINGS
};

/* The soft ones: the gaps at its end, and clutch slip, which lifts the engine to idle speed. Where
 * the fit of the fuel can fall below zero, one more lifts it to zero. */
enum {
    SG_SOFT_AHEAD,
    SG_SOFT_BEHIND,
    SG_SOFT_SLIP,
#if SG_HAS_FUEL_FLOOR
    SG_SOFT_FUEL,
#endif
    SG_SOFT_ROWS
};

typedef struct {
    sg_drives drive;
    sg_lanes per_inertia; /* 1/kg */
#if SG_HAS_MEAN_SPEED
    sg_lanes max_brake; /* N */
#endif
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
    sg_lanes brake_by_speed_twice;
    sg_lanes ceiling_by_speed[SG_CEILINGS];
#if SG_HAS_DRAG_CURVE
    sg_lanes floor_by_speed[SG_FLOORS];
#endif
#if SG_HAS_CURVED_FORCE
    sg_lanes brake_by_torque_twice;
    sg_lanes torque_before; /* at the last iterate */
#endif
#if SG_HAS_CURVED_FUEL
    sg_lanes fuel_by_speed_twice;
    sg_lanes fuel_by_torque_twice;
#endif
#if SG_HAS_FUEL_FLOOR
    sg_lanes fuel_row_by_speed; /* of that row's margin */
#endif
    sg_stage_cost_terms cost;
    sg_state_cost_terms end_cost; /* of the state at its end */
    sg_feedback feedback;
    sg_row rows[SG_ROWS];
    unsigned char has_soft[SG_SOFT_ROWS]; /* 1 if any lane has it */
    sg_soft_row soft[SG_SOFT_ROWS];
} sg_stage;

static inline bool sg_has_soft(const sg_stage *stage, int32_t row)
{
    return stage->has_soft[row] != 0U;
}

#endif
