/* One stage of the fixed-gear problem: its limits, and its share of the Newton system.
 *
 * The brake force follows from speed, torque and acceleration, so its limits are curved. Fuel, slip and
 * the drag curve depend on the working speed, which is the first speed plus a share of the acceleration. */
#ifndef SG_NATIVE_STAGE_H
#define SG_NATIVE_STAGE_H

#include "solvers/native/cost.h"

/* Adding minus zero changes no number, so the compiler leaves that sum out. */
#define SG_NO_TERM sg_splat(-SG_R(0))

/* A limit of straight pieces, in the solver's units. Each is straight where it binds, or bends away, so
 * the method sees the curve's corners coming instead of jumping across them. */
SG_INLINE sg_lanes sg_limit_at(const sg_torque_line *lines, int32_t count, const sg_rpm_terms *rpm, sg_real scale,
                               sg_lanes *by_speed)
{
    sg_lanes slope = sg_splat(lines[0].slope);
    sg_lanes intercept = sg_splat(lines[0].intercept);
    for (int32_t j = 1; j < count; j++) {
        const sg_lanes from = sg_splat(lines[j].from_rpm);
        slope = sg_if_less(rpm->value, from, slope, sg_splat(lines[j].slope));
        intercept = sg_if_less(rpm->value, from, intercept, sg_splat(lines[j].intercept));
    }
    *by_speed = slope * rpm->by_speed * scale;
    return (intercept + (slope * rpm->value)) * scale;
}

/* For an engine that has a share of its full load. Returns the size of the stage's fuel. */
SG_INLINE sg_lanes sg_stage_engine(sg_stage *stage, sg_lanes speed, sg_real share)
{
    const sg_rpm_terms first = sg_rpm_terms_at(speed, &stage->drive);
    const sg_rpm_terms working = sg_rpm_terms_at(sg_working(speed, stage->acceleration), &stage->drive);
    for (int32_t i = 0; i < SG_CEILINGS; i++) {
        const sg_lanes ceiling =
            sg_limit_at(sg_ceiling(i), SG_CEILING_LINES, &first, share * SG_PER_TORQUE, &stage->ceiling_by_speed[i]);
        sg_set_margin(&stage->rows[SG_ROW_MAX_TORQUE + i], ceiling - stage->torque);
    }
#if SG_HAS_DRAG_CURVE
    for (int32_t i = 0; i < SG_FLOORS; i++) {
        const sg_lanes depth =
            sg_limit_at(sg_floor(i), SG_FLOOR_LINES, &working, SG_PER_TORQUE, &stage->floor_by_speed[i]);
        sg_set_margin(&stage->rows[SG_ROW_MIN_TORQUE + i], depth + stage->torque);
    }
#else
    sg_set_margin(&stage->rows[SG_ROW_MIN_TORQUE], stage->torque - (sg_least_torque(SG_R(0)) * SG_PER_TORQUE));
#endif
    return sg_stage_fuel(stage, &working);
}

/* Returns the size of the costs at the end of stage k. */
SG_INLINE sg_lanes sg_stage_end(sg_stage *stage, const sg_terms *terms, int32_t k, const sg_state_vector *end)
{
    const sg_problem *problem = terms->problem;
    sg_set_end_cost(stage, terms, k, end);
    sg_lanes cost = sg_size(stage->end_cost.value);
    sg_set_margin(&stage->rows[SG_ROW_MIN_SPEED], end->v - stage->min_speed);
    sg_set_margin(&stage->rows[SG_ROW_MAX_SPEED], stage->max_speed - end->v);
    if (problem->has_ahead) {
        sg_soft_row *gap = &stage->soft[SG_SOFT_AHEAD];
        sg_set_margin(&gap->limit, ((problem->ahead[k + 1] - problem->calibration->min_gap) - end->p) + gap->violation);
        cost += gap->penalty * sg_greater(gap->violation, sg_splat(SG_R(0)));
    }
    if (problem->has_behind) {
        sg_soft_row *gap = &stage->soft[SG_SOFT_BEHIND];
        sg_set_margin(&gap->limit,
                      (end->p - (problem->behind[k + 1] + problem->calibration->min_gap)) + gap->violation);
        cost += gap->penalty * sg_greater(gap->violation, sg_splat(SG_R(0)));
    }
    return cost;
}

/* Set the margins and derivatives of stage k, and carry the state to its end. Returns the size of
 * its cost. */
