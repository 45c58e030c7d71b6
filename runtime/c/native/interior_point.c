/* Mehrotra's predictor-corrector method on a batch of candidates, one in each lane. */
#include <stddef.h>

#include "solver.h"
#include "stage.h"

#ifndef START_GAP
#define START_GAP 0.3
#endif
#ifndef START_SLACK
#define START_SLACK 0.5
#endif
#ifndef FINAL_GAP
#define FINAL_GAP 1e-4
#endif
#ifndef GIVE
#define GIVE 1e-5
#endif
#ifndef TO_BOUNDARY
#define TO_BOUNDARY 0.99
#endif
#ifndef FINAL_STALE
#define FINAL_STALE 1e-2
#endif
#ifndef SPLIT
#define SPLIT 1
#endif
#ifndef TRUST
#define TRUST 1
#endif
#define FINAL_VIOLATION SG_R(5e-5)
#define DIVERGED_GAP SG_R(1e4)

typedef struct {
    sg_terms terms;
    sg_stage *stages;
    bool (*has_soft)[SG_SOFT_ROWS];
    sg_lanes per_row; /* 1 over the number of rows */
    sg_lanes scale;   /* the size of the cost, which every tolerance is relative to */
    sg_lanes gap;
    sg_lanes violation;
    sg_lanes stale; /* the share of the first iterate's residuals that is left */
    sg_lanes running; /* 1 or 0 */
} method;

static sg_stage *stages_of(sg_solver *solver)
{
    size_t skipped = 0U;
#if SG_LANES > 1
    skipped = (sizeof(sg_lanes) - ((uintptr_t)solver->space % sizeof(sg_lanes))) % sizeof(sg_lanes);
#endif
    return (sg_stage *)(void *)&solver->space[skipped / sizeof(sg_real)];
}

static void load_stage(method *m, int32_t k, const sg_candidate *batch, int32_t count)
{
    const sg_problem *problem = m->terms.problem;
    sg_stage *stage = &m->stages[k];
    bool slips = false;
    for (int32_t lane = 0; lane < SG_LANES; lane++) {
        const sg_candidate *candidate = &batch[sg_min_int(lane, count - 1)];
        const sg_trajectory *plan = &candidate->plan;
        const bool first_gear = plan->schedule.gear[k] == 1U;
        const sg_real speed = (k == 0) ? problem->speed : plan->speed[k];
        sg_set_lane(&stage->ratio, lane, sg_gears[plan->schedule.gear[k]].ratio);
        sg_set_lane(&stage->min_speed, lane, candidate->min_speed[k]);
        sg_set_lane(&stage->max_speed, lane, candidate->max_speed[k]);
        sg_set_lane(&stage->torque, lane, plan->torque[k] * SG_PER_TORQUE);
        sg_set_lane(&stage->acceleration, lane, (plan->speed[k + 1] - speed) * (SG_R(1) / SG_DT));
        sg_set_lane(&stage->soft[SG_SOFT_SLIP].used, lane, first_gear ? SG_R(1) : SG_R(0));
        slips = slips || first_gear;
    }
    m->has_soft[k][SG_SOFT_AHEAD] = problem->has_ahead;
    m->has_soft[k][SG_SOFT_BEHIND] = problem->has_behind;
    m->has_soft[k][SG_SOFT_SLIP] = slips || (problem->calibration->force_worst_case != 0);
    for (int32_t i = 0; i < SG_SOFT_ROWS; i++) {
        if (m->has_soft[k][i]) {
            stage->soft[i].excess = sg_splat(SG_R(0));
            if (i != SG_SOFT_SLIP) {
                stage->soft[i].used = sg_splat(SG_R(1));
                stage->soft[i].price = sg_splat(problem->calibration->gap_penalty);
            }
        }
    }
}

static void evaluate(method *m)
{
    const sg_terms terms = m->terms;
    sg_state_vector state = {sg_splat(SG_R(0)), sg_splat(terms.problem->speed),
                             sg_splat(terms.problem->last_torque * SG_PER_TORQUE)};
    sg_lanes scale = sg_splat(SG_R(1e-12));
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        scale += sg_stage_evaluate(&m->stages[k], m->has_soft[k], &terms, k, &state);
    }
    m->scale = scale;
}

