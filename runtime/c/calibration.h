#ifndef SG_CALIBRATION_H
#define SG_CALIBRATION_H

#include "real.h"

#define SG_LONG_IN_GEAR 1000000 /* steps; counting stops here */

/* The design's values, generated. */
extern const sg_calibration sg_default_calibration;

bool sg_calibration_valid(const sg_calibration *calibration);

#endif
