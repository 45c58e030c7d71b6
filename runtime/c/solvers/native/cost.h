/* One stage's cost, with its slopes and curvature, all from generated code.
 *
 * The term of speed times torque in the fuel is indefinite, and is left out of the curvature. So is any
 * curvature below zero. */
#ifndef SG_NATIVE_COST_H
#define SG_NATIVE_COST_H

#include "model/powertrain.h"
#include "solvers/native/riccati.h"
#include "solvers/native/rows.h"

/* Every margin is in m/s, m/s^2 or m, or is a torque in units of SG_TORQUE_UNIT. */
#define SG_PER_TORQUE (SG_R(1) / SG_TORQUE_UNIT)

/* What all stages of a solve share. */
typedef struct {
    const sg_problem *problem;
    sg_real position_weight; /* with the tracking weight */
    sg_real speed_weight;
} sg_terms;

SG_INLINE sg_lanes sg_size(sg_lanes cost)
{
    return sg_greater(cost, -cost);
}

/* A stage's working speed, or a step of it. */
SG_INLINE sg_lanes sg_working(sg_lanes speed, sg_lanes acceleration)
{
#if SG_HAS_MEAN_SPEED
    return speed + (SG_WORKING_TIME * acceleration);
#else
    (void)acceleration;
    return speed;
#endif
}

/* Returns the size of the stage's fuel. */
SG_INLINE sg_lanes sg_stage_fuel(sg_stage *stage, const sg_rpm_terms *coupled)
{
    sg_soft_row *slip = &stage->soft[SG_SOFT_SLIP];
    sg_lanes rpm = coupled->value;
    if (sg_has_soft(stage, SG_SOFT_SLIP)) {
        rpm = sg_greater(rpm, stage->drive.least_rpm);
        sg_set_margin(&slip->limit, ((coupled->value - SG_MIN_RPM) / coupled->by_speed) + slip->violation);
    }
    const sg_fuel_terms fuel = sg_fuel_terms_at(rpm, stage->torque * SG_TORQUE_UNIT, &stage->drive);
    stage->fuel_by_speed = fuel.by_rpm * coupled->by_speed;
    stage->fuel_by_torque = fuel.by_torque * SG_TORQUE_UNIT;
#if SG_HAS_CURVED_FUEL
    const sg_lanes zero = sg_splat(SG_R(0));
    stage->fuel_by_speed_twice = sg_greater(fuel.by_rpm_twice, zero) * coupled->by_speed * coupled->by_speed;
    stage->fuel_by_torque_twice = sg_greater(fuel.by_torque_twice, zero) * (SG_TORQUE_UNIT * SG_TORQUE_UNIT);
#endif
#if SG_HAS_FUEL_FLOOR
    /* Where the fit is below zero, the penalty on this row's violation cancels it. */
    sg_soft_row *floor = &stage->soft[SG_SOFT_FUEL];
    sg_set_margin(&floor->limit, (fuel.value * (SG_R(1) / SG_TYPICAL_FUEL)) + floor->violation);
    stage->fuel_row_by_speed =
        sg_if_less(coupled->value, rpm, sg_splat(SG_R(0)), stage->fuel_by_speed) * (SG_R(1) / SG_TYPICAL_FUEL);
#endif
    if (sg_has_soft(stage, SG_SOFT_SLIP)) {
        /* Below idle the slip's penalty cancels this slope. Where more rpm would save fuel, slip
         * must still not pay. */
        slip->penalty = sg_greater(stage->fuel_by_speed, (SG_R(1e-2) * stage->fuel_by_torque) + SG_R(1e-9));
        stage->fuel_by_speed = sg_if_less(coupled->value, rpm, slip->penalty, stage->fuel_by_speed);
    }
    return sg_size(fuel.value);
}

/* What the cost terms read of state k. */
SG_INLINE sg_cost_state sg_cost_state_at(const sg_terms *terms, int32_t k, const sg_state_vector *state)
{
    const sg_problem *problem = terms->problem;
    sg_cost_state x;
    x.position_error = state->p - problem->target_position[k];
    x.speed_error = state->v - problem->target_speed[k];
    x.target_speed = sg_splat(problem->target_speed[k]);
    x.mass = sg_splat(problem->calibration->mass);
    x.position_weight = sg_splat(terms->position_weight);
    x.speed_weight = sg_splat(terms->speed_weight);
    return x;
}

#if !SG_PAPER_MODEL
SG_INLINE sg_cruise_state sg_cruise_state_at(const sg_problem *problem, int32_t k, const sg_state_vector *state)
{
    sg_cruise_state x;
    x.position = state->p;
    x.speed = state->v;
    x.mass = sg_splat(problem->calibration->mass);
    sg_set_given(&x, problem->cruise, k);
    return x;
}
#endif

/* Of stage k, which begins at a state. */
SG_INLINE void sg_set_stage_cost(sg_stage *stage, const sg_terms *terms, int32_t k, const sg_state_vector *state)
{
    const sg_lanes load = sg_splat(terms->problem->load[k]);
    const sg_lanes rise = stage->torque - state->l;
#if !SG_PAPER_MODEL
    if (sg_is_cruising(terms->problem)) {
        const sg_cruise_state x = sg_cruise_state_at(terms->problem, k, state);
        stage->cost = sg_cruise_stage_cost_at(&x, stage->torque, rise, stage->acceleration, load, &stage->drive);
    } else
#endif
    {
        const sg_cost_state x = sg_cost_state_at(terms, k, state);
        stage->cost = sg_stage_cost_at(&x, stage->torque, rise, stage->acceleration, load, &stage->drive);
    }
}

/* Of the state at which it ends. */
SG_INLINE void sg_set_end_cost(sg_stage *stage, const sg_terms *terms, int32_t k, const sg_state_vector *end)
{
#if !SG_PAPER_MODEL
    if (sg_is_cruising(terms->problem)) {
        const sg_cruise_state x = sg_cruise_state_at(terms->problem, k + 1, end);
        stage->end_cost = sg_cruise_state_cost_at(&x);
    } else
#endif
    {
        const sg_cost_state x = sg_cost_state_at(terms, k + 1, end);
        stage->end_cost = sg_state_cost_at(&x);
    }
}

/* Start a backward pass at the last state: its terminal cost. */
SG_INLINE void sg_terminal(const sg_terms *terms, const sg_state_vector *last, sg_state_matrix *curvature,
                           sg_state_vector *slope)
{
    sg_terminal_cost_terms cost;
#if !SG_PAPER_MODEL
    if (sg_is_cruising(terms->problem)) {
        const sg_cruise_state x = sg_cruise_state_at(terms->problem, SG_HORIZON, last);
        cost = sg_cruise_terminal_cost_at(&x);
    } else
#endif
    {
        const sg_cost_state x = sg_cost_state_at(terms, SG_HORIZON, last);
        cost = sg_terminal_cost_at(&x);
    }
    sg_add_terminal_slopes(slope, &cost);
    sg_add_terminal_curvature(curvature, &cost);
#if SG_HAS_MEAN_SPEED
    /* Over all stages, the terms that are left out add up to the fuel for the last speed's kinetic energy. */
    curvature->vv += SG_MARGINAL_FUEL * terms->problem->calibration->mass;
#endif
}

#endif
