/* A network's outputs become a schedule. Any outputs do, NaN included. */
#ifndef SG_POLICY_DECODE_H
#define SG_POLICY_DECODE_H

#include "problem.h"

#define SG_MAX_OFFSET 2
#define SG_OFFSET_SCORES ((2 * SG_MAX_OFFSET) + 1)

/* What a network gives for each stage. Kind 0 is a score for each gear. */
#define SG_SHIFT_VALUES_KIND 1  /* the values of shifting down, staying and shifting up */
#define SG_OFFSET_SCORES_KIND 2 /* a score for each gear within SG_MAX_OFFSET of the shifted schedule's */

void sg_policy_decode(sg_schedule *schedule, const sg_problem *problem, const float *outputs, int32_t output_kind);

#endif
