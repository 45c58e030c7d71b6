/* The vehicle ahead: whether the one that sends is the one that the radar sees, and does as it says. */
#ifndef SG_PLATOON_AHEAD_H
#define SG_PLATOON_AHEAD_H

#include "platoon/link.h"

typedef struct sg_private_ahead sg_ahead;

/* Once a tick. Sets the situation's lead_plan. */
void sg_listen_ahead(sg_ahead *ahead, sg_situation *now, sg_real unseen_s);

static inline bool sg_is_coupled(const sg_ahead *ahead, const sg_situation *now)
{
    return sg_link_is_up(&ahead->link) && (now->has_leader != 0) && ahead->is_target && (ahead->doubted_s <= SG_R(0));
}

#endif
