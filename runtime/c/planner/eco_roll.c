#include "planner/eco_roll.h"

#define CLEAR_TIME SG_R(4)     /* s to engage a gear and brake gently. To begin, an eco-roll needs twice as long. */
#define CALM_LEADER SG_R(0.35) /* m/s^2 from a roll's acceleration, beyond which a leader would soon end one */

/* Where the vehicle would be after rolling for a while. */
typedef struct {
    sg_real seconds;
    sg_real acceleration; /* m/s^2 */
    sg_real speed;        /* m/s */
    sg_real at;           /* m */
} sg_roll;

static sg_roll roll_for(const sg_view *view, sg_real seconds)
{
    const sg_situation *now = view->now;
    const sg_motion motion = sg_motion_at(view, now->speed, sg_load_ahead(view, SG_R(0), seconds * now->speed));
    sg_roll roll;
    roll.seconds = seconds;
    roll.acceleration = sg_coasting(&motion, SG_NEUTRAL);
    roll.speed = now->speed + (seconds * roll.acceleration);
    roll.at = SG_R(0.5) * seconds * (now->speed + roll.speed);
    return roll;
}

/* Of a lower limit, a stop line and the least speed for neutral. */
static bool is_road_clear(const sg_view *view, const sg_roll *roll)
{
    const sg_place place = sg_place_at(view, roll->at);
    const sg_real stopping = sg_speed_before(SG_R(0), view->now->calibration.comfort_braking, view->stop - roll->at);
    const bool slows = place.ceiling < sg_place_at(view, SG_R(0)).top;
    return sg_within(roll->speed, SG_MIN_ECO_ROLL_SPEED, sg_min(stopping, slows ? place.ceiling : SG_TOP_SPEED));
}

/* m, if the leader goes on slowing as it does now. */
static sg_real gap_after(const sg_leader *leader, const sg_roll *roll)
{
    const sg_real speed = leader->speed + (SG_R(0.5) * roll->seconds * sg_min(leader->acceleration, SG_R(0)));
    return (leader->distance + (roll->seconds * speed)) - roll->at;
}

/* Behind a leader whose plan is unknown, an eco-roll begins inside the window, and goes on down to the least gap.
 * None begins that would deepen a dip. */
bool sg_allows_eco_roll(const sg_view *view, const sg_traffic *traffic)
{
    const sg_situation *now = view->now;
    const sg_cruise_calibration *cruise = &now->calibration;
    const bool guessed = traffic->follows && traffic->has_leader && (traffic->uncertainty > SG_R(0.5));
    bool clear;
    if (now->gear == SG_NEUTRAL) {
        const sg_roll roll = roll_for(view, CLEAR_TIME);
        clear = !guessed ||
                (gap_after(&now->leader, &roll) >= sg_least_gap(cruise->standstill_gap, cruise->time_gap, roll.speed));
    } else {
        const sg_roll roll = roll_for(view, SG_R(2) * CLEAR_TIME);
        const bool calm = sg_abs(now->leader.acceleration - roll.acceleration) < CALM_LEADER;
        clear = is_road_clear(view, &roll) && (roll.speed > traffic->dip_speed) &&
                (!guessed || (calm && (gap_after(&now->leader, &roll) >= sg_set_gap(cruise, roll.speed))));
    }
    return clear && sg_may_eco_roll(cruise);
}
