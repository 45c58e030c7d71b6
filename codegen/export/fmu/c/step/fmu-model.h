/* The step as an FMU's model. Each kind of FMU has a header of this name, which fmu-instance.h reads. */
#ifndef SG_FMU_MODEL_H
#define SG_FMU_MODEL_H

#include "shiftgen.h"

#define SG_FMU_MOST_DECISIONS 1 /* in one communication step */

typedef struct {
    int32_t cruise;    /* 1: hold set_speed in place of tracking the reference */
    sg_real set_speed; /* m/s, read if cruise is 1 */
} sg_fmu_cruise;

typedef struct {
    sg_controller controller;
    sg_input input;
    sg_output output;
    sg_fmu_cruise cruise;
    sg_real trim;       /* m/s added to the set speed */
    sg_real last_speed; /* m/s */
    bool cruised;       /* at the last decision */
} sg_fmu_model;

#endif
