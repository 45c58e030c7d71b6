/* The public functions. Start reading at sg_step. */
#include <string.h>

#include "core/calibration.h"
#include "core/phases.h"
#include "solvers/solver.h"

int32_t sg_init(sg_controller *controller)
{
    (void)memset(controller, 0, sizeof(*controller));
    controller->calibration = sg_default_calibration;
    return sg_solver_init(&controller->state.solver) ? 0 : 1;
}

void sg_reset(sg_controller *controller)
{
    sg_state *state = &controller->state;
    (void)memset(&state->previous, 0, sizeof(state->previous));
    state->latest = state->previous;
    sg_solver_reset(&state->solver);
}

int32_t sg_step(sg_controller *controller, const sg_input *input, sg_output *output)
{
    sg_state *state = &controller->state;
    if (sg_pose(state, input, &controller->calibration)) {
        sg_optimise(state);
    }
    sg_choose(state, output);
    sg_guard(state, output);
    sg_report(state, output);
    return output->status;
}

void sg_release(sg_controller *controller)
{
    sg_solver_release(&controller->state.solver);
}
