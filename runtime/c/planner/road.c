#include "planner/road.h"

#include <stddef.h>

#define FARTHEST SG_R(1e5)       /* m */
#define NEARBY SG_R(150)         /* m: about the length of a gust, or of a slope that the map lacks */
#define LAST_METRES SG_R(15)     /* m before a stop line, in which the clutch is open */
#define NO_HARD_LIMIT SG_R(1000) /* m/s */
#define HARD_MARGIN SG_R(0.15)   /* m/s under a hard limit: the tick's error where the grade changes, or in a shift */

static bool is_road(const sg_road *road, bool has_hard_limits)
{
    bool good = (road->points >= 0) && (road->points <= SG_ROAD_POINTS);
    for (int32_t i = 0; good && (i < road->points); i++) {
        good = sg_within(road->distance[i], (i > 0) ? road->distance[i - 1] : -FARTHEST, FARTHEST) &&
               sg_within(road->speed[i], SG_R(0), SG_R(1000)) && sg_within(road->grade[i], SG_R(-1), SG_R(1)) &&
               (!has_hard_limits || (road->hard_limit[i] >= SG_R(0)));
    }
    return good;
}

sg_real sg_point_distance(const sg_view *view, int32_t i)
{
    return view->road->distance[i] - view->passed;
}

/* m/s that a plan may reach. */
static sg_real hard_limit_of(const sg_view *view, int32_t i)
{
    sg_real limit = ((i >= view->zone.from) && (i < view->zone.to)) ? view->zone.speed : NO_HARD_LIMIT;
    if ((view->now->calibration.has_hard_limits != 0) && (i < view->points) && (view->road->hard_limit[i] > SG_R(0))) {
        const sg_real stated = view->road->hard_limit[i];
        limit = sg_min(limit, sg_max(stated - HARD_MARGIN, SG_R(0.5) * stated));
    }
    return limit;
}

/* Its wanted speed, and the top of its band for the other three. */
static sg_place band_of(const sg_view *view, int32_t i)
{
    const bool limited = (i < view->points) && (view->road->speed[i] > SG_R(0));
    const sg_real wanted = limited ? sg_min(view->road->speed[i], view->now->set_speed) : view->now->set_speed;
    const sg_real top =
        sg_min(sg_max(sg_band_top(&view->now->calibration, wanted) - SG_SPEED_MARGIN, wanted), hard_limit_of(view, i));
    const sg_place place = {sg_min(wanted, top), top, top, top};
    return place;
}

sg_real sg_point_top(const sg_view *view, int32_t i)
{
    return band_of(view, i).top;
}

/* The last point at or before a place, or else the first. */
static int32_t point_at(const sg_view *view, sg_real at)
{
    int32_t i = 0;
    int32_t after = view->points;
    while ((after - i) > 1) {
        const int32_t middle = (i + after) / 2;
        if (sg_point_distance(view, middle) <= at) {
            i = middle;
        } else {
            after = middle;
        }
    }
    return i;
}

static void sum_up(const sg_view *view)
{
    struct sg_private_profile *profile = view->profile;
    const sg_road *road = view->road;
    profile->height[0] = SG_R(0);
    for (int32_t i = 1; i < view->points; i++) {
        profile->height[i] =
            profile->height[i - 1] + (road->grade[i - 1] * (road->distance[i] - road->distance[i - 1]));
    }
    for (int32_t i = view->points - 1; i >= 0; i--) {
        const sg_place band = band_of(view, i);
        const bool drops = (i > 0) && (band.wanted < band_of(view, i - 1).wanted);
        profile->ceiling[i] = band.top;
        profile->baseline[i] = drops ? band.wanted : band.top;
        if ((i + 1) < view->points) {
            const sg_real length = road->distance[i + 1] - road->distance[i];
            profile->ceiling[i] =
                sg_min(profile->ceiling[i], sg_speed_before(profile->ceiling[i + 1], view->platoon.braking, length));
            profile->baseline[i] =
                sg_min(profile->baseline[i], sg_speed_before(profile->baseline[i + 1], SG_BASELINE_BRAKING, length));
        }
    }
}

