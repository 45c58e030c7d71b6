#include "batch.h"

#include <math.h>
#include <string.h>

#include "policy_decode.h"
#include "policy_features.h"
#include "schedules.h"
#include "step.h"
#include "strategy.h"

void sg_batch_begin(sg_controller *controllers, int32_t count, const sg_input *inputs, int32_t feature_set,
                    float *features, uint8_t *shifted)
{
    for (int32_t i = 0; i < count; i++) {
        const sg_problem *problem = &sg_state_of(&controllers[i])->problem;
        (void)sg_step_begin(&controllers[i], &inputs[i]);
        if (feature_set == 0) {
            sg_paper_features(&features[i * SG_HORIZON * SG_PAPER_FEATURES], problem);
        } else {
            sg_extended_features(&features[i * SG_HORIZON * SG_EXTENDED_FEATURES], problem);
        }
        (void)memcpy(&shifted[i * SG_HORIZON], problem->shifted.schedule.gear, SG_HORIZON);
    }
}

void sg_batch_decode(sg_controller *controllers, int32_t count, int32_t output_kind, int32_t width,
                     const float *outputs, uint8_t *schedules)
{
    for (int32_t i = 0; i < count; i++) {
        const sg_problem *problem = &sg_state_of(&controllers[i])->problem;
        sg_schedule schedule;
        sg_policy_decode(&schedule, problem, &outputs[i * SG_HORIZON * width], output_kind);
        (void)memcpy(&schedules[i * SG_HORIZON], schedule.gear, SG_HORIZON);
    }
}

static void hold_contest(sg_state *state, const uint8_t *proposal, int32_t strategy)
{
    sg_contest *contest = &state->contest;
    if (proposal != NULL) {
        sg_schedule schedule;
        (void)memcpy(schedule.gear, proposal, SG_HORIZON);
        (void)sg_schedule_legalise(&schedule, &state->problem);
        sg_contest_enter(contest, &schedule, SG_SOURCE_POLICY);
    }
    if (strategy == SG_BATCH_UNOPPOSED) {
        sg_contest_settle(contest);
        if (!contest->has_best) {
            sg_strategy_run(contest, SG_STRATEGY_HC, NULL);
        }
    } else {
        sg_strategy_run(contest, strategy, NULL);
    }
}

void sg_batch_contest(sg_controller *controllers, int32_t count, const uint8_t *proposals, int32_t strategy,
                      sg_batch_winner *winners)
{
    for (int32_t i = 0; i < count; i++) {
        sg_state *state = sg_state_of(&controllers[i]);
        const sg_contest *contest = &state->contest;
        sg_contest_open(&state->contest, &state->problem, &state->solver);
        if (state->good_input) {
            hold_contest(state, (proposals != NULL) ? &proposals[i * SG_HORIZON] : NULL, strategy);
        }
        winners[i].cost = contest->has_best ? contest->best_cost : (sg_real)INFINITY;
        winners[i].source = contest->has_best ? contest->best_source : -1;
        (void)memcpy(winners[i].schedule, contest->best.schedule.gear, SG_HORIZON);
    }
}

void sg_batch_finish(sg_controller *controllers, int32_t count, sg_output *outputs)
{
    for (int32_t i = 0; i < count; i++) {
        (void)sg_step_finish(&controllers[i], &outputs[i]);
    }
}
