/* Which schedules each strategy enters into the selection. */
#ifndef SG_SCHEDULES_STRATEGY_H
#define SG_SCHEDULES_STRATEGY_H

#include "schedules/selection.h"

#define SG_MAX_CANDIDATES 5 /* in a step, before any local search */
#define SG_MAX_CRUISE_CANDIDATES 6

static inline bool sg_strategy_is_learned(int32_t strategy)
{
    return (strategy == SG_STRATEGY_LC) || (strategy == SG_STRATEGY_LCS);
}

/* Enter and solve the schedules that a strategy always tries. In a step, proposal is the policy's schedule, or NULL;
 * only the strategies LC and LCS use it. */
void sg_strategy_begin(sg_selection *selection, int32_t strategy, const sg_schedule *proposal);

/* When cruising, the policy sees the best plan so far, and tries to better it. This makes that the problem's base
 * plan. Returns false if no solve is left, or the policy has seen it. */
bool sg_ready_for_proposal(sg_selection *selection, sg_problem *problem);
void sg_try_proposal(sg_selection *selection, const sg_schedule *proposal);

/* The local search of the strategies that have one. */
void sg_strategy_finish(sg_selection *selection, int32_t strategy);

#endif
