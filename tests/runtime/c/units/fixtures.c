#include "core-calibration.h"
#include "model-plan.h"
#include "unit.h"

int paper_model;
double step_s, drag_kg_per_m, idling_torque;
sg_problem problem;
sg_memory previous;
sg_trajectory plan;

void drive_at(double speed, int gear)
{
    problem.speed = speed;
    problem.last_gear = previous.gear_before = previous.driven_gear = gear;
    sg_plan_hold(&plan, speed, 0, gear);
    problem.shifted = previous.plan = plan;
    for (int k = 0; k <= SG_HORIZON; k++) {
        problem.target_speed[k] = speed;
        problem.target_position[k] = 0.5 * k * speed;
    }
}

void see_ahead(double distance, double speed)
{
    problem.has_ahead = true;
    problem.track = (sg_track){.distance = distance, .speed = speed, .known = true};
    for (int k = 0; k <= SG_HORIZON; k++) {
        problem.ahead[k] = distance + 0.5 * k * speed;
    }
}

double edge(bool (*condition)(void), double *variable, double yes, double no)
{
    *variable = yes;
    EXPECT(condition());
    *variable = no;
    EXPECT(!condition());
    while (fabs(yes - no) > 1e-9 * (1 + fabs(no))) {
        *variable = (yes + no) / 2;
        *(condition() ? &yes : &no) = *variable;
    }
    return yes;
}

void reset(void)
{
    paper_model = 0;
    step_s = 0.5;
    drag_kg_per_m = idling_torque = 0;
    reset_bench();
    problem = (sg_problem){.calibration = &problem.settings, .settings = sg_default_calibration, .steps_in_gear = 10};
    problem.settings.engine_speed_margin = 0;
    problem.settings.min_gap = 10;
    problem.settings.standstill_gap = 2;
    problem.settings.safety_braking = problem.settings.leader_braking = 1.6;
    problem.settings.observer_gain = 0.2;
    previous = (sg_memory){.estimate = {.mass = 1000, .calibrated_mass = 1000},
                           .solved_stages = SG_HORIZON,
                           .steps_in_gear = 9,
                           .started = true,
                           .measured = true};
    drive_at(20, 3);
}
