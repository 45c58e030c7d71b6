/* acados runs one SQP iteration a call, with HPIPM for the QP, until the plan has stopped moving. */
#include "solvers/acados/sqp.h"

#include <stddef.h>

#include "acados/ocp_qp/ocp_qp_hpipm.h"
#include "generated/acados_layout.h"
#include "generated/acados_solver.h"
#include "model/plan.h"
#include "model/powertrain.h"

#define FINAL_MOVE (SG_R(0.125) * SG_MAX_SPEED_STEP) /* m/s; the next iteration would move far less */
#define NO_MOVE (SG_R(1e-3) * FINAL_MOVE)
/* The next three are in units of the cost of one stage, as the solver sees every cost. */
#define MIN_BARRIER 0.1     /* where HPIPM starts */
#define OPEN_PENALTY 1.0    /* 1/m, of a gap without a neighbour */
#define MAX_PENALTY 1e4     /* 1/m: enough to keep any gap that can be kept, and more would fail HPIPM */
#define PENALTY_BARRIER 0.2 /* m: HPIPM starts at this times the gap's penalty */
#define RETRY_FACTOR 1e2    /* on the barrier, once a QP has failed */
#define FREE_ITERATIONS 4
#define OPEN_ROAD (2.0 * SG_HORIZON * SG_STEP_S * (double)SG_TOP_SPEED) /* m: a gap that cannot close */

/* acados prints on standard output when a QP fails, but not when it runs out of iterations. A
 * schedule without a solution is routine here, and "qp_status" still tells. */
static int quiet_hpipm(void *config, void *in, void *out, void *options, void *memory, void *work)
{
    return (ocp_qp_hpipm(config, in, out, options, memory, work) == ACADOS_SUCCESS) ? ACADOS_SUCCESS : ACADOS_MAXITER;
}

sg_sqp *sg_sqp_create(void)
{
    sg_sqp *sqp = sg_ocp_acados_create_capsule();
    if ((sqp != NULL) && (sg_ocp_acados_create(sqp) != 0)) {
        (void)sg_ocp_acados_free_capsule(sqp);
        sqp = NULL;
    }
    if (sqp != NULL) {
        sqp->nlp_config->qp_solver->qp_solver->evaluate = quiet_hpipm;
    }
    return sqp;
}

void sg_sqp_destroy(sg_sqp *sqp)
{
    (void)sg_ocp_acados_free(sqp);
    (void)sg_ocp_acados_free_capsule(sqp);
}

static void set_bounds(sg_sqp *sqp, int32_t k, double *low, double *high)
{
    (void)ocp_nlp_constraints_model_set(sqp->nlp_config, sqp->nlp_dims, sqp->nlp_in, k, "lbx", low);
    (void)ocp_nlp_constraints_model_set(sqp->nlp_config, sqp->nlp_dims, sqp->nlp_in, k, "ubx", high);
}

static void set_penalty(sg_sqp *sqp, int32_t k, const char *side, double penalty)
{
    (void)ocp_nlp_cost_model_set(sqp->nlp_config, sqp->nlp_dims, sqp->nlp_in, k, side, &penalty);
}

static void set_iterate(sg_sqp *sqp, int32_t k, const char *field, double *values)
{
    ocp_nlp_out_set(sqp->nlp_config, sqp->nlp_dims, sqp->nlp_out, k, field, values);
}

