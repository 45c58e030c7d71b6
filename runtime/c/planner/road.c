#include "planner/road.h"

#include <stddef.h>

#define FARTHEST SG_R(1e5) /* m */
#define NEARBY SG_R(150)   /* m: about the length of a gust, or of a slope that the map lacks */
#define BISECTIONS 7       /* enough for SG_ROAD_POINTS */

static bool is_road(const sg_road *road)
{
    bool good = (road->points >= 0) && (road->points <= SG_ROAD_POINTS);
    for (int32_t i = 0; good && (i < road->points); i++) {
        good = sg_within(road->distance[i], (i > 0) ? road->distance[i - 1] : -FARTHEST, FARTHEST) &&
               sg_within(road->speed[i], SG_R(0), SG_R(1000)) && sg_within(road->grade[i], SG_R(-1), SG_R(1));
    }
    return good;
}

static sg_real distance_of(const sg_view *view, int32_t i)
{
    return view->road->distance[i] - view->passed;
}

static sg_real wanted_at(const sg_view *view, int32_t i)
{
    const bool limited = (i < view->points) && (view->road->speed[i] > SG_R(0));
    return limited ? sg_min(view->road->speed[i], view->now->set_speed) : view->now->set_speed;
}

static sg_real top_of(const sg_view *view, sg_real wanted)
{
    return sg_max(sg_band_top(&view->now->calibration, wanted) - SG_SPEED_MARGIN, wanted);
}

/* The last point at or before a place, or else the first. */
static int32_t point_at(const sg_view *view, sg_real at)
{
    int32_t i = 0;
    int32_t stride = SG_ROAD_POINTS / 2;
    for (int32_t turn = 0; turn < BISECTIONS; turn++) {
        i += (((i + stride) < view->points) && (distance_of(view, i + stride) <= at)) ? stride : 0;
        stride /= 2;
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
        const sg_real wanted = wanted_at(view, i);
        const bool drops = (i > 0) && (wanted < wanted_at(view, i - 1));
        profile->ceiling[i] = top_of(view, wanted);
        profile->baseline[i] = drops ? wanted : profile->ceiling[i];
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
    const bool good = (road == NULL) || is_road(road);
    view->now = now;
    view->road = road;
    view->profile = profile;
    view->platoon = sg_view_platoon(now);
    view->passed = SG_R(0);
    view->stop = SG_NO_STOP;
    view->points = 0;
    if (good && (road != NULL)) {
        view->passed = sg_metres_between(road->odometer, now->odometer);
        while ((view->points < road->points) && (view->stop >= SG_NO_STOP)) {
            view->stop = (road->speed[view->points] > SG_R(0))
                             ? SG_NO_STOP
                             : sg_min(distance_of(view, view->points) - SG_STOP_MARGIN, SG_R(0.9) * SG_NO_STOP);
            view->points++;
        }
        sum_up(view);
    }
    return good;
}

sg_place sg_place_at(const sg_view *view, sg_real at)
{
    const int32_t i = point_at(view, at);
    sg_place place;
    place.wanted = wanted_at(view, i);
    place.top = top_of(view, place.wanted);
    place.ceiling = place.top;
    place.baseline = sg_min(place.top, sg_speed_before(SG_R(0), SG_BASELINE_BRAKING, view->stop - at));
    if ((i + 1) < view->points) {
        const sg_real room = distance_of(view, i + 1) - at;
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
    return view->profile->height[i] + (view->road->grade[i] * (at - distance_of(view, i)));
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
    const sg_real far = sg_min(from / NEARBY, SG_R(1));
    return sg_road_load(now->mass, sg_mean_grade(view, from, to)) + now->force +
           (far * (now->steady_force - now->force));
}
