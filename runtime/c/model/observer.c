#include "model/observer.h"

#include "model/powertrain.h"

#define MIN_EXCITATION (SG_R(0.25) * SG_MAX_ACCELERATION) /* m/s^2; in gentler steps, noise drowns the mass */
#define MAX_FORCE SG_R(2.5)                               /* N for each kg: a slope of 25 % */
#define MAX_MASS_RATIO SG_R(1.5)                          /* to the calibrated mass, either way */
#define FORGETTING_TIME SG_R(30)                          /* s */
#define SAME_MASS SG_R(1e-3)                              /* relative */
#define SAME_TORQUE sg_min(SG_R(0.05) * SG_PEAK_TORQUE, SG_R(0.5) * SG_MAX_TORQUE_STEP)

/* Whether the last step shows how the vehicle answers a known force. If someone else chose torque or
 * gear, the brake is unknown too; and so is the force of a brake that holds. */
static bool input_is_known(const sg_problem *problem, const sg_memory *previous)
{
    const bool obeyed = !problem->overridden && (problem->last_gear == previous->driven_gear) &&
                        (sg_abs(problem->last_torque - previous->plan.torque[0]) <= SAME_TORQUE);
    return obeyed && previous->measured && !previous->held && !sg_has_fault(problem, SG_FAULT_SPEED) &&
           !sg_has_fault(problem, SG_FAULT_LAST_COMMAND);
}

/* Whether a residual, in m/s^2, comes from a shift that cut the traction, or from a brake request that was
 * not applied. A descent that cancels the brake looks the same, so the latter counts only while the vehicle slows. */
static bool has_other_cause(const sg_problem *problem, sg_real residual, sg_real mass, const sg_memory *previous)
{
    const sg_real braking = previous->plan.brake[0] / mass;
    const bool shifted = (problem->steps_in_gear == 1) && (residual > SG_R(0));
    const bool slowed = problem->speed < previous->plan.speed[0];
    return shifted || (slowed && (braking > MIN_EXCITATION) && (sg_abs(residual + braking) < (SG_R(0.15) * braking)));
}

/* The part of the last step's acceleration, in m/s^2, that scales with 1 / mass. Zero if the step
 * says little of the mass: it was gentle, it ended at rest, its residual is more than mass can explain, or
 * its force had just changed, so that a lag would look like mass. */
static sg_real mass_regressor(sg_real speed, sg_real residual, const sg_memory *previous)
{
    const sg_real planned = (previous->plan.speed[1] - previous->plan.speed[0]) / SG_DT;
    const sg_real driven = planned + sg_road_load(SG_R(1), previous->grade);
    const bool hard = sg_min(sg_abs(planned), sg_abs(driven)) > MIN_EXCITATION;
    const bool rolling = sg_min(previous->plan.speed[1], speed) > SG_STANDSTILL;
    const bool explicable = sg_abs(residual) < (SG_R(0.5) * sg_abs(driven));
    const bool steady = sg_abs(planned - previous->acceleration_before) < (SG_R(0.5) * sg_abs(driven));
    return (hard && rolling && explicable && steady) ? driven : SG_R(0);
}

/* Normalised least mean squares: the harder the step, the more of its residual is put down to the mass. */
static void update_estimate(sg_estimate *estimate, const sg_problem *problem, sg_real speed, const sg_memory *previous)
{
    const sg_drive *drive = &sg_gears[problem->last_gear].drive;
    const sg_real unplanned = sg_unbraked_force(previous->plan.speed[0], problem->last_torque, SG_R(0), drive) -
                              sg_unbraked_force(previous->plan.speed[0], previous->plan.torque[0], SG_R(0), drive);
    const sg_real residual =
        ((previous->plan.speed[1] - speed) / SG_DT) + (unplanned / sg_inertia(estimate->mass, drive));
    const bool moving = sg_max(previous->plan.speed[1], sg_abs(speed)) > SG_STANDSTILL;
    /* A roll back is learnt in one step. */
    const sg_real gain = (speed < -SG_STANDSTILL) ? SG_R(1) : problem->calibration->observer_gain;
    const sg_real traction = sg_unbraked_force(SG_R(0), previous->plan.torque[0], SG_R(0), drive) / estimate->mass;
    if ((problem->steps_in_gear == 1) && (traction > MIN_EXCITATION)) {
        estimate->shift_time =
            sg_max(SG_R(0.8) * estimate->shift_time, SG_DT * sg_clamp(residual / traction, SG_R(0), SG_R(1)));
    }
    if (moving && (sg_abs(residual) < SG_MAX_RESIDUAL) &&
        !has_other_cause(problem, residual, estimate->mass, previous)) {
        const sg_real driven = mass_regressor(speed, residual, previous);
        const sg_real step =
            (gain * residual * estimate->mass) / ((driven * driven) + (MIN_EXCITATION * MIN_EXCITATION));
        estimate->force += step * MIN_EXCITATION * MIN_EXCITATION;
        if (problem->steps_in_gear > 1) { /* a shift may have cut the torque */
            estimate->mass += step * driven;
        }
    }
}

sg_estimate sg_observe(const sg_problem *problem, sg_real speed, const sg_memory *previous)
{
    const sg_real mass = problem->calibration->mass;
    sg_estimate estimate = {mass, mass, SG_R(0), SG_R(0)};
    if (problem->calibration->observer_gain > SG_R(0)) {
        estimate.force = previous->estimate.force;
        estimate.shift_time = previous->estimate.shift_time;
        /* A newly calibrated mass replaces the estimate. */
        if (sg_abs(mass - previous->estimate.calibrated_mass) < (SAME_MASS * mass)) {
            estimate.mass += previous->estimate.mass - previous->estimate.calibrated_mass;
        }
        /* A vehicle that stands for want of a plan would never find out that its load is less than it thinks. */
        if (previous->held && (previous->solved_stages == 0)) {
            estimate.force *= SG_R(1) - sg_min(SG_DT / FORGETTING_TIME, SG_R(1));
        }
        if (input_is_known(problem, previous)) {
            update_estimate(&estimate, problem, speed, previous);
        }
    }
    estimate.mass = sg_clamp(estimate.mass, mass / MAX_MASS_RATIO, mass * MAX_MASS_RATIO);
    estimate.force = sg_clamp(estimate.force, -MAX_FORCE * mass, MAX_FORCE * mass);
    return estimate;
}
