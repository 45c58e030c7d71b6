/* What travels forwards: the vehicles behind, summed up as one. */
#ifndef SG_PLATOON_FOLLOWERS_H
#define SG_PLATOON_FOLLOWERS_H

#include "core/real.h"

sg_followers sg_this_vehicle(const sg_situation *now);

/* This vehicle together with its followers, as the vehicle ahead needs them. */
sg_followers sg_with_followers(const sg_situation *now);

#endif
