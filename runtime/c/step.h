/* The private part of an instance, and the two halves of a step around its contest. */
#ifndef SG_STEP_H
#define SG_STEP_H

#include "contest.h"
#include "history.h"

typedef struct {
    sg_history past;   /* as the last instant left it */
    sg_history latest; /* as this instant leaves it, unless it is revised */
    sg_problem problem;
    sg_contest contest;
    sg_solver solver;
    float policy_scratch[SG_POLICY_FLOATS];
    bool good_input;
} sg_state;

static inline sg_state *sg_state_of(sg_controller *controller)
{
    return (sg_state *)(void *)controller->state;
}

/* Read the input and open the contest. Returns false on bad input, when nothing should enter. */
bool sg_step_begin(sg_controller *controller, const sg_input *input);

/* Apply the contest's winner or a fallback, and remember it. Returns the status. */
int32_t sg_step_finish(sg_controller *controller, sg_output *output);

#endif
