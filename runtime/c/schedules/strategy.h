/* Which schedules each strategy enters into the selection. */
#ifndef SG_SCHEDULES_STRATEGY_H
#define SG_SCHEDULES_STRATEGY_H

#include "schedules/selection.h"

#define SG_MAX_CANDIDATES 5 /* in a step, before any local search */

static inline bool sg_strategy_is_learned(int32_t strategy)
{
    return (strategy == SG_STRATEGY_LC) || (strategy == SG_STRATEGY_LCS);
}

/* Run an open selection to its end. proposal is the policy's schedule, or NULL; only the strategies
 * LC and LCS use it. */
void sg_strategy_run(sg_selection *selection, int32_t strategy, const sg_schedule *proposal);

#endif
