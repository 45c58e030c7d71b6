/* Mehrotra's predictor-corrector method on a batch of candidates, one in each lane.
 *
 * An iteration is five passes over the stages: factor (backward), predict (forward), correct
 * (backward), find the step (forward), and take it (forward). Gaps are relative to the size of the
 * cost, so the method does not depend on the unit of fuel. */
#include <stddef.h>

#include "solver.h"
#include "stage.h"

#define START_GAP SG_R(2.5)
#define FINAL_GAP SG_R(1e-4)
#define DIVERGED_GAP SG_R(1e4)
#define FINAL_VIOLATION SG_R(5e-5) /* in the units of a margin */
#define FINAL_RESIDUAL SG_R(1e-2)  /* of the first iterate's */
#define MOTION_SLACK SG_R(1)       /* the least slack at the start */
#define ACTUATOR_SLACK SG_R(0.15)  /* smaller: a warm start is usually right about these limits */
#define GIVE SG_R(1e-5)            /* see rows.h; over the cost of one stage */
#define TO_BOUNDARY SG_R(0.995)
#define TRUST SG_R(1.5) /* the corrector counts in full once the predictor gets 1 / TRUST of its way */

typedef struct {
    sg_terms terms;
    sg_stage *stages;
    sg_lanes per_row; /* 1 over the number of rows */
    sg_lanes scale;   /* the size of the cost */
    sg_lanes gap;     /* the sum of slack times multiplier */
    sg_lanes least_margin;
    sg_lanes residual; /* the share of the first iterate's residuals that is left */
    sg_lanes running;  /* 1 or 0 */
} sg_method;

static sg_stage *stages_of(sg_solver *solver)
{
#if SG_LANES > 1
    const size_t skipped = (sizeof(sg_lanes) - ((uintptr_t)solver->space % sizeof(sg_lanes))) % sizeof(sg_lanes);
    return (sg_stage *)(void *)&solver->space[skipped / sizeof(sg_real)];
#else
    return solver->stages;
#endif
}

/* Spare lanes repeat the last candidate. */
static void load_stage(sg_stage *stage, const sg_problem *problem, int32_t k, const sg_candidate *batch, int32_t count)
{
    const sg_lanes zero = sg_splat(SG_R(0));
    sg_lanes ratio = zero;
    sg_lanes min_speed = zero;
    sg_lanes max_speed = zero;
    sg_lanes torque = zero;
    sg_lanes change = zero;
    bool slips = problem->calibration->force_worst_case != 0;
    for (int32_t lane = 0; lane < SG_LANES; lane++) {
        const sg_candidate *candidate = &batch[sg_min_int(lane, count - 1)];
        const sg_trajectory *plan = &candidate->plan;
        sg_set_lane(&ratio, lane, sg_gears[plan->schedule.gear[k]].ratio);
        sg_set_lane(&min_speed, lane, candidate->min_speed[k]);
        sg_set_lane(&max_speed, lane, candidate->max_speed[k]);
        sg_set_lane(&torque, lane, plan->torque[k]);
        sg_set_lane(&change, lane, plan->speed[k + 1] - plan->speed[k]);
        slips = slips || (plan->schedule.gear[k] == 1U);
    }
    stage->ratio = ratio;
    stage->min_speed = min_speed;
    stage->max_speed = max_speed;
    stage->torque = torque * SG_PER_TORQUE;
    stage->acceleration = change * (SG_R(1) / SG_DT);
    stage->has_soft[SG_SOFT_AHEAD] = problem->has_ahead;
    stage->has_soft[SG_SOFT_BEHIND] = problem->has_behind;
    stage->has_soft[SG_SOFT_SLIP] = slips;
    for (int32_t i = 0; i < SG_SOFT_ROWS; i++) {
        if (stage->has_soft[i]) {
            const sg_real least_ratio = (i == SG_SOFT_SLIP) ? sg_gears[1].ratio : SG_R(0);
            stage->soft[i].used = sg_if_less(ratio, sg_splat(least_ratio), zero, sg_splat(SG_R(1)));
            stage->soft[i].price = sg_splat(problem->calibration->gap_penalty);
            stage->soft[i].excess = zero;
        }
    }
}

SG_INLINE sg_state_vector first_state(const sg_problem *problem)
{
    const sg_state_vector state = {sg_splat(SG_R(0)), sg_splat(problem->speed),
                                   sg_splat(problem->last_torque * SG_PER_TORQUE)};
    return state;
}

