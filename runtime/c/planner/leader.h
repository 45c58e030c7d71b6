/* The vehicle ahead over the horizon, and the pace that it sets. */
#ifndef SG_PLANNER_LEADER_H
#define SG_PLANNER_LEADER_H

#include "planner/road.h"

typedef struct sg_private_prediction sg_prediction;
typedef struct sg_private_traffic sg_traffic;

/* The share of a leader's prediction that is a guess: 1 by radar alone, and 0 for a sure plan. */
static inline sg_real sg_guessed_share(const sg_situation *now)
{
    return SG_R(1) - (now->lead_plan.trust * (SG_R(1) - now->lead_plan.uncertainty));
}

/* Predict the leader from its track and the road, and from its course as far as that is trusted. Then set the pace, and decide
 * whether the vehicle follows. */
void sg_predict_traffic(sg_traffic *traffic, const sg_view *view);

#endif
