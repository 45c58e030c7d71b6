/* How to drive behind another vehicle. */
#ifndef SG_CRUISE_FOLLOWING_H
#define SG_CRUISE_FOLLOWING_H

#include "cruise/driving.h"

/* m/s^2: the least steady braking that never uses up the leader's distance, if it brakes on to rest. */
sg_real sg_braking_behind(sg_real speed, const sg_leader *leader);

/* m/s^2: the most acceleration that leaves a stop behind the leader to ordinary braking. */
sg_real sg_safe_acceleration(sg_real speed, const sg_leader *leader, sg_real standstill_gap);

/* m/s^2: the most acceleration that keeps these gaps, or comes back to them gently. */
sg_real sg_following(sg_real speed, const sg_leader *leader, sg_real time_gap, sg_real standstill_gap,
                     sg_real gentle_braking);

#endif
