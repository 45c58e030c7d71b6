#include "strategy.h"

#include <stddef.h>

#include "schedules.h"
#include "local_search.h"
#include "vehicle.h"

#define NEAR_IDLE SG_R(1.15) /* times idle speed */
#define MOST_SOLVES 5        /* in a step, before any local search */

static void enter_legalised(sg_contest *contest, sg_schedule schedule, int32_t source)
{
    (void)sg_schedule_legalise(&schedule, contest->problem);
    sg_contest_enter(contest, &schedule, source);
}

static void enter_gear(sg_contest *contest, int32_t gear, int32_t source)
{
    sg_schedule schedule;
    sg_schedule_approach(&schedule, contest->problem, gear);
    sg_contest_enter(contest, &schedule, source);
}

/* A follower that plans to stay near idle speed can only slow down in a lower gear. If none is worth
 * its fuel, the vehicle ahead must yield for ever. So it also tries the next gear down. There is room
 * for that, since the shifted schedule then repeats the highest gear's. */
static void enter_next_gear_down(sg_contest *contest)
{
    const sg_problem *problem = contest->problem;
    const int32_t highest = sg_heuristic_gear(problem->speed, SG_SOURCE_HIGHEST_GEAR);
    const sg_real idle_speed = sg_gear_speeds(highest, problem->calibration->engine_speed_margin).low;
    bool pinned = problem->has_ahead && (problem->speed < (NEAR_IDLE * idle_speed));
    for (int32_t k = 0; pinned && (k < SG_HORIZON); k++) {
        pinned = (int32_t)problem->shifted.schedule.gear[k] == highest;
    }
    /* A forced step solves duplicates too, so LC has no room. There a duplicate stands in, for its time. */
    const bool forced = problem->calibration->force_worst_case != 0;
    if ((pinned || forced) && (contest->admitted < MOST_SOLVES)) {
        enter_gear(contest, forced ? highest : (highest - 1), SG_SOURCE_MIDDLE_GEAR);
    }
}

static void enter_constant_gears(sg_contest *contest)
{
    /* The likeliest winner comes first, in case the work budget runs out. */
    static const int32_t sources[3] = {SG_SOURCE_HIGHEST_GEAR, SG_SOURCE_MIDDLE_GEAR, SG_SOURCE_LOWEST_GEAR};
    for (int32_t i = 0; i < 3; i++) {
        enter_gear(contest, sg_heuristic_gear(contest->problem->speed, sources[i]), sources[i]);
    }
    enter_next_gear_down(contest);
}

/* The last schedule ends in the highest gear for the target's last speed or, failing that, as it was. */
static void run_shifted(sg_contest *contest)
{
    const sg_problem *problem = contest->problem;
    sg_schedule schedule = problem->shifted.schedule;
    schedule.gear[SG_HORIZON - 1] = (uint8_t)sg_heuristic_gear(problem->target_speed[SG_HORIZON], SG_SOURCE_HIGHEST_GEAR);
    enter_legalised(contest, schedule, SG_SOURCE_SHIFTED);
    sg_contest_settle(contest);
    if (!contest->has_best || (problem->calibration->force_worst_case != 0)) {
        enter_legalised(contest, problem->shifted.schedule, SG_SOURCE_SHIFTED);
    }
}

void sg_strategy_run(sg_contest *contest, int32_t strategy, const sg_schedule *proposal)
{
    const bool learned = (strategy == SG_STRATEGY_LC) || (strategy == SG_STRATEGY_LCS);
    if (learned && (proposal != NULL)) {
        enter_legalised(contest, *proposal, SG_SOURCE_POLICY);
    }
    if (strategy == SG_STRATEGY_HS) {
        run_shifted(contest);
    } else {
        if (strategy != SG_STRATEGY_HC) {
            enter_legalised(contest, contest->problem->shifted.schedule, SG_SOURCE_SHIFTED);
        }
        enter_constant_gears(contest);
    }
    sg_contest_settle(contest);
    if (strategy == SG_STRATEGY_LCS) {
        sg_local_search(contest, contest->problem->calibration->lcs_solves);
    }
    if (strategy == SG_STRATEGY_SEARCH) {
        sg_local_search(contest, INT32_MAX);
    }
}