/* For stages 0 to N. The last has no gear or load of its own, and does not read them. */
static void load_parameters(sg_sqp *sqp, const sg_problem *problem, const sg_candidate *candidate, double unit,
                            int32_t k)
{
    const sg_schedule *schedule = &candidate->plan.schedule;
    const sg_calibration *calibration = problem->calibration;
    const int32_t driven = sg_min_int(k, SG_HORIZON - 1);
    double values[SG_PARAMETERS];
    const sg_drive drive = sg_stage_drive(schedule, problem, driven);
    sg_set_drive_parameters(values, &drive);
    values[SG_P_LOAD] = problem->load[driven];
    values[SG_P_MASS] = calibration->mass;
    values[SG_P_TARGET_POSITION] = problem->target_position[k];
    values[SG_P_TARGET_SPEED] = problem->target_speed[k];
    values[SG_P_POSITION_WEIGHT] = calibration->tracking_weight * calibration->position_weight;
    values[SG_P_SPEED_WEIGHT] = calibration->tracking_weight * calibration->speed_weight;
    values[SG_P_COST_UNIT] = unit;
    /* A long solve is cycling across a kink, so its steps in torque are damped more with each iteration. */
    values[SG_P_TORQUE_DAMPING] =
        (candidate->iterations > FREE_ITERATIONS) ? pow(2.0, fmin(candidate->iterations - FREE_ITERATIONS, 10.0)) : 0.0;
#if !SG_PAPER_MODEL
    sg_set_cruise_parameters(values, problem->cruise, k);
    if (sg_is_cruising(problem) && (k < SG_HORIZON)) { /* neutral allows no braking */
        double limits[] = SG_ROW_LIMITS;
        limits[0] *= (double)(sg_max_brake(problem, (int32_t)schedule->gear[k]) / SG_MAX_BRAKE);
        (void)ocp_nlp_constraints_model_set(sqp->nlp_config, sqp->nlp_dims, sqp->nlp_in, k, "uh", limits);
    }
#endif
    (void)sg_ocp_acados_update_params(sqp, k, values, SG_PARAMETERS);
}

static double scaled_gap_penalty(const sg_problem *problem, double unit)
{
    return fmin((double)problem->calibration->gap_penalty / unit, MAX_PENALTY);
}

/* For stages 1 to N: the gaps, the gears' speed range, and the torque that led there. */
static void load_limits(sg_sqp *sqp, const sg_problem *problem, const sg_candidate *candidate, double unit, int32_t k)
{
    const sg_calibration *calibration = problem->calibration;
    const double penalty = scaled_gap_penalty(problem, unit);
    double low[SG_STATES];
    double high[SG_STATES];
    low[SG_X_POSITION] = problem->has_behind ? (double)(problem->behind[k] + calibration->min_gap) : -OPEN_ROAD;
    high[SG_X_POSITION] = problem->has_ahead ? (double)(problem->ahead[k] - calibration->min_gap) : OPEN_ROAD;
    low[SG_X_SPEED] = candidate->min_speed[k - 1];
    high[SG_X_SPEED] = candidate->max_speed[k - 1];
    low[SG_X_LAST_TORQUE] = (double)SG_MIN_TORQUE / SG_TORQUE_UNIT;
    high[SG_X_LAST_TORQUE] = (double)SG_PEAK_TORQUE / SG_TORQUE_UNIT;
    set_bounds(sqp, k, low, high);
    set_penalty(sqp, k, "zl", problem->has_behind ? penalty : OPEN_PENALTY);
    set_penalty(sqp, k, "zu", problem->has_ahead ? penalty : OPEN_PENALTY);
}

/* Pose the problem with its costs divided by unit, and start from the candidate's plan. HPIPM's tolerance is
 * absolute, and a violated gap can raise the cost by many powers of ten. */
static void load(sg_sqp *sqp, const sg_problem *problem, const sg_candidate *candidate, double unit)
{
    const sg_trajectory *plan = &candidate->plan;
    double state[SG_STATES] = {0.0, problem->speed, (double)problem->last_torque / SG_TORQUE_UNIT};
    double no_shortfall = 0.0;
    set_bounds(sqp, 0, state, state);
    set_iterate(sqp, 0, "x", state);
    load_parameters(sqp, problem, candidate, unit, 0);
    for (int32_t k = 1; k <= SG_HORIZON; k++) {
        const double speed = plan->speed[k];
        const double torque = (double)plan->torque[k - 1] / SG_TORQUE_UNIT;
        const sg_drive *drive = &sg_gears[plan->schedule.gear[k - 1]].drive;
        const sg_real working = sg_working_speed((sg_real)state[SG_X_SPEED], plan->speed[k]);
        const double slip =
            (sg_engine_rpm(working, drive) - sg_coupled_rpm(working, drive)) / sg_coupled_rpm(SG_R(1), drive);
        double controls[SG_CONTROLS] = {torque - state[SG_X_LAST_TORQUE], (speed - state[SG_X_SPEED]) / SG_STEP_S,
                                        slip};
        state[SG_X_POSITION] += SG_STEP_S * state[SG_X_SPEED];
        state[SG_X_SPEED] = speed;
        state[SG_X_LAST_TORQUE] = torque;
        set_iterate(sqp, k - 1, "u", controls);
        set_iterate(sqp, k, "x", state);
        set_iterate(sqp, k, "sl", &no_shortfall);
        set_iterate(sqp, k, "su", &no_shortfall);
        load_parameters(sqp, problem, candidate, unit, k);
        load_limits(sqp, problem, candidate, unit, k);
    }
}

