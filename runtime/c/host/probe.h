/* Access to the inside of a step, for checks and training on the host. No export holds this. */
#ifndef SG_PROBE_H
#define SG_PROBE_H

#include "shiftgen.h"

/* A step in which only the given schedules compete: count rows of SG_HORIZON gears. */
int32_t sg_probe_step(sg_controller *controller, const sg_input *input, const uint8_t *gears, int32_t count,
                      sg_output *output);

/* The SIMD lanes, or the threads, of this build. */
int32_t sg_probe_batch(void);

#endif