static void start(method *m)
{
    const sg_lanes least_slack = sg_splat(SG_R(START_SLACK));
    sg_lanes rows = sg_splat((sg_real)SG_HORIZON * (sg_real)SG_ROWS);
    evaluate(m);
    const sg_lanes barrier = m->scale * SG_R(START_GAP) / rows;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        sg_stage *stage = &m->stages[k];
        for (int32_t i = 0; i < SG_ROWS; i++) {
            sg_row_start(&stage->rows[i], least_slack, barrier);
        }
        for (int32_t i = 0; i < SG_SOFT_ROWS; i++) {
            if (m->has_soft[k][i]) {
                sg_soft_start(&stage->soft[i], least_slack, barrier);
                stage->soft[i].limit.margin += stage->soft[i].excess;
                rows += SG_R(2) * stage->soft[i].used;
            }
        }
    }
    m->per_row = SG_R(1) / rows;
    m->stale = sg_splat(SG_R(1));
    m->running = sg_splat(SG_R(1));
}

SG_INLINE void weigh(sg_row *row, sg_lanes give, sg_lanes used, sg_tally *tally)
{
    row->inverse = SG_R(1) / (row->slack + (give * row->dual));
    tally->gap += used * row->slack * row->dual;
    tally->violation = sg_lesser(tally->violation, used * row->margin);
}

/* Factor the Newton system, and do the predictor's backward pass on the way. */
static void factor(method *m)
{
    const sg_terms terms = m->terms;
    const sg_lanes zero = sg_splat(SG_R(0));
    const sg_lanes give = SG_R(GIVE * SG_HORIZON) / m->scale;
    sg_state_matrix curvature = {zero, zero, zero, zero, zero, zero};
    sg_state_vector slope = {zero, zero, zero};
    sg_tally tally = {zero, zero, zero, zero, zero, zero};
    for (int32_t k = SG_HORIZON - 1; k >= 0; k--) {
        sg_stage *stage = &m->stages[k];
        for (int32_t i = 0; i < SG_ROWS; i++) {
            weigh(&stage->rows[i], give, sg_splat(SG_R(1)), &tally);
        }
        for (int32_t i = 0; i < SG_SOFT_ROWS; i++) {
            if (m->has_soft[k][i]) {
                sg_soft_row *soft = &stage->soft[i];
                soft->floor.margin = soft->excess;
                weigh(&soft->limit, give, soft->used, &tally);
                weigh(&soft->floor, give, soft->used, &tally);
            }
        }
        sg_stage_factor(stage, m->has_soft[k], &terms, &curvature);
        sg_stage_backward(stage, m->has_soft[k], SG_PREDICTOR, &slope);
    }
    m->gap = tally.gap;
    m->violation = -tally.violation;
}

SG_INLINE sg_tally forward(const method *m, sg_phase phase)
{
    const sg_lanes zero = sg_splat(SG_R(0));
    sg_state_vector step = {zero, zero, zero};
    sg_tally tally = {zero, zero, zero, zero, zero, zero};
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        sg_stage_forward(&m->stages[k], m->has_soft[k], phase, &step, &tally);
    }
    return tally;
}

/* The longest steps, at most full ones, that go no more than a share of the way to any boundary. */
SG_INLINE sg_lengths lengths(const sg_tally *tally, sg_real share)
{
    sg_lengths length;
    length.primal = share / sg_greater(-tally->slack_fall, sg_splat(share));
    length.dual = share / sg_greater(-tally->dual_fall, sg_splat(share));
#if !SPLIT
    length.primal = sg_lesser(length.primal, length.dual);
    length.dual = length.primal;
#endif
    return length;
}

/* Choose the barrier by how far the predictor gets, and do the corrector's backward pass. */
static void correct(const method *m)
{
    const sg_tally tally = forward(m, SG_PREDICTOR);
    const sg_lengths length = lengths(&tally, SG_R(1));
    const sg_lanes both = length.primal * length.dual;
    const sg_lanes left = (SG_R(1) - length.primal) +
                          ((((length.dual - length.primal - both) * tally.linear) - (both * tally.quadratic)) / m->gap);
    const sg_lanes share = sg_lesser(left, sg_splat(SG_R(1)));
    const sg_lanes barrier = m->per_row * sg_greater(share * share * share * m->gap, SG_R(0.1 * FINAL_GAP) * m->scale);
    const sg_lanes trust = TRUST == 0 ? sg_splat(1) : TRUST == 1 ? sg_lesser(length.primal, length.dual) : TRUST == 2 ? both : sg_lesser(sg_splat(1), 2*sg_lesser(length.primal, length.dual));
    const sg_lanes zero = sg_splat(SG_R(0));
    sg_state_vector slope = {zero, zero, zero};
    for (int32_t k = SG_HORIZON - 1; k >= 0; k--) {
        sg_stage *stage = &m->stages[k];
        for (int32_t i = 0; i < SG_ROWS; i++) {
            sg_row_aim(&stage->rows[i], barrier, trust);
        }
        for (int32_t i = 0; i < SG_SOFT_ROWS; i++) {
            if (m->has_soft[k][i]) {
                sg_row_aim(&stage->soft[i].limit, barrier, trust);
                sg_row_aim(&stage->soft[i].floor, barrier, trust);
            }
        }
        sg_stage_backward(stage, m->has_soft[k], SG_CORRECTOR, &slope);
    }
}

