/* What a back end provides: the fixed-gear problem, solved for a batch of schedules at once.
 *
 * A back end's own backend.h defines sg_solver, its part of the instance, and SG_BATCH, the most
 * candidates that one call takes. The caller checks and prices every plan with the exact model. */
#ifndef SG_SOLVER_H
#define SG_SOLVER_H

#include "backend.h"
#include "problem.h"

typedef struct {
    /* In: the schedule, and speeds and torques to start from. Out: the speeds and torques found. */
    sg_trajectory plan;
    /* In: m/s, the bounds on the speed at the end of each stage. */
    sg_real min_speed[SG_HORIZON];
    sg_real max_speed[SG_HORIZON];
    int32_t source;     /* the caller's own */
    int32_t iterations; /* out */
    bool converged;     /* out */
} sg_candidate;

bool sg_solver_init(sg_solver *solver);
void sg_solver_reset(sg_solver *solver);
void sg_solver_release(sg_solver *solver);

/* Solve count candidates, 1 to SG_BATCH, for at most max_iterations each. */
void sg_solver_run(sg_solver *solver, const sg_problem *problem, sg_candidate *batch, int32_t count,
                   int32_t max_iterations);

#endif
