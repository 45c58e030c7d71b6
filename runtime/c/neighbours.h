/* Where the vehicles ahead and behind will be. */
#ifndef SG_NEIGHBOURS_H
#define SG_NEIGHBOURS_H

#include "real.h"

static inline bool sg_plausible_distance(sg_real distance)
{
    return sg_abs(distance) <= SG_R(1e7); /* m */
}

static inline bool sg_plausible_speed(sg_real speed)
{
    return sg_abs(speed) <= SG_R(1e3); /* m/s */
}

/* Whether its measured distance and speed can be used. */
bool sg_neighbour_seen(const sg_neighbour *neighbour);

/* Fill stages 0..N from its last plan, moved on by its age and corrected to the measured speed;
 * without a usable plan, from that speed alone. side is 1 ahead and -1 behind. Returns false if
 * a plan was given and is bad. */
bool sg_predict_neighbour(const sg_neighbour *neighbour, sg_real side, sg_real *position, sg_real *speed);

#endif
