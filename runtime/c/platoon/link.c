#include "platoon/link.h"

#define FORGET_S SG_R(30)        /* s with no recent message, after which any clock may be a new neighbour's */
#define CLOCK_DRIFT SG_R(2e-3)   /* of one clock against another: far more than a crystal's */
#define MAX_ROUND_TRIP SG_R(120) /* s, beyond which an echo must be of another vehicle's clock */

/* s that the quickest message took, or 0 if that is unknown. */
static sg_real least_latency(const sg_contents *message, uint32_t least_offset)
{
    const sg_real round_trip = sg_seconds_between(0U, least_offset + message->echo);
    return (message->has_echo && sg_within(round_trip, SG_R(0), MAX_ROUND_TRIP)) ? (SG_R(0.5) * round_trip) : SG_R(0);
}

sg_reception sg_link_accept(sg_link *link, const sg_contents *message, uint32_t clock)
{
    const uint32_t offset = clock - message->clock;
    const sg_real later = sg_seconds_between(link->least_offset, offset);
    const bool is_known = link->has_sender && (sg_abs(later) < SG_MAX_MESSAGE_AGE);
    const bool is_open = !link->has_sender || (link->age_s >= FORGET_S);
    const bool repeats = link->has_sender && (message->clock == link->last_clock);
    const uint32_t least = (is_known && (later > SG_R(0))) ? link->least_offset : offset;
    const sg_real age = sg_seconds_between(least, offset) + least_latency(message, least);
    const bool accepted = !repeats && (age < SG_MAX_MESSAGE_AGE) &&
                          (is_open || (is_known && (sg_seconds_between(link->last_clock, message->clock) > SG_R(0))));
    sg_reception reception = SG_IGNORED;
    link->silent_s = SG_R(0);
    link->last_offset = offset;
    if (accepted) {
        link->least_offset = least;
        link->last_clock = message->clock;
        link->age_s = age;
        link->has_sender = true;
        reception = is_known ? SG_SAME_SENDER : SG_NEW_SENDER;
    }
    return reception;
}

void sg_link_wait(sg_link *link, sg_real seconds)
{
    link->age_s = sg_min(link->age_s + seconds, FORGET_S);
    link->silent_s = sg_min(link->silent_s + seconds, FORGET_S);
    link->least_offset += sg_microseconds(CLOCK_DRIFT * seconds);
}
