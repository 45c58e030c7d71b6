/* The solver's variables, and slopes and curvature by them.
 *
 * The state is position p, speed v and last torque l; the inputs are torque t and acceleration a. */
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
    sg_lanes p, v, l, t, a;
} sg_stage_vector;

/* A stage's own terms. rr is the weight on the square of the torque's rise, t - l. */
typedef struct {
    sg_lanes pp, pv, pt, pa, vv, vt, va, tt, ta, aa, rr;
} sg_stage_matrix;

#endif
