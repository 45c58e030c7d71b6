#include "server.h"

#include <string.h>

#include "board.h"
#include "meter.h"
#include "host/probe.h"
#include "core/problem.h"
#include "generated/model.h"
#include "wire.h"

#define MAX_SPEED SG_R(1e3)  /* m/s that the controller takes for plausible */
#define MAX_TURNS 100000000U /* so that no request keeps the target busy for long */

static struct {
    wire_header header;
    union {
        sg_calibration calibration;
        sg_input input;
        hil_trial trial;
        hil_outcome outcome;
        uint32_t turns;
#ifdef HIL_HAS_TASKS
        sg_cruise_calibration tuning;
        sg_cruise_plan plan;
        sg_signals signals;
        hil_view view;
        hil_arrived arrived;
#endif
    } payload;
    uint8_t room_for_crc[WIRE_CRC_BYTES];
} request;

/* Kept until the next request, so that a repeated one is answered and not carried out again. */
static struct {
    wire_header header;
    union {
        hil_identity identity;
        hil_decision decision;
        uint64_t count;
#ifdef HIL_HAS_TASKS
        hil_ticked ticked;
        hil_planned planned;
        hil_sent sent;
#endif
    } payload;
    size_t bytes;
} reply;

#ifdef HIL_HAS_TASKS
static sg_ticker ticker;
static sg_planner planner;
static sg_cruise_plan delivered;
static sg_controller *const controller = &planner.controller; /* steps share it, to save RAM */

static int32_t init(void)
{
    sg_ticker_init(&ticker, SG_R(0)); /* the design's period stands in until HIL_TUNE */
    (void)memset(&delivered, 0, sizeof(delivered));
    return sg_planner_init(&planner);
}
#else
static sg_controller instance;
static sg_controller *const controller = &instance;

static int32_t init(void)
{
    return sg_init(controller);
}
#endif

static board_description board;
static bool in_session;

void server_refuse(uint32_t reason, uint32_t address)
{
    const uint16_t version = (reason == HIL_WRONG_VERSION) ? HIL_VERSION : 1U;
    const wire_header header = {version, HIL_REFUSAL, (reason == HIL_DAMAGED) ? 0U : request.header.sequence};
    const hil_refusal refusal = {reason, address};
    wire_send(header, &refusal, sizeof(refusal));
}

static void copy_text(char *field, size_t field_bytes, const char *text)
{
    for (size_t i = 0U; (i < field_bytes) && (text[i] != '\0'); i++) {
        field[i] = text[i];
    }
}

static void open_session(hil_identity *identity)
{
    if (in_session) {
        sg_release(controller);
    }
    in_session = init() == 0;
    copy_text(identity->design_hash, sizeof(identity->design_hash), SG_PRIVATE_WHOLE_HASH);
    copy_text(identity->policy_hash, sizeof(identity->policy_hash), SG_POLICY_HASH);
    copy_text(identity->source_hash, sizeof(identity->source_hash), HIL_SOURCE_HASH);
    copy_text(identity->board, sizeof(identity->board), board.name);
    identity->tick_kind = board.tick_kind;
    identity->ticks_per_second = board.ticks_per_second;
    identity->input_bytes = sizeof(sg_input);
    identity->output_bytes = sizeof(sg_output);
    identity->calibration_bytes = sizeof(sg_calibration);
    meter_start();
}

static void adopt(const hil_outcome *outcome)
{
    sg_trajectory *plan = &controller->state.latest.plan;
    plan->torque[0] = sg_clamp(outcome->torque, SG_MIN_TORQUE, SG_PEAK_TORQUE);
    plan->speed[1] = sg_clamp(outcome->next_speed, SG_R(0), MAX_SPEED);
}

