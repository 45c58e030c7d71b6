#include "planner/targets.h"

#define SPEED_DELTA SG_R(0.1) /* m/s, for finite differences */
#define TORQUE_DELTA (SG_R(0.03) * SG_PEAK_TORQUE)
#define FULL_LOAD_FACTOR SG_R(1.2) /* on the marginal fuel at full load, where more torque is not to be had */
#define MAX_OFFSET SG_R(2)         /* m/s */

static bool burns(const sg_trajectory *reference, int32_t k)
{
    const int32_t gear = (int32_t)reference->schedule.gear[k];
    return (gear != SG_NEUTRAL) &&
           (reference->torque[k] > (sg_overrun_torque(reference->speed[k], gear) + TORQUE_DELTA));
}

/* Fuel for one more joule at the wheels, on average over the stages that burn any; 0 if none does. */
static sg_real marginal_fuel_by_energy(const sg_trajectory *reference)
{
    sg_real fuel = SG_R(0);
    sg_real work = SG_R(1e-3);
    for (int32_t k = 0; k < SG_HORIZON; k++) {
        if (burns(reference, k)) {
            const int32_t gear = (int32_t)reference->schedule.gear[k];
            const sg_drive *drive = &sg_gears[gear].drive;
            const sg_real speed = reference->speed[k];
            const sg_real torque = reference->torque[k];
            const sg_real factor = (torque > (SG_R(0.99) * sg_full_torque(speed, gear))) ? FULL_LOAD_FACTOR : SG_R(1);
            fuel += factor * (sg_fuel_rate(speed, torque + TORQUE_DELTA, gear) -
                              sg_fuel_rate(speed, torque - TORQUE_DELTA, gear));
            work += speed * (sg_unbraked_force(speed, torque + TORQUE_DELTA, SG_R(0), drive) -
                             sg_unbraked_force(speed, torque - TORQUE_DELTA, SG_R(0), drive));
        }
    }
    return sg_min(fuel / work, SG_R(2) * SG_MARGINAL_FUEL);
}

/* Fuel a second for one more m/s: against the road and the air, and for the engine's own friction. */
static sg_real marginal_fuel_by_speed(const sg_problem *problem, const sg_trajectory *reference, int32_t k,
                                      sg_real per_joule)
{
    const int32_t gear = (int32_t)reference->schedule.gear[k];
    const sg_drive *neutral = &sg_gears[SG_NEUTRAL].drive;
    const sg_real speed = reference->speed[k];
    const sg_real faster = speed + SPEED_DELTA;
    const sg_real torque = reference->torque[k];
    const sg_real power = (speed * sg_unbraked_force(speed, SG_R(0), problem->load[k], neutral)) -
                          (faster * sg_unbraked_force(faster, SG_R(0), problem->load[k], neutral));
    const sg_real same_power = torque * (sg_engine_speed(speed, gear) / sg_engine_speed(faster, gear));
    const sg_real faster_torque = burns(reference, k) ? same_power : sg_overrun_torque(faster, gear);
    const sg_real own_torque = burns(reference, k) ? torque : sg_overrun_torque(speed, gear);
    const sg_real friction = sg_fuel_rate(faster, faster_torque, gear) - sg_fuel_rate(speed, own_torque, gear);
    return ((per_joule * power) + friction) * (SG_R(1) / SPEED_DELTA);
}

void sg_set_targets(sg_problem *problem, const sg_trajectory *reference)
{
    const sg_calibration *calibration = problem->calibration;
    const sg_real per_joule = marginal_fuel_by_energy(reference);
    const sg_real curvature = SG_R(2) * calibration->tracking_weight * calibration->speed_weight;
    const sg_real last = reference->speed[SG_HORIZON];
    problem->target_speed[0] = reference->speed[0];
    for (int32_t k = 0; k < (SG_HORIZON - 1); k++) {
        const sg_real gradient = SG_DT * marginal_fuel_by_speed(problem, reference, k,
                                                                (reference->brake[k] > SG_R(0)) ? SG_R(0) : per_joule);
        problem->target_speed[k + 1] =
            reference->speed[k + 1] + sg_clamp(gradient / curvature, -MAX_OFFSET, MAX_OFFSET);
    }
    /* The terminal cost already credits the last speed, at a fixed marginal fuel rate. */
    const sg_real above = sg_terminal_cost(SG_R(0), SG_R(1), last, calibration->mass, SG_R(0), SG_R(0));
    const sg_real below = sg_terminal_cost(SG_R(0), SG_R(-1), last, calibration->mass, SG_R(0), SG_R(0));
    const sg_real missing_credit =
        (per_joule > SG_R(0)) ? ((per_joule * calibration->mass * last) - (SG_R(0.5) * (below - above))) : SG_R(0);
    problem->target_speed[SG_HORIZON] =
        last + sg_clamp(missing_credit / (curvature + above + below), -MAX_OFFSET, MAX_OFFSET);
}
