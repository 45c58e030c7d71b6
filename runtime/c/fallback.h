/* Commands that need no solver. */
#ifndef SG_FALLBACK_H
#define SG_FALLBACK_H

#include "move.h"
#include "problem.h"

/* Go on with the last plan. Returns false if its next stage breaks a limit or closes a short gap. */
bool sg_continue_plan(sg_trajectory *plan, const sg_problem *problem);

/* Drift towards the target's speed, within the gears' range, and slow down for a short gap. */
void sg_safe_rule(sg_trajectory *plan, const sg_problem *problem);

/* What was last applied, and the present speed. */
sg_move sg_last_move(const sg_problem *problem);

/* Make a move the plan's first stage. */
void sg_apply_move(sg_trajectory *plan, const sg_move *move);

#endif
