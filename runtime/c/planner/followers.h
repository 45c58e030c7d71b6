/* What the vehicles behind mean for a plan, if they drive its speeds at the same places. */
#ifndef SG_PLANNER_FOLLOWERS_H
#define SG_PLANNER_FOLLOWERS_H

#include "cruise/driving.h"

#define SG_SAME_COASTING SG_R(0.02) /* m/s^2 of difference, which a window takes up for a minute */

/* The followers, against this vehicle. */
typedef struct {
    sg_real mass;          /* kg with which their braking counts; 0 if there are none */
    sg_real power;         /* W/kg of the weakest */
    sg_real rolling;       /* m/s^2 by which they coast better, */
    sg_real drag;          /* and more for each (m/s)^2 */
    sg_real waiting_speed; /* m/s, below which it does not go for their sake */
    sg_real braking;       /* m/s^2 for limits and stop lines, which suit this vehicle too */
} sg_platoon;

/* m/s^2, at one speed and on one slope. */
typedef struct {
    sg_real most;      /* that the weakest reaches */
    sg_real coasting;  /* below which they brake */
    bool coast_better; /* than this vehicle, which then needs fuel to roll with them */
} sg_follower_limits;

/* Their claims are bounded, and ignored if they are not numbers. */
sg_platoon sg_view_platoon(const sg_situation *now);

sg_follower_limits sg_limits_of_followers(const sg_platoon *platoon, const sg_motion *motion);

#endif
