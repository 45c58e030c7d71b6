/* What a back end provides: the fixed-gear problem, solved for a batch of schedules at once.
 *
 * The caller checks and prices every plan with the exact model. */
#ifndef SG_SOLVERS_SOLVER_H
#define SG_SOLVERS_SOLVER_H

#include "core/problem.h"

typedef struct {
    int32_t max_iterations;
    bool exhaustive; /* for timing: run them all, with every row that a stage can have */
} sg_solve_options;

/* The most candidates that one call takes: no more than SG_MAX_LANES. */
int32_t sg_solver_batch(void);

bool sg_solver_init(sg_solver *solver);
void sg_solver_reset(sg_solver *solver);
void sg_solver_release(sg_solver *solver);

/* Solve count candidates, from one up to a batch. */
void sg_solver_run(sg_solver *solver, const sg_problem *problem, sg_candidate *batch, int32_t count,
                   sg_solve_options options);

#endif
