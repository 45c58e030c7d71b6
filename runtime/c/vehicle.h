/* What the powertrain allows, from the generated model. */
#ifndef SG_VEHICLE_H
#define SG_VEHICLE_H

#include "model.h"

/* Relative room on a gear's speed range. An optimal speed rides exactly on its ends, so this lies
 * well above the solver's tolerance and the rounding of single precision. */
#define SG_SPEED_TOLERANCE SG_R(3e-4)

/* N m by which full load may push the torque down faster than its rate limit. Where both limits
 * bind, the solver's tolerance adds up over the stages. */
#define SG_TORQUE_ROOM (SG_R(1e-3) * SG_MAX_TORQUE_STEP)

#define SG_TOP_SPEED (sg_gears[SG_GEARS].max_speed)

typedef struct {
    sg_real low;
    sg_real high;
} sg_range;

static inline bool sg_gear_allows(int32_t gear, sg_real speed, sg_real tolerance)
{
    return sg_within(speed, sg_gears[gear].min_speed * (SG_R(1) - tolerance),
                     sg_gears[gear].max_speed * (SG_R(1) + tolerance));
}

/* The speeds at which a gear keeps a margin from both limits of engine speed. */
static inline sg_range sg_gear_speeds(int32_t gear, sg_real margin_rpm)
{
    const sg_real margin = sg_gears[gear].max_speed * (margin_rpm * (SG_R(1) / SG_MAX_RPM));
    sg_range range;
    range.low = (gear == 1) ? SG_R(0) : (sg_gears[gear].min_speed + margin);
    range.high = sg_gears[gear].max_speed - margin;
    return range;
}

/* rpm. First gear slips rather than fall below idle. */
static inline sg_real sg_engine_speed(sg_real speed, int32_t gear)
{
    const sg_real coupled = sg_coupled_rpm(speed, sg_gears[gear].ratio);
    return (gear == 1) ? sg_max(coupled, SG_MIN_RPM) : coupled;
}

/* N m within reach in one step. Empty (low above high) if full load falls faster than torque may. */
static inline sg_range sg_torque_range(sg_real last_torque, sg_real rpm)
{
    sg_range range;
    range.low = sg_max(last_torque - SG_MAX_TORQUE_STEP, SG_MIN_TORQUE);
    range.high = sg_min(last_torque + SG_MAX_TORQUE_STEP, sg_full_load(rpm));
    return range;
}

#endif
