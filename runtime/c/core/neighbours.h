/* Where the vehicles ahead and behind will be. */
#ifndef SG_CORE_NEIGHBOURS_H
#define SG_CORE_NEIGHBOURS_H

#include "core/problem.h"

static inline bool sg_plausible_distance(sg_real distance)
{
    return sg_abs(distance) <= SG_R(1e7); /* m */
}

static inline bool sg_plausible_speed(sg_real speed)
{
    return sg_abs(speed) <= SG_R(1e3); /* m/s */
}

/* m/s^2 at which the vehicle ahead is taken to brake while it cannot be measured. */
sg_real sg_dropout_braking(const sg_problem *problem, const sg_track *track);

/* Fill in the problem's track and its neighbours' positions, and leave the speeds of the one ahead
 * in target_speed. Returns the faults. */
uint32_t sg_read_neighbours(sg_problem *problem, const sg_input *input, const sg_memory *previous);

#endif
