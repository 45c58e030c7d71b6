#include "host/batch.h"

#include <math.h>
#include <string.h>

#include "core/phases.h"
#include "host/probe.h"
#include "policy/decode.h"
#include "policy/features.h"
#include "schedules/rules.h"
#include "schedules/strategy.h"

void sg_batch_begin(sg_controller *controllers, int32_t count, const sg_input *inputs, int32_t feature_set,
                    float *features, uint8_t *shifted)
{
    for (int32_t i = 0; i < count; i++) {
        const sg_problem *problem = &controllers[i].state.problem;
        (void)sg_pose(&controllers[i].state, &inputs[i], &controllers[i].calibration);
        if (feature_set == 0) {
            sg_paper_features(&features[i * SG_HORIZON * SG_PAPER_FEATURES], problem);
        } else if (feature_set == 2) {
            sg_cruise_features(&features[i * SG_HORIZON * SG_CRUISE_FEATURES], problem);
        } else if (feature_set == 3) {
            sg_traffic_features(&features[i * SG_HORIZON * SG_TRAFFIC_FEATURES], problem);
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
        const sg_problem *problem = &controllers[i].state.problem;
        sg_schedule schedule;
        sg_policy_decode(&schedule, problem, &outputs[i * SG_HORIZON * width], output_kind);
        (void)memcpy(&schedules[i * SG_HORIZON], schedule.gear, SG_HORIZON);
    }
}

static void select_among(sg_state *state, const uint8_t *proposal, int32_t strategy)
{
    sg_selection *selection = &state->selection;
    if (proposal != NULL) {
        sg_schedule schedule;
        (void)memcpy(schedule.gear, proposal, SG_HORIZON);
        (void)sg_schedule_legalise(&schedule, &state->problem);
        sg_selection_enter(selection, &schedule, SG_SOURCE_POLICY);
    }
    if (strategy == SG_BATCH_POLICY_ONLY) {
        sg_selection_flush(selection);
        if (!selection->has_best) {
            sg_strategy_begin(selection, SG_STRATEGY_HC, NULL);
        }
    } else {
        sg_strategy_begin(selection, strategy, NULL);
        sg_strategy_finish(selection, strategy);
    }
}

void sg_batch_select(sg_controller *controllers, int32_t count, const uint8_t *proposals, int32_t strategy,
                     sg_batch_winner *winners)
{
    for (int32_t i = 0; i < count; i++) {
        sg_state *state = &controllers[i].state;
        const sg_selection *selection = &state->selection;
        sg_selection_open(&state->selection, &state->problem, &state->solver);
        if (state->problem.bad_steps == 0) {
            select_among(state, (proposals != NULL) ? &proposals[i * SG_HORIZON] : NULL, strategy);
        }
        winners[i].cost = selection->has_best ? selection->best_cost : (sg_real)INFINITY;
        winners[i].source = selection->has_best ? selection->best_source : -1;
        (void)memcpy(winners[i].schedule, selection->best.schedule.gear, SG_HORIZON);
    }
}

void sg_batch_finish(sg_controller *controllers, int32_t count, sg_output *outputs)
{
    for (int32_t i = 0; i < count; i++) {
        (void)sg_probe_finish(&controllers[i], &outputs[i]);
    }
}
