/* The age of a neighbour's messages, with no common clock.
 *
 * A message's offset is this clock at its arrival less the sender's in it. The least offset so far belongs to the
 * quickest message, and any other is late by the difference. As in NTP, the two vehicles' least offsets add up to the
 * round trip, so an echo of the other's tells how late even the quickest is. */
#ifndef SG_PLATOON_LINK_H
#define SG_PLATOON_LINK_H

#include "platoon/message.h"

#define SG_MAX_MESSAGE_AGE SG_R(3) /* s: three plans, by which the sender may have changed its mind */

typedef struct sg_private_link sg_link;

/* s from one reading of a clock in microseconds to a later one; negative if it is earlier. */
static inline sg_real sg_seconds_between(uint32_t from, uint32_t to)
{
    const uint32_t forward = to - from;
    const uint32_t backward = from - to;
    return SG_R(1e-6) * ((forward <= backward) ? (sg_real)forward : -(sg_real)backward);
}

static inline uint32_t sg_microseconds(sg_real seconds)
{
    const sg_real rounded = (SG_R(1e6) * seconds) + SG_R(0.5);
    return (uint32_t)rounded;
}

typedef enum { SG_IGNORED, SG_SAME_SENDER, SG_NEW_SENDER } sg_reception;

/* Take a message that arrives at this reading of the clock, if it is recent, and newer than the last. */
sg_reception sg_link_accept(sg_link *link, const sg_contents *message, uint32_t clock);

void sg_link_wait(sg_link *link, sg_real seconds);

static inline bool sg_link_is_up(const sg_link *link)
{
    return link->has_sender && (link->age_s < SG_MAX_MESSAGE_AGE);
}

/* Stale messages are echoed too, so that their sender does not take this vehicle's for fresh. */
static inline bool sg_link_has_echo(const sg_link *link)
{
    return link->has_sender && (link->silent_s < SG_MAX_MESSAGE_AGE);
}

#endif