SG_INLINE sg_lanes sg_stage_evaluate(sg_stage *stage, const sg_terms *terms, int32_t k, sg_state_vector *state)
{
    sg_row *rows = stage->rows;
    const sg_lanes per_inertia = stage->per_inertia;
    const sg_lanes load = sg_splat(terms->problem->load[k]);
    const sg_force_terms force = sg_force_terms_at(state->v, stage->torque * SG_TORQUE_UNIT, load, &stage->drive);
    const sg_lanes brake = (force.value * per_inertia) - stage->acceleration;
    const sg_lanes rise = stage->torque - state->l;
    sg_set_stage_cost(stage, terms, k, state);
    const sg_lanes input_cost =
        sg_stage_engine(stage, state->v, sg_full_load_share(terms->problem)) + sg_size(stage->cost.value);
    stage->brake_by_speed = force.by_speed * per_inertia;
    const sg_lanes by_torque = force.by_torque * (per_inertia * SG_TORQUE_UNIT);
    stage->brake_by_speed_twice = force.by_speed_twice * per_inertia;
#if SG_HAS_CURVED_FORCE
    stage->brake_by_speed_twice = sg_lesser(stage->brake_by_speed_twice, sg_splat(SG_R(0)));
    /* Between driving and overrun the losses change sides. Newton's method would jump to and fro across
     * that bend, so the change of slope since the last iterate counts as curvature too. */
    const sg_lanes moved = stage->torque - stage->torque_before;
    const sg_lanes across = ((by_torque - stage->brake_by_torque) * moved) / ((moved * moved) + SG_R(1e-6));
    const sg_lanes here = force.by_torque_twice * per_inertia * (SG_TORQUE_UNIT * SG_TORQUE_UNIT);
    stage->brake_by_torque_twice = sg_lesser(sg_lesser(here, across), sg_splat(SG_R(0)));
    stage->torque_before = stage->torque;
#endif
    stage->brake_by_torque = by_torque;
    sg_set_margin(&rows[SG_ROW_MIN_ACCELERATION], SG_MAX_ACCELERATION + stage->acceleration);
    sg_set_margin(&rows[SG_ROW_MAX_ACCELERATION], SG_MAX_ACCELERATION - stage->acceleration);
    sg_set_margin(&rows[SG_ROW_MIN_BRAKE], brake);
#if SG_HAS_MEAN_SPEED
    sg_set_margin(&rows[SG_ROW_MAX_BRAKE], (stage->max_brake * per_inertia) - brake);
#else
    sg_set_margin(&rows[SG_ROW_MAX_BRAKE], (SG_MAX_BRAKE * per_inertia) - brake);
#endif
    sg_set_margin(&rows[SG_ROW_TORQUE_FALL], (SG_MAX_TORQUE_STEP * SG_PER_TORQUE) + rise);
    sg_set_margin(&rows[SG_ROW_TORQUE_RISE], (SG_MAX_TORQUE_STEP * SG_PER_TORQUE) - rise);
    sg_riccati_advance(state, stage->torque, stage->acceleration);
    return input_cost + sg_stage_end(stage, terms, k, state);
}

SG_INLINE sg_lanes sg_pair_weight(const sg_row *lower)
{
    return sg_row_weight(&lower[0]) + sg_row_weight(&lower[1]);
}

SG_INLINE sg_lanes sg_pair_multiplier(const sg_row *lower, sg_phase phase)
{
    return sg_row_multiplier(&lower[0], phase) - sg_row_multiplier(&lower[1], phase);
}

/* Add curvature by the working speed twice, and by it and torque. */
SG_INLINE void sg_add_working_curvature(sg_stage_matrix *h, sg_lanes ww, sg_lanes wt)
{
    h->vv += ww;
    h->vt += wt;
#if SG_HAS_MEAN_SPEED
    h->va += SG_WORKING_TIME * ww;
    h->aa += (SG_WORKING_TIME * SG_WORKING_TIME) * ww;
    h->ta += SG_WORKING_TIME * wt;
#endif
}

SG_INLINE void sg_add_working_slope(sg_stage_vector *g, sg_lanes w)
{
    g->v += w;
#if SG_HAS_MEAN_SPEED
    g->a += SG_WORKING_TIME * w;
#endif
}

