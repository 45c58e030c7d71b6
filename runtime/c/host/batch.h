/* A step in its parts, for many instances at once, so that a network in training can stand in for
 * the generated one. Each array has one entry for each of count instances. No export holds this. */
#ifndef SG_HOST_BATCH_H
#define SG_HOST_BATCH_H

#include "shiftgen.h"

/* In place of a strategy: the proposal stands alone, and those of HC enter only if it fails. */
#define SG_BATCH_POLICY_ONLY 255

typedef struct {
    sg_real cost;   /* infinite without a winner */
    int32_t source; /* SG_SOURCE_..., or -1 without a winner */
    uint8_t schedule[SG_HORIZON];
} sg_batch_winner;

/* Read the inputs. Gives the shifted schedules, and the features: the paper's for feature_set 0. */
void sg_batch_begin(sg_controller *controllers, int32_t count, const sg_input *inputs, int32_t feature_set,
                    float *features, uint8_t *shifted);

/* Turn a network's outputs, width of them a stage, into schedules. */
void sg_batch_decode(sg_controller *controllers, int32_t count, int32_t output_kind, int32_t width,
                     const float *outputs, uint8_t *schedules);

/* Hold the step's selection anew, among the proposals, which may be NULL, and a strategy's schedules. */
void sg_batch_select(sg_controller *controllers, int32_t count, const uint8_t *proposals, int32_t strategy,
                     sg_batch_winner *winners);

/* Apply the last selection's winner. */
void sg_batch_finish(sg_controller *controllers, int32_t count, sg_output *outputs);

#endif
