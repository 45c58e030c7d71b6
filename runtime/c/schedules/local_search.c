#include "schedules/local_search.h"

#include "model/powertrain.h"
#include "schedules/rules.h"

#define MAX_TURNS (4 * SG_HORIZON)

/* Variable neighbourhood descent: the likeliest moves come first, and any gain restarts the search with those. */
#define NEIGHBOURHOOD_NEAR 0
#define NEIGHBOURHOOD_REORDER 1
#define NEIGHBOURHOOD_TAIL 2
#define NEIGHBOURHOODS 4 /* the last one is the widest */

typedef struct {
    sg_selection *selection;
    int32_t last_admission;
} searcher;

static bool is_spent(const searcher *search)
{
    return (search->selection->admitted >= search->last_admission) || search->selection->out_of_budget;
}

static void try_schedule(const searcher *search, const sg_schedule *schedule)
{
    if (!is_spent(search)) {
        sg_selection_enter(search->selection, schedule, SG_SOURCE_SEARCH);
    }
}

static void add_gears(sg_schedule *schedule, int32_t from, int32_t to, int32_t shift)
{
    for (int32_t k = from; k < to; k++) {
        const int32_t gear = (int32_t)schedule->gear[k] + shift;
        const bool in_neutral = sg_is_neutral((int32_t)schedule->gear[k]); /* neutral is no neighbour of first gear */
        const int32_t moved = sg_is_neutral(gear) ? (int32_t)UINT8_MAX : gear;
        schedule->gear[k] = in_neutral ? (uint8_t)SG_NEUTRAL : (uint8_t)moved;
    }
}

/* The stages [from, to) go one gear up, or one down. */
static void try_shifts(const searcher *search, int32_t from, int32_t to)
{
    for (int32_t shift = 1; shift >= -1; shift -= 2) {
        sg_schedule moved = search->selection->start.schedule;
        add_gears(&moved, from, to, shift);
        try_schedule(search, &moved);
    }
}

static void try_gear(const searcher *search, int32_t from, int32_t to, int32_t gear)
{
    sg_schedule moved = search->selection->start.schedule;
    for (int32_t k = from; k < to; k++) {
        moved.gear[k] = (uint8_t)gear;
    }
    try_schedule(search, &moved);
}

/* An eco-roll or a skip shift begins or ends a stage sooner or later, or the run takes the gear before, or neutral. */
static void try_neighbours(const searcher *search, int32_t from, int32_t to)
{
    const uint8_t *gears = search->selection->start.schedule.gear;
    const int32_t before = (from == 0) ? search->selection->problem->last_gear : (int32_t)gears[from - 1];
    try_gear(search, from, from + 1, before);
    try_gear(search, from, to, before);
    try_gear(search, to - 1, to, (int32_t)gears[sg_min_int(to, SG_HORIZON - 1)]);
    try_gear(search, from, to, SG_NEUTRAL);
}

/* An eco-roll takes the start or the end of a run. If the run is one, the highest gear does. */
static void try_eco_rolls(const searcher *search, int32_t from, int32_t to)
{
    const sg_trajectory *start = &search->selection->start;
    for (int32_t k = from + 1; k < to; k++) {
        const int32_t highest = sg_heuristic_gear(search->selection->problem, start->speed[k], SG_SOURCE_HIGHEST_GEAR);
        const int32_t gear = sg_is_neutral((int32_t)start->schedule.gear[from]) ? highest : SG_NEUTRAL;
        try_gear(search, from, k, gear);
        try_gear(search, k, to, gear);
    }
}

/* The stages [from, at) and [at, to) exchange their gears. */
static void try_exchange(const searcher *search, int32_t from, int32_t at, int32_t to)
{
    sg_schedule moved = search->selection->start.schedule;
    const int32_t shift = (int32_t)moved.gear[at] - (int32_t)moved.gear[at - 1];
    add_gears(&moved, from, at, shift);
    add_gears(&moved, at, to, -shift);
    try_schedule(search, &moved);
}

/* Every shift after a stage comes one stage sooner; or later, with that stage in any near gear. */
static void try_retiming(const searcher *search, int32_t stage)
{
    const sg_schedule *start = &search->selection->start.schedule;
    sg_schedule sooner = *start;
    sg_schedule later = *start;
    for (int32_t k = stage; k < (SG_HORIZON - 1); k++) {
        sooner.gear[k] = start->gear[k + 1];
        later.gear[k + 1] = start->gear[k];
    }
    try_schedule(search, &sooner);
    for (int32_t shift = -1; shift <= 1; shift++) {
        sg_schedule moved = later;
        add_gears(&moved, stage, stage + 1, shift);
        try_schedule(search, &moved);
    }
}

/* The first stage after this one that is in another gear, or the horizon. */
static int32_t end_of_run(const sg_schedule *schedule, int32_t stage)
{
    int32_t end = stage + 1;
    while ((end < SG_HORIZON) && (schedule->gear[end] == schedule->gear[stage])) {
        end++;
    }
    return end;
}

/* The moves of one neighbourhood that concern a run of equal gears, the stages [from, to). */
static void try_run(const searcher *search, int32_t neighbourhood, int32_t from, int32_t to)
{
    if (neighbourhood == NEIGHBOURHOOD_NEAR) { /* a shift comes one stage sooner or later, or the run goes */
        try_shifts(search, from, from + 1);
        try_shifts(search, to - 1, to);
        try_shifts(search, from, to);
        if (sg_is_cruising(search->selection->problem)) {
            try_neighbours(search, from, to);
        }
    } else if (neighbourhood == NEIGHBOURHOOD_REORDER) { /* several shifts move together */
        if (to < SG_HORIZON) {
            try_retiming(search, from);
            try_exchange(search, to - 1, to, to + 1);
            try_exchange(search, from, to, end_of_run(&search->selection->start.schedule, to));
        }
    } else if (neighbourhood == NEIGHBOURHOOD_TAIL) { /* a shift moves further, or one is added */
        for (int32_t k = from + 1; k < to; k++) {
            try_shifts(search, from, k);
            try_shifts(search, k, to);
        }
        if (sg_is_cruising(search->selection->problem)) {
            try_eco_rolls(search, from, to);
        }
    } else { /* all later gears move together, or a short run is added */
        for (int32_t k = from; k < to; k++) {
            try_shifts(search, k, SG_HORIZON);
            try_shifts(search, k, k + 1);
            try_shifts(search, k, sg_min_int(k + 2, SG_HORIZON));
        }
    }
}

static bool neighbourhood_improves(const searcher *search, int32_t neighbourhood)
{
    sg_selection *selection = search->selection;
    const sg_real cost = selection->best_cost;
    int32_t from = 0;
    selection->start = selection->best;
    while (from < SG_HORIZON) {
        const int32_t to = end_of_run(&selection->start.schedule, from);
        try_run(search, neighbourhood, from, to);
        from = to;
    }
    sg_selection_flush(selection);
    return selection->best_cost < cost;
}

void sg_local_search(sg_selection *selection, int32_t max_solves)
{
    const searcher search = {selection, selection->admitted + sg_min_int(max_solves, INT32_MAX - selection->admitted)};
    int32_t neighbourhood = NEIGHBOURHOOD_NEAR;
    for (int32_t turn = 0; selection->has_best && (neighbourhood < NEIGHBOURHOODS) && (turn < MAX_TURNS); turn++) {
        if (is_spent(&search)) {
            neighbourhood = NEIGHBOURHOODS;
        } else {
            neighbourhood = neighbourhood_improves(&search, neighbourhood) ? NEIGHBOURHOOD_NEAR : (neighbourhood + 1);
        }
    }
}
