/* The reference: a rollout of the look-ahead DP's actions over the horizon, under the limits and behind the leader. */
#ifndef SG_PLANNER_REFERENCE_H
#define SG_PLANNER_REFERENCE_H

#include "planner/lookahead_dp.h"

#define SG_LATENESS (SG_R(0.35) * SG_DT) /* s by which a plan, and so its shift, may follow the situation */

/* Roll it out into `reference`, and pose the problem of tracking it. Fills in the plan's grades and ceilings.
 * Returns whether the leader holds the vehicle back now. */
bool sg_pose_reference(sg_problem *problem, sg_trajectory *reference, sg_cruise_plan *plan, const sg_lookahead_dp *dp,
                       const sg_view *view, const sg_plan *lead_course);

#endif