/* Centre slacks and multipliers on the candidates' own speeds and torques. */
static void start(sg_method *m)
{
    const sg_terms terms = m->terms;
    sg_state_vector state = first_state(terms.problem);
    sg_lanes scale = sg_splat(SG_R(1e-12));
    sg_lanes rows = sg_splat((sg_real)SG_HORIZON * (sg_real)SG_ROWS);
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const sg_stage *stage = &m->stages[k];
        scale += sg_stage_evaluate(&m->stages[k], &terms, k, &state);
        for (int32_t i = 0; i < SG_SOFT_ROWS; i++) {
            if (stage->has_soft[i]) {
                scale += stage->soft[i].used * stage->soft[i].price * sg_soft_shortfall(&stage->soft[i]);
                rows += SG_R(2) * stage->soft[i].used;
            }
        }
    }
    m->per_row = SG_R(1) / rows;
    m->scale = scale;
    m->gap = START_GAP * scale;
    m->least_margin = sg_splat(SG_R(0));
    m->residual = sg_splat(SG_R(1));
    m->running = sg_splat(SG_R(1));
    const sg_lanes barrier = m->gap * m->per_row;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        sg_stage *stage = &m->stages[k];
        for (int32_t i = 0; i < SG_ROWS; i++) {
            sg_row_start(&stage->rows[i], (i < SG_ROW_MIN_BRAKE) ? MOTION_SLACK : ACTUATOR_SLACK, barrier);
        }
        for (int32_t i = 0; i < SG_SOFT_ROWS; i++) {
            if (stage->has_soft[i]) {
                sg_soft_start(&stage->soft[i], MOTION_SLACK, barrier);
            }
        }
    }
}

/* Factor the Newton system, and do the predictor's backward pass on the way. */
static void factor(const sg_method *m)
{
    const sg_terms terms = m->terms;
    const sg_lanes zero = sg_splat(SG_R(0));
    const sg_lanes give = (GIVE * (sg_real)SG_HORIZON) / m->scale;
    sg_state_matrix curvature = {zero, zero, zero, zero, zero, zero};
    sg_state_vector slope = {zero, zero, zero};
    for (int32_t k = SG_HORIZON - 1; k >= 0; k--) {
        sg_stage *stage = &m->stages[k];
        for (int32_t i = 0; i < SG_ROWS; i++) {
            sg_row_weigh(&stage->rows[i], give);
        }
        for (int32_t i = 0; i < SG_SOFT_ROWS; i++) {
            if (stage->has_soft[i]) {
                sg_soft_weigh(&stage->soft[i], give);
            }
        }
        sg_stage_factor(stage, &terms, &curvature);
        sg_stage_backward(stage, SG_PREDICTOR, &slope);
    }
}

SG_INLINE sg_tally forward(const sg_method *m, sg_phase phase)
{
    const sg_lanes zero = sg_splat(SG_R(0));
    sg_state_vector step = {zero, zero, zero};
    sg_tally tally = {sg_splat(SG_R(-1)), zero, zero, zero};
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        sg_stage_forward(&m->stages[k], phase, &step, &tally);
    }
    return tally;
}

/* The longest steps, at most full ones, that go no more than a share of the way to any boundary. */
SG_INLINE sg_lengths lengths(const sg_tally *tally, sg_real share)
{
    sg_lengths length;
    length.primal = share / sg_greater(SG_R(1) + tally->slack_loss, sg_splat(share));
    length.dual = share / sg_greater(-tally->dual_fall, sg_splat(share));
    return length;
}

/* Choose the barrier by how much of the gap the predictor leaves, and do the corrector's backward pass. */
static void correct(const sg_method *m)
{
    const sg_lanes zero = sg_splat(SG_R(0));
    const sg_lanes one = sg_splat(SG_R(1));
    const sg_tally tally = forward(m, SG_PREDICTOR);
    const sg_lengths length = lengths(&tally, SG_R(1));
    const sg_lanes both = length.primal * length.dual;
    const sg_lanes by_duals = ((length.dual - length.primal - both) * tally.linear) - (both * tally.quadratic);
    const sg_lanes left = sg_lesser((one - length.primal) + (by_duals / m->gap), one);
    const sg_lanes barrier = m->per_row * sg_greater(left * left * left * m->gap, SG_R(0.1) * FINAL_GAP * m->scale);
    const sg_lanes trust = sg_lesser(TRUST * sg_lesser(length.primal, length.dual), one);
    sg_state_vector slope = {zero, zero, zero};
    for (int32_t k = SG_HORIZON - 1; k >= 0; k--) {
        sg_stage *stage = &m->stages[k];
        for (int32_t i = 0; i < SG_ROWS; i++) {
            sg_row_aim(&stage->rows[i], barrier, trust);
        }
        for (int32_t i = 0; i < SG_SOFT_ROWS; i++) {
            if (stage->has_soft[i]) {
                sg_row_aim(&stage->soft[i].limit, barrier, trust);
                sg_row_aim(&stage->soft[i].floor, barrier, trust);
            }
        }
        sg_stage_backward(stage, SG_CORRECTOR, &slope);
    }
}

