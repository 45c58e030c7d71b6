/* One inequality, margin(z) >= 0, in a primal-dual interior-point method.
 *
 * With slack s and multiplier y, Newton's method asks for
 *     margin + change = s + ds - give * dy,        s * y + y * ds + s * dy = aim * s * y,
 * where change is the margin's linear response to the step. The small give bounds the weight y / s,
 * which keeps single precision sound and lets a problem without an interior converge. Steps are
 * kept relative, dy / y and ds / s = aim - 1 - dy / y, so the step length needs no division. */
#ifndef SG_ROWS_H
#define SG_ROWS_H

#include "lanes.h"

typedef struct {
    sg_lanes slack;
    sg_lanes dual;
    sg_lanes margin;
    sg_lanes inverse;   /* 1 / (s + give * y) */
    sg_lanes aim;       /* the wanted s * y over the present one; zero in the predictor */
    sg_lanes dual_step; /* dy / y */
} sg_row;

/* A limit that may be broken at a price: margin + excess >= 0 and excess >= 0. */
typedef struct {
    sg_row limit;
    sg_row floor;
    sg_lanes excess;
    sg_lanes excess_step;
    sg_lanes price;
    sg_lanes share; /* used, over the sum of both weights */
    sg_lanes used;  /* 1 in the lanes that have this limit, 0 in the rest */
} sg_soft_row;

/* What a forward pass learns from all rows. */
typedef struct {
    sg_lanes slack_fall; /* the most negative ds / s */
    sg_lanes dual_fall;  /* the most negative dy / y */
    sg_lanes linear;     /* predictor: sums of s * dy, and of s * dy * dy / y */
    sg_lanes quadratic;
} sg_tally;

/* The two solves of an iteration share one factorisation. */
typedef enum { SG_PREDICTOR, SG_CORRECTOR } sg_phase;

typedef struct {
    sg_lanes primal;
    sg_lanes dual;
} sg_lengths;

SG_INLINE void sg_row_start(sg_row *row, sg_real least_slack, sg_lanes barrier)
{
    row->slack = sg_greater(row->margin, sg_splat(least_slack));
    row->dual = barrier / row->slack;
}

/* Returns the new s * y. */
SG_INLINE sg_lanes sg_row_move(sg_row *row, const sg_lengths *length)
{
    row->slack *= SG_R(1) + (length->primal * (row->aim - SG_R(1) - row->dual_step));
    row->dual *= SG_R(1) + (length->dual * row->dual_step);
    return row->slack * row->dual;
}

SG_INLINE void sg_row_weigh(sg_row *row, sg_lanes give)
{
    row->inverse = SG_R(1) / (row->slack + (give * row->dual));
}

/* Its curvature in the Newton system. */
SG_INLINE sg_lanes sg_row_weight(const sg_row *row)
{
    return row->dual * row->inverse;
}

/* The multiplier that it would have after a step that leaves its margin as it is. */
SG_INLINE sg_lanes sg_row_pull(const sg_row *row, sg_phase phase)
{
    const sg_lanes lack = (phase == SG_PREDICTOR) ? -row->margin : ((row->aim * row->slack) - row->margin);
    return row->dual + (sg_row_weight(row) * lack);
}

/* Mehrotra's corrector: aim at the barrier, less the product of the predictor's two steps. */
SG_INLINE void sg_row_aim(sg_row *row, sg_lanes barrier, sg_lanes trust)
{
    row->aim = (barrier / (row->slack * row->dual)) + (trust * row->dual_step * (SG_R(1) + row->dual_step));
}

SG_INLINE void sg_row_step(sg_row *row, sg_lanes change, sg_lanes used, sg_phase phase, sg_tally *tally)
{
    if (phase == SG_PREDICTOR) {
        const sg_lanes step = used * (row->margin + change) * -row->inverse;
        const sg_lanes linear = row->slack * row->dual * step;
        tally->linear += linear;
        tally->quadratic += linear * step;
        tally->slack_fall = sg_lesser(tally->slack_fall, SG_R(-1) - step);
        row->dual_step = step;
    } else {
        row->dual_step = used * ((row->aim * row->slack) - row->margin - change) * row->inverse;
        tally->slack_fall = sg_lesser(tally->slack_fall, used * (row->aim - SG_R(1) - row->dual_step));
    }
    tally->dual_fall = sg_lesser(tally->dual_fall, row->dual_step);
}

/* A soft row acts as a hard one, once its excess is eliminated from the Newton system. */

SG_INLINE sg_lanes sg_soft_shortfall(const sg_soft_row *row)
{
    return sg_greater(-row->limit.margin, sg_splat(SG_R(0)));
}

SG_INLINE void sg_soft_start(sg_soft_row *row, sg_real least_slack, sg_lanes barrier)
{
    row->excess = sg_soft_shortfall(row) + (SG_R(2) * barrier / row->price);
    row->limit.margin += row->excess;
    sg_row_start(&row->limit, least_slack, barrier);
    row->floor.slack = row->excess;
    row->floor.dual = barrier / row->excess;
}

SG_INLINE sg_lanes sg_soft_move(sg_soft_row *row, const sg_lengths *length)
{
    const sg_lengths used = {length->primal * row->used, length->dual};
    const sg_lanes limit_gap = sg_row_move(&row->limit, &used);
    const sg_lanes floor_gap = sg_row_move(&row->floor, &used);
    row->excess += used.primal * row->excess_step;
    return row->used * (limit_gap + floor_gap);
}

SG_INLINE void sg_soft_weigh(sg_soft_row *row, sg_lanes give)
{
    row->floor.margin = row->excess;
    sg_row_weigh(&row->limit, give);
    sg_row_weigh(&row->floor, give);
    row->share = row->used / (sg_row_weight(&row->limit) + sg_row_weight(&row->floor));
}

SG_INLINE sg_lanes sg_soft_weight(const sg_soft_row *row)
{
    return sg_row_weight(&row->limit) * (sg_row_weight(&row->floor) * row->share);
}

SG_INLINE sg_lanes sg_soft_pull(const sg_soft_row *row, sg_phase phase)
{
    const sg_lanes kept = sg_row_weight(&row->floor) * sg_row_pull(&row->limit, phase);
    const sg_lanes paid = sg_row_weight(&row->limit) * (row->price - sg_row_pull(&row->floor, phase));
    return (kept + paid) * row->share;
}

SG_INLINE void sg_soft_step(sg_soft_row *row, sg_lanes change, sg_phase phase, sg_tally *tally)
{
    const sg_lanes surplus = sg_row_pull(&row->limit, phase) + (sg_row_pull(&row->floor, phase) - row->price);
    row->excess_step = (surplus - (sg_row_weight(&row->limit) * change)) * row->share;
    sg_row_step(&row->limit, change + row->excess_step, row->used, phase, tally);
    sg_row_step(&row->floor, row->excess_step, row->used, phase, tally);
}

#endif
