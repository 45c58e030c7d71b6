#include "schedules/strategy.h"

#include <stddef.h>

#include "model/powertrain.h"
#include "schedules/local_search.h"
#include "schedules/rules.h"

#define NEAR_IDLE SG_R(1.15) /* times idle speed */

static void enter_legalised(sg_selection *selection, sg_schedule schedule, int32_t source)
{
    (void)sg_schedule_legalise(&schedule, selection->problem);
    sg_selection_enter(selection, &schedule, source);
}

static void enter_gear(sg_selection *selection, int32_t gear, int32_t source)
{
    sg_schedule schedule;
    sg_schedule_approach(&schedule, selection->problem, gear);
    sg_selection_enter(selection, &schedule, source);
}

/* A follower that plans to stay near idle speed can only slow down in a lower gear. If none is worth
 * its fuel, the vehicle ahead must yield for ever. So it also tries the next gear down. There is room
 * for that, since the shifted schedule then repeats the highest gear's. */
static void enter_next_gear_down(sg_selection *selection)
{
    const sg_problem *problem = selection->problem;
    const int32_t highest = sg_heuristic_gear(problem, problem->speed, SG_SOURCE_HIGHEST_GEAR);
    const sg_real idle_speed = sg_gear_speeds(highest, problem->calibration->engine_speed_margin).low;
    bool pinned = problem->has_ahead && (problem->speed < (NEAR_IDLE * idle_speed));
    for (int32_t k = 0; pinned && (k < SG_HORIZON); k++) {
        pinned = (int32_t)problem->shifted.schedule.gear[k] == highest;
    }
    if (pinned && (selection->admitted < SG_MAX_CANDIDATES)) {
        enter_gear(selection, highest - 1, SG_SOURCE_MIDDLE_GEAR);
    }
}

/* An eco-roll that has just begun goes on until leaving it is no hunting. Then the rollout's gears take over. */
static void enter_present_gear(sg_selection *selection)
{
    const sg_problem *problem = selection->problem;
    sg_schedule schedule;
    sg_schedule_approach(&schedule, problem, problem->last_gear);
    if (sg_is_neutral(problem->last_gear) && (problem->steps_in_gear < SG_HUNTING_STAGES) && sg_is_cruising(problem)) {
        for (int32_t k = SG_HUNTING_STAGES - problem->steps_in_gear; k < SG_HORIZON; k++) {
            schedule.gear[k] = problem->cruise->rollout.schedule.gear[k];
        }
    }
    enter_legalised(selection, schedule, SG_SOURCE_MIDDLE_GEAR);
}

static void enter_constant_gears(sg_selection *selection)
{
    /* The likeliest winner comes first, in case the work budget runs out. */
    static const int32_t sources[3] = {SG_SOURCE_HIGHEST_GEAR, SG_SOURCE_MIDDLE_GEAR, SG_SOURCE_LOWEST_GEAR};
    const int32_t count =
        sg_is_cruising(selection->problem) ? 1 : 3; /* the rollout has the low gears where they are needed */
    for (int32_t i = 0; i < count; i++) {
        enter_gear(selection, sg_heuristic_gear(selection->problem, selection->problem->speed, sources[i]), sources[i]);
    }
    /* Where shifts have a price, staying is a choice of its own. */
    if ((selection->problem->calibration->shift_cost > SG_R(0)) && (selection->admitted < SG_MAX_CANDIDATES)) {
        enter_present_gear(selection);
    }
    enter_next_gear_down(selection);
}

/* The last schedule ends in the highest gear for the target's last speed or, failing that, as it was. */
static void run_shifted(sg_selection *selection)
{
    const sg_problem *problem = selection->problem;
    sg_schedule schedule = problem->shifted.schedule;
    schedule.gear[SG_HORIZON - 1] =
        (uint8_t)sg_heuristic_gear(problem, problem->target_speed[SG_HORIZON], SG_SOURCE_HIGHEST_GEAR);
    enter_legalised(selection, schedule, SG_SOURCE_SHIFTED);
    sg_selection_flush(selection);
    if (!selection->has_best) {
        enter_legalised(selection, problem->shifted.schedule, SG_SOURCE_SHIFTED);
    }
}

void sg_strategy_begin(sg_selection *selection, int32_t strategy, const sg_schedule *proposal)
{
    const sg_problem *problem = selection->problem;
    if (sg_is_cruising(problem)) {
        sg_selection_enter(selection, &problem->cruise->rollout.schedule, SG_SOURCE_SAFE_RULE);
    }
    if (sg_strategy_is_learned(strategy) && (proposal != NULL)) {
        enter_legalised(selection, *proposal, SG_SOURCE_POLICY);
    }
    if ((strategy == SG_STRATEGY_HS) && !sg_is_cruising(problem)) {
        run_shifted(selection);
    } else {
        if (strategy != SG_STRATEGY_HC) {
            enter_legalised(selection, problem->shifted.schedule, SG_SOURCE_SHIFTED);
        }
        if (strategy != SG_STRATEGY_HS) {
            enter_constant_gears(selection);
        }
    }
    sg_selection_flush(selection);
}

bool sg_ready_for_proposal(sg_selection *selection, sg_problem *problem)
{
    const bool is_first = problem->base != &selection->start;
    bool has_won = false;
    if (selection->has_best) {
        for (int32_t k = 0; k < SG_HORIZON; k++) {
            has_won = has_won || (selection->best.schedule.gear[k] != selection->start.schedule.gear[k]);
        }
        selection->start = selection->best;
    }
    problem->base = &selection->start;
    return (is_first || has_won) && (selection->admitted < SG_MAX_CRUISE_CANDIDATES) && !selection->out_of_budget;
}

void sg_try_proposal(sg_selection *selection, const sg_schedule *proposal)
{
    enter_legalised(selection, *proposal, SG_SOURCE_POLICY);
    sg_selection_flush(selection);
}

void sg_strategy_finish(sg_selection *selection, int32_t strategy)
{
    if (strategy == SG_STRATEGY_LCS) {
        sg_local_search(selection, selection->problem->calibration->lcs_solves);
    }
    if (strategy == SG_STRATEGY_SEARCH) {
        sg_local_search(selection, INT32_MAX);
    }
}
