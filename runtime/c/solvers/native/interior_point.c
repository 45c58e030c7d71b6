/* Mehrotra's predictor-corrector method on a batch of candidates, one in each lane.
 *
 * An iteration is five passes over the stages: factor (backward), predict (forward), correct
 * (backward), find the step (forward), and take it (forward). Gaps are relative to the size of the
 * cost, so the method does not depend on the unit of fuel.
 *
 * A large core overlaps a stage's rows with the recursion. A small one takes the rows in a pass of their own, so
 * that each loop fits its cache. */
#include <stddef.h>

#include "model/powertrain.h"
#include "solvers/native/stage.h"
#include "solvers/solver.h"

#define START_GAP SG_R(2.5)
#define FINAL_GAP SG_R(1e-4)
#define DIVERGED_GAP SG_R(1e4)
#define FINAL_VIOLATION SG_R(5e-5)  /* in the units of a margin */
#define FINAL_RESIDUAL SG_R(1e-2)   /* of the first iterate's */
#define REGULARISATION SG_R(1e-5)   /* see rows.h; over the cost of one stage */
#define SECOND_ORDER_GAIN SG_R(1.5) /* the corrector's second-order term is in full from a predictor step of 1 / this */

/* The least slacks at the start, and how far a step may go. */
#if SG_PAPER_MODEL
#define MOTION_SLACK SG_R(1)
#define ACTUATOR_SLACK SG_R(0.15) /* smaller: a warm start is usually right about these limits */
#define FRACTION_TO_BOUNDARY SG_R(0.995)
#else /* plans change less from step to step, so starting closer to the last one saves a tenth of the iterations */
#define MOTION_SLACK SG_R(0.1)
#define ACTUATOR_SLACK SG_R(0.1)
#define FRACTION_TO_BOUNDARY SG_R(0.999)
#endif

typedef struct {
    sg_terms terms;
    sg_stage *stages;
    sg_state_vector last; /* the state at the end of the horizon */
    sg_lanes per_row;     /* 1 over the number of rows */
    sg_lanes scale;       /* the size of the cost */
    sg_lanes gap;         /* the sum of slack times multiplier */
    sg_lanes least_margin;
    sg_lanes residual; /* the share of the first iterate's residuals that is left */
    sg_lanes running;  /* 1 or 0 */
    bool exhaustive;
} sg_ipm;

typedef char sg_workspace_fits
    [(((SG_HORIZON * sizeof(sg_stage)) + sizeof(sg_lanes)) <= (SG_WORKSPACE_REALS * sizeof(sg_real))) ? 1 : -1];

/* They lie at the first address that suits a vector. */
static sg_stage *stages_of(sg_solver *solver)
{
#if SG_LANES > 1
    const size_t skipped = (sizeof(sg_lanes) - ((uintptr_t)solver->workspace % sizeof(sg_lanes))) % sizeof(sg_lanes);
    return (sg_stage *)(void *)&solver->workspace[skipped / sizeof(sg_real)];
#else
    return (sg_stage *)(void *)solver->workspace;
#endif
}

SG_INLINE void load_soft_row(sg_stage *stage, int32_t row, bool present, sg_lanes used, sg_real penalty)
{
    stage->has_soft[row] = present ? 1U : 0U;
    if (present) {
        stage->soft[row].used = used;
        stage->soft[row].penalty = sg_splat(penalty);
        stage->soft[row].violation = sg_splat(SG_R(0));
    }
}

