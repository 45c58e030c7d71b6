/* One inequality, margin(z) >= 0, in a primal-dual interior-point method.
 *
 * With slack s and multiplier y, Newton's method asks for
 *     margin + change = s + ds - regularisation * dy,        s * y + y * ds + s * dy = target * s * y,
 * where change is the margin's linear response to the step. The small regularisation bounds the weight y / s,
 * which keeps single precision sound and lets a problem without an interior converge. Steps are
 * kept relative, dy / y and ds / s = target - 1 - dy / y, so the step length needs no division. */
#ifndef SG_NATIVE_ROWS_H
#define SG_NATIVE_ROWS_H

#include "solvers/native/workspace.h"

/* What a forward pass gathers over all rows, for the step lengths and the centring. */
typedef struct {
    sg_lanes slack_loss; /* the largest -ds / s, less 1 */
    sg_lanes dual_fall;  /* the most negative dy / y */
    sg_lanes linear;     /* predictor: sums of s * dy, and of s * dy * dy / y */
    sg_lanes quadratic;
} sg_step_stats;

/* The two solves of an iteration share one factorisation, and their steps add up. */
typedef enum { SG_PREDICTOR, SG_CORRECTOR } sg_phase;

typedef struct {
    sg_lanes primal;
    sg_lanes dual;
} sg_step_lengths;

SG_INLINE sg_lanes sg_accumulate(sg_lanes so_far, sg_lanes step, sg_phase phase)
{
    return (phase == SG_PREDICTOR) ? step : (so_far + step);
}

/* Until the row is weighed, its margin waits in dual_step: a smaller stage stays in the cache. */
SG_INLINE void sg_set_margin(sg_row *row, sg_lanes margin)
{
    row->dual_step = margin;
}

SG_INLINE sg_lanes sg_margin(const sg_row *row)
{
    return row->dual_step;
}

SG_INLINE void sg_row_start(sg_row *row, sg_real least_slack, sg_lanes barrier)
{
    row->slack = sg_greater(sg_margin(row), sg_splat(least_slack));
    row->dual = barrier / row->slack;
}

/* Returns the new s * y. */
SG_INLINE sg_lanes sg_row_update(sg_row *row, const sg_step_lengths *length)
{
    row->slack *= (SG_R(1) - length->primal) + (length->primal * (row->target - row->dual_step));
    row->dual *= SG_R(1) + (length->dual * row->dual_step);
    return row->slack * row->dual;
}

/* Also starts the predictor's step, as if the margin would not change. Rows come in twos, which may share a
 * division; one that is left over is given twice. */
SG_INLINE void sg_rows_weigh(sg_row *first, sg_row *second, sg_lanes regularisation)
{
    const sg_quotients inverse = sg_divide(sg_splat(SG_R(1)), first->slack + (regularisation * first->dual),
                                           second->slack + (regularisation * second->dual));
    const sg_lanes second_margin = sg_margin(second);
    first->inverse = inverse.first;
    first->dual_step = -sg_margin(first) * inverse.first;
    second->inverse = inverse.second;
    second->dual_step = -second_margin * inverse.second;
}

/* Its curvature in the Newton system. */
SG_INLINE sg_lanes sg_row_weight(const sg_row *row)
{
    return row->dual * row->inverse;
}

SG_INLINE void sg_row_correct(sg_row *row, sg_lanes to_barrier, sg_lanes step, sg_lanes second_order)
{
    row->target = to_barrier + (second_order * (step + (step * step)));
    row->dual_step = step + (row->target * row->slack * row->inverse);
}

/* Mehrotra's corrector: the target of s * y is the barrier, less second_order times the predictor's ds * dy. */
SG_INLINE void sg_rows_correct(sg_row *first, sg_row *second, sg_lanes barrier, sg_lanes second_order)
{
    const sg_quotients to_barrier = sg_divide(barrier, first->slack * first->dual, second->slack * second->dual);
    const sg_lanes second_step = second->dual_step;
    sg_row_correct(first, to_barrier.first, first->dual_step, second_order);
    sg_row_correct(second, to_barrier.second, second_step, second_order);
}

