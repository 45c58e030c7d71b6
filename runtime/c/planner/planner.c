/* The slow task. It poses the optimal control problem, lets the selection solve it for several gear schedules, and
 * publishes the cheapest plan. */
#include <stddef.h>
#include <string.h>

#include "core/calibration.h"
#include "core/phases.h"
#include "planner/descent.h"
#include "planner/problem.h"
#include "planner/publish.h"
#include "schedules/selection.h"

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
    const bool health = sg_within(now->derating, SG_R(0), SG_R(0.9)) &&
                        sg_within(now->engine_brake_derating, SG_R(0), SG_R(1)) &&
                        (sg_abs(now->brake_temperature) < SG_R(1e6));
    return (now->ticks != 0U) && leader && health && sg_cruise_calibration_valid(&now->calibration) &&
           sg_within(now->speed, SG_R(0), SG_R(2) * SG_TOP_SPEED) && sg_within(now->set_speed, SG_R(0), SG_TOP_SPEED) &&
           sg_within(now->torque, SG_LEAST_REQUEST, SG_PEAK_TORQUE) && sg_within(now->mass, SG_R(1e-4), SG_R(1e10)) &&
           (sg_abs(now->force) < most_force) && (sg_abs(now->steady_force) < most_force) &&
           sg_within(now->since_shift, SG_R(0), SG_R(1e4)) && (now->gear >= SG_NEUTRAL) && (now->gear <= SG_GEARS);
}

static bool is_course(const sg_plan *course)
{
    bool good = course != NULL;
    for (int32_t k = 0; good && (k <= SG_HORIZON); k++) {
        good = sg_within(course->speed[k], SG_R(0), SG_R(1000));
    }
    return good;
}

static bool is_lead_plan(const sg_lead_plan *heard)
{
    return sg_within(heard->trust, SG_TINY, SG_R(1)) && sg_within(heard->uncertainty, SG_R(0), SG_R(1)) &&
           sg_within(heard->platoon_speed, SG_R(0), SG_R(1000)) && is_course(&heard->course);
}

/* A course that the caller gives replaces the radio's. With neither, or with no leader, the trust is 0. */
static void choose_course(sg_situation *now, const sg_plan *given)
{
    const bool is_given = (now->has_leader != 0) && is_course(given);
    if (is_given || (now->has_leader == 0) || !is_lead_plan(&now->lead_plan)) {
        (void)memset(&now->lead_plan, 0, sizeof(now->lead_plan));
    }
    if (is_given) {
        now->lead_plan.course = *given;
        now->lead_plan.trust = SG_R(1);
    }
}

/* Returns the status. At a crawl the limits leave nothing to optimise. */
static int32_t solve_cruise(sg_state *state, const sg_situation *now)
{
    const sg_trajectory *rollout = &state->problem.cruise->rollout;
    const bool timed = state->problem.calibration->force_worst_case != 0;
    const bool crawls = (sg_max(rollout->speed[0], rollout->speed[1]) < SG_WALKING) && !timed;
    sg_selection_open(&state->selection, &state->problem, &state->solver);
    if (crawls) {
        /* the rollout stands */
    } else if ((now->calibration.gear_is_given != 0) && !timed) {
        sg_selection_enter(&state->selection, &rollout->schedule, SG_SOURCE_SAFE_RULE);
        sg_selection_flush(&state->selection);
    } else {
        sg_optimise(state);
    }
    return crawls ? (int32_t)SG_SOLVED : sg_status_of(state);
}

static void make_plan(sg_planner *planner, const sg_view *view, sg_cruise_plan *plan)
{
    sg_state *state = &planner->controller.state;
    sg_path path;
    sg_pose_cruise(state, &planner->state, &path, view, &planner->controller.calibration);
    plan->status = solve_cruise(state, view->now);
    sg_publish_winner(plan, state);
    sg_publish_road(plan, view, &path, &planner->state.problem.rollout);
    sg_publish_traffic(plan, &planner->state.traffic);
    plan->ticks = view->now->ticks;
    plan->odometer = view->now->odometer;
}

int32_t sg_planner_run(sg_planner *planner, const sg_situation *situation, const sg_road *road,
                       const sg_plan *lead_course, sg_cruise_plan *plan)
{
    sg_view view;
    sg_situation now = *situation;
    now.calibration = sg_complete_calibration(&situation->calibration);
    now.engine_brake_derating = (now.calibration.may_engine_brake != 0) ? now.engine_brake_derating : SG_R(1);
    choose_course(&now, lead_course);
    (void)memset(plan, 0, sizeof(*plan));
    plan->status = SG_BAD_INPUT;
    if (is_valid_situation(&now) && sg_calibration_valid(&planner->controller.calibration) &&
        sg_view_road(&view, road, &now, &planner->state.profile)) {
        sg_limit_descent(&view, &planner->state.descent);
        make_plan(planner, &view, plan);
    }
    return plan->status;
}