/* Spare lanes repeat the last candidate. */
static void load_stage(const sg_ipm *m, int32_t k, const sg_candidate *batch, int32_t count)
{
    const sg_problem *problem = m->terms.problem;
    sg_stage *stage = &m->stages[k];
    const sg_lanes zero = sg_splat(SG_R(0));
    const sg_lanes one = sg_splat(SG_R(1));
    sg_lanes inertia = zero;
    sg_lanes min_speed = zero;
    sg_lanes max_speed = zero;
    sg_lanes torque = zero;
    sg_lanes change = zero;
    bool slips = m->exhaustive;
    for (int32_t lane = 0; lane < SG_LANES; lane++) {
        const sg_candidate *candidate = &batch[sg_min_int(lane, count - 1)];
        const sg_trajectory *plan = &candidate->plan;
        const sg_drive drive = sg_stage_drive(&plan->schedule, problem, k);
        sg_set_drive(&stage->drive, lane, &drive);
        sg_set_lane(&inertia, lane, sg_inertia(problem->calibration->mass, &drive));
        sg_set_lane(&min_speed, lane, candidate->min_speed[k]);
        sg_set_lane(&max_speed, lane, candidate->max_speed[k]);
        sg_set_lane(&torque, lane, plan->torque[k]);
        sg_set_lane(&change, lane, plan->speed[k + 1] - plan->speed[k]);
#if SG_HAS_MEAN_SPEED
        sg_set_lane(&stage->max_brake, lane, sg_max_brake(problem, (int32_t)plan->schedule.gear[k]));
#endif
        slips = slips || (drive.least_rpm > SG_R(0));
    }
    stage->per_inertia = SG_R(1) / inertia;
    stage->min_speed = min_speed;
    stage->max_speed = max_speed;
    stage->torque = torque * SG_PER_TORQUE;
    stage->acceleration = change * (SG_R(1) / SG_DT);
#if SG_HAS_CURVED_FORCE
    stage->torque_before = stage->torque;
    stage->brake_by_torque = zero;
#endif
    load_soft_row(stage, SG_SOFT_AHEAD, problem->has_ahead, one, problem->calibration->gap_penalty);
    load_soft_row(stage, SG_SOFT_BEHIND, problem->has_behind, one, problem->calibration->gap_penalty);
    load_soft_row(stage, SG_SOFT_SLIP, slips, sg_is_less(zero, stage->drive.least_rpm),
                  SG_R(1)); /* sg_stage_fuel sets the penalty */
#if SG_HAS_FUEL_FLOOR
    load_soft_row(stage, SG_SOFT_FUEL, true, one, SG_TYPICAL_FUEL);
#endif
}

SG_INLINE sg_state_vector first_state(const sg_problem *problem)
{
    const sg_state_vector state = {sg_splat(SG_R(0)), sg_splat(problem->speed),
                                   sg_splat(problem->last_torque * SG_PER_TORQUE)};
    return state;
}

/* Centre slacks and multipliers on the candidates' own speeds and torques. */
static void start(sg_ipm *m)
{
    const sg_terms terms = m->terms;
    sg_state_vector state = first_state(terms.problem);
    sg_lanes scale = sg_splat(SG_R(1e-12));
    sg_lanes rows = sg_splat((sg_real)SG_HORIZON * (sg_real)SG_ROWS);
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const sg_stage *stage = &m->stages[k];
        scale += sg_stage_evaluate(&m->stages[k], &terms, k, &state);
        for (int32_t i = 0; i < SG_SOFT_ROWS; i++) {
            if (sg_has_soft(stage, i)) {
                scale += stage->soft[i].used * stage->soft[i].penalty * sg_soft_shortfall(&stage->soft[i]);
                rows += SG_R(2) * stage->soft[i].used;
            }
        }
    }
    m->last = state;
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
            if (sg_has_soft(stage, i)) {
                sg_soft_start(&stage->soft[i], MOTION_SLACK, barrier);
            }
        }
    }
}

SG_INLINE void weigh_rows(sg_stage *stage, sg_lanes regularisation)
{
    for (int32_t i = 0; i < SG_ROWS; i += 2) {
        sg_rows_weigh(&stage->rows[i], &stage->rows[sg_min_int(i + 1, SG_ROWS - 1)], regularisation);
    }
    for (int32_t i = 0; i < SG_SOFT_ROWS; i++) {
        if (sg_has_soft(stage, i)) {
            sg_soft_weigh(&stage->soft[i], regularisation);
        }
    }
}

