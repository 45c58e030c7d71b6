/* The solver's variables, and slopes and curvature by them.
 *
 * The state is position p, speed v and last torque l; the inputs are torque t and acceleration a. The
 * torque's rise r is t - l. */
#ifndef SG_NATIVE_VARIABLES_H
#define SG_NATIVE_VARIABLES_H

#include "solvers/native/lanes.h"

typedef struct {
    sg_lanes p, v, l;
} sg_state_vector;

typedef struct {
    sg_lanes pp, pv, pl, vv, vl, ll;
} sg_state_matrix;

typedef struct {
    sg_lanes p, v, t, a, r;
} sg_stage_vector;

/* A stage's own terms. */
typedef struct {
    sg_lanes pp, pv, pt, pa, vv, vt, va, tt, ta, aa, rr;
} sg_stage_matrix;

#endif
