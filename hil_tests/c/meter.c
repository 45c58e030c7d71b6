#include "meter.h"

#include <stddef.h>

#include "board.h"
#include "processor.h"

#define PAINT 0xA5C3A5C3U
#define UNPAINTED_BYTES 192U /* for the painter's own frame, and x86's red zone */

static uint64_t reading_ticks; /* that one call of board_ticks adds */
static uint64_t policy_done_at;
static uint64_t readings;   /* within the present call */
static uintptr_t stack_top; /* at the measured call */

/* The caller's stack pointer. */
static __attribute__((noinline)) uintptr_t stack_pointer(void)
{
    return (uintptr_t)__builtin_dwarf_cfa();
}

static uint64_t less_readings(uint64_t ticks, uint64_t count)
{
    return (ticks > (count * reading_ticks)) ? (ticks - (count * reading_ticks)) : 0U;
}

void meter_start(void)
{
    reading_ticks = UINT64_MAX;
    for (int32_t i = 0; i < 4; i++) {
        const uint64_t started = board_ticks();
        const uint64_t ticks = board_ticks() - started;
        reading_ticks = (ticks < reading_ticks) ? ticks : reading_ticks;
    }
    const uintptr_t end = stack_pointer() - UNPAINTED_BYTES;
    for (uintptr_t word = processor_stack_floor(); word < end; word += sizeof(uint32_t)) {
        *(volatile uint32_t *)word = PAINT;
    }
    stack_top = 0U;
}

/* The controller calls this, when it is built with SG_PROFILE. */
void sg_profile_policy_done(void)
{
    policy_done_at = board_ticks();
    readings++;
}

/* Inlined, so that the stack is that of the measured call's caller. */
static inline __attribute__((always_inline)) uint64_t begin(void)
{
    stack_top = stack_pointer();
    readings = 1U;
    return board_ticks();
}

static inline __attribute__((always_inline)) uint64_t since(uint64_t started)
{
    const uint64_t ticks = board_ticks() - started;
    return less_readings(ticks, readings);
}

static uint64_t until_policy_done(uint64_t started)
{
    return (readings > 1U) ? less_readings(policy_done_at - started, 1U) : 0U;
}

void meter_step(sg_controller *controller, const sg_input *input, hil_decision *decision)
{
    const uint64_t started = begin();
    (void)sg_step(controller, input, &decision->output);
    decision->ticks = since(started);
    decision->policy_ticks = until_policy_done(started);
}

#ifdef HIL_HAS_TASKS
void meter_tick(sg_ticker *ticker, const sg_signals *signals, const sg_cruise_plan *plan, hil_ticked *ticked)
{
    const uint64_t started = begin();
    sg_tick(ticker, signals, plan, &ticked->request, &ticked->situation);
    ticked->ticks = since(started);
}

void meter_plan(sg_planner *planner, const hil_view *view, hil_planned *planned)
{
    const sg_plan *lead_course = (view->has_lead_course != 0) ? &view->lead_course : NULL;
    const uint64_t started = begin();
    (void)sg_planner_run(planner, &view->situation, &view->road, lead_course, &planned->plan);
    planned->ticks = since(started);
    planned->policy_ticks = until_policy_done(started);
}

void meter_message(const sg_ticker *ticker, const sg_cruise_plan *plan, hil_sent *sent)
{
    const uint64_t started = begin();
    sent->message.bytes = sg_message(ticker, plan, sent->message.data);
    sent->ticks = since(started);
}

uint64_t meter_receive(sg_ticker *ticker, const hil_arrived *arrived)
{
    const uint64_t started = begin();
    sg_receive(ticker, arrived->ahead.data, arrived->ahead.bytes, arrived->behind.data, arrived->behind.bytes);
    return since(started);
}
#endif

uint64_t meter_stack_bytes(void)
{
    uintptr_t word = processor_stack_floor();
    while ((word < stack_top) && (*(const volatile uint32_t *)word == PAINT)) {
        word += sizeof(uint32_t);
    }
    return (word < stack_top) ? (stack_top - word) : 0U;
}

uint64_t meter_spin(uint32_t turns)
{
    const uint64_t started = board_ticks();
    processor_spin(turns);
    return less_readings(board_ticks() - started, 1U);
}
