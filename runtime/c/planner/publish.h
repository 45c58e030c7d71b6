/* From a trajectory to the plan that the tick follows. */
#ifndef SG_PLANNER_PUBLISH_H
#define SG_PLANNER_PUBLISH_H

#include "planner/rollout.h"

/* The selection's winner or, if it has none that is better, the rollout. It is also kept for the next plan. */
void sg_publish_winner(sg_cruise_plan *plan, sg_state *state);

/* What the tick needs of the road. */
void sg_publish_road(sg_cruise_plan *plan, const sg_view *view, const sg_path *path, const sg_trajectory *rollout);

/* For the vehicle behind, after the road. */
void sg_publish_traffic(sg_cruise_plan *plan, const sg_traffic *traffic);

#endif
