#include "situation.h"

sg_planner planner;
sg_situation now;
sg_road road;
sg_cruise_plan plan;
const sg_plan *heard;

void reset(void)
{
    sg_planner_init(&planner);
    planner.controller.calibration.strategy = SG_STRATEGY_SEARCH;
    planner.controller.calibration.work_budget = 0;
    now =
        (sg_situation){.calibration = sg_default_cruise_calibration, .ticks = 1, .gear = SG_GEARS, .since_shift = 100};
    now.speed = now.set_speed = CRUISING;
    now.mass = now.calibration.mass;
    const sg_motion motion = sg_motion_of(&now, now.speed, sg_road_load(now.mass, 0));
    now.torque = sg_torque_towards(&motion, 0, now.gear);
    road.points = 0;
    road_from(0, 40, 0);
    heard = NULL;
}

void road_from(double distance, double speed, double grade)
{
    road.distance[road.points] = distance;
    road.speed[road.points] = speed;
    road.grade[road.points++] = grade;
}

void lead_at(double gap, double speed, double acceleration)
{
    now.has_leader = 1;
    now.leader = (sg_leader){gap, speed, acceleration};
}

double set_gap(double speed)
{
    return 4 + 1.8 * speed;
}

double middle_gap(double speed)
{
    return set_gap(speed) + 0.48 * (1.8 * speed + 11.7);
}

sg_view view_of_road(void)
{
    sg_view view;
    EXPECT(sg_view_road(&view, &road, &now, &planner.state.profile));
    return view;
}

void plan_once(void)
{
    EXPECT(sg_planner_run(&planner, &now, &road, heard, &plan) != SG_BAD_INPUT);
}

record drive(int stages)
{
    record seen = {.least_gap = INFINITY, .least_speed = now.speed, .top_speed = now.speed};
    for (int stage = 0; stage < stages; stage++) {
        plan_once();
        const double next = SOLVED.speed[1], travel = SG_STEP_S * (now.speed + next) / 2;
        const double lead_speed = fmax(now.leader.speed + SG_STEP_S * now.leader.acceleration, 0);
        now.leader.distance += now.has_leader * (SG_STEP_S * (now.leader.speed + lead_speed) / 2 - travel);
        now.leader.speed = lead_speed;
        now.leader.acceleration *= lead_speed > 0;
        seen.least_gap = fmin(seen.least_gap, now.has_leader ? now.leader.distance : INFINITY);
        seen.least_speed = fmin(seen.least_speed, next);
        seen.top_speed = fmax(seen.top_speed, next);
        seen.least_acceleration = fmin(seen.least_acceleration, (next - now.speed) / SG_STEP_S);
        seen.braking_j += plan.action[0] == SG_ACTION_BRAKE ? SOLVED.brake[0] * travel : 0;
        seen.neutral_stages += plan.gear[0] == SG_NEUTRAL;
        seen.most_solves = plan.solves > seen.most_solves ? plan.solves : seen.most_solves;
        now.since_shift = SG_STEP_S + (plan.gear[0] == now.gear ? now.since_shift : 0);
        now.gear = plan.gear[0];
        now.speed = next;
        now.torque = SOLVED.torque[0];
        now.odometer += (uint32_t)lround(1000 * travel);
        now.ticks += (uint32_t)lround(SG_STEP_S / now.calibration.tick_s);
    }
    return seen;
}
