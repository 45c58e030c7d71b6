/* The speed that the service brakes' heat allows on the next descent. */
#ifndef SG_PLANNER_DESCENT_H
#define SG_PLANNER_DESCENT_H

#include "planner/road.h"

typedef struct sg_private_descent sg_descent;

/* Sets the view's zone if the descent needs a limit, and its heat to the most that is expected. */
void sg_limit_descent(sg_view *view, sg_descent *last);

#endif
