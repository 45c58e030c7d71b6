/* A gearbox that shifts late or never, as the caller reports it through last_gear. */
#ifndef SG_GUARDS_GEARBOX_H
#define SG_GUARDS_GEARBOX_H

#include "core/problem.h"

/* Count the problem's steps in the engaged gear, and those in which a request was ignored. Returns the faults. */
uint32_t sg_monitor_gearbox(sg_problem *problem, const sg_memory *previous);

/* Where shifts have been seen to cut the traction, a climb cannot afford one after another. */
void sg_slow_shifting_on_climbs(sg_problem *problem);

/* If a shift cannot be counted on, go on asking for it, but choose torque and brake for the engaged
 * gear. Returns the gear for which they are chosen. */
int32_t sg_allow_for_gearbox(sg_trajectory *plan, const sg_problem *problem);

#endif
