/* A shift rule: the gear that gives an acceleration for the least fuel. */
#ifndef SG_CRUISE_GEAR_RULE_H
#define SG_CRUISE_GEAR_RULE_H

#include "cruise/driving.h"

typedef struct {
    int32_t gear;
    sg_real since_shift; /* s since the shift into it began */
    bool may_declutch;   /* below idle speed while it brakes firmly, rather than step down through every gear */
} sg_gearbox;

/* Whether the gearbox would take a request now. */
bool sg_may_shift(const sg_gearbox *gearbox, sg_real speed);

/* Never neutral, unless the gearbox must wait there. */
int32_t sg_rule_gear(const sg_motion *motion, const sg_gearbox *gearbox, sg_real acceleration,
                     const sg_calibration *calibration);

#endif
