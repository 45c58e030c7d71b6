#include "step.h"

#include "calibration.h"
#include "fallback.h"
#include "input.h"
#include "safety.h"

bool sg_step_begin(sg_controller *controller, const sg_input *input)
{
    sg_state *state = sg_state_of(controller);
    if (input->revise == 0) {
        state->past = state->latest;
    }
    state->good_input = sg_read_input(&state->problem, input, &controller->calibration, &state->past);
    sg_safety_advise(&state->problem);
    sg_contest_open(&state->contest, &state->problem, &state->solver);
    return state->good_input;
}

static int32_t status_of(const sg_state *state)
{
    const sg_contest *contest = &state->contest;
    int32_t status;
    if (!state->good_input) {
        status = SG_BAD_INPUT;
    } else if (contest->has_best) {
        status = contest->out_of_budget ? SG_OUT_OF_BUDGET : SG_SOLVED;
    } else if (contest->out_of_budget) {
        status = SG_FALLBACK_OUT_OF_BUDGET;
    } else {
        status = contest->unconverged ? SG_FALLBACK_NO_CONVERGENCE : SG_FALLBACK_INFEASIBLE;
    }
    return status;
}

/* Put the plan to apply into the latest history, and return its source. */
static int32_t choose_plan(sg_state *state)
{
    sg_history *latest = &state->latest;
    int32_t source;
    if (state->contest.has_best) {
        latest->plan = state->contest.best;
        latest->solved_stages = SG_HORIZON;
        source = state->contest.best_source;
    } else if ((state->past.solved_stages > 1) && sg_continue_plan(&latest->plan, &state->problem)) {
        latest->solved_stages = state->past.solved_stages - 1;
        source = SG_SOURCE_LAST_PLAN;
    } else {
        sg_safe_rule(&latest->plan, &state->problem);
        latest->solved_stages = 0;
        source = SG_SOURCE_SAFE_RULE;
    }
    return source;
}

static void remember(sg_history *latest, const sg_problem *problem)
{
    const bool shifted = (int32_t)latest->plan.schedule.gear[0] != problem->last_gear;
    latest->steps_in_gear = shifted ? 1 : sg_min_int(problem->steps_in_gear + 1, SG_LONG_IN_GEAR);
    latest->estimate = problem->estimate;
    latest->grade = problem->next_grade;
    latest->sighting = sg_safety_reckon(&latest->plan, problem);
    latest->measured = problem->speed_measured;
    latest->started = true;
}

static void report(sg_output *output, const sg_trajectory *plan, const sg_contest *contest)
{
    output->torque = plan->torque[0];
    output->brake = plan->brake[0];
    output->gear = (int32_t)plan->schedule.gear[0];
    output->cost = contest->has_best ? contest->best_cost : SG_R(0);
    output->solves = contest->solves;
    output->iterations = contest->iterations;
    output->plan.speed[0] = plan->speed[0];
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        output->plan.speed[k + 1] = plan->speed[k + 1];
        output->schedule[k] = plan->schedule.gear[k];
    }
}

int32_t sg_step_finish(sg_controller *controller, sg_output *output)
{
    sg_state *state = sg_state_of(controller);
    output->status = status_of(state);
    output->source = choose_plan(state);
    if (sg_safety_enforce(&state->latest.plan, &state->problem)) {
        /* Why a step fell back matters more than that the layer acted. */
        output->status = (output->status < SG_SAFETY_BRAKING) ? SG_SAFETY_BRAKING : output->status;
        output->source = SG_SOURCE_SAFE_RULE;
        state->latest.solved_stages = 0;
    }
    remember(&state->latest, &state->problem);
    report(output, &state->latest.plan, &state->contest);
    return output->status;
}
