/* A training sample for the policy, from one plan. No export holds this. */
#ifndef SG_HOST_TRAINING_SAMPLE_H
#define SG_HOST_TRAINING_SAMPLE_H

#include "shiftgen.h"

/* Call it on a planner's controller, right after a plan that `search` made. Gives the cruise features, and for
 * each stage which of the `glide_scores` stands for the winner's gear. Returns the share of the plan's cost that
 * the search saved over the schedules of LC without a policy. */
sg_real sg_training_sample(sg_controller *controller, float *features, uint8_t *choices);

#endif
