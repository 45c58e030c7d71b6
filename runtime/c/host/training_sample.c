#include "host/training_sample.h"

#include "model/powertrain.h"

#if !SG_PAPER_MODEL

#include "planner/publish.h"
#include "policy/decode.h"
#include "policy/features.h"
#include "schedules/local_search.h"
#include "schedules/strategy.h"

bool sg_training_features(sg_controller *controller, float *features)
{
    sg_state *state = &controller->state;
    const bool asked = (state->selection.solves > 0) && sg_ready_for_proposal(&state->selection, &state->problem);
    if (asked) {
        sg_traffic_features(features, &state->problem);
    }
    return asked;
}

sg_real sg_training_label(sg_controller *controller, uint8_t *choices)
{
    sg_problem *problem = &controller->state.problem;
    const sg_selection *selection = &controller->state.selection;
    const int32_t budget = problem->settings.work_budget;
    sg_selection search = *selection;
    problem->settings.work_budget = 0;
    sg_local_search(&search, INT32_MAX);
    problem->settings.work_budget = budget;
    bool usable = selection->has_best;
    for (int32_t k = 0; usable && (k < SG_HORIZON); k++) {
        const int32_t choice = sg_policy_choice(problem, k, search.best.schedule.gear[k], SG_GLIDE_SCORES_KIND);
        usable = choice != SG_NO_CHOICE;
        choices[k] = (uint8_t)choice;
    }
    return usable ? ((selection->best_cost - search.best_cost) / (SG_MARGINAL_FUEL * problem->calibration->mass)) : 0;
}

void sg_training_propose(sg_controller *controller, const float *scores, void *plan)
{
    sg_schedule proposal;
    sg_policy_decode(&proposal, &controller->state.problem, scores, SG_GLIDE_SCORES_KIND);
    sg_try_proposal(&controller->state.selection, &proposal);
    sg_publish_winner(plan, &controller->state);
}

#endif
