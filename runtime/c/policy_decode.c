#include "policy_decode.h"

#include "vehicle.h"

#define SCORE_LIMIT 1e6F
#define NO_PATH (-1e30F)

/* Viterbi's table for the schedules that have left the shifted one, by their latest gear. */
typedef struct {
    float sum[SG_GEARS + 1];
    float shifted_sum; /* of the shifted schedule so far */
    int32_t shifted_gear;
} frontier;

/* One stage's scores, of the gears from lowest to highest. */
typedef struct {
    const float *scores;
    int32_t lowest;
    int32_t highest;
} rating;

/* NaN becomes the lowest score. */
static float bounded(float score)
{
    const float raised = (score > -SCORE_LIMIT) ? score : -SCORE_LIMIT;
    return (raised < SCORE_LIMIT) ? raised : SCORE_LIMIT;
}

/* Whether the acceleration limit lets the speed lie in a gear's range at the start of stage k. */
static bool in_reach(const sg_problem *problem, int32_t k, int32_t gear)
{
    const sg_real room = (SG_MAX_SPEED_STEP * (sg_real)k) + (SG_SPEED_TOLERANCE * problem->speed);
    return (gear == problem->last_gear) ||
           sg_within(problem->speed, sg_gears[gear].min_speed - room, sg_gears[gear].max_speed + room);
}

/* Add stage k. For each gear, origin takes the gear before it, or 0 if it leaves the shifted schedule here. */
static void extend_paths(frontier *paths, uint8_t *origin, const sg_problem *problem, int32_t k, rating rated)
{
    const frontier before = *paths;
    paths->shifted_gear = (int32_t)problem->shifted.schedule.gear[k];
    paths->shifted_sum += bounded(rated.scores[paths->shifted_gear - rated.lowest]);
    for (int32_t gear = 1; gear <= SG_GEARS; gear++) {
        const int32_t lowest = sg_max_int(gear - SG_MAX_SHIFT, 1);
        const int32_t highest = sg_min_int(gear + SG_MAX_SHIFT, SG_GEARS);
        const bool leaves = (gear != paths->shifted_gear) && (before.shifted_gear >= lowest) &&
                            (before.shifted_gear <= highest);
        float best = leaves ? before.shifted_sum : NO_PATH;
        int32_t from = 0;
        for (int32_t earlier = lowest; earlier <= highest; earlier++) {
            const bool better = before.sum[earlier] > best;
            best = better ? before.sum[earlier] : best;
            from = better ? earlier : from;
        }
        const bool allowed = (gear >= rated.lowest) && (gear <= rated.highest) && in_reach(problem, k, gear);
        origin[gear] = (uint8_t)from;
        paths->sum[gear] = allowed ? (best + bounded(rated.scores[gear - rated.lowest])) : NO_PATH;
    }
}

static rating rating_at(const sg_problem *problem, int32_t k, const float *scores, bool offsets)
{
    rating rated = {scores, 1, SG_GEARS};
    if (offsets) {
        rated.lowest = (int32_t)problem->shifted.schedule.gear[k] - SG_MAX_OFFSET;
        rated.highest = (rated.lowest + SG_OFFSET_SCORES) - 1;
    }
    rated.scores = &scores[k * ((rated.highest - rated.lowest) + 1)];
    return rated;
}

/* The legal schedule with the highest sum, other than the shifted one: that competes anyway, so
 * proposing it would waste the step's one new try. */
static void take_best_sum(sg_schedule *schedule, const sg_problem *problem, const float *scores, bool offsets)
{
    uint8_t origin[SG_HORIZON][SG_GEARS + 1];
    frontier paths;
    int32_t gear = 0;
    paths.shifted_sum = 0.0F;
    paths.shifted_gear = problem->last_gear;
    for (int32_t each = 0; each <= SG_GEARS; each++) {
        paths.sum[each] = NO_PATH;
    }
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        extend_paths(&paths, origin[k], problem, k, rating_at(problem, k, scores, offsets));
    }
    for (int32_t each = 1; each <= SG_GEARS; each++) {
        gear = (paths.sum[each] > paths.sum[gear]) ? each : gear;
    }
    *schedule = problem->shifted.schedule;
    for (int32_t k = SG_HORIZON - 1; (k >= 0) && (gear != 0); k--) {
        schedule->gear[k] = (uint8_t)gear;
        gear = (int32_t)origin[k][gear];
    }
}

static void take_best_shifts(sg_schedule *schedule, const sg_problem *problem, const float *values)
{
    int32_t gear = problem->last_gear;
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const float *value = &values[3 * k];
        int32_t choice = 1; /* down, stay or up */
        choice = (value[0] > value[choice]) ? 0 : choice;
        choice = (value[2] > value[choice]) ? 2 : choice;
        gear = sg_clamp_int((gear + choice) - 1, 1, SG_GEARS);
        schedule->gear[k] = (uint8_t)gear;
    }
}

void sg_policy_decode(sg_schedule *schedule, const sg_problem *problem, const float *outputs, int32_t output_kind)
{
    if (output_kind == SG_SHIFT_VALUES_KIND) {
        take_best_shifts(schedule, problem, outputs);
    } else {
        take_best_sum(schedule, problem, outputs, output_kind == SG_OFFSET_SCORES_KIND);
    }
}
