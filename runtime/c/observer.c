#include "observer.h"

#include "vehicle.h"

#define STANDSTILL SG_R(0.1)                         /* m/s */
#define TELLING (SG_R(0.25) * SG_MAX_ACCELERATION)   /* m/s^2; in gentler steps, noise drowns the mass */
#define MOST_FORCE (SG_R(0.5) * SG_MAX_ACCELERATION) /* N for each kg */
#define MOST_MASS_RATIO SG_R(1.5)                    /* to the calibrated mass, either way */
#define SAME_MASS SG_R(1e-3)                         /* relative */

/* The part of the last step's acceleration, in m/s^2, that scales with 1 / mass. Zero if the step
 * says little of the mass: it was gentle, it ended at rest, or it missed by more than mass can explain. */
static sg_real telling_acceleration(sg_real speed, sg_real miss, const sg_history *past)
{
    const sg_real planned = (past->plan.speed[1] - past->plan.speed[0]) / SG_DT;
    const sg_real driven = planned + sg_road_load(SG_R(1), past->grade);
    const bool hard = sg_min(sg_abs(planned), sg_abs(driven)) > TELLING;
    const bool rolling = sg_min(past->plan.speed[1], speed) > STANDSTILL;
    const bool explicable = sg_abs(miss) < (SG_R(0.5) * sg_abs(driven));
    return (hard && rolling && explicable) ? driven : SG_R(0);
}

/* Normalised least mean squares: the harder the step, the more of its miss is put down to the mass. */
static void learn(sg_estimate *estimate, sg_real speed, sg_real gain, const sg_history *past)
{
    const sg_real miss = (past->plan.speed[1] - speed) / SG_DT;
    const bool moving = sg_max(past->plan.speed[1], speed) > STANDSTILL;
    if (moving && (sg_abs(miss) < SG_MAX_ACCELERATION)) {
        const sg_real driven = telling_acceleration(speed, miss, past);
        const sg_real step = (gain * miss * estimate->mass) / ((driven * driven) + (TELLING * TELLING));
        estimate->force += step * TELLING * TELLING;
        if (past->steps_in_gear > 1) { /* a shift may have cut the torque */
            estimate->mass += step * driven;
        }
    }
}

sg_estimate sg_observe(const sg_problem *problem, const sg_calibration *calibration, const sg_history *past)
{
    const sg_real mass = calibration->mass;
    sg_estimate estimate = {mass, mass, SG_R(0)};
    if (calibration->observer_gain > SG_R(0)) {
        estimate.force = past->estimate.force;
        /* A caller who sets a new mass knows better. */
        if (sg_abs(mass - past->estimate.calibrated_mass) < (SAME_MASS * mass)) {
            estimate.mass += past->estimate.mass - past->estimate.calibrated_mass;
        }
        if (past->measured && problem->speed_measured) {
            learn(&estimate, problem->speed, calibration->observer_gain, past);
        }
    }
    estimate.mass = sg_clamp(estimate.mass, mass / MOST_MASS_RATIO, mass * MOST_MASS_RATIO);
    estimate.force = sg_clamp(estimate.force, -MOST_FORCE * mass, MOST_FORCE * mass);
    return estimate;
}
