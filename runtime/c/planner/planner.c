/* The slow task. A rollout of the look-ahead DP gives a reference; the step's own selection then finds the
 * cheapest way to drive it. */
#include <stddef.h>
#include <string.h>

#include "core/calibration.h"
#include "core/phases.h"
#include "model/plan.h"
#include "planner/reference.h"
#include "schedules/selection.h"

#define BRAKING SG_R(0.01)                    /* m/s^2 of brake that count as such */
#define CUT_OFF (SG_R(0.01) * SG_PEAK_TORQUE) /* above the drag curve, within which a stage coasts */

int32_t sg_planner_init(sg_planner *planner)
{
    (void)memset(&planner->state, 0, sizeof(planner->state));
    return sg_init(&planner->controller);
}

static bool is_valid_situation(const sg_situation *now)
{
    const sg_real most_force = SG_R(10) * now->mass;
    const bool leader = (now->has_leader == 0) || (sg_within(now->leader.distance, SG_R(0), SG_R(1e6)) &&
                                                   sg_within(now->leader.speed, SG_R(0), SG_R(1000)) &&
                                                   (sg_abs(now->leader.acceleration) < SG_R(1e4)));
    return (now->ticks != 0U) && leader && sg_cruise_calibration_valid(&now->calibration) &&
           sg_within(now->speed, SG_R(0), SG_R(2) * SG_TOP_SPEED) && sg_within(now->set_speed, SG_R(0), SG_TOP_SPEED) &&
           sg_within(now->torque, SG_MIN_TORQUE, SG_PEAK_TORQUE) && sg_within(now->mass, SG_R(1e-4), SG_R(1e10)) &&
           (sg_abs(now->force) < most_force) && (sg_abs(now->steady_force) < most_force) &&
           sg_within(now->since_shift, SG_R(0), SG_R(1e4)) && (now->gear >= SG_NEUTRAL) && (now->gear <= SG_GEARS);
}

static const sg_plan *usable(const sg_plan *course)
{
    bool good = course != NULL;
    for (int32_t k = 0; good && (k <= SG_HORIZON); k++) {
        good = sg_within(course->speed[k], SG_R(0), SG_R(1000));
    }
    return good ? course : NULL;
}

static int32_t stages_in(sg_real seconds)
{
    const sg_real stages = seconds / SG_DT;
    return (int32_t)stages;
}

/* All of the problem but its reference. */
static void pose(sg_state *state, const sg_situation *now, const sg_calibration *calibration)
{
    sg_problem *problem = &state->problem;
    (void)memset(problem, 0, sizeof(*problem));
    problem->settings = *calibration;
    problem->settings.mass = now->mass;
    problem->settings.position_weight = SG_R(0);
    problem->settings.speed_weight = SG_R(1);
    problem->settings.speed_limit = SG_R(0);
    problem->settings.min_steps_in_gear =
        stages_in((SG_SHIFT_TIME + SG_TIME_IN_GEAR + SG_DT) - (SG_R(1.01) * SG_LATENESS));
    problem->calibration = &problem->settings;
    problem->cruising = true;
    problem->speed = now->speed;
    problem->last_gear = now->gear;
    problem->last_torque = (now->gear == SG_NEUTRAL) ? sg_least_torque(SG_R(0)) : now->torque;
    problem->steps_in_gear = stages_in(now->since_shift + SG_LATENESS);
    if (state->latest.started) {
        sg_plan_shift(&problem->shifted, &state->latest.plan);
        problem->shifted.speed[0] = now->speed;
    } else {
        sg_plan_hold(&problem->shifted, now->speed, now->torque, now->gear);
    }
}

