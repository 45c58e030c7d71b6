/* Which schedules each strategy enters into the contest. */
#ifndef SG_STRATEGY_H
#define SG_STRATEGY_H

#include "contest.h"

/* Run an open contest to its end. proposal is the policy's schedule, or NULL; only the strategies
 * LC and LCS use it. */
void sg_strategy_run(sg_contest *contest, int32_t strategy, const sg_schedule *proposal);

#endif
