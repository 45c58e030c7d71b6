#include "platoon/radio.h"

#include <stddef.h>
#include <string.h>

#include "platoon/ahead.h"
#include "platoon/followers.h"

void sg_update_radio(struct sg_private_radio *radio, sg_situation *now, sg_real unseen_s)
{
    radio->clock += sg_microseconds(now->calibration.tick_s);
    if (radio->ahead.link.has_sender) {
        sg_listen_ahead(&radio->ahead, now, unseen_s);
    }
    sg_link_wait(&radio->behind, now->calibration.tick_s);
    now->followers = radio->followers;
    now->followers.vehicles = sg_link_is_up(&radio->behind) ? radio->followers.vehicles : 0;
}

void sg_receive(sg_ticker *ticker, const uint8_t ahead[], int32_t ahead_bytes, const uint8_t behind[],
                int32_t behind_bytes)
{
    struct sg_private_radio *radio = &ticker->radio;
    sg_contents message;
    if (sg_decode(&message, ahead, ahead_bytes)) {
        const sg_reception reception = sg_link_accept(&radio->ahead.link, &message, radio->clock);
        if (reception != SG_IGNORED) {
            radio->ahead.message = message;
        }
        if (reception == SG_NEW_SENDER) {
            radio->ahead.is_placed = false;
        }
    }
    if (sg_decode(&message, behind, behind_bytes)) {
        message.has_echo = false; /* it is meant for the vehicle behind the sender */
        if (sg_link_accept(&radio->behind, &message, radio->clock) != SG_IGNORED) {
            radio->followers = message.followers;
        }
    }
}

/* With no plan that the tick follows, the present speed stands alone. */
static void announce_plan(sg_contents *message, const sg_situation *now, const sg_cruise_plan *plan)
{
    const bool drives = (now->mode == SG_MODE_PLAN) || (now->mode == SG_MODE_LIMITING) ||
                        (now->mode == SG_MODE_KEEPING_GAP) || (now->mode == SG_MODE_HOLDING);
    const bool exists = drives && (plan != NULL) && (plan->ticks != 0U);
    const uint32_t ticks = exists ? (now->ticks - plan->ticks) : 0U;
    message->step_s = SG_DT;
    message->plan_time = message->clock;
    message->speeds = 1;
    message->speed[0] = now->speed;
    message->uncertainty = SG_R(1);
    if (exists && (((sg_real)ticks * now->calibration.tick_s) < (SG_R(SG_HORIZON) * SG_DT))) {
        message->plan_time -= ticks * sg_microseconds(now->calibration.tick_s);
        message->speeds = SG_HORIZON + 1;
        message->platoon_speed = plan->platoon_speed;
        message->uncertainty = plan->uncertainty;
        (void)memcpy(message->speed, plan->course.speed, sizeof(plan->course.speed));
    }
}

int32_t sg_message(const sg_ticker *ticker, const sg_cruise_plan *plan, uint8_t data[SG_MESSAGE_BYTES])
{
    const struct sg_private_radio *radio = &ticker->radio;
    const sg_situation *now = &ticker->state.now;
    sg_contents message;
    (void)memset(&message, 0, sizeof(message));
    message.clock = radio->clock;
    message.has_echo = sg_link_has_echo(&radio->behind);
    message.echo = sg_link_is_up(&radio->behind) ? radio->behind.least_offset : radio->behind.last_offset;
    announce_plan(&message, now, plan);
    if (sg_is_coupled(&radio->ahead, now) && (now->mode != SG_MODE_DRIVER)) {
        message.followers = sg_with_followers(now);
    }
    return sg_encode(data, &message);
}