static void publish(sg_cruise_plan *plan, const sg_trajectory *best, const sg_problem *problem)
{
    plan->course.speed[0] = best->speed[0];
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const int32_t gear = (int32_t)best->schedule.gear[k];
        const sg_motion motion = {best->speed[k], problem->calibration->mass, problem->load[k]};
        const sg_real drag = sg_overrun_torque(sg_working_speed(best->speed[k], best->speed[k + 1]), gear);
        const bool is_open = sg_stage_drive(&best->schedule, problem, k).closed < SG_R(0.2);
        /* While the clutch is open the torque means nothing, so the engine gets ready for the next stage. */
        const sg_real torque = best->torque[is_open ? sg_min_int(k + 1, SG_HORIZON - 1) : k];
        int32_t action = ((gear == SG_NEUTRAL) || (torque < (drag + CUT_OFF))) ? SG_ACTION_COAST : SG_ACTION_DRIVE;
        plan->acceleration[k] = sg_acceleration_at(&motion, torque, gear);
        if (best->brake[k] > (BRAKING * motion.mass)) {
            action = SG_ACTION_BRAKE;
            plan->acceleration[k] = (best->speed[k + 1] - best->speed[k]) / SG_DT;
        }
        plan->course.speed[k + 1] = best->speed[k + 1];
        plan->gear[k] = (uint8_t)gear;
        plan->action[k] = (uint8_t)action;
    }
}

/* At a crawl, or braking down to where the clutch opens, the limits leave nothing to optimise. */
static bool needs_no_solve(const sg_trajectory *reference, const sg_problem *problem)
{
    bool skipped = sg_max(reference->speed[0], reference->speed[1]) < SG_R(1);
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const sg_range range =
            sg_gear_speeds((int32_t)reference->schedule.gear[k], problem->calibration->engine_speed_margin);
        skipped = skipped || ((reference->brake[k] > SG_R(0)) && (reference->speed[k + 1] < range.low));
    }
    return skipped && (problem->calibration->force_worst_case == 0);
}

static void make_plan(sg_planner *planner, const sg_view *view, const sg_plan *lead_course, sg_cruise_plan *plan)
{
    sg_state *state = &planner->controller.state;
    sg_selection *selection = &state->selection;
    sg_trajectory *best = &state->latest.plan;
    const sg_situation *now = view->now;
    pose(state, now, &planner->controller.calibration);
    sg_update_time_price(&planner->state.time_price, view);
    sg_dp_solve(&planner->state.dp, view, &planner->state.time_price, state->problem.calibration);
    state->problem.reference = &planner->state.reference;
    planner->state.time_price.traffic_limited =
        sg_pose_reference(&state->problem, &planner->state.reference, plan, &planner->state.dp, view, lead_course);
    sg_selection_open(selection, &state->problem, &state->solver);
    *best = planner->state.reference;
    const bool skipped = needs_no_solve(best, &state->problem);
    if (skipped) {
        /* the reference stands */
    } else if ((now->calibration.gear_is_given != 0) && (state->problem.calibration->force_worst_case == 0)) {
        sg_selection_enter(selection, &best->schedule, SG_SOURCE_SAFE_RULE);
        sg_selection_flush(selection);
    } else {
        sg_optimise(state);
    }
    if (selection->has_best) {
        *best = selection->best;
        plan->cost = selection->best_cost;
    }
    state->latest.started = true;
    publish(plan, best, &state->problem);
    plan->status = skipped ? SG_SOLVED : sg_status_of(state);
    plan->solves = selection->solves;
    plan->iterations = selection->iterations;
    plan->wanted_speed = sg_place_at(view, sg_travel(now->speed)).wanted;
    plan->has_stop = (view->stop < SG_NO_STOP) ? (int32_t)1 : (int32_t)0;
    plan->stop_distance = view->stop + SG_STOP_MARGIN;
    plan->ticks = now->ticks;
    plan->odometer = now->odometer;
}

int32_t sg_planner_run(sg_planner *planner, const sg_situation *situation, const sg_road *road,
                       const sg_plan *lead_course, sg_cruise_plan *plan)
{
    sg_view view;
    sg_situation now = *situation;
    now.calibration = sg_complete_calibration(&situation->calibration);
    (void)memset(plan, 0, sizeof(*plan));
    plan->status = SG_BAD_INPUT;
    if (is_valid_situation(&now) && sg_calibration_valid(&planner->controller.calibration) &&
        sg_view_road(&view, road, &now, &planner->state.profile)) {
        make_plan(planner, &view, usable(lead_course), plan);
    }
    return plan->status;
}
