#include "cruise/following.h"

#define MATCH_GAIN SG_R(0.6)     /* 1/s, on the difference of speeds */
#define CLOSE_GAIN SG_R(0.25)    /* 1/s: closing speed for each metre of spare gap */
#define OPEN_GAIN SG_R(0.1)      /* 1/s^2: braking for each metre that the gap is short */
#define COASTING SG_R(0.3)       /* m/s^2, with which a long gap is closed */
#define MIN_DISTANCE SG_R(0.05)  /* m, to divide by */
#define MIN_BRAKING SG_R(1e-3)   /* m/s^2, to divide by */
#define YIELD_TIME SG_R(0.6)     /* s of the closing speed, and */
#define YIELD_SHARE SG_R(0.4)    /* of the distance: the room that a stop may always use */
#define APPROACH_TIME SG_R(2)    /* s of the closing speed: the least room in which to match the leader's */
#define BRAKING_MARGIN SG_R(1.1) /* on the needed braking, so that the need falls */
#define URGENT_BRAKING (SG_R(0.7) * SG_MAX_ACCELERATION) /* m/s^2 of needed braking, from which it begins at once */

sg_real sg_braking_behind(sg_real speed, const sg_leader *leader)
{
    const sg_real room = sg_max(leader->distance, MIN_DISTANCE);
    const sg_real braking = sg_max(-leader->acceleration, MIN_BRAKING);
    const sg_real closing = speed - leader->speed;
    const bool both_move_when_nearest = (SG_R(2) * room * braking) < (closing * leader->speed);
    return both_move_when_nearest
               ? (braking + ((closing * closing) / (SG_R(2) * room)))
               : ((speed * speed) / ((SG_R(2) * room) + ((leader->speed * leader->speed) / braking)));
}

/* m/s by which to be faster than the leader. */
static sg_real closing_speed(sg_real spare)
{
    const sg_real bend = COASTING / CLOSE_GAIN;
    return (spare > SG_R(0)) ? (sg_sqrt((SG_R(2) * COASTING * spare) + (bend * bend)) - bend) : (CLOSE_GAIN * spare);
}

/* The leader, less the standstill gap. Some of that gives way, rather than end a stop with a jolt. */
static sg_leader at_standstill_gap(sg_real speed, const sg_leader *leader, sg_real standstill_gap)
{
    const sg_real closing = sg_max(speed - leader->speed, SG_R(0));
    sg_leader nearer = *leader;
    nearer.distance =
        sg_max(leader->distance - standstill_gap, sg_min(YIELD_TIME * closing, YIELD_SHARE * leader->distance));
    return nearer;
}

sg_real sg_safe_acceleration(sg_real speed, const sg_leader *leader, sg_real standstill_gap)
{
    const sg_leader nearer = at_standstill_gap(speed, leader, standstill_gap);
    const sg_real needed = sg_braking_behind(speed, &nearer);
    const sg_real urgency = needed / URGENT_BRAKING;
    return sg_max(SG_MAX_ACCELERATION * (SG_R(1) - (urgency * urgency)), -BRAKING_MARGIN * needed);
}

sg_real sg_following(sg_real speed, const sg_leader *leader, sg_real time_gap, sg_real standstill_gap,
                     sg_real gentle_braking)
{
    const sg_real closing = sg_max(speed - leader->speed, SG_R(0));
    const sg_real spare = (leader->distance - standstill_gap) - (time_gap * speed);
    const sg_leader nearer = at_standstill_gap(speed, leader, standstill_gap);
    const sg_real keeping = MATCH_GAIN * ((leader->speed + closing_speed(spare)) - speed);
    /* That alone would brake hard for a vehicle that is far ahead and much slower, or has just cut in. */
    const sg_real approach_room =
        sg_max(nearer.distance - (time_gap * leader->speed), (APPROACH_TIME * closing) + MIN_DISTANCE);
    const sg_real approach = (closing * closing) / (SG_R(2) * approach_room);
    const sg_real enough =
        sg_max(approach, sg_braking_behind(speed, &nearer)) + sg_clamp(-OPEN_GAIN * spare, SG_R(0), gentle_braking);
    return sg_min(sg_max(keeping, -enough), sg_safe_acceleration(speed, leader, standstill_gap));
}
