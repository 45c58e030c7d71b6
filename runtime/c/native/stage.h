/* One stage of the fixed-gear problem: its cost and limits, and their share of the Newton system.
 *
 * The brake force follows from speed, torque and acceleration, so its limits are the only curved
 * ones. Fuel's speed-times-torque term is indefinite, and is left out of the curvature. */
#ifndef SG_STAGE_H
#define SG_STAGE_H

#include "backend.h"
#include "problem.h"

/* Every margin is in m/s, m/s^2 or m, or is a torque in units of this many N m. */
#define SG_TORQUE_UNIT (SG_R(0.5) * (SG_PEAK_TORQUE - SG_MIN_TORQUE))
#define SG_PER_TORQUE (SG_R(1) / SG_TORQUE_UNIT)

/* What all stages of a solve share. */
typedef struct {
    const sg_problem *problem;
    sg_real per_mass;           /* 1/kg */
    sg_real position_curvature; /* of the tracking cost */
    sg_real speed_curvature;
} sg_terms;

/* The lowest of these ceilings is the full-load curve. Each is straight where it is the lowest, or
 * bends upwards, so the method sees the curve's corners coming instead of jumping across them. */
SG_INLINE void sg_stage_ceilings(sg_stage *stage, sg_lanes rpm, sg_lanes rpm_by_speed)
{
    for (int32_t i = 0; i < SG_CEILINGS; i++) {
        const sg_torque_line *lines = sg_ceiling(i);
        sg_lanes slope = sg_splat(lines[0].slope);
        sg_lanes intercept = sg_splat(lines[0].intercept);
        for (int32_t j = 1; j < SG_CEILING_LINES; j++) {
            const sg_lanes from = sg_splat(lines[j].from_rpm);
            slope = sg_if_less(rpm, from, slope, sg_splat(lines[j].slope));
            intercept = sg_if_less(rpm, from, intercept, sg_splat(lines[j].intercept));
        }
        const sg_lanes ceiling = (intercept + (slope * rpm)) * SG_PER_TORQUE;
        sg_set_margin(&stage->rows[SG_ROW_MAX_TORQUE + i], ceiling - stage->torque);
        stage->ceiling_by_speed[i] = slope * rpm_by_speed * SG_PER_TORQUE;
    }
}

/* Returns the stage's fuel. */
SG_INLINE sg_lanes sg_stage_engine(sg_stage *stage, sg_lanes speed)
{
    const sg_rpm_terms coupled = sg_rpm_terms_at(speed, stage->ratio);
    sg_soft_row *slip = &stage->soft[SG_SOFT_SLIP];
    sg_lanes rpm = coupled.value;
    if (stage->has_soft[SG_SOFT_SLIP]) {
        rpm = sg_greater(rpm, slip->used * SG_MIN_RPM);
        sg_set_margin(&slip->limit, (speed - SG_IDLE_SPEED) + slip->excess);
    }
    const sg_fuel_terms fuel = sg_fuel_terms_at(rpm, stage->torque * SG_TORQUE_UNIT);
    stage->fuel_by_speed = fuel.by_rpm * coupled.by_speed;
    stage->fuel_by_torque = fuel.by_torque * SG_TORQUE_UNIT;
    if (stage->has_soft[SG_SOFT_SLIP]) {
        /* Below idle the slip's price cancels this slope. Where more rpm would save fuel, slip
         * must still not pay. */
        slip->price = sg_greater(stage->fuel_by_speed, (SG_R(1e-2) * stage->fuel_by_torque) + SG_R(1e-9));
        stage->fuel_by_speed = sg_if_less(coupled.value, rpm, slip->price, stage->fuel_by_speed);
    }
    sg_stage_ceilings(stage, coupled.value, coupled.by_speed);
    return sg_greater(fuel.value, -fuel.value);
}

/* Returns the tracking and gap costs at the end of stage k. */
SG_INLINE sg_lanes sg_stage_end(sg_stage *stage, const sg_terms *terms, int32_t k, const sg_state_vector *end)
{
    const sg_problem *problem = terms->problem;
    const sg_lanes lead = end->p - problem->target_position[k + 1];
    const sg_lanes haste = end->v - problem->target_speed[k + 1];
    stage->tracking_by_position = terms->position_curvature * lead;
    stage->tracking_by_speed = terms->speed_curvature * haste;
    sg_set_margin(&stage->rows[SG_ROW_MIN_SPEED], end->v - stage->min_speed);
    sg_set_margin(&stage->rows[SG_ROW_MAX_SPEED], stage->max_speed - end->v);
    sg_lanes cost = SG_R(0.5) * ((stage->tracking_by_position * lead) + (stage->tracking_by_speed * haste));
    if (problem->has_ahead) {
        sg_soft_row *gap = &stage->soft[SG_SOFT_AHEAD];
        sg_set_margin(&gap->limit, ((problem->ahead[k + 1] - problem->calibration->min_gap) - end->p) + gap->excess);
        cost += gap->price * sg_greater(gap->excess, sg_splat(SG_R(0)));
    }
    if (problem->has_behind) {
        sg_soft_row *gap = &stage->soft[SG_SOFT_BEHIND];
        sg_set_margin(&gap->limit, (end->p - (problem->behind[k + 1] + problem->calibration->min_gap)) + gap->excess);
        cost += gap->price * sg_greater(gap->excess, sg_splat(SG_R(0)));
    }
    return cost;
}

