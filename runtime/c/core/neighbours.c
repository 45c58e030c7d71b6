#include "core/neighbours.h"

#include "generated/model.h"

#define DROPOUT_BRAKING SG_R(1.2)   /* m/s^2: ordinary braking, since a dropout is no emergency */
#define HARDEST_BRAKING SG_R(10)    /* m/s^2 that tyres allow */
#define BRAKING_FILTER_TIME SG_R(1) /* s, on the observed braking */
#define ASSOCIATION_GATE SG_R(2)    /* m */

static bool plan_is_good(const sg_neighbour *neighbour)
{
    bool good = neighbour->plan_age >= 0;
    for (int32_t k = 0; k <= SG_HORIZON; k++) {
        good = good && sg_plausible_speed(neighbour->plan.speed[k]);
    }
    return good;
}

static bool is_measured(const sg_neighbour *neighbour)
{
    return (neighbour->present != 0) && sg_plausible_distance(neighbour->distance) &&
           sg_plausible_speed(neighbour->speed);
}

/* Fill stages 0..N from its last plan, moved on by its age and corrected to the measured speed;
 * without a usable plan, from that speed alone. side is 1 ahead and -1 behind. Returns false if
 * a plan was given and is bad. */
static bool predict(const sg_neighbour *neighbour, sg_real side, sg_real *position, sg_real *speed)
{
    const bool given = neighbour->has_plan != 0;
    const bool good = !given || plan_is_good(neighbour);
    const bool usable = given && good && (neighbour->plan_age < SG_HORIZON);
    const sg_real *planned = neighbour->plan.speed;
    sg_real reached = side * neighbour->distance;
    for (int32_t k = 0; k <= SG_HORIZON; k++) {
        sg_real change = SG_R(0);
        if (usable) {
            change = planned[sg_min_int(neighbour->plan_age + k, SG_HORIZON)] - planned[neighbour->plan_age];
        }
        position[k] = reached;
        speed[k] = sg_max(neighbour->speed + change, SG_R(0));
        reached += sg_travel(speed[k]);
    }
    return good;
}

sg_real sg_dropout_braking(const sg_problem *problem, const sg_track *track)
{
    const sg_real assumed = problem->guarded ? problem->calibration->leader_braking : SG_R(0);
    return sg_max(sg_max(assumed, DROPOUT_BRAKING), track->braking);
}

/* The model moves at a step's first speed, and real vehicles at its mean. The shorter distance is taken. */
static sg_track predict_track(const sg_problem *problem, const sg_memory *previous)
{
    sg_track now = previous->track;
    now.speed = sg_max(now.speed - (sg_dropout_braking(problem, &previous->track) * SG_DT), SG_R(0));
    const sg_real first_opening = previous->track.speed - previous->plan.speed[0];
    now.distance += SG_DT * sg_min(first_opening, SG_R(0.5) * (first_opening + (now.speed - problem->speed)));
    return now;
}

/* A jump in the distance is another vehicle, whose speed says nothing of the last one's braking. */
static sg_real observed_braking(const sg_neighbour *ahead, const sg_problem *problem, const sg_memory *previous)
{
    const sg_track *last = &previous->track;
    const sg_real braking = (last->speed - ahead->speed) / SG_DT;
    const bool same = last->known && (previous->bad_steps == 0) && (sg_abs(braking) < HARDEST_BRAKING) &&
                      (sg_abs(ahead->distance - predict_track(problem, previous).distance) <
                       (ASSOCIATION_GATE + (HARDEST_BRAKING * SG_R(0.5) * SG_DT * SG_DT)));
    return same ? (last->braking + (sg_min(SG_DT / BRAKING_FILTER_TIME, SG_R(1)) * (braking - last->braking)))
                : SG_R(0);
}

/* If only the distance or only the speed is valid, it is used where it is more cautious than the prediction. */
static sg_track update_track(const sg_neighbour *ahead, const sg_problem *problem, const sg_memory *previous)
{
    sg_track track = {SG_R(0), SG_R(0), SG_R(0), false, false};
    if (problem->has_ahead) {
        track.distance = ahead->distance;
        track.speed = sg_max(ahead->speed, SG_R(0));
        track.braking = observed_braking(ahead, problem, previous);
        track.planned = (ahead->has_plan != 0) && (ahead->plan_age < SG_HORIZON);
        track.known = true;
    } else if (ahead->present != 0) {
        track = predict_track(problem, previous);
        if (sg_plausible_distance(ahead->distance)) {
            track.distance = track.known ? sg_min(track.distance, ahead->distance) : ahead->distance;
            track.known = true;
        }
        if (sg_plausible_speed(ahead->speed)) {
            track.speed = sg_clamp(ahead->speed, SG_R(0), track.speed);
        }
    } else {
        /* a free road */
    }
    return track;
}

uint32_t sg_read_neighbours(sg_problem *problem, const sg_input *input, const sg_memory *previous)
{
    const sg_neighbour *ahead = &input->ahead;
    bool good_behind = input->behind.present == 0;
    bool good_plan = true;
    problem->has_ahead = is_measured(ahead);
    problem->has_behind = is_measured(&input->behind);
    if (problem->has_behind) {
        good_behind = predict(&input->behind, SG_R(-1), problem->behind, problem->target_speed);
    }
    if (problem->has_ahead) {
        good_plan = predict(ahead, SG_R(1), problem->ahead, problem->target_speed);
    }
    problem->track = update_track(ahead, problem, previous);
    return sg_fault_unless((ahead->present == 0) || sg_plausible_distance(ahead->distance), SG_FAULT_AHEAD_DISTANCE) |
           sg_fault_unless((ahead->present == 0) || sg_plausible_speed(ahead->speed), SG_FAULT_AHEAD_SPEED) |
           sg_fault_unless(good_plan, SG_FAULT_AHEAD_PLAN) | sg_fault_unless(good_behind, SG_FAULT_BEHIND);
}
