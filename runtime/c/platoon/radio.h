/* A platoon's radio, in the fast task. It writes to the situation alone, so a message reaches a request only through
 * a plan, which the tick checks like any other. */
#ifndef SG_PLATOON_RADIO_H
#define SG_PLATOON_RADIO_H

#include "core/real.h"

/* Once a tick, after the request is decided. `unseen_s` is the time since the radar last measured a leader. */
void sg_update_radio(struct sg_private_radio *radio, sg_situation *now, sg_real unseen_s);

#endif