/* Set the margins and derivatives of stage k, and carry the state to its end. Returns the size of
 * its cost. */
SG_INLINE sg_lanes sg_stage_evaluate(sg_stage *stage, const sg_terms *terms, int32_t k,
                                     sg_state_vector *state)
{
    sg_row *rows = stage->rows;
    const sg_force_terms force = sg_force_terms_at(state->v, stage->torque * SG_TORQUE_UNIT, stage->ratio,
                                                   sg_splat(terms->problem->load[k]));
    const sg_lanes brake = (force.value * terms->per_mass) - stage->acceleration;
    const sg_lanes rise = stage->torque - state->l;
    const sg_lanes fuel = sg_stage_engine(stage, state->v);
    stage->brake_by_speed = force.by_speed * terms->per_mass;
    stage->brake_by_torque = force.by_torque * (terms->per_mass * SG_TORQUE_UNIT);
    stage->brake_curvature = force.by_speed_twice * terms->per_mass;
    sg_set_margin(&rows[SG_ROW_MIN_ACCELERATION], SG_MAX_ACCELERATION + stage->acceleration);
    sg_set_margin(&rows[SG_ROW_MAX_ACCELERATION], SG_MAX_ACCELERATION - stage->acceleration);
    sg_set_margin(&rows[SG_ROW_MIN_BRAKE], brake);
    sg_set_margin(&rows[SG_ROW_MAX_BRAKE], (SG_MAX_BRAKE * terms->per_mass) - brake);
    sg_set_margin(&rows[SG_ROW_TORQUE_FALL], (SG_MAX_TORQUE_STEP * SG_PER_TORQUE) + rise);
    sg_set_margin(&rows[SG_ROW_TORQUE_RISE], (SG_MAX_TORQUE_STEP * SG_PER_TORQUE) - rise);
    sg_set_margin(&rows[SG_ROW_MIN_TORQUE], stage->torque - (SG_MIN_TORQUE * SG_PER_TORQUE));
    state->p += SG_DT * state->v;
    state->v += SG_DT * stage->acceleration;
    state->l = stage->torque;
    return fuel + sg_stage_end(stage, terms, k, state);
}

SG_INLINE sg_lanes sg_pair_weight(const sg_row *lower)
{
    return sg_row_weight(&lower[0]) + sg_row_weight(&lower[1]);
}

SG_INLINE sg_lanes sg_pair_pull(const sg_row *lower, sg_phase phase)
{
    return sg_row_pull(&lower[0], phase) - sg_row_pull(&lower[1], phase);
}

SG_INLINE void sg_stage_factor(sg_stage *stage, const sg_terms *terms, sg_state_matrix *to_go)
{
    const sg_row *rows = stage->rows;
    const sg_lanes brake = sg_pair_weight(&rows[SG_ROW_MIN_BRAKE]);
    sg_stage_matrix h;
    h.va = -brake * stage->brake_by_speed;
    h.ta = -brake * stage->brake_by_torque;
    h.vv = -(h.va * stage->brake_by_speed) - (rows[SG_ROW_MIN_BRAKE].dual * stage->brake_curvature);
    h.vt = -h.va * stage->brake_by_torque;
    h.tt = sg_row_weight(&rows[SG_ROW_MIN_TORQUE]) - (h.ta * stage->brake_by_torque);
    h.aa = brake + sg_pair_weight(&rows[SG_ROW_MIN_ACCELERATION]);
    h.rate = sg_pair_weight(&rows[SG_ROW_TORQUE_FALL]);
    for (int32_t i = 0; i < SG_CEILINGS; i++) {
        const sg_lanes weight = sg_row_weight(&rows[SG_ROW_MAX_TORQUE + i]);
        h.vv += weight * stage->ceiling_by_speed[i] * stage->ceiling_by_speed[i];
        h.vt -= weight * stage->ceiling_by_speed[i];
        h.tt += weight;
    }
    to_go->pp += terms->position_curvature;
    to_go->vv += terms->speed_curvature + sg_pair_weight(&rows[SG_ROW_MIN_SPEED]);
    if (stage->has_soft[SG_SOFT_AHEAD]) {
        to_go->pp += sg_soft_weight(&stage->soft[SG_SOFT_AHEAD]);
    }
    if (stage->has_soft[SG_SOFT_BEHIND]) {
        to_go->pp += sg_soft_weight(&stage->soft[SG_SOFT_BEHIND]);
    }
    if (stage->has_soft[SG_SOFT_SLIP]) {
        h.vv += sg_soft_weight(&stage->soft[SG_SOFT_SLIP]);
    }
    sg_riccati_factor(&stage->feedback, to_go, &h);
}