/* Take the corrector's step, and evaluate the new iterate. */
static void advance(sg_method *m)
{
    const sg_terms terms = m->terms;
    const sg_tally tally = forward(m, SG_CORRECTOR);
    sg_lengths length = lengths(&tally, TO_BOUNDARY);
    sg_state_vector state = first_state(terms.problem);
    sg_lanes scale = sg_splat(SG_R(1e-12));
    sg_lanes gap = sg_splat(SG_R(0));
    sg_lanes least_margin = gap;
    length.primal *= m->running;
    length.dual *= m->running;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        sg_stage *stage = &m->stages[k];
        stage->torque += length.primal * stage->torque_step;
        stage->acceleration += length.primal * stage->acceleration_step;
        for (int32_t i = 0; i < SG_ROWS; i++) {
            gap += sg_row_move(&stage->rows[i], &length);
        }
        for (int32_t i = 0; i < SG_SOFT_ROWS; i++) {
            if (stage->has_soft[i]) {
                gap += sg_soft_move(&stage->soft[i], &length);
            }
        }
        scale += sg_stage_evaluate(stage, &terms, k, &state);
        for (int32_t i = 0; i < SG_ROWS; i++) {
            least_margin = sg_lesser(least_margin, sg_margin(&stage->rows[i]));
        }
    }
    m->scale = scale;
    m->gap = gap;
    m->least_margin = least_margin;
    m->residual *= SG_R(1) - sg_lesser(length.primal, length.dual);
}

static void unload(const sg_method *m, int32_t lane, sg_trajectory *plan)
{
    sg_real speed = m->terms.problem->speed;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        speed += SG_DT * sg_get_lane(&m->stages[k].acceleration, lane);
        plan->speed[k + 1] = speed;
        plan->torque[k] = sg_get_lane(&m->stages[k].torque, lane) * SG_TORQUE_UNIT;
    }
}

/* Hand back each candidate that has converged, diverged or run out. Returns whether to go on. */
static bool retire(sg_method *m, sg_candidate *batch, int32_t count, bool last)
{
    const bool forced = m->terms.problem->calibration->force_worst_case != 0;
    const sg_lanes gaps = m->gap / m->scale;
    bool any = false;
    for (int32_t lane = 0; lane < count; lane++) {
        sg_candidate *candidate = &batch[lane];
        const bool running = sg_get_lane(&m->running, lane) > SG_R(0);
        candidate->iterations += (running || forced) ? 1 : 0;
        if (running) {
            const sg_real gap = sg_get_lane(&gaps, lane);
            candidate->converged = (gap <= FINAL_GAP) && (sg_get_lane(&m->least_margin, lane) >= -FINAL_VIOLATION) &&
                                   (sg_get_lane(&m->residual, lane) <= FINAL_RESIDUAL);
            if (last || candidate->converged || !(gap < DIVERGED_GAP)) {
                unload(m, lane, &candidate->plan);
                sg_set_lane(&m->running, lane, SG_R(0));
            } else {
                any = true;
            }
        }
    }
    return any || forced;
}

void sg_solver_run(sg_solver *solver, const sg_problem *problem, sg_candidate *batch, int32_t count,
                   int32_t max_iterations)
{
    const sg_calibration *calibration = problem->calibration;
    bool going = true;
    sg_method m = {0};
    m.terms.problem = problem;
    m.terms.per_mass = SG_R(1) / calibration->mass;
    m.terms.position_curvature = SG_R(2) * calibration->tracking_weight * calibration->position_weight;
    m.terms.speed_curvature = SG_R(2) * calibration->tracking_weight * calibration->speed_weight;
    m.stages = stages_of(solver);
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        load_stage(&m.stages[k], problem, k, batch, count);
    }
    for (int32_t lane = 0; lane < count; lane++) {
        batch[lane].iterations = 0;
    }
    start(&m);
    for (int32_t iteration = 1; going && (iteration <= max_iterations); iteration++) {
        factor(&m);
        correct(&m);
        advance(&m);
        going = retire(&m, batch, count, iteration == max_iterations);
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
