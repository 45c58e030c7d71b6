/* One instance of the generated acados solver, and the solve of one candidate on it. */
#ifndef SG_ACADOS_SQP_H
#define SG_ACADOS_SQP_H

#include "solvers/solver.h"

typedef struct sg_ocp_solver_capsule sg_sqp;

/* Returns NULL without memory. */
sg_sqp *sg_sqp_create(void);
void sg_sqp_destroy(sg_sqp *sqp);

/* The result depends on the arguments only, never on an earlier solve. */
void sg_sqp_solve(sg_sqp *sqp, const sg_problem *problem, sg_candidate *candidate, sg_solve_options options);

#endif