SG_INLINE void sg_stage_backward(sg_stage *stage, sg_phase phase, sg_state_vector *to_go)
{
    const sg_row *rows = stage->rows;
    const sg_lanes brake = sg_pair_pull(&rows[SG_ROW_MIN_BRAKE], phase);
    sg_stage_vector g;
    g.l = sg_pair_pull(&rows[SG_ROW_TORQUE_FALL], phase);
    g.v = -brake * stage->brake_by_speed;
    g.t = (-brake * stage->brake_by_torque) - (g.l + sg_row_pull(&rows[SG_ROW_MIN_TORQUE], phase));
    g.a = brake - sg_pair_pull(&rows[SG_ROW_MIN_ACCELERATION], phase);
    for (int32_t i = 0; i < SG_CEILINGS; i++) {
        const sg_lanes pull = sg_row_pull(&rows[SG_ROW_MAX_TORQUE + i], phase);
        g.v -= pull * stage->ceiling_by_speed[i];
        g.t += pull;
    }
    if (phase == SG_PREDICTOR) {
        g.v += stage->fuel_by_speed;
        g.t += stage->fuel_by_torque;
        to_go->p += stage->tracking_by_position;
        to_go->v += stage->tracking_by_speed;
    }
    to_go->v -= sg_pair_pull(&rows[SG_ROW_MIN_SPEED], phase);
    if (stage->has_soft[SG_SOFT_AHEAD]) {
        to_go->p += sg_soft_pull(&stage->soft[SG_SOFT_AHEAD], phase);
    }
    if (stage->has_soft[SG_SOFT_BEHIND]) {
        to_go->p -= sg_soft_pull(&stage->soft[SG_SOFT_BEHIND], phase);
    }
    if (stage->has_soft[SG_SOFT_SLIP]) {
        g.v -= sg_soft_pull(&stage->soft[SG_SOFT_SLIP], phase);
    }
    sg_riccati_backward(&stage->feedback, to_go, &g);
}

SG_INLINE void sg_pair_step(sg_row *lower, sg_lanes change, sg_phase phase, sg_tally *tally)
{
    sg_row_step(&lower[0], change, sg_splat(SG_R(1)), phase, tally);
    sg_row_step(&lower[1], -change, sg_splat(SG_R(1)), phase, tally);
}

SG_INLINE void sg_stage_forward(sg_stage *stage, sg_phase phase, sg_state_vector *state,
                                sg_tally *tally)
{
    sg_row *rows = stage->rows;
    const sg_stage_vector step = sg_riccati_forward(&stage->feedback, state);
    const sg_lanes brake = ((stage->brake_by_speed * step.v) + (stage->brake_by_torque * step.t)) - step.a;
    stage->torque_step = sg_accrue(stage->torque_step, step.t, phase);
    stage->acceleration_step = sg_accrue(stage->acceleration_step, step.a, phase);
    sg_pair_step(&rows[SG_ROW_MIN_SPEED], state->v, phase, tally);
    sg_pair_step(&rows[SG_ROW_MIN_ACCELERATION], step.a, phase, tally);
    sg_pair_step(&rows[SG_ROW_MIN_BRAKE], brake, phase, tally);
    sg_pair_step(&rows[SG_ROW_TORQUE_FALL], step.t - step.l, phase, tally);
    sg_row_step(&rows[SG_ROW_MIN_TORQUE], step.t, sg_splat(SG_R(1)), phase, tally);
    for (int32_t i = 0; i < SG_CEILINGS; i++) {
        const sg_lanes change = (stage->ceiling_by_speed[i] * step.v) - step.t;
        sg_row_step(&rows[SG_ROW_MAX_TORQUE + i], change, sg_splat(SG_R(1)), phase, tally);
    }
    if (stage->has_soft[SG_SOFT_AHEAD]) {
        sg_soft_step(&stage->soft[SG_SOFT_AHEAD], -state->p, phase, tally);
    }
    if (stage->has_soft[SG_SOFT_BEHIND]) {
        sg_soft_step(&stage->soft[SG_SOFT_BEHIND], state->p, phase, tally);
    }
    if (stage->has_soft[SG_SOFT_SLIP]) {
        sg_soft_step(&stage->soft[SG_SOFT_SLIP], step.v, phase, tally);
    }
}

#endif
