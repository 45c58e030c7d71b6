#include "host/training_sample.h"

#include <stddef.h>

#include "model/powertrain.h"
#include "policy/decode.h"
#include "policy/features.h"
#include "schedules/strategy.h"

sg_real sg_training_sample(sg_controller *controller, float *features, uint8_t *choices)
{
    sg_state *state = &controller->state;
    const sg_problem *problem = &state->problem;
    sg_selection *selection = &state->selection;
    const sg_real cost = selection->best_cost;
    bool usable = selection->has_best && (selection->best_source == SG_SOURCE_SEARCH);
    for (int32_t k = 0; usable && (k < SG_HORIZON); k++) {
        const int32_t choice = sg_policy_choice(problem, k, selection->best.schedule.gear[k], SG_GLIDE_SCORES_KIND);
        usable = choice != SG_NO_CHOICE;
        choices[k] = (uint8_t)choice;
    }
    if (!usable) {
        return 0;
    }
    sg_cruise_features(features, problem);
    sg_selection_open(selection, problem, &state->solver);
    sg_strategy_run(selection, SG_STRATEGY_LC, NULL);
    const sg_real size = sg_max(sg_abs(cost), sg_fuel(SG_MIN_RPM, SG_PEAK_TORQUE));
    return selection->has_best ? ((selection->best_cost - cost) / size) : 1;
}
