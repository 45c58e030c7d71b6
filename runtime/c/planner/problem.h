/* The numbers of the optimal control problem that design/cruise_problem.py states: its limits, its prices, the leader,
 * and the value of its last state. */
#ifndef SG_PLANNER_PROBLEM_H
#define SG_PLANNER_PROBLEM_H

#include "planner/rollout.h"

typedef struct sg_private_planner sg_planner_state;

/* Also gives the path of the rollout. */
void sg_pose_cruise(sg_state *state, sg_planner_state *planner, sg_path *path, const sg_view *view,
                    const sg_calibration *calibration);

#endif