static void advance(method *m)
{
    const sg_tally tally = forward(m, SG_CORRECTOR);
    sg_lengths length = lengths(&tally, SG_R(TO_BOUNDARY));
    length.primal *= m->running;
    length.dual *= m->running;
    m->stale *= SG_R(1) - sg_lesser(length.primal, length.dual);
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        sg_stage *stage = &m->stages[k];
        stage->torque += length.primal * stage->torque_step;
        stage->acceleration += length.primal * stage->acceleration_step;
        for (int32_t i = 0; i < SG_ROWS; i++) {
            sg_row_move(&stage->rows[i], &length);
        }
        for (int32_t i = 0; i < SG_SOFT_ROWS; i++) {
            if (m->has_soft[k][i]) {
                sg_soft_move(&stage->soft[i], &length);
            }
        }
    }
}

static void unload(const method *m, int32_t lane, sg_trajectory *plan)
{
    sg_real speed = m->terms.problem->speed;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        speed += SG_DT * sg_get_lane(&m->stages[k].acceleration, lane);
        plan->speed[k + 1] = speed;
        plan->torque[k] = sg_get_lane(&m->stages[k].torque, lane) * SG_TORQUE_UNIT;
    }
}

/* Hand back each candidate that has converged, diverged or run out. Returns whether any goes on. */
static bool retire(method *m, sg_candidate *batch, int32_t count, int32_t iteration, bool last)
{
    const bool forced = m->terms.problem->calibration->force_worst_case != 0;
    bool any = false;
    for (int32_t lane = 0; lane < count; lane++) {
        if (sg_get_lane(&m->running, lane) > SG_R(0)) {
            const sg_real gap = sg_get_lane(&m->gap, lane) / sg_get_lane(&m->scale, lane);
            batch[lane].converged = (gap <= SG_R(FINAL_GAP)) && (sg_get_lane(&m->violation, lane) <= FINAL_VIOLATION) &&
                                    (sg_get_lane(&m->stale, lane) <= SG_R(FINAL_STALE));
            if (last || batch[lane].converged || !(gap < DIVERGED_GAP)) {
                unload(m, lane, &batch[lane].plan);
                sg_set_lane(&m->running, lane, SG_R(0));
            } else {
                any = true;
            }
            batch[lane].iterations = iteration;
        }
        if (forced) {
            batch[lane].iterations = iteration;
        }
    }
    return any || (forced && !last);
}

void sg_solver_run(sg_solver *solver, const sg_problem *problem, sg_candidate *batch, int32_t count,
                   int32_t max_iterations)
{
    const sg_calibration *calibration = problem->calibration;
    method m;
    m.terms.problem = problem;
    m.terms.per_mass = SG_R(1) / calibration->mass;
    m.terms.position_curvature = SG_R(2) * calibration->tracking_weight * calibration->position_weight;
    m.terms.speed_curvature = SG_R(2) * calibration->tracking_weight * calibration->speed_weight;
    m.stages = stages_of(solver);
    m.has_soft = solver->has_soft;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        load_stage(&m, k, batch, count);
    }
    start(&m);
    factor(&m);
    for (int32_t iteration = 0; retire(&m, batch, count, iteration, iteration >= max_iterations); iteration++) {
        correct(&m);
        advance(&m);
        evaluate(&m);
        factor(&m);
    }
}

bool sg_solver_init(sg_solver *solver)
{
    (void)solver;
    return true;
}

void sg_solver_reset(sg_solver *solver)
{
    (void)solver;
}

void sg_solver_release(sg_solver *solver)
{
    (void)solver;
}
