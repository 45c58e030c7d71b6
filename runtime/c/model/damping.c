#include "model/damping.h"

#include "model/observer.h"

#define RETURN_TIME SG_R(6)                         /* s, the time constant */
#define DECAY (RETURN_TIME / (RETURN_TIME + SG_DT)) /* from step to step */
#define RESIDUAL_FACTOR SG_R(10) /* the offset is at most this many steps' travel at the peak residual */
#define ROUNDING SG_R(2e-5)      /* m/s; a smaller residual counts as zero */

void sg_damp(sg_problem *problem, const sg_memory *previous)
{
    sg_damping damping = {SG_R(0), SG_R(0)};
    const sg_real residual = problem->speed - previous->plan.speed[1];
    const bool observed = (problem->calibration->observer_gain > SG_R(0)) && previous->measured && !previous->held;
    if (observed && (sg_abs(residual) < (SG_DT * SG_MAX_RESIDUAL))) {
        /* A real vehicle moves at a step's mean speed, and the model at its first. */
        const sg_real overrun = SG_DT * (residual + (SG_R(0.5) * (problem->speed - previous->plan.speed[0])));
        damping.peak_residual = sg_max(sg_abs(residual) - ROUNDING, DECAY * previous->damping.peak_residual);
        const sg_real most = RESIDUAL_FACTOR * SG_DT * damping.peak_residual;
        damping.offset = sg_clamp(DECAY * (previous->damping.offset + overrun), -most, most);
    }
    problem->damping = damping;
    sg_real offset = damping.offset;
    for (int32_t k = 1; k <= SG_HORIZON; k++) {
        offset *= (k > 2) ? DECAY : SG_R(1);
        problem->target_position[k] += offset;
    }
}
