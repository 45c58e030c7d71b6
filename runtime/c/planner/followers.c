#include "planner/followers.h"

#include "planner/road.h"
#include "platoon/followers.h"

#define POWER_SHARE SG_R(0.9)    /* of the weakest one's, which leaves it some for shifts and to close a gap */
#define MIN_POWER SG_R(3)        /* W/kg, half of a laden truck's: a lower claim counts as this */
#define WAITING_SHARE SG_R(0.33) /* of the set speed: a laden truck's on 10 % */
#define WAITING_GAIN SG_R(0.1)   /* 1/s, with which the vehicle settles at that speed */
#define BRAKED_SHARE SG_R(0.7)   /* of the followers' braking: their windows take up the rest */
/* s^2/m. At a deceleration d, a roll through the band's 3.5 m/s lasts 3.5 / d. In that time 12 m of a window take up a
 * difference in coasting of this times d^2. So a car's short rolls need not heed its followers. */
#define SHORT_ROLL SG_R(2)

static bool are_followers(const sg_followers *behind)
{
    return (behind->vehicles > 0) && sg_within(behind->mass, SG_R(1), SG_R(1e9)) &&
           sg_within(behind->power, SG_R(0), SG_R(1e4)) && sg_within(behind->rolling, SG_R(0), SG_R(10)) &&
           sg_within(behind->drag, SG_R(1e-6), SG_R(1)) && (behind->braking >= SG_R(0));
}

sg_platoon sg_view_platoon(const sg_situation *now)
{
    const sg_followers *behind = &now->followers;
    sg_platoon platoon = {SG_R(0), SG_R(0), SG_R(0), SG_R(0), SG_R(0), now->calibration.comfort_braking};
    if (are_followers(behind)) {
        const sg_followers own = sg_this_vehicle(now);
        const sg_real mass = (sg_real)behind->vehicles * behind->mass;
        /* The DP's cost is this vehicle's share of the platoon's. That goes by air drag, as the price of time does. */
        const sg_real share = (own.mass * own.drag) / ((own.mass * own.drag) + (mass * behind->drag));
        platoon.mass = BRAKED_SHARE * sg_max(share, SG_TINY) * mass;
        platoon.power = POWER_SHARE * sg_max(behind->power, MIN_POWER);
        platoon.rolling = own.rolling - behind->rolling;
        platoon.drag = own.drag - behind->drag;
        platoon.waiting_speed = WAITING_SHARE * now->set_speed;
        platoon.braking = sg_min(sg_max(behind->braking, SG_BASELINE_BRAKING), platoon.braking);
    }
    return platoon;
}

sg_follower_limits sg_limits_of_followers(const sg_platoon *platoon, const sg_motion *motion)
{
    sg_follower_limits limits = {SG_NO_LIMIT, -SG_NO_LIMIT, false};
    if (platoon->mass > SG_R(0)) {
        const sg_real speed = motion->speed;
        const sg_real surplus = sg_max(platoon->rolling + (platoon->drag * speed * speed), SG_R(0));
        const sg_real own = sg_coasting(motion, SG_NEUTRAL);
        const sg_real slowing = sg_min(own, SG_R(0));
        const sg_real braked = sg_max(surplus - (SHORT_ROLL * slowing * slowing), SG_R(0));
        limits.coast_better = braked > SG_SAME_COASTING;
        limits.coasting = own + braked;
        limits.most = sg_max(own + surplus + (platoon->power / sg_max(speed, SG_SLOW)),
                             WAITING_GAIN * (platoon->waiting_speed - speed));
    }
    return limits;
}
