#include "core/phases.h"

#include <stddef.h>

#include "core/input.h"
#include "core/timing.h"
#include "guards/fallback.h"
#include "guards/gap.h"
#include "guards/gearbox.h"
#include "guards/safety.h"
#include "guards/standstill.h"
#include "model/damping.h"
#include "model/powertrain.h"
#include "schedules/strategy.h"
#if SG_HAS_POLICY
#include "network/propose.h"
#endif

/* A build that defines SG_PROFILE supplies this function, to time the policy apart from the solves. */
#ifdef SG_PROFILE
void sg_profile_policy_done(void);
#endif

bool sg_pose(sg_state *state, const sg_input *input, const sg_calibration *calibration)
{
    sg_problem *problem = &state->problem;
    if (input->revise == 0) {
        state->previous = state->latest;
    }
    sg_read_input(problem, input, calibration, &state->previous);
    if (problem->bad_steps > 0) {
        sg_target_a_stop(problem, &state->previous);
    }
    problem->faults |= sg_fault_unless(!sg_too_close(problem), SG_FAULT_TOO_CLOSE);
    sg_damp(problem, &state->previous);
    sg_prepare_launch(problem);
    sg_safety_limit_targets(problem);
    sg_selection_open(&state->selection, problem, &state->solver);
    return problem->bad_steps == 0;
}

/* The policy's schedule, in the room given for it; NULL if the strategy asks for none. */
static const sg_schedule *propose(sg_state *state, sg_schedule *room)
{
    const sg_schedule *proposal = NULL;
#if SG_HAS_POLICY
    if (sg_strategy_is_learned(state->problem.calibration->strategy)) {
        sg_policy_propose(room, &state->problem, state->policy_scratch);
        proposal = room;
    }
#else
    (void)state;
    (void)room;
#endif
#ifdef SG_PROFILE
    sg_profile_policy_done();
#endif
    return proposal;
}

/* The policy comes after the other schedules, since it reads the best of their plans. */
static void optimise_cruise(sg_state *state)
{
    const sg_calibration *calibration = state->problem.calibration;
    const bool timed = calibration->force_worst_case != 0;
    sg_selection *selection = &state->selection;
    sg_schedule room;
    if (timed) {
        sg_spend_worst_case(selection);
    } else {
        sg_strategy_begin(selection, calibration->strategy, NULL);
    }
    const bool learned = (SG_HAS_POLICY != 0) && sg_strategy_is_learned(calibration->strategy);
    for (int32_t i = 0; learned && (i < SG_CRUISE_PROPOSALS); i++) {
        const sg_schedule *proposal =
            (timed || sg_ready_for_proposal(selection, &state->problem)) ? propose(state, &room) : NULL;
        if ((proposal != NULL) && !timed) {
            sg_try_proposal(selection, proposal);
        }
    }
    if (!timed) {
        sg_strategy_finish(selection, calibration->strategy);
    }
}

void sg_optimise(sg_state *state)
{
    const sg_calibration *calibration = state->problem.calibration;
    if (sg_is_cruising(&state->problem)) {
        optimise_cruise(state);
    } else {
        sg_schedule room;
        const sg_schedule *proposal = propose(state, &room);
        if (calibration->force_worst_case != 0) {
            sg_spend_worst_case(&state->selection);
        } else {
            sg_strategy_begin(&state->selection, calibration->strategy, proposal);
            sg_strategy_finish(&state->selection, calibration->strategy);
        }
    }
}

void sg_choose(sg_state *state, sg_output *output)
{
    sg_memory *latest = &state->latest;
    output->status = sg_status_of(state);
    output->source = SG_SOURCE_SAFE_RULE;
    latest->solved_stages = 0;
    if (state->problem.bad_steps > 0) {
        sg_stopping_rule(&latest->plan, &state->problem);
    } else if (state->selection.has_best) {
        latest->plan = state->selection.best;
        latest->solved_stages = SG_HORIZON;
        output->source = state->selection.best_source;
    } else if ((state->previous.solved_stages > 1) && sg_continue_plan(&latest->plan, &state->problem)) {
        latest->solved_stages = state->previous.solved_stages - 1;
        output->source = SG_SOURCE_LAST_PLAN;
    } else {
        sg_safe_rule(&latest->plan, &state->problem);
    }
}

void sg_guard(sg_state *state, sg_output *output)
{
    sg_memory *latest = &state->latest;
    const sg_problem *problem = &state->problem;
    const bool stopped = sg_stop_at_target(&latest->plan, problem);
    const bool kept_gap = sg_keep_gap(&latest->plan, problem);
    const bool kept_braking_distance = sg_safety_enforce(&latest->plan, problem);
    latest->driven_gear = sg_allow_for_gearbox(&latest->plan, problem);
    latest->held = sg_hold(&latest->plan, problem, latest->driven_gear);
    if (stopped || kept_gap || kept_braking_distance) {
        /* Why a step fell back matters more than that a guard acted. */
        output->status = sg_max_int(output->status, SG_SAFETY_BRAKING);
        output->source = SG_SOURCE_SAFE_RULE;
        latest->solved_stages = 0;
    }
}

static void update_memory(sg_memory *latest, const sg_problem *problem, const sg_memory *previous)
{
    latest->acceleration_before = (previous->plan.speed[1] - previous->plan.speed[0]) / SG_DT;
    latest->estimate = problem->estimate;
    latest->damping = problem->damping;
    latest->grade = problem->next_grade;
    latest->track = problem->track;
    latest->gear_before = problem->last_gear;
    latest->steps_in_gear = problem->steps_in_gear;
    latest->ignored_steps = problem->ignored_steps;
    latest->bad_steps = problem->bad_steps;
    latest->measured = !sg_has_fault(problem, SG_FAULT_SPEED);
    latest->started = true;
}

void sg_report(sg_state *state, sg_output *output)
{
    const sg_trajectory *plan = &state->latest.plan;
    const sg_selection *selection = &state->selection;
    update_memory(&state->latest, &state->problem, &state->previous);
    output->torque = plan->torque[0];
    output->brake = plan->brake[0];
    output->gear = (int32_t)plan->schedule.gear[0];
    output->cost = selection->has_best ? selection->best_cost : SG_R(0);
    output->solves = selection->solves;
    output->iterations = selection->iterations;
    output->converged = (selection->has_best && selection->best_converged) ? (int32_t)1 : (int32_t)0;
    output->faults = (int32_t)state->problem.faults;
    output->estimated_mass = state->problem.estimate.mass;
    output->estimated_force = state->problem.estimate.force;
    output->plan.speed[0] = plan->speed[0];
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        output->plan.speed[k + 1] = plan->speed[k + 1];
        output->schedule[k] = plan->schedule.gear[k];
    }
}
