#include "local_search.h"

#include "real.h"

#define MAX_ROUNDS (4 * SG_HORIZON)

/* Every move puts the stages [from, to) one gear up or down. They come in rings, nearest first. */
enum { RING_NUDGE, RING_TAIL, RING_WIDE, RINGS };

typedef struct {
    sg_contest *contest;
    int32_t last_admission;
} searcher;

static void try_move(const searcher *search, int32_t from, int32_t to, int32_t shift)
{
    sg_contest *contest = search->contest;
    if ((contest->admitted < search->last_admission) && !contest->out_of_budget) {
        sg_schedule moved = contest->start.schedule;
        for (int32_t k = from; k < to; k++) {
            const int32_t gear = (int32_t)moved.gear[k] + shift;
            moved.gear[k] = (uint8_t)gear;
        }
        sg_contest_enter(contest, &moved, SG_SOURCE_SEARCH);
    }
}

static void try_both_ways(const searcher *search, int32_t from, int32_t to)
{
    try_move(search, from, to, 1);
    try_move(search, from, to, -1);
}

/* The moves of one ring that concern a run of equal gears, the stages [from, to). */
static void try_run(const searcher *search, int32_t ring, int32_t from, int32_t to)
{
    if (ring == RING_NUDGE) { /* a shift comes one stage sooner or later, or the run goes */
        try_both_ways(search, from, from + 1);
        try_both_ways(search, to - 1, to);
        try_both_ways(search, from, to);
    } else if (ring == RING_TAIL) { /* a shift moves further, or one is added */
        for (int32_t k = from + 1; k < to; k++) {
            try_both_ways(search, from, k);
            try_both_ways(search, k, to);
        }
    } else { /* all later gears move together, or a short run is added */
        for (int32_t k = from; k < to; k++) {
            try_both_ways(search, k, SG_HORIZON);
            try_both_ways(search, k, k + 1);
            try_both_ways(search, k, sg_min_int(k + 2, SG_HORIZON));
        }
    }
}

static bool ring_improves(const searcher *search, int32_t ring)
{
    sg_contest *contest = search->contest;
    const uint8_t *gears = contest->start.schedule.gear;
    const sg_real cost = contest->best_cost;
    int32_t from = 0;
    contest->start = contest->best;
    for (int32_t to = 1; to <= SG_HORIZON; to++) {
        if ((to == SG_HORIZON) || (gears[to] != gears[from])) {
            try_run(search, ring, from, to);
            from = to;
        }
    }
    sg_contest_settle(contest);
    return contest->best_cost < cost;
}

void sg_local_search(sg_contest *contest, int32_t max_solves)
{
    const searcher search = {contest, contest->admitted + sg_min_int(max_solves, INT32_MAX - contest->admitted)};
    int32_t ring = RING_NUDGE;
    for (int32_t round = 0; contest->has_best && (ring < RINGS) && (round < MAX_ROUNDS); round++) {
        const bool spent = (contest->admitted >= search.last_admission) || contest->out_of_budget;
        if (spent) {
            ring = RINGS;
        } else {
            ring = ring_improves(&search, ring) ? RING_NUDGE : (ring + 1);
        }
    }
}
