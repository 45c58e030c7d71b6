/* What host and target say to each other. docs/protocol.md describes it; the host reads this file too.
 * Messages cross the wire as they lie in memory: little-endian, each field aligned to its own size. */
#ifndef HIL_MESSAGES_H
#define HIL_MESSAGES_H

#include "shiftgen.h"

#define HIL_VERSION 3 /* the newest. A frame carries the oldest that has its kind. */

#ifdef SG_ROAD_POINTS /* the design has a cruise control */
#define HIL_HAS_TASKS
#include "task_messages.h"
#endif

/* Kinds of frame. A reply's kind is its request's plus HIL_REPLY, or HIL_REFUSAL. */
enum {
    HIL_HELLO = 1,     /* nothing -> hil_identity. Opens a session with a new controller. */
    HIL_CALIBRATE = 2, /* sg_calibration -> nothing */
    HIL_RESET = 3,     /* nothing -> nothing */
    HIL_STEP = 4,      /* sg_input -> hil_decision */
    HIL_SOLVE = 5,     /* hil_trial -> hil_decision */
    HIL_STACK = 6,     /* nothing -> uint64_t: the most bytes of stack that a step has used */
    HIL_SPIN = 7,      /* uint32_t -> uint64_t: the ticks of that many turns of a two-instruction loop */
    HIL_ADOPT = 8,     /* hil_outcome -> nothing */
    /* Since version 2: */
    HIL_REPAINT = 9,  /* as HIL_STACK, and then the mark starts again */
    HIL_TUNE = 10,    /* sg_cruise_calibration -> nothing */
    HIL_DELIVER = 11, /* sg_cruise_plan -> nothing. The tick follows it from now on. */
    HIL_TICK = 12,    /* sg_signals -> hil_ticked */
    HIL_PLAN = 13,    /* hil_view -> hil_planned */
    /* Since version 3: */
    HIL_MESSAGE = 14, /* nothing -> hil_sent */
    HIL_RECEIVE = 15, /* hil_arrived -> uint64_t: the ticks that it took */
    HIL_REPLY = 128,
    HIL_REFUSAL = 255
};

/* Reasons for a refusal. */
enum {
    HIL_DAMAGED = 1,       /* bad CRC, escape or length: send it again */
    HIL_WRONG_VERSION = 2, /* the refusal's own header gives the target's */
    HIL_NO_SESSION = 3,    /* no HIL_HELLO since the target started */
    HIL_OUT_OF_SEQUENCE = 4,
    HIL_BAD_REQUEST = 5, /* an unknown kind, or a payload of the wrong size */
    HIL_INIT_FAILED = 6,
    HIL_CRASHED = 7, /* a processor fault, at address */
    HIL_STACK_OVERFLOW = 8
};

/* What a tick is. */
enum {
    HIL_TICKS_TIME = 0,        /* 1 / ticks_per_second seconds: a cycle, or a nanosecond */
    HIL_TICKS_INSTRUCTIONS = 1 /* one instruction of an emulator */
};

typedef struct {
    uint32_t reason;
    uint32_t address;
} hil_refusal;

/* Text is padded with zeros. Hashes are SHA-256 in hexadecimal. */
typedef struct {
    char design_hash[64];
    char policy_hash[64];
    char source_hash[64]; /* of all the controller's C */
    char board[32];
    uint32_t tick_kind;
    uint32_t ticks_per_second;
    uint32_t input_bytes;
    uint32_t output_bytes;
    uint32_t calibration_bytes;
} hil_identity;

/* A step in which only this schedule competes. */
typedef struct {
    sg_input input;
    uint8_t schedule[SG_HORIZON];
} hil_trial;

/* What a recorded step applied and predicted, to be remembered in place of the last step's own. */
typedef struct {
    sg_real torque;
    sg_real next_speed;
} hil_outcome;

typedef struct {
    uint64_t ticks;        /* of the whole step */
    uint64_t policy_ticks; /* of those, up to the policy's proposal */
    sg_output output;
} hil_decision;

#endif