SG_INLINE void correct_rows(sg_stage *stage, sg_lanes barrier, sg_lanes second_order)
{
    for (int32_t i = 0; i < SG_ROWS; i += 2) {
        sg_rows_correct(&stage->rows[i], &stage->rows[sg_min_int(i + 1, SG_ROWS - 1)], barrier, second_order);
    }
    for (int32_t i = 0; i < SG_SOFT_ROWS; i++) {
        if (sg_has_soft(stage, i)) {
            sg_rows_correct(&stage->soft[i].limit, &stage->soft[i].floor, barrier, second_order);
        }
    }
}

/* Take the step in a stage's inputs and rows, and add their gap. */
SG_INLINE void update_rows(sg_stage *stage, const sg_step_lengths *length, sg_lanes *gap)
{
    stage->torque += length->primal * stage->torque_step;
    stage->acceleration += length->primal * stage->acceleration_step;
    for (int32_t i = 0; i < SG_ROWS; i++) {
        *gap += sg_row_update(&stage->rows[i], length);
    }
    for (int32_t i = 0; i < SG_SOFT_ROWS; i++) {
        if (sg_has_soft(stage, i)) {
            *gap += sg_soft_update(&stage->soft[i], length);
        }
    }
}

/* Factor the Newton system, and do the predictor's backward pass on the way. */
static void factor(const sg_ipm *m)
{
    const sg_terms terms = m->terms;
    const sg_lanes zero = sg_splat(SG_R(0));
    const sg_lanes regularisation = (REGULARISATION * (sg_real)SG_HORIZON) / m->scale;
    sg_state_matrix curvature = {zero, zero, zero, zero, zero, zero};
    sg_state_vector slope = {zero, zero, zero};
    sg_terminal(&terms, &m->last, &curvature, &slope);
#if SG_SMALL_CORE
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        weigh_rows(&m->stages[k], regularisation);
    }
#endif
    for (int32_t k = SG_HORIZON - 1; k >= 0; k--) {
        sg_stage *stage = &m->stages[k];
#if !SG_SMALL_CORE
        weigh_rows(stage, regularisation);
#endif
        sg_stage_factor(stage, &curvature);
        sg_stage_backward(stage, SG_PREDICTOR, &slope);
    }
}

SG_INLINE sg_step_stats forward(const sg_ipm *m, sg_phase phase)
{
    const sg_lanes zero = sg_splat(SG_R(0));
    sg_state_vector step = {zero, zero, zero};
    sg_step_stats stats = {sg_splat(SG_R(-1)), zero, zero, zero};
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        sg_stage_forward(&m->stages[k], phase, &step, &stats);
    }
    return stats;
}

/* The longest steps, at most full ones, that go no more than a share of the way to any boundary. */
SG_INLINE sg_step_lengths step_lengths(const sg_step_stats *stats, sg_real share)
{
    sg_step_lengths length;
    length.primal = share / sg_greater(SG_R(1) + stats->slack_loss, sg_splat(share));
    length.dual = share / sg_greater(-stats->dual_fall, sg_splat(share));
    return length;
}

/* Choose the barrier by how much of the gap the predictor leaves, and do the corrector's backward pass. */
static void correct(const sg_ipm *m)
{
    const sg_lanes zero = sg_splat(SG_R(0));
    const sg_lanes one = sg_splat(SG_R(1));
    const sg_step_stats stats = forward(m, SG_PREDICTOR);
    const sg_step_lengths length = step_lengths(&stats, SG_R(1));
    const sg_lanes both = length.primal * length.dual;
    const sg_lanes by_duals = ((length.dual - length.primal - both) * stats.linear) - (both * stats.quadratic);
    const sg_lanes left = sg_lesser((one - length.primal) + (by_duals / m->gap), one);
    const sg_lanes barrier = m->per_row * sg_greater(left * left * left * m->gap, SG_R(0.1) * FINAL_GAP * m->scale);
    const sg_lanes second_order = sg_lesser(SECOND_ORDER_GAIN * sg_lesser(length.primal, length.dual), one);
    sg_state_vector slope = {zero, zero, zero};
#if SG_SMALL_CORE
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        correct_rows(&m->stages[k], barrier, second_order);
    }
