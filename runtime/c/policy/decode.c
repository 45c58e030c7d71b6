#include "policy/decode.h"

#include "model/powertrain.h"
#include "schedules/rules.h"

#define SCORE_LIMIT 1e6F
#define NO_PATH (-1e30F)
#define FROM_BASE UINT8_MAX /* in place of a gear before: the path leaves the base schedule here */
#define FIRST ((SG_PAPER_MODEL == 0) ? SG_NEUTRAL : 1)

/* Viterbi's table for the schedules that have left the base one, by their latest gear. */
typedef struct {
    float sum[SG_GEARS + 1];
    float base_sum; /* of the base schedule so far */
    int32_t base_gear;
} frontier;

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
    return sg_is_neutral(gear)
               ? (sg_is_cruising(problem) && problem->cruise->may_eco_roll &&
                  ((problem->speed + room) >= SG_MIN_ECO_ROLL_SPEED))
               : ((gear == problem->last_gear) ||
                  sg_within(problem->speed, sg_gears[gear].min_speed - room, sg_gears[gear].max_speed + room));
}

int32_t sg_policy_choice(const sg_problem *problem, int32_t k, int32_t gear, int32_t output_kind)
{
    const sg_trajectory *base = sg_base_plan(problem);
    const int32_t own = (int32_t)base->schedule.gear[k];
    const int32_t anchor =
        sg_is_neutral(own) ? sg_heuristic_gear(problem, base->speed[k], SG_SOURCE_HIGHEST_GEAR) : own;
    const int32_t offset = (gear - anchor) + SG_MAX_OFFSET;
    int32_t choice = ((offset >= 0) && (offset < SG_OFFSET_SCORES)) ? offset : SG_NO_CHOICE;
    if (output_kind == SG_GEAR_SCORES_KIND) {
        choice = gear - 1;
    } else if (gear == own) {
        choice = SG_MAX_OFFSET;
    } else if (sg_is_neutral(gear) || (gear == anchor)) {
        choice = (output_kind == SG_GLIDE_SCORES_KIND) ? (int32_t)SG_OFFSET_SCORES : (int32_t)SG_NO_CHOICE;
    } else {
        /* by its offset */
    }
    return choice;
}

/* Add stage k, with its scores. For each gear, origin takes the gear before it. */
static void extend_paths(frontier *paths, uint8_t *origin, const sg_problem *problem, int32_t k, const float *scores,
                         int32_t output_kind)
{
    const frontier before = *paths;
    paths->base_gear = (int32_t)sg_base_plan(problem)->schedule.gear[k];
    paths->base_sum += bounded(scores[sg_max_int(sg_policy_choice(problem, k, paths->base_gear, output_kind), 0)]);
    for (int32_t gear = FIRST; gear <= SG_GEARS; gear++) {
        const int32_t choice = sg_policy_choice(problem, k, gear, output_kind);
        origin[gear] = FROM_BASE;
        paths->sum[gear] = NO_PATH;
        if ((choice != SG_NO_CHOICE) && in_reach(problem, k, gear)) {
            const int32_t reach = sg_is_neutral(gear) ? SG_GEARS : SG_MAX_SHIFT;
            const bool follows_base = sg_is_neutral(before.base_gear) ||
                                      (sg_max_int(gear - before.base_gear, before.base_gear - gear) <= reach);
            float best = ((gear != paths->base_gear) && follows_base) ? before.base_sum : NO_PATH;
            if (before.sum[SG_NEUTRAL] > best) {
                best = before.sum[SG_NEUTRAL];
                origin[gear] = 0U;
            }
            for (int32_t earlier = sg_max_int(gear - reach, 1); earlier <= sg_min_int(gear + reach, SG_GEARS);
                 earlier++) {
                if (before.sum[earlier] > best) {
                    best = before.sum[earlier];
                    origin[gear] = (uint8_t)earlier;
                }
            }
            paths->sum[gear] = best + bounded(scores[choice]);
        }
    }
}

/* The legal schedule with the highest sum, other than the base one: that competes anyway, so
 * proposing it would waste the step's one new try. */
static void take_best_sum(sg_schedule *schedule, const sg_problem *problem, const float *scores, int32_t output_kind)
{
    const int32_t offsets =
        (output_kind == SG_OFFSET_SCORES_KIND) ? (int32_t)SG_OFFSET_SCORES : (int32_t)SG_GLIDE_SCORES;
    const int32_t width = (output_kind == SG_GEAR_SCORES_KIND) ? (int32_t)SG_GEARS : offsets;
    uint8_t origin[SG_HORIZON][SG_GEARS + 1];
    frontier paths;
    float most = NO_PATH;
    uint8_t gear = FROM_BASE;
    paths.base_sum = 0.0F;
    paths.base_gear = problem->last_gear;
    for (int32_t each = 0; each <= SG_GEARS; each++) {
        paths.sum[each] = NO_PATH;
    }
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        extend_paths(&paths, origin[k], problem, k, &scores[k * width], output_kind);
    }
    for (int32_t each = FIRST; each <= SG_GEARS; each++) {
        if (paths.sum[each] > most) {
            most = paths.sum[each];
            gear = (uint8_t)each;
        }
    }
    *schedule = sg_base_plan(problem)->schedule;
    for (int32_t k = SG_HORIZON - 1; (k >= 0) && (gear != FROM_BASE); k--) {
        schedule->gear[k] = gear;
        gear = origin[k][gear];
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
        take_best_sum(schedule, problem, outputs, output_kind);
    }
}
