/* A network's outputs become a schedule. Any outputs do, NaN included. */
#ifndef SG_POLICY_DECODE_H
#define SG_POLICY_DECODE_H

#include "problem.h"

/* Each stage has a score for each gear. Take the legal schedule with the highest sum, other than
 * the shifted one: that competes anyway, so proposing it would waste the step's one new try. */
void sg_decode_gear_scores(sg_schedule *schedule, const sg_problem *problem, const float *scores);

/* Each stage has the values of shifting down, staying and shifting up. Take the highest of each. */
void sg_decode_shift_values(sg_schedule *schedule, const sg_problem *problem, const float *values);

#endif
