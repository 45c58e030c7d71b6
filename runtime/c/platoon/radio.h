/* A platoon's radio, in the fast task. It writes to the situation alone, so a message reaches a request only through
 * a plan, which the tick checks like any other. */
#ifndef SG_PLATOON_RADIO_H
#define SG_PLATOON_RADIO_H

#include "core/real.h"

/* Once a tick, after the request is decided. */
void sg_update_radio(struct sg_private_radio *radio, sg_situation *now);

#endif
