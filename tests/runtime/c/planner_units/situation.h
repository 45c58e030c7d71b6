/* Unit tests of the planner, on the preset `tractor`. Each file is named for the source that it tests.
 *
 * Before each test the planner is new and searches. The tractor drives at its set speed of 23 m/s in top gear, on a
 * flat and free road. Its band is from 2.2 m/s under that to 1.4 m/s over, and its window from 1.8 to 3.6 s. */
#ifndef SITUATION_H
#define SITUATION_H

#include "../units/test.h"
#include "planner-publish.h"

#define CRUISING 23.0 /* m/s */

extern sg_planner planner;
extern sg_situation now;
extern sg_road road;
extern sg_cruise_plan plan;
extern const sg_plan *heard;

#define PROBLEM (planner.state.problem)
#define ROLLOUT (planner.state.problem.rollout)
#define SOLVED (planner.controller.state.latest.plan)
#define TRAFFIC (planner.state.traffic)

/* The road changes at this distance from the start. */
void road_from(double distance, double speed, double grade);

void lead_at(double gap, double speed, double acceleration);

/* m, at the near edge of the window, and at the aim near its middle. */
double set_gap(double speed);
double middle_gap(double speed);

sg_view view_of_road(void);

void plan_once(void);

/* What the vehicle did. */
typedef struct {
    double least_gap, least_speed, top_speed, least_acceleration, braking_j;
    int neutral_stages, most_solves;
} record;

/* It follows each plan exactly for one stage. The leader keeps its acceleration, down to rest. */
record drive(int stages);

#endif
