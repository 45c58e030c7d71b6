/* The acados back end's part of an instance. acados keeps its memory on the heap, and so does this. */
#ifndef SG_BACKEND_H
#define SG_BACKEND_H

#include "model.h"

#define SG_BATCH SG_MAX_LANES

typedef struct {
    struct sg_crew *crew; /* NULL before sg_init and after sg_release */
} sg_solver;

#endif
