/* The payloads of the cruise control's requests. Only a design of format 2 has them. */
#ifndef HIL_TASK_MESSAGES_H
#define HIL_TASK_MESSAGES_H

#include "shiftgen.h"

typedef struct {
    uint64_t ticks; /* of the timer */
    sg_situation situation;
    sg_request request;
} hil_ticked;

typedef struct {
    sg_situation situation;
    sg_road road; /* no points stand for none */
    sg_plan lead_course;
    int32_t has_lead_course;
} hil_view;

typedef struct {
    uint64_t ticks;        /* of the timer, for the whole plan */
    uint64_t policy_ticks; /* of those, up to the policy's proposal */
    sg_cruise_plan plan;
} hil_planned;

typedef struct {
    int32_t bytes; /* 0 for no message */
    uint8_t data[SG_MESSAGE_BYTES];
} hil_message;

typedef struct {
    uint64_t ticks; /* of the timer */
    hil_message message;
} hil_sent;

typedef struct {
    hil_message ahead;
    hil_message behind;
} hil_arrived;

#endif