/* The engine's part of the stage's curvature. */
SG_INLINE void sg_engine_factor(const sg_stage *stage, sg_stage_matrix *h)
{
    for (int32_t i = 0; i < SG_CEILINGS; i++) {
        const sg_lanes weight = sg_row_weight(&stage->rows[SG_ROW_MAX_TORQUE + i]);
        h->vv += weight * stage->ceiling_by_speed[i] * stage->ceiling_by_speed[i];
        h->vt -= weight * stage->ceiling_by_speed[i];
        h->tt += weight;
    }
    for (int32_t i = 0; i < SG_FLOORS; i++) {
        const sg_lanes weight = sg_row_weight(&stage->rows[SG_ROW_MIN_TORQUE + i]);
        h->tt += weight;
#if SG_HAS_DRAG_CURVE
        sg_add_working_curvature(h, weight * stage->floor_by_speed[i] * stage->floor_by_speed[i],
                                 weight * stage->floor_by_speed[i]);
#endif
    }
    if (sg_has_soft(stage, SG_SOFT_SLIP)) {
        sg_add_working_curvature(h, sg_soft_weight(&stage->soft[SG_SOFT_SLIP]), sg_splat(SG_R(0)));
    }
#if SG_HAS_FUEL_FLOOR
    const sg_lanes weight = sg_soft_weight(&stage->soft[SG_SOFT_FUEL]);
    const sg_lanes by_torque = stage->fuel_by_torque * (SG_R(1) / SG_TYPICAL_FUEL);
    h->tt += weight * by_torque * by_torque;
    sg_add_working_curvature(h, weight * stage->fuel_row_by_speed * stage->fuel_row_by_speed,
                             weight * stage->fuel_row_by_speed * by_torque);
#endif
#if SG_HAS_CURVED_FUEL
    h->tt += stage->fuel_by_torque_twice;
    sg_add_working_curvature(h, stage->fuel_by_speed_twice, sg_splat(SG_R(0)));
#endif
#if SG_HAS_CURVED_FORCE
    h->tt -= stage->rows[SG_ROW_MIN_BRAKE].dual * stage->brake_by_torque_twice;
#endif
}

SG_INLINE void sg_stage_factor(sg_stage *stage, sg_state_matrix *to_go)
{
    const sg_row *rows = stage->rows;
    const sg_lanes brake = sg_pair_weight(&rows[SG_ROW_MIN_BRAKE]);
    sg_stage_matrix h = {.pp = SG_NO_TERM, .pv = SG_NO_TERM, .pt = SG_NO_TERM, .pa = SG_NO_TERM};
    h.va = -brake * stage->brake_by_speed;
    h.ta = -brake * stage->brake_by_torque;
    h.vv = -(h.va * stage->brake_by_speed) - (rows[SG_ROW_MIN_BRAKE].dual * stage->brake_by_speed_twice);
    h.vt = -h.va * stage->brake_by_torque;
    h.tt = -h.ta * stage->brake_by_torque;
    h.aa = brake + sg_pair_weight(&rows[SG_ROW_MIN_ACCELERATION]);
    h.rr = sg_pair_weight(&rows[SG_ROW_TORQUE_FALL]);
    sg_engine_factor(stage, &h);
    sg_add_stage_curvature(&h, &stage->cost);
    sg_add_state_curvature(to_go, &stage->end_cost);
    to_go->vv += sg_pair_weight(&rows[SG_ROW_MIN_SPEED]);
    if (sg_has_soft(stage, SG_SOFT_AHEAD)) {
        to_go->pp += sg_soft_weight(&stage->soft[SG_SOFT_AHEAD]);
    }
    if (sg_has_soft(stage, SG_SOFT_BEHIND)) {
        to_go->pp += sg_soft_weight(&stage->soft[SG_SOFT_BEHIND]);
    }
    sg_riccati_factor(&stage->feedback, to_go, &h);
}

/* The engine's part of the stage's slope. */
SG_INLINE void sg_engine_backward(const sg_stage *stage, sg_phase phase, sg_stage_vector *g)
{
    for (int32_t i = 0; i < SG_CEILINGS; i++) {
        const sg_lanes multiplier = sg_row_multiplier(&stage->rows[SG_ROW_MAX_TORQUE + i], phase);
        g->v -= multiplier * stage->ceiling_by_speed[i];
        g->t += multiplier;
    }
    for (int32_t i = 0; i < SG_FLOORS; i++) {
        const sg_lanes multiplier = sg_row_multiplier(&stage->rows[SG_ROW_MIN_TORQUE + i], phase);
        g->t -= multiplier;
#if SG_HAS_DRAG_CURVE
        sg_add_working_slope(g, -multiplier * stage->floor_by_speed[i]);
#endif
    }
    if (sg_has_soft(stage, SG_SOFT_SLIP)) {
        sg_add_working_slope(g, -sg_soft_multiplier(&stage->soft[SG_SOFT_SLIP], phase));
    }
#if SG_HAS_FUEL_FLOOR
    const sg_lanes multiplier = sg_soft_multiplier(&stage->soft[SG_SOFT_FUEL], phase);
    g->t -= multiplier * stage->fuel_by_torque * (SG_R(1) / SG_TYPICAL_FUEL);
    sg_add_working_slope(g, -multiplier * stage->fuel_row_by_speed);
#endif
    if (phase == SG_PREDICTOR) {
        sg_add_working_slope(g, stage->fuel_by_speed);
        g->t += stage->fuel_by_torque;
    }
}