/* Copy the iterate into the plan. Returns how far a speed moved, in m/s. */
static sg_real store_iterate(sg_sqp *sqp, sg_trajectory *plan)
{
    sg_real moved = SG_R(0);
    for (int32_t k = 1; k <= SG_HORIZON; k++) {
        double state[SG_STATES];
        ocp_nlp_out_get(sqp->nlp_config, sqp->nlp_dims, sqp->nlp_out, k, "x", state);
        moved = sg_max(moved, sg_abs((sg_real)state[SG_X_SPEED] - plan->speed[k]));
        plan->speed[k] = (sg_real)state[SG_X_SPEED];
        plan->torque[k - 1] = (sg_real)(state[SG_X_LAST_TORQUE] * SG_TORQUE_UNIT);
    }
    return moved;
}

/* Returns whether HPIPM solved the QP. */
static bool iterate(sg_sqp *sqp, double barrier)
{
    int status = 0;
    ocp_nlp_solver_opts_set(sqp->nlp_config, sqp->nlp_opts, "qp_mu0", &barrier);
    (void)sg_ocp_acados_solve(sqp);
    ocp_nlp_get(sqp->nlp_config, sqp->nlp_solver, "qp_status", &status);
    if (status != 0) {
        ocp_nlp_solver_reset_qp_memory(sqp->nlp_solver, sqp->nlp_in, sqp->nlp_out); /* it may hold NaN */
    }
    return status == 0;
}

static double stage_cost(const sg_trajectory *plan, const sg_problem *problem)
{
    return fmax(fabs((double)sg_plan_cost(plan, problem)) / SG_HORIZON, SG_TYPICAL_FUEL);
}

static bool has_settled(const sg_candidate *candidate, const sg_problem *problem, sg_real moved)
{
    sg_candidate trial = *candidate;
    return (moved <= NO_MOVE) || ((moved <= FINAL_MOVE) && sg_plan_verify(&trial, problem));
}

void sg_sqp_solve(sg_sqp *sqp, const sg_problem *problem, sg_candidate *candidate, sg_solve_options options)
{
    const bool alone = !problem->has_ahead && !problem->has_behind;
    int32_t failures = 0;
    candidate->plan.speed[0] = problem->speed;
    candidate->iterations = 0;
    candidate->converged = false;
    while ((candidate->iterations < options.max_iterations) &&
           (options.exhaustive || (!candidate->converged && (failures < 2)))) {
        const double unit = stage_cost(&candidate->plan, problem);
        const double barrier = fmax(alone ? 0.0 : (PENALTY_BARRIER * scaled_gap_penalty(problem, unit)), MIN_BARRIER);
        candidate->iterations++;
        load(sqp, problem, candidate, unit);
        if (iterate(sqp, (failures == 0) ? barrier : (RETRY_FACTOR * barrier))) {
            const sg_real moved = store_iterate(sqp, &candidate->plan);
            /* Where the cost has collapsed, HPIPM's tolerance was too coarse for what is left. */
            const bool accurate = stage_cost(&candidate->plan, problem) > (0.5 * unit);
            candidate->converged = accurate && has_settled(candidate, problem, moved);
        } else {
            failures++;
        }
    }
}
