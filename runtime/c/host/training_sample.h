/* The policy's part of a plan, so that a network in training can stand in for the generated one. Each function takes a
 * planner's controller, right after a plan that LC made without a policy. No export holds this. */
#ifndef SG_HOST_TRAINING_SAMPLE_H
#define SG_HOST_TRAINING_SAMPLE_H

#include "shiftgen.h"

/* Gives the `traffic` features. Returns false if a policy would not be asked. */
bool sg_training_features(sg_controller *controller, float *features);

/* Gives the winner of `search` from those features, as one of the `glide_scores` for each stage. Returns what it saves,
 * over the marginal fuel for mass times 1 m^2/s^2; or 0 if it is beyond those scores. The plan stays as it was. */
sg_real sg_training_label(sg_controller *controller, uint8_t *choices);

/* Solve the schedule of a network's `glide_scores`, and make the sg_cruise_plan anew. */
void sg_training_propose(sg_controller *controller, const float *scores, void *plan);

#endif
