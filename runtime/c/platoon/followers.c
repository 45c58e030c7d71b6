#include "platoon/followers.h"

#include "cruise/driving.h"

#define LAG_SCALE \
    SG_R(30) /* m beyond its window at which a vehicle reports half of its power, so that the platoon waits */

/* Rolling and drag are read off the model, at rest and at speed. */
sg_followers sg_this_vehicle(const sg_situation *now)
{
    const sg_real speed = sg_max(now->speed, SG_MIN_ECO_ROLL_SPEED);
    sg_motion motion = sg_motion_of(now, SG_R(0), sg_road_load(now->mass, SG_R(0)));
    int32_t top = SG_GEARS;
    sg_followers own;
    own.vehicles = 1;
    own.mass = now->mass;
    own.rolling = -sg_coasting(&motion, SG_NEUTRAL);
    motion.speed = speed;
    const sg_real coasting = sg_coasting(&motion, SG_NEUTRAL);
    own.drag = (-coasting - own.rolling) / (speed * speed);
    own.power = speed * (sg_strongest(&motion, &top) - coasting);
    own.braking = sg_min(now->calibration.comfort_braking, SG_MAX_BRAKE / now->mass);
    return own;
}

/* m. */
static sg_real beyond_window(const sg_situation *now)
{
    const sg_cruise_calibration *cruise = &now->calibration;
    const sg_real far =
        sg_set_gap(cruise, now->speed) + sg_window_width(cruise->time_gap, cruise->max_time_gap, now->speed);
    return sg_max(now->leader.distance - far, SG_R(0));
}

sg_followers sg_with_followers(const sg_situation *now)
{
    const sg_followers *behind = &now->followers;
    sg_followers all = sg_this_vehicle(now);
    all.power *= LAG_SCALE / (LAG_SCALE + beyond_window(now));
    if (behind->vehicles > 0) {
        const sg_real mass = (sg_real)behind->vehicles * behind->mass;
        const sg_real share = mass / (mass + all.mass);
        all.vehicles += behind->vehicles;
        all.mass = (mass + all.mass) / (sg_real)all.vehicles;
        all.rolling += share * (behind->rolling - all.rolling);
        all.drag += share * (behind->drag - all.drag);
        all.power = sg_min(all.power, behind->power);
        all.braking = sg_min(all.braking, behind->braking);
    }
    return all;
}