/* Its multiplier after a step that leaves its margin as it is; or what the corrector adds to that. */
SG_INLINE sg_lanes sg_row_multiplier(const sg_row *row, sg_phase phase)
{
    return (phase == SG_PREDICTOR) ? (row->dual + (row->dual * row->dual_step))
                                   : (row->dual * (row->target * row->slack * row->inverse));
}

SG_INLINE void sg_row_step(sg_row *row, sg_lanes change, sg_lanes used, sg_phase phase, sg_step_stats *stats)
{
    const sg_lanes step = used * (row->dual_step - (change * row->inverse));
    if (phase == SG_PREDICTOR) {
        const sg_lanes linear = row->slack * row->dual * step;
        stats->linear += linear;
        stats->quadratic += linear * step;
        stats->slack_loss = sg_greater(stats->slack_loss, step);
    } else {
        const sg_lanes loss = sg_if_less(sg_splat(SG_R(0)), used, step - row->target, sg_splat(SG_R(-1)));
        stats->slack_loss = sg_greater(stats->slack_loss, loss);
    }
    stats->dual_fall = sg_lesser(stats->dual_fall, step);
    row->dual_step = step;
}

/* A soft row acts as a hard one, once its violation is eliminated from the Newton system. */

SG_INLINE sg_lanes sg_soft_shortfall(const sg_soft_row *row)
{
    return sg_greater(-sg_margin(&row->limit), sg_splat(SG_R(0)));
}

SG_INLINE void sg_soft_start(sg_soft_row *row, sg_real least_slack, sg_lanes barrier)
{
    row->violation = sg_soft_shortfall(row) + (SG_R(2) * barrier / row->penalty);
    sg_set_margin(&row->limit, sg_margin(&row->limit) + row->violation);
    sg_row_start(&row->limit, least_slack, barrier);
    row->floor.slack = row->violation;
    row->floor.dual = barrier / row->violation;
}

SG_INLINE sg_lanes sg_soft_update(sg_soft_row *row, const sg_step_lengths *length)
{
    const sg_step_lengths used = {length->primal * row->used, length->dual};
    const sg_lanes limit_gap = sg_row_update(&row->limit, &used);
    const sg_lanes floor_gap = sg_row_update(&row->floor, &used);
    row->violation += used.primal * row->violation_step;
    return row->used * (limit_gap + floor_gap);
}

SG_INLINE void sg_soft_weigh(sg_soft_row *row, sg_lanes regularisation)
{
    sg_set_margin(&row->floor, row->violation);
    sg_rows_weigh(&row->limit, &row->floor, regularisation);
    row->share = row->used / (sg_row_weight(&row->limit) + sg_row_weight(&row->floor));
}

SG_INLINE sg_lanes sg_soft_weight(const sg_soft_row *row)
{
    return sg_row_weight(&row->limit) * (sg_row_weight(&row->floor) * row->share);
}

/* The floor's multiplier less the penalty: stationarity in the violation, without the limit's multiplier. */
SG_INLINE sg_lanes sg_soft_dual_residual(const sg_soft_row *row, sg_phase phase)
{
    const sg_lanes multiplier = sg_row_multiplier(&row->floor, phase);
    return (phase == SG_PREDICTOR) ? (multiplier - row->penalty) : multiplier;
}

SG_INLINE sg_lanes sg_soft_multiplier(const sg_soft_row *row, sg_phase phase)
{
    const sg_lanes kept = sg_row_weight(&row->floor) * sg_row_multiplier(&row->limit, phase);
    return (kept - (sg_row_weight(&row->limit) * sg_soft_dual_residual(row, phase))) * row->share;
}

SG_INLINE void sg_soft_step(sg_soft_row *row, sg_lanes change, sg_phase phase, sg_step_stats *stats)
{
    const sg_lanes surplus = sg_row_multiplier(&row->limit, phase) + sg_soft_dual_residual(row, phase);
    const sg_lanes step = (surplus - (sg_row_weight(&row->limit) * change)) * row->share;
    row->violation_step = sg_accumulate(row->violation_step, step, phase);
    sg_row_step(&row->limit, change + step, row->used, phase, stats);
    sg_row_step(&row->floor, step, row->used, phase, stats);
}

#endif