SG_INLINE void sg_stage_backward(sg_stage *stage, sg_phase phase, sg_state_vector *to_go)
{
    const sg_row *rows = stage->rows;
    const sg_lanes brake = sg_pair_multiplier(&rows[SG_ROW_MIN_BRAKE], phase);
    sg_stage_vector g = {.p = SG_NO_TERM};
    g.r = -sg_pair_multiplier(&rows[SG_ROW_TORQUE_FALL], phase);
    g.v = -brake * stage->brake_by_speed;
    g.t = -brake * stage->brake_by_torque;
    g.a = brake - sg_pair_multiplier(&rows[SG_ROW_MIN_ACCELERATION], phase);
    sg_engine_backward(stage, phase, &g);
    if (phase == SG_PREDICTOR) {
        sg_add_stage_slopes(&g, &stage->cost);
        sg_add_state_slopes(to_go, &stage->end_cost);
    }
    to_go->v -= sg_pair_multiplier(&rows[SG_ROW_MIN_SPEED], phase);
    if (sg_has_soft(stage, SG_SOFT_AHEAD)) {
        to_go->p += sg_soft_multiplier(&stage->soft[SG_SOFT_AHEAD], phase);
    }
    if (sg_has_soft(stage, SG_SOFT_BEHIND)) {
        to_go->p -= sg_soft_multiplier(&stage->soft[SG_SOFT_BEHIND], phase);
    }
    sg_riccati_backward(&stage->feedback, to_go, &g);
}

SG_INLINE void sg_pair_step(sg_row *lower, sg_lanes change, sg_phase phase, sg_step_stats *stats)
{
    sg_row_step(&lower[0], change, sg_splat(SG_R(1)), phase, stats);
    sg_row_step(&lower[1], -change, sg_splat(SG_R(1)), phase, stats);
}

/* How the engine's rows answer a step. */
SG_INLINE void sg_engine_forward(sg_stage *stage, sg_phase phase, const sg_stage_vector *step, sg_step_stats *stats)
{
    const sg_lanes working = sg_working(step->v, step->a);
    for (int32_t i = 0; i < SG_FLOORS; i++) {
#if SG_HAS_DRAG_CURVE
        const sg_lanes change = (stage->floor_by_speed[i] * working) + step->t;
#else
        const sg_lanes change = step->t;
#endif
        sg_row_step(&stage->rows[SG_ROW_MIN_TORQUE + i], change, sg_splat(SG_R(1)), phase, stats);
    }
    for (int32_t i = 0; i < SG_CEILINGS; i++) {
        const sg_lanes change = (stage->ceiling_by_speed[i] * step->v) - step->t;
        sg_row_step(&stage->rows[SG_ROW_MAX_TORQUE + i], change, sg_splat(SG_R(1)), phase, stats);
    }
    if (sg_has_soft(stage, SG_SOFT_SLIP)) {
        sg_soft_step(&stage->soft[SG_SOFT_SLIP], working, phase, stats);
    }
#if SG_HAS_FUEL_FLOOR
    const sg_lanes fuel_row =
        (stage->fuel_row_by_speed * working) + (stage->fuel_by_torque * step->t * (SG_R(1) / SG_TYPICAL_FUEL));
    sg_soft_step(&stage->soft[SG_SOFT_FUEL], fuel_row, phase, stats);
#endif
}

SG_INLINE void sg_stage_forward(sg_stage *stage, sg_phase phase, sg_state_vector *state, sg_step_stats *stats)
{
    sg_row *rows = stage->rows;
    const sg_stage_vector step = sg_riccati_forward(&stage->feedback, state);
    const sg_lanes brake = ((stage->brake_by_speed * step.v) + (stage->brake_by_torque * step.t)) - step.a;
    stage->torque_step = sg_accumulate(stage->torque_step, step.t, phase);
    stage->acceleration_step = sg_accumulate(stage->acceleration_step, step.a, phase);
    sg_pair_step(&rows[SG_ROW_MIN_SPEED], state->v, phase, stats);
    sg_pair_step(&rows[SG_ROW_MIN_ACCELERATION], step.a, phase, stats);
    sg_pair_step(&rows[SG_ROW_MIN_BRAKE], brake, phase, stats);
    sg_pair_step(&rows[SG_ROW_TORQUE_FALL], step.r, phase, stats);
    sg_engine_forward(stage, phase, &step, stats);
    if (sg_has_soft(stage, SG_SOFT_AHEAD)) {
        sg_soft_step(&stage->soft[SG_SOFT_AHEAD], -state->p, phase, stats);
    }
    if (sg_has_soft(stage, SG_SOFT_BEHIND)) {
        sg_soft_step(&stage->soft[SG_SOFT_BEHIND], state->p, phase, stats);
    }
}

#endif
