/* The public functions. Start reading here. */
#include <stddef.h>
#include <string.h>

#include "calibration.h"
#include "policy.h"
#include "step.h"
#include "strategy.h"

/* A build that defines SG_PROFILE supplies this function, to time the policy apart from the solves. */
#ifdef SG_PROFILE
void sg_profile_policy_done(void);
#endif

typedef char sg_state_fits[(sizeof(sg_state) <= (sizeof(double) * (size_t)SG_STATE_DOUBLES)) ? 1 : -1];

int32_t sg_init(sg_controller *controller)
{
    (void)memset(controller, 0, sizeof(*controller));
    controller->calibration = sg_default_calibration;
    return sg_solver_init(&sg_state_of(controller)->solver) ? 0 : 1;
}

void sg_reset(sg_controller *controller)
{
    sg_state *state = sg_state_of(controller);
    (void)memset(&state->past, 0, sizeof(state->past));
    state->latest = state->past;
    sg_solver_reset(&state->solver);
}

int32_t sg_step(sg_controller *controller, const sg_input *input, sg_output *output)
{
    if (sg_step_begin(controller, input)) {
        sg_state *state = sg_state_of(controller);
        const int32_t strategy = controller->calibration.strategy;
        const sg_schedule *proposal = NULL;
#if SG_HAS_POLICY
        sg_schedule proposed;
        if ((strategy == SG_STRATEGY_LC) || (strategy == SG_STRATEGY_LCS)) {
            sg_policy_propose(&proposed, &state->problem, state->policy_scratch);
            proposal = &proposed;
        }
#endif
#ifdef SG_PROFILE
        sg_profile_policy_done();
#endif
        sg_strategy_run(&state->contest, strategy, proposal);
    }
    return sg_step_finish(controller, output);
}

void sg_release(sg_controller *controller)
{
    sg_solver_release(&sg_state_of(controller)->solver);
}
