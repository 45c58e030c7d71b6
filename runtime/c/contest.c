#include "contest.h"

#include <string.h>

#include "plan.h"
#include "reach.h"
#include "schedules.h"

/* A later schedule must win by this share, so that rounding alone never causes a shift. */
#define WINNING_MARGIN SG_R(1e-5)
#define TIMING_ONLY (-1) /* the source of a candidate that may not win */

void sg_contest_open(sg_contest *contest, const sg_problem *problem, sg_solver *solver)
{
    contest->start = problem->shifted;
    (void)memset(contest->seen, 0, sizeof(contest->seen));
    contest->problem = problem;
    contest->solver = solver;
    contest->waiting_count = 0;
    contest->admitted = 0;
    contest->solves = 0;
    contest->iterations = 0;
    contest->has_best = false;
    contest->out_of_budget = false;
    contest->unconverged = false;
}

/* A table of FNV-1a hashes with two places for each. Forgetting one only costs a second solve. */
static bool is_new(sg_contest *contest, const sg_schedule *schedule)
{
    uint32_t hash = 2166136261U;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        hash = (hash ^ (uint32_t)schedule->gear[k]) * 16777619U;
    }
    const uint32_t first = (hash >> 8U) % SG_REMEMBERED;
    const uint32_t second = (hash >> 20U) % SG_REMEMBERED;
    const bool known = (contest->seen[first] == hash) || (contest->seen[second] == hash);
    if (!known) {
        contest->seen[(contest->seen[first] == 0U) ? first : second] = hash;
    }
    return !known;
}

static void start_from(sg_candidate *candidate, const sg_trajectory *start)
{
    sg_trajectory *plan = &candidate->plan;
    plan->speed[0] = start->speed[0];
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const sg_real gearing = sg_gears[start->schedule.gear[k]].ratio / sg_gears[plan->schedule.gear[k]].ratio;
        plan->torque[k] = sg_clamp(start->torque[k] * gearing, SG_MIN_TORQUE, SG_PEAK_TORQUE);
        plan->speed[k + 1] = sg_clamp(start->speed[k + 1], candidate->min_speed[k], candidate->max_speed[k]);
    }
}

/* To time the worst case, every schedule is solved, in the widest bounds if its own cannot be met. */
static bool force_entry(sg_candidate *candidate, const sg_problem *problem, bool admitted)
{
    const bool forced = problem->calibration->force_worst_case != 0;
    if (forced && !admitted) {
        candidate->plan.schedule = problem->shifted.schedule;
        for (int32_t k = 0; k < SG_HORIZON; k++) {
            candidate->min_speed[k] = SG_R(0);
            candidate->max_speed[k] = SG_TOP_SPEED;
        }
        candidate->source = TIMING_ONLY;
    }
    return admitted || forced;
}

void sg_contest_enter(sg_contest *contest, const sg_schedule *schedule, int32_t source)
{
    sg_candidate *candidate = &contest->waiting[contest->waiting_count];
    candidate->plan.schedule = *schedule;
    candidate->source = source;
    const bool admitted = sg_schedule_legalise(&candidate->plan.schedule, contest->problem) &&
                          is_new(contest, schedule) && sg_reachable(candidate, contest->problem);
    if (force_entry(candidate, contest->problem, admitted)) {
        start_from(candidate, &contest->start);
        contest->admitted++;
        contest->waiting_count++;
        if (contest->waiting_count == SG_BATCH) {
            sg_contest_settle(contest);
        }
    }
}

static int32_t iterations_allowed(const sg_contest *contest)
{
    const sg_calibration *calibration = contest->problem->calibration;
    const int32_t left = calibration->work_budget - contest->iterations;
    return (calibration->work_budget > 0) ? sg_min_int(left, calibration->max_iterations) : calibration->max_iterations;
}

static void judge(sg_contest *contest, sg_candidate *candidate)
{
    if (sg_plan_verify(candidate, contest->problem)) {
        const sg_real cost = sg_plan_cost(&candidate->plan, contest->problem);
        const bool wins = !contest->has_best || ((cost + (WINNING_MARGIN * sg_abs(cost))) < contest->best_cost);
        if (wins && (candidate->source != TIMING_ONLY)) {
            contest->best = candidate->plan;
            contest->best_cost = cost;
            contest->best_source = candidate->source;
            contest->has_best = true;
        }
    }
}

static void account(sg_contest *contest, sg_candidate *candidate)
{
    const int32_t allowed = iterations_allowed(contest);
    const int32_t limit = contest->problem->calibration->max_iterations;
    const bool stopped = !candidate->converged && (candidate->iterations >= allowed);
    if ((candidate->iterations > allowed) || (stopped && (allowed < limit))) {
        contest->out_of_budget = true;
    } else {
        contest->unconverged = contest->unconverged || stopped;
        judge(contest, candidate);
    }
    contest->solves += (allowed > 0) ? 1 : 0;
    contest->iterations += sg_min_int(candidate->iterations, allowed);
}

void sg_contest_settle(sg_contest *contest)
{
    const int32_t allowed = iterations_allowed(contest);
    if ((contest->waiting_count > 0) && (allowed == 0)) {
        contest->out_of_budget = true;
    } else if (contest->waiting_count > 0) {
        sg_solver_run(contest->solver, contest->problem, contest->waiting, contest->waiting_count, allowed);
        for (int32_t i = 0; i < contest->waiting_count; i++) {
            account(contest, &contest->waiting[i]);
        }
    } else {
        /* nothing waits */
    }
    contest->waiting_count = 0;
}
