#include "neighbours.h"

static bool plan_is_good(const sg_neighbour *neighbour)
{
    bool good = neighbour->plan_age >= 0;
    for (int32_t k = 0; k <= SG_HORIZON; k++) {
        good = good && sg_plausible_speed(neighbour->plan.speed[k]);
    }
    return good;
}

bool sg_neighbour_seen(const sg_neighbour *neighbour)
{
    return sg_plausible_distance(neighbour->distance) && sg_plausible_speed(neighbour->speed);
}

bool sg_predict_neighbour(const sg_neighbour *neighbour, sg_real side, sg_real *position, sg_real *speed)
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
        reached += SG_DT * speed[k];
    }
    return good;
}
