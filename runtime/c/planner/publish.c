#include "planner/publish.h"

#include "model/plan.h"

#define CUT_OFF \
    (SG_R(0.01) * SG_PEAK_TORQUE)  /* above the drag curve, within which a stage coasts: a solve's tolerance */
#define OPEN_CLUTCH SG_R(0.2)      /* of a stage with traction, below which its torque means nothing */
#define OWN_UNCERTAINTY SG_R(0.02) /* that each follower adds, by its replanning: the tail of a long row smooths most */

static void publish_stages(sg_cruise_plan *plan, const sg_trajectory *best, const sg_problem *problem)
{
    plan->course.speed[0] = best->speed[0];
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const int32_t gear = (int32_t)best->schedule.gear[k];
        const sg_motion motion = {best->speed[k], problem->calibration->mass, problem->load[k], SG_R(0), SG_R(0),
                                  SG_R(0)};
        const sg_real drag = sg_overrun_torque(sg_working_speed(best->speed[k], best->speed[k + 1]), gear);
        const bool is_open = sg_stage_drive(&best->schedule, problem, k).closed < OPEN_CLUTCH;
        /* While the clutch is open, the engine gets ready for the next stage. */
        const sg_real torque = best->torque[is_open ? sg_min_int(k + 1, SG_HORIZON - 1) : k];
        int32_t action = ((gear == SG_NEUTRAL) || (torque < (drag + CUT_OFF))) ? SG_ACTION_COAST : SG_ACTION_DRIVE;
        plan->acceleration[k] = sg_acceleration_at(&motion, torque, gear);
        if (best->brake[k] > sg_max_brake(problem, SG_NEUTRAL)) {
            action = SG_ACTION_BRAKE;
            plan->acceleration[k] = (best->speed[k + 1] - best->speed[k]) / SG_DT;
        }
        plan->course.speed[k + 1] = best->speed[k + 1];
        plan->gear[k] = (uint8_t)gear;
        plan->action[k] = (uint8_t)action;
    }
}

/* In a hard stop the gearbox cannot keep up, and the only schedules that have a solution may not stop at all. */
static bool beats_rollout(const sg_selection *selection, const sg_problem *problem)
{
    return selection->has_best && (selection->best_cost < (sg_plan_cost(&problem->cruise->rollout, problem) +
                                                           problem->calibration->shift_cost));
}

void sg_publish_winner(sg_cruise_plan *plan, sg_state *state)
{
    const sg_selection *selection = &state->selection;
    const bool solved = beats_rollout(selection, &state->problem);
    state->latest.plan = solved ? selection->best : state->problem.cruise->rollout;
    state->latest.started = true;
    publish_stages(plan, &state->latest.plan, &state->problem);
    plan->cost = solved ? selection->best_cost : SG_R(0);
    plan->solves = selection->solves;
    plan->iterations = selection->iterations;
}

void sg_publish_traffic(sg_cruise_plan *plan, const sg_traffic *traffic)
{
    const bool led = traffic->follows && traffic->has_leader;
    plan->platoon_speed = led ? traffic->platoon_speed : plan->wanted_speed;
    plan->uncertainty =
        traffic->follows ? (traffic->uncertainty + (OWN_UNCERTAINTY * (SG_R(1) - traffic->uncertainty))) : SG_R(0);
}

void sg_publish_road(sg_cruise_plan *plan, const sg_view *view, const sg_path *path, const sg_trajectory *rollout)
{
    const sg_real speed = view->now->speed;
    plan->ceiling[0] = sg_max(sg_place_at(view, SG_R(0)).ceiling, speed);
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        const sg_real ceiling = sg_ceiling_over(view, path->at[k], path->at[k + 1]);
        plan->ceiling[k + 1] = sg_max(ceiling, rollout->speed[k + 1]);
        plan->grade[k] = sg_mean_grade(view, path->at[k], path->at[k] + sg_travel(rollout->speed[k]));
    }
    plan->wanted_speed = sg_place_at(view, sg_travel(speed)).wanted;
    plan->hard_limit = sg_lowest_hard_limit(view, &plan->hard_limit_distance);
    plan->has_stop = (view->stop < SG_NO_STOP) ? (int32_t)1 : (int32_t)0;
    plan->stop_distance = view->stop + SG_STOP_MARGIN;
}
