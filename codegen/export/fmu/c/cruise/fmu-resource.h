#ifndef SG_FMU_RESOURCE_H
#define SG_FMU_RESOURCE_H

#include <stdio.h>

/* FMI 2.0 gives the folder as a file URI, and FMI 3.0 as a path; both are UTF-8. NULL if it fails. */
FILE *sg_fmu_open_resource(const char *location, const char *name);

#endif
