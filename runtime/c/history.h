/* All that one step hands to the next. All zero is a fresh start. */
#ifndef SG_HISTORY_H
#define SG_HISTORY_H

#include "problem.h"

typedef struct {
    sg_trajectory plan;       /* its first stage was applied */
    sg_estimate estimate;     /* with which it was made */
    sg_real grade;            /* expected in the next step */
    sg_sighting sighting;     /* the worst to expect in the next step */
    int32_t solved_stages;    /* of plan, counting the applied one; the rest only fills the horizon */
    int32_t steps_in_gear;
    bool started;
    bool measured; /* the plan began at a measured speed, so the next one tests its prediction */
} sg_history;

#endif
