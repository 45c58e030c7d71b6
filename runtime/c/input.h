/* From the caller's input to a problem that is always safe to work on. */
#ifndef SG_INPUT_H
#define SG_INPUT_H

#include "history.h"

/* Returns false if a part of the input or the calibration is bad. A cautious stand-in then takes
 * that part's place, and the good parts are still used. */
bool sg_read_input(sg_problem *problem, const sg_input *input, const sg_calibration *calibration,
                   const sg_history *past);

#endif
