#include "core/timing.h"

#include "guards/safety.h"
#include "model/command.h"
#include "model/powertrain.h"
#include "schedules/rules.h"
#include "schedules/strategy.h"

static void solve_again(sg_selection *selection, int32_t source)
{
    sg_schedule schedule;
    sg_schedule_approach(&schedule, selection->problem,
                         sg_heuristic_gear(selection->problem, selection->problem->speed, source));
    sg_selection_force(selection, &schedule, source);
}

static int32_t max_candidates(const sg_problem *problem)
{
    const sg_calibration *calibration = problem->calibration;
    int32_t count = SG_MAX_CANDIDATES;
    if (sg_is_cruising(problem) && sg_strategy_is_learned(calibration->strategy)) {
        count = SG_MAX_CRUISE_CANDIDATES;
    } else if (calibration->strategy == SG_STRATEGY_HS) {
        count = 1;
    } else if ((calibration->strategy == SG_STRATEGY_HC) && (calibration->shift_cost <= SG_R(0))) {
        count--;
    } else {
        /* all of them */
    }
    return count;
}

void sg_spend_worst_case(sg_selection *selection)
{
    const sg_problem *problem = selection->problem;
    const int32_t strategy = problem->calibration->strategy;
    const bool searches = (strategy == SG_STRATEGY_LCS) || (strategy == SG_STRATEGY_SEARCH);
    const int32_t together = max_candidates(problem);
    const int32_t one_by_one = searches ? problem->calibration->lcs_solves : ((strategy == SG_STRATEGY_HS) ? 1 : 0);
    selection->exhaustive = true;
    for (int32_t i = 0; i < together; i++) {
        solve_again(selection, SG_SOURCE_LOWEST_GEAR + ((i + 1) % 3));
    }
    sg_selection_flush(selection);
    for (int32_t i = 0; (i < one_by_one) && !selection->out_of_budget; i++) {
        solve_again(selection, SG_SOURCE_HIGHEST_GEAR);
        sg_selection_flush(selection);
    }

    const sg_command last = sg_last_command(problem);
    const sg_setpoint stop = {SG_R(0), SG_NO_CAP, problem->load[0], 1};
    for (int32_t i = sg_safety_max_commands(problem); i > 0; i--) {
        volatile sg_real kept = sg_command_towards(&last, &stop, problem->calibration).speed; /* from the compiler */
        (void)kept;
    }
}
