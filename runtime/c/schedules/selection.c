#include "schedules/selection.h"

#include <string.h>

#include "model/plan.h"
#include "schedules/rules.h"
#include "schedules/screen.h"

/* A later schedule must win by this share, so that rounding alone never causes a shift. */
#define WINNING_MARGIN SG_R(1e-5)
#define HASH_SLOTS 256U /* the length of seen: how many schedules can be recognised as duplicates */

void sg_selection_open(sg_selection *selection, const sg_problem *problem, sg_solver *solver)
{
    selection->start = *sg_base_plan(problem);
    (void)memset(selection->seen, 0, sizeof(selection->seen));
    selection->problem = problem;
    selection->solver = solver;
    selection->waiting_count = 0;
    selection->admitted = 0;
    selection->solves = 0;
    selection->iterations = 0;
    selection->has_best = false;
    selection->out_of_budget = false;
    selection->unconverged = false;
    selection->exhaustive = false;
}

/* A table of FNV-1a hashes with two places for each. Forgetting one only costs a second solve. */
static bool is_new(sg_selection *selection, const sg_schedule *schedule)
{
    uint32_t hash = 2166136261U;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        hash = (hash ^ (uint32_t)schedule->gear[k]) * 16777619U;
    }
    const uint32_t first = (hash >> 8U) % HASH_SLOTS;
    const uint32_t second = (hash >> 20U) % HASH_SLOTS;
    const bool known = (selection->seen[first] == hash) || (selection->seen[second] == hash);
    if (!known) {
        selection->seen[(selection->seen[first] == 0U) ? first : second] = hash;
    }
    return !known;
}

static void start_from(sg_candidate *candidate, const sg_trajectory *start)
{
    sg_trajectory *plan = &candidate->plan;
    plan->speed[0] = start->speed[0];
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const sg_real gearing =
            sg_gears[start->schedule.gear[k]].drive.ratio / sg_gears[plan->schedule.gear[k]].drive.ratio;
        const bool in_neutral = sg_is_neutral((int32_t)plan->schedule.gear[k]);
        plan->torque[k] = sg_clamp(in_neutral ? sg_least_torque(SG_R(0)) : (start->torque[k] * gearing), SG_MIN_TORQUE,
                                   SG_PEAK_TORQUE);
        plan->speed[k + 1] = sg_clamp(start->speed[k + 1], candidate->min_speed[k], candidate->max_speed[k]);
    }
}

/* Put a schedule in the next free place. Returns whether it is worth a solve. */
static bool prepare_candidate(sg_selection *selection, const sg_schedule *schedule, int32_t source)
{
    sg_candidate *candidate = &selection->waiting[selection->waiting_count];
    candidate->plan.schedule = *schedule;
    candidate->source = source;
    return sg_schedule_legalise(&candidate->plan.schedule, selection->problem) &&
           (is_new(selection, schedule) || selection->exhaustive) && sg_screen(candidate, selection->problem);
}

static void admit(sg_selection *selection)
{
    start_from(&selection->waiting[selection->waiting_count], &selection->start);
    selection->admitted++;
    selection->waiting_count++;
    if (selection->waiting_count == sg_solver_batch()) {
        sg_selection_flush(selection);
    }
}

void sg_selection_enter(sg_selection *selection, const sg_schedule *schedule, int32_t source)
{
    if (prepare_candidate(selection, schedule, source)) {
        admit(selection);
    }
}

void sg_selection_force(sg_selection *selection, const sg_schedule *schedule, int32_t source)
{
    if (!prepare_candidate(selection, schedule, source)) {
        sg_candidate *candidate = &selection->waiting[selection->waiting_count];
        for (int32_t k = 0; k < SG_HORIZON; k++) {
            const sg_range speeds = sg_gear_speeds((int32_t)candidate->plan.schedule.gear[k], SG_R(0));
            candidate->min_speed[k] = speeds.low;
            candidate->max_speed[k] = speeds.high;
        }
    }
    admit(selection);
}

static int32_t iterations_allowed(const sg_selection *selection)
{
    const sg_calibration *calibration = selection->problem->calibration;
    const int32_t left = calibration->work_budget - selection->iterations;
    return (calibration->work_budget > 0) ? sg_min_int(left, calibration->max_iterations) : calibration->max_iterations;
}

static void keep_if_best(sg_selection *selection, sg_candidate *candidate, bool stopped)
{
    if (sg_plan_verify(candidate, selection->problem)) {
        const sg_real cost = sg_plan_cost(&candidate->plan, selection->problem);
        const sg_real size = sg_max(sg_abs(cost), sg_fuel(SG_MIN_RPM, SG_PEAK_TORQUE)); /* coasting may cost nothing */
        const bool wins = !selection->has_best || ((cost + (WINNING_MARGIN * size)) < selection->best_cost);
        if (wins) {
            selection->best = candidate->plan;
            selection->best_cost = cost;
            selection->best_source = candidate->source;
            selection->best_converged = candidate->converged;
            selection->best_stopped = stopped;
            selection->has_best = true;
        }
    }
}

static void record_solve(sg_selection *selection, sg_candidate *candidate)
{
    const int32_t allowed = iterations_allowed(selection);
    const int32_t limit = selection->problem->calibration->max_iterations;
    const bool stopped = !candidate->converged && (candidate->iterations >= allowed);
    if ((candidate->iterations > allowed) || (stopped && (allowed < limit))) {
        selection->out_of_budget = true;
    } else {
        selection->unconverged = selection->unconverged || stopped;
        keep_if_best(selection, candidate, stopped);
    }
    selection->solves += (allowed > 0) ? 1 : 0;
    selection->iterations += sg_min_int(candidate->iterations, allowed);
}

void sg_selection_flush(sg_selection *selection)
{
    const int32_t allowed = iterations_allowed(selection);
    if ((selection->waiting_count > 0) && (allowed == 0)) {
        selection->out_of_budget = true;
    } else if (selection->waiting_count > 0) {
        const sg_solve_options options = {allowed, selection->exhaustive};
        sg_solver_run(selection->solver, selection->problem, selection->waiting, selection->waiting_count, options);
        for (int32_t i = 0; i < selection->waiting_count; i++) {
            record_solve(selection, &selection->waiting[i]);
        }
    } else {
        /* nothing waits */
    }
    selection->waiting_count = 0;
}
