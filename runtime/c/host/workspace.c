#include "host/workspace.h"

#if SG_WORKSPACE_REALS > 1 /* the native back end */

static void hand_over(sg_controller *to, sg_controller *from)
{
    to->state.previous = from->state.previous;
    to->state.latest = from->state.latest;
}

int32_t sg_workspace_step(sg_controller *controller, const sg_input *input, sg_output *output)
{
    static __thread sg_controller workspace;
    workspace.calibration = controller->calibration;
    hand_over(&workspace, controller);
    const int32_t status = sg_step(&workspace, input, output);
    hand_over(controller, &workspace);
    return status;
}

#else /* an acados instance owns its solvers and threads */

int32_t sg_workspace_step(sg_controller *controller, const sg_input *input, sg_output *output)
{
    return sg_step(controller, input, output);
}

#endif
