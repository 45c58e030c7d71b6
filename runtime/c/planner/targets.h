/* The target speeds of the planner's tracking problem. */
#ifndef SG_PLANNER_TARGETS_H
#define SG_PLANNER_TARGETS_H

#include "cruise/driving.h"

/* Fuel alone always gains by going slower. So the targets lie above the reference, by as much as makes the
 * tracking cost's gradient cancel the fuel's, at the reference's marginal fuel rate. A solve then
 * spreads the load evenly, and schedules compete at equal trip time. */
void sg_set_targets(sg_problem *problem, const sg_trajectory *reference);

#endif