/* Returns the size of the reply's payload. */
static size_t carry_out(void)
{
    switch (request.header.kind) {
    case HIL_HELLO:
        open_session(&reply.payload.identity);
        return sizeof(hil_identity);
    case HIL_CALIBRATE:
        controller->calibration = request.payload.calibration;
        return 0U;
    case HIL_RESET:
        sg_reset(controller);
        return 0U;
    case HIL_STEP:
        meter_step(controller, &request.payload.input, &reply.payload.decision);
        return sizeof(hil_decision);
    case HIL_SOLVE:
        (void)sg_probe_step(controller, &request.payload.trial.input, request.payload.trial.schedule, 1,
                            &reply.payload.decision.output);
        return sizeof(hil_decision);
    case HIL_ADOPT:
        adopt(&request.payload.outcome);
        return 0U;
    case HIL_STACK:
        reply.payload.count = meter_stack_bytes();
        return sizeof(uint64_t);
    case HIL_REPAINT:
        reply.payload.count = meter_stack_bytes();
        meter_start();
        return sizeof(uint64_t);
#ifdef HIL_HAS_TASKS
    case HIL_TUNE:
        ticker.calibration = request.payload.tuning;
        return 0U;
    case HIL_DELIVER:
        delivered = request.payload.plan;
        return 0U;
    case HIL_TICK:
        meter_tick(&ticker, &request.payload.signals, &delivered, &reply.payload.ticked);
        return sizeof(hil_ticked);
    case HIL_PLAN:
        meter_plan(&planner, &request.payload.view, &reply.payload.planned);
        return sizeof(hil_planned);
    case HIL_MESSAGE:
        meter_message(&ticker, &delivered, &reply.payload.sent);
        return sizeof(hil_sent);
    case HIL_RECEIVE:
        reply.payload.count = meter_receive(&ticker, &request.payload.arrived);
        return sizeof(uint64_t);
#endif
    default:
        reply.payload.count = meter_spin(request.payload.turns);
        return sizeof(uint64_t);
    }
}

static bool well_formed(size_t payload_bytes)
{
    switch (request.header.kind) {
    case HIL_HELLO:
    case HIL_RESET:
    case HIL_STACK:
    case HIL_REPAINT:
        return payload_bytes == 0U;
    case HIL_CALIBRATE:
        return payload_bytes == sizeof(sg_calibration);
    case HIL_STEP:
        return payload_bytes == sizeof(sg_input);
    case HIL_SOLVE:
        return payload_bytes == sizeof(hil_trial);
    case HIL_ADOPT:
        return payload_bytes == sizeof(hil_outcome);
    case HIL_SPIN:
        return (payload_bytes == sizeof(uint32_t)) && (request.payload.turns >= 1U) &&
               (request.payload.turns <= MAX_TURNS);
#ifdef HIL_HAS_TASKS
    case HIL_TUNE:
        return payload_bytes == sizeof(sg_cruise_calibration);
    case HIL_DELIVER:
        return payload_bytes == sizeof(sg_cruise_plan);
    case HIL_TICK:
        return payload_bytes == sizeof(sg_signals);
    case HIL_PLAN:
        return payload_bytes == sizeof(hil_view);
    case HIL_MESSAGE:
        return payload_bytes == 0U;
    case HIL_RECEIVE:
        return payload_bytes == sizeof(hil_arrived);
#endif
    default:
        return false;
    }
}

/* Returns 0 once the reply stands, and otherwise the reason to refuse. */
static uint32_t prepare_reply(size_t payload_bytes)
{
    const wire_header asked = request.header;
    const wire_header answer = {asked.version, (uint16_t)(asked.kind + HIL_REPLY), asked.sequence};
    if ((asked.version < 1U) || (asked.version > HIL_VERSION)) {
        return HIL_WRONG_VERSION;
    }
    if (!well_formed(payload_bytes)) {
        return HIL_BAD_REQUEST;
    }
    if (asked.kind != HIL_HELLO) {
        if (!in_session) {
            return HIL_NO_SESSION;
        }
        if ((answer.sequence == reply.header.sequence) && (answer.kind == reply.header.kind)) {
            return 0U;
        }
        if (asked.sequence != (reply.header.sequence + 1U)) {
            return HIL_OUT_OF_SEQUENCE;
        }
    }
    (void)memset(&reply.payload, 0, sizeof(reply.payload));
    reply.header = answer;
    reply.bytes = carry_out();
    return in_session ? 0U : HIL_INIT_FAILED;
}

void server_run(void)
{
    board = board_init();
    for (;;) {
        size_t payload_bytes = 0U;
        const bool whole = wire_receive((uint8_t *)&request, sizeof(request), &payload_bytes);
        const uint32_t refusal = whole ? prepare_reply(payload_bytes) : HIL_DAMAGED;
        if (refusal == 0U) {
            wire_send(reply.header, &reply.payload, reply.bytes);
        } else {
            server_refuse(refusal, 0U);
        }
    }
}