bool sg_view_road(sg_view *view, const sg_road *road, const sg_situation *now, struct sg_private_profile *profile)
{
    const bool good = (road == NULL) || is_road(road, now->calibration.has_hard_limits != 0);
    const sg_zone none = {SG_R(0), 0, 0};
    view->now = now;
    view->road = road;
    view->profile = profile;
    view->platoon = sg_view_platoon(now);
    view->vehicle = sg_motion_of(now, SG_R(0), SG_R(0));
    view->zone = none;
    view->passed = SG_R(0);
    view->stop = SG_NO_STOP;
    view->points = 0;
    view->has_hard_limit = false;
    if (good && (road != NULL)) {
        view->passed = sg_metres_between(road->odometer, now->odometer);
        while ((view->points < road->points) && (view->stop >= SG_NO_STOP)) {
            view->stop = (road->speed[view->points] > SG_R(0))
                             ? SG_NO_STOP
                             : sg_min(sg_point_distance(view, view->points) - SG_STOP_MARGIN, SG_R(0.9) * SG_NO_STOP);
            view->points++;
            view->has_hard_limit = view->has_hard_limit || (hard_limit_of(view, view->points - 1) < NO_HARD_LIMIT);
        }
        sum_up(view);
    }
    const sg_real load = sg_min(sg_load_ahead(view, view->stop - LAST_METRES, view->stop),
                                sg_load_ahead(view, view->stop - (SG_R(4) * LAST_METRES), view->stop));
    view->stop_braking = sg_stop_braking(view->platoon.braking, load, now->mass);
    return good;
}

void sg_set_zone(sg_view *view, const sg_zone *zone)
{
    view->zone = *zone;
    sum_up(view);
}

sg_real sg_lowest_hard_limit(const sg_view *view, sg_real *distance)
{
    const int32_t here = point_at(view, SG_R(0));
    const bool any = view->has_hard_limit || (view->zone.to > 0);
    sg_real lowest = NO_HARD_LIMIT;
    *distance = SG_R(0);
    for (int32_t i = sg_max_int(view->points, 1) - 1; any && (i >= here); i--) {
        const sg_real limit = hard_limit_of(view, i);
        if (limit < NO_HARD_LIMIT) {
            lowest = sg_min(lowest, limit);
            *distance = (i > here) ? sg_point_distance(view, i) : SG_R(0);
        }
    }
    return (lowest < NO_HARD_LIMIT) ? lowest : SG_R(0);
}

sg_real sg_ceiling_over(const sg_view *view, sg_real from, sg_real to)
{
    /* A hard limit is met half a stretch sooner, since braking takes time to build up. */
    const sg_real end = to + (view->has_hard_limit ? (SG_R(0.5) * (to - from)) : SG_R(0));
    const int32_t last = point_at(view, end);
    sg_real ceiling = sg_place_at(view, end).ceiling;
    for (int32_t i = point_at(view, from); i < last; i++) {
        ceiling = sg_min(ceiling, sg_point_top(view, i));
    }
    return ceiling;
}

sg_place sg_place_at(const sg_view *view, sg_real at)
{
    const int32_t i = point_at(view, at);
    sg_place place = band_of(view, i);
    place.baseline = sg_min(place.top, sg_speed_before(SG_R(0), SG_BASELINE_BRAKING, view->stop - at));
    if ((i + 1) < view->points) {
        const sg_real room = sg_point_distance(view, i + 1) - at;
        place.ceiling =
            sg_min(place.ceiling, sg_speed_before(view->profile->ceiling[i + 1], view->platoon.braking, room));
        place.baseline =
            sg_min(place.baseline, sg_speed_before(view->profile->baseline[i + 1], SG_BASELINE_BRAKING, room));
    }
    return place;
}

static sg_real height_at(const sg_view *view, sg_real at)
{
    const int32_t i = point_at(view, at);
    return view->profile->height[i] + (view->road->grade[i] * (at - sg_point_distance(view, i)));
}

sg_real sg_mean_grade(const sg_view *view, sg_real from, sg_real to)
{
    const sg_real length = sg_max(to - from, SG_R(1));
    return (view->points == 0)
               ? SG_R(0)
               : sg_clamp((height_at(view, from + length) - height_at(view, from)) / length, SG_R(-1), SG_R(1));
}

sg_real sg_load_ahead(const sg_view *view, sg_real from, sg_real to)
{
    const sg_situation *now = view->now;
    const sg_real far = sg_clamp(from / NEARBY, SG_R(0), SG_R(1));
    return sg_road_load(now->mass, sg_mean_grade(view, from, to)) + now->force +
           (far * (now->steady_force - now->force));
}
