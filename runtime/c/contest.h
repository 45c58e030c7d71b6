/* The selection loop: schedules enter, are screened, solved in batches, and the cheapest wins.
 *
 * Results are counted in the order of entry, so they do not depend on the size of a batch. */
#ifndef SG_CONTEST_H
#define SG_CONTEST_H

#include "solver.h"

#define SG_REMEMBERED 256U /* schedules a step that are known when they come again */

typedef struct {
    sg_trajectory start; /* solves begin from these speeds and wheel forces */
    sg_trajectory best;
    sg_real best_cost;
    sg_candidate waiting[SG_BATCH];
    uint32_t seen[SG_REMEMBERED];
    const sg_problem *problem;
    sg_solver *solver;
    int32_t best_source;
    int32_t waiting_count;
    int32_t admitted; /* schedules that passed the screen */
    int32_t solves;
    int32_t iterations;
    bool has_best;
    bool out_of_budget;
    bool unconverged; /* some solve stopped at its iteration limit */
} sg_contest;

void sg_contest_open(sg_contest *contest, const sg_problem *problem, sg_solver *solver);

/* Duplicates, and schedules that are illegal or out of reach, are dropped without a solve. */
void sg_contest_enter(sg_contest *contest, const sg_schedule *schedule, int32_t source);

/* Solve what still waits, so that best is up to date. */
void sg_contest_settle(sg_contest *contest);

#endif