#endif
    for (int32_t k = SG_HORIZON - 1; k >= 0; k--) {
        sg_stage *stage = &m->stages[k];
#if !SG_SMALL_CORE
        correct_rows(stage, barrier, second_order);
#endif
        sg_stage_backward(stage, SG_CORRECTOR, &slope);
    }
}

/* Take the corrector's step, and evaluate the new iterate. */
static void advance(sg_ipm *m)
{
    const sg_terms terms = m->terms;
    const sg_step_stats stats = forward(m, SG_CORRECTOR);
    sg_step_lengths length = step_lengths(&stats, FRACTION_TO_BOUNDARY);
    sg_state_vector state = first_state(terms.problem);
    sg_lanes scale = sg_splat(SG_R(1e-12));
    sg_lanes gap = sg_splat(SG_R(0));
    sg_lanes least_margin = gap;
    length.primal *= m->running;
    length.dual *= m->running;
#if SG_SMALL_CORE
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        update_rows(&m->stages[k], &length, &gap);
    }
#endif
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        sg_stage *stage = &m->stages[k];
#if !SG_SMALL_CORE
        update_rows(stage, &length, &gap);
#endif
        scale += sg_stage_evaluate(stage, &terms, k, &state);
        for (int32_t i = 0; i < SG_ROWS; i++) {
            least_margin = sg_lesser(least_margin, sg_margin(&stage->rows[i]));
        }
    }
    m->last = state;
    m->scale = scale;
    m->gap = gap;
    m->least_margin = least_margin;
    m->residual *= SG_R(1) - sg_lesser(length.primal, length.dual);
}

static void store_solution(const sg_ipm *m, int32_t lane, sg_trajectory *plan)
{
    sg_real speed = m->terms.problem->speed;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        speed += SG_DT * sg_get_lane(&m->stages[k].acceleration, lane);
        plan->speed[k + 1] = speed;
        plan->torque[k] = sg_get_lane(&m->stages[k].torque, lane) * SG_TORQUE_UNIT;
    }
}

/* Hand back each candidate that has converged, diverged or run out. Returns whether to go on. */
static bool collect_finished(sg_ipm *m, sg_candidate *batch, int32_t count, bool last)
{
    const sg_lanes gaps = m->gap / m->scale;
    bool any = false;
    for (int32_t lane = 0; lane < count; lane++) {
        sg_candidate *candidate = &batch[lane];
        const bool running = sg_get_lane(&m->running, lane) > SG_R(0);
        candidate->iterations += (running || m->exhaustive) ? 1 : 0;
        if (running) {
            const sg_real gap = sg_get_lane(&gaps, lane);
            candidate->converged = (gap <= FINAL_GAP) && (sg_get_lane(&m->least_margin, lane) >= -FINAL_VIOLATION) &&
                                   (sg_get_lane(&m->residual, lane) <= FINAL_RESIDUAL);
            if (last || candidate->converged || !(gap < DIVERGED_GAP)) {
                store_solution(m, lane, &candidate->plan);
                sg_set_lane(&m->running, lane, SG_R(0));
            } else {
                any = true;
            }
        }
    }
    return any || m->exhaustive;
}

void sg_solver_run(sg_solver *solver, const sg_problem *problem, sg_candidate *batch, int32_t count,
                   sg_solve_options options)
{
    const sg_calibration *calibration = problem->calibration;
    bool going = true;
    sg_ipm m = {0};
    m.terms.problem = problem;
    m.terms.position_weight = calibration->tracking_weight * calibration->position_weight;
    m.terms.speed_weight = calibration->tracking_weight * calibration->speed_weight;
    m.exhaustive = options.exhaustive;
    m.stages = stages_of(solver);
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        load_stage(&m, k, batch, count);
    }
    for (int32_t lane = 0; lane < count; lane++) {
        batch[lane].iterations = 0;
    }
    start(&m);
    for (int32_t iteration = 1; going && (iteration <= options.max_iterations); iteration++) {
        factor(&m);
        correct(&m);
        advance(&m);
        going = collect_finished(&m, batch, count, iteration == options.max_iterations);
    }
}

int32_t sg_solver_batch(void)
{
    return SG_LANES;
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
