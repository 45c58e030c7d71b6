/* Local search over schedules: move, add or remove a shift, and keep what lowers the cost. */
#ifndef SG_LOCAL_SEARCH_H
#define SG_LOCAL_SEARCH_H

#include "contest.h"

/* Improve on the contest's best plan until nothing does, or for at most that many solves. */
void sg_local_search(sg_contest *contest, int32_t max_solves);

#endif
