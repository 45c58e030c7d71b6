/* From the caller's input to a problem that is always safe to work on. */
#ifndef SG_CORE_INPUT_H
#define SG_CORE_INPUT_H

#include "core/problem.h"

/* A bad part of the input or the calibration is noted in the problem's faults. A cautious stand-in
 * takes its place, and the good parts are still used. */
void sg_read_input(sg_problem *problem, const sg_input *input, const sg_calibration *calibration,
                   const sg_memory *previous);

#endif
