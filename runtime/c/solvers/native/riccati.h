/* The Newton system, solved one stage at a time.
 *
 * With the variables of variables.h,
 *     p+ = p + dt * v,    v+ = v + dt * a,    l+ = t.
 * With acceleration as an input the dynamics are linear, and every iterate obeys them. */
#ifndef SG_NATIVE_RICCATI_H
#define SG_NATIVE_RICCATI_H

#include "solvers/native/workspace.h"

/* Rounding can leave a difference of large weights at zero or below; this share of them remains. */
#if SG_DOUBLE_PRECISION
#define SG_PIVOT_FLOOR SG_R(1e-14)
#else
#define SG_PIVOT_FLOOR SG_R(2e-7)
#endif

/* From the start of a stage to its end. The method rests on these equations being linear, so they restate
 * the model's sg_travel and sg_next_speed on purpose. Every plan is then checked against those. */
SG_INLINE void sg_riccati_advance(sg_state_vector *state, sg_lanes torque, sg_lanes acceleration)
{
    state->p += SG_DT * state->v;
    state->v += SG_DT * acceleration;
    state->l = torque;
}

/* Carry the curvature of the cost to go from the end of a stage to its start. */
SG_INLINE void sg_riccati_factor(sg_feedback *k, sg_state_matrix *to_go, const sg_stage_matrix *h)
{
    const sg_state_matrix n = *to_go;
    const sg_lanes pv = (SG_DT * n.pp) + n.pv;
    const sg_lanes carried = (SG_DT * n.pv) + n.vv;
    const sg_lanes pp = h->pp + n.pp;
    const sg_lanes vv = h->vv + (SG_DT * pv) + carried;
    const sg_lanes ap = h->pa + (SG_DT * n.pv);
    const sg_lanes av = h->va + (SG_DT * carried);
    const sg_lanes at = h->ta + (SG_DT * n.vl);
    k->inverse_aa = SG_R(1) / (h->aa + (SG_DT * SG_DT * n.vv));
    k->ap = ap * k->inverse_aa;
    k->av = av * k->inverse_aa;
    k->at = at * k->inverse_aa;

    const sg_lanes direct = h->tt + n.ll;
    const sg_lanes without_rate = sg_greater(direct - (at * k->at), SG_PIVOT_FLOOR * direct);
    const sg_lanes tp = (h->pt + n.pl) - (at * k->ap);
    const sg_lanes tv = (h->vt + (SG_DT * n.pl) + n.vl) - (at * k->av);
    k->inverse_tt = SG_R(1) / (without_rate + h->rr);
    k->tp = tp * k->inverse_tt;
    k->tv = tv * k->inverse_tt;
    k->tl = -h->rr * k->inverse_tt;

    to_go->pp = sg_greater(pp - (ap * k->ap) - (tp * k->tp), SG_PIVOT_FLOOR * pp);
    to_go->pv = (h->pv + pv) - (ap * k->av) - (tp * k->tv);
    to_go->vv = sg_greater(vv - (av * k->av) - (tv * k->tv), SG_PIVOT_FLOOR * vv);
    to_go->pl = -tp * k->tl;
    to_go->vl = -tv * k->tl;
    to_go->ll = -without_rate * k->tl;
}

/* Carry the slope of the cost to go from the end of a stage to its start. */
SG_INLINE void sg_riccati_backward(sg_feedback *k, sg_state_vector *to_go, const sg_stage_vector *g)
{
    const sg_state_vector n = *to_go;
    const sg_lanes a = g->a + (SG_DT * n.v);
    const sg_lanes t = (g->t + g->r + n.l) - (k->at * a);
    k->a0 = a * k->inverse_aa;
    k->t0 = t * k->inverse_tt;
    to_go->p = (g->p + n.p) - (k->ap * a) - (k->tp * t);
    to_go->v = (g->v + (SG_DT * n.p) + n.v) - (k->av * a) - (k->tv * t);
    to_go->l = -g->r - (k->tl * t);
}

/* Carry a step of the state from the start of a stage to its end, and return the inputs' step. */
SG_INLINE sg_stage_vector sg_riccati_forward(const sg_feedback *k, sg_state_vector *state)
{
    sg_stage_vector step;
    step.p = state->p;
    step.v = state->v;
    step.t = -(k->t0 + (k->tp * state->p) + (k->tl * state->l) + (k->tv * state->v));
    step.r = step.t - state->l;
    step.a = -(k->a0 + (k->ap * state->p) + (k->av * state->v) + (k->at * step.t));
    sg_riccati_advance(state, step.t, step.a);
    return step;
}

#endif
