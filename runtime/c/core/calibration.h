#ifndef SG_CORE_CALIBRATION_H
#define SG_CORE_CALIBRATION_H

#include "core/real.h"

#define SG_MAX_STEPS 1000000 /* counting stops here */

static inline int32_t sg_count_on(int32_t steps)
{
    return sg_min_int(steps + 1, SG_MAX_STEPS);
}

/* With room for a limit that the caller wrote in single precision, as 0.2f. */
static inline bool sg_in_range(sg_real value, sg_real low, sg_real high)
{
    return sg_within(value, SG_R(0.999999) * low, SG_R(1.000001) * high);
}

/* Generated: the design's values, and a check of the ranges that the public header states. */
extern const sg_calibration sg_default_calibration;
bool sg_calibration_valid(const sg_calibration *calibration);

#endif
