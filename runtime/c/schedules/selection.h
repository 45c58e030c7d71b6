/* The selection loop: schedules enter, are screened, solved in batches, and the cheapest wins.
 *
 * Results are counted in the order of entry, so they do not depend on the size of a batch. */
#ifndef SG_SCHEDULES_SELECTION_H
#define SG_SCHEDULES_SELECTION_H

#include "solvers/solver.h"

void sg_selection_open(sg_selection *selection, const sg_problem *problem, sg_solver *solver);

/* Duplicates, and schedules that are illegal or out of reach, are dropped without a solve. */
void sg_selection_enter(sg_selection *selection, const sg_schedule *schedule, int32_t source);

/* For timing: it is screened, and then solved whatever the screen says. */
void sg_selection_force(sg_selection *selection, const sg_schedule *schedule, int32_t source);

/* Solve what still waits, so that best is up to date. */
void sg_selection_flush(sg_selection *selection);

#endif
