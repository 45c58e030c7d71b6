/* What a policy sees of a step's problem. Training and deployment both take it from here. */
#ifndef SG_POLICY_FEATURES_H
#define SG_POLICY_FEATURES_H

#include "core/problem.h"

#define SG_PAPER_FEATURES 8
#define SG_EXTENDED_FEATURES 16
#define SG_CRUISE_FEATURES 20  /* the extended ones, and what only the planner has */
#define SG_TRAFFIC_FEATURES 32 /* those, and the window, the rollout and the value of the last state */

/* Each fills one row of features for each stage. Every value lies within -1..1. */
void sg_paper_features(float *features, const sg_problem *problem);
void sg_extended_features(float *features, const sg_problem *problem);
void sg_cruise_features(float *features, const sg_problem *problem);
void sg_traffic_features(float *features, const sg_problem *problem);

#endif
