/* Whether a plan may use neutral. Neutral allows no braking, and an eco-roll that must end at once is felt as a jolt. */
#ifndef SG_PLANNER_ECO_ROLL_H
#define SG_PLANNER_ECO_ROLL_H

#include "planner/leader.h"

bool sg_allows_eco_roll(const sg_view *view, const sg_traffic *traffic);

#endif
