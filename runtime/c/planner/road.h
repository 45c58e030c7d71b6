/* The road as the planner sees it. Places are in metres ahead of the vehicle. */
#ifndef SG_PLANNER_ROAD_H
#define SG_PLANNER_ROAD_H

#include "planner/followers.h"

#define SG_BASELINE_BRAKING SG_R(0.5) /* m/s^2 with which the baseline brakes for a limit, as VECTO's driver does */
#define SG_SLOW SG_R(3.5)             /* m/s; below it the clutch and the idle governor matter more than the road */
#define SG_WALKING SG_R(1)            /* m/s; below it a vehicle is starting or stopping, and rules drive */
#define SG_SPEED_MARGIN SG_R(0.05)    /* m/s: the tick's error in following a plan */
#define SG_SPEED_STEP SG_R(0.5)       /* m/s, for finite differences: two steps of the DP's grid */
#define SG_TINY SG_R(1e-3)            /* against rounding, and to divide by */
#define SG_NO_STOP SG_R(1e6)          /* m */

/* A limit that is not the road's own, on the points from one up to another. */
typedef struct {
    sg_real speed; /* m/s */
    int32_t from;
    int32_t to;
} sg_zone;

typedef struct {
    const sg_situation *now;
    const sg_road *road;
    struct sg_private_profile *profile;
    sg_platoon platoon;
    sg_motion vehicle; /* at rest, with no load; its heat is the most that is expected */
    sg_zone zone;
    sg_real passed;       /* m since the road's distances were right */
    sg_real stop;         /* m to where the vehicle should stand, or SG_NO_STOP */
    sg_real stop_braking; /* m/s^2 on the way there */
    int32_t points;       /* up to the first stop line */
    bool has_hard_limit;  /* on any of those */
} sg_view;

/* The speeds at one place, in m/s. */
typedef struct {
    sg_real wanted;
    sg_real top;      /* of the band */
    sg_real ceiling;  /* with room to brake for lower speeds ahead, but not for a stop line */
    sg_real baseline; /* the same for the baseline, and for a stop line too */
} sg_place;

/* Returns false if the road is not one. */
bool sg_view_road(sg_view *view, const sg_road *road, const sg_situation *now, struct sg_private_profile *profile);

/* Adds a hard limit. */
void sg_set_zone(sg_view *view, const sg_zone *zone);

static inline sg_motion sg_motion_at(const sg_view *view, sg_real speed, sg_real load)
{
    sg_motion motion = view->vehicle;
    motion.speed = speed;
    motion.load = load;
    return motion;
}

/* Of one of the road's points: m ahead, and m/s at the top of its band. */
sg_real sg_point_distance(const sg_view *view, int32_t i);
sg_real sg_point_top(const sg_view *view, int32_t i);

/* m/s: the least top of the band on a stretch, with room at its end to brake for what follows. */
sg_real sg_ceiling_over(const sg_view *view, sg_real from, sg_real to);

/* m/s from here on, or 0 for none; and in `distance`, m to where the first begins. */
sg_real sg_lowest_hard_limit(const sg_view *view, sg_real *distance);

sg_place sg_place_at(const sg_view *view, sg_real at);
sg_real sg_mean_grade(const sg_view *view, sg_real from, sg_real to);

/* N on a stretch. The tick's latest estimate of the disturbance counts nearby, and its mean beyond. */
sg_real sg_load_ahead(const sg_view *view, sg_real from, sg_real to);

#endif
