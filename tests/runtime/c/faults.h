/* Hostile values, put into any field of an input or a calibration. */
#ifndef FAULTS_H
#define FAULTS_H

#include <float.h>

#include "world.h"

static sg_real hostile_real(void)
{
    const double largest = SG_DOUBLE_PRECISION ? DBL_MAX : FLT_MAX;
    const double values[] = {NAN, INFINITY, largest, 1e30, 1e9, 1e-9, 1e-42, 0, 1, pow(10, uniform(-9, 9))};
    return (chance(0.3) ? -1 : 1) * values[below(COUNT(values))];
}

static int32_t hostile_integer(void)
{
    const int32_t values[] = {INT32_MIN, INT32_MAX, -1, 0, 1, SG_GEARS + 1, SG_HORIZON, 256, 1 + below(SG_GEARS)};
    return values[below(COUNT(values))];
}

/* Returns whether the step must now report bad input. `revise` stays, as it would rewind the past. */
static bool corrupt(sg_input *in, sg_calibration *c)
{
    const int k = below(SG_HORIZON);
    sg_neighbour *other = chance(0.5) ? &in->ahead : &in->behind;
    const struct {
        sg_real *field;
        bool read;
    } reals[] = {
        {&in->speed, true}, {&in->last_torque, in->last_gear != 0}, {&in->grade[k], true},
        {&in->reference_position[k + 1], !in->follow}, {&in->reference_speed[k], !in->follow},
        {&other->distance, other->present}, {&other->speed, other->present},
        {&other->plan.speed[k], other->present && other->has_plan},
        {&c->mass, true}, {&c->tracking_weight, true}, {&c->position_weight, true}, {&c->speed_weight, true},
        {&c->gap_penalty, true}, {&c->spacing, true}, {&c->min_gap, true}, {&c->shift_cost, true},
        {&c->speed_limit, true}, {&c->engine_speed_margin, true}, {&c->observer_gain, true},
        {&c->safety_braking, true}, {&c->leader_braking, true}, {&c->standstill_gap, true}};
    int32_t *integers[] = {&in->last_gear, &in->follow, &other->present, &other->has_plan, &other->plan_age,
                           &c->safety_enabled, &c->strategy, &c->min_steps_in_gear, &c->lcs_solves,
                           &c->max_iterations, &c->work_budget};
    for (int more = chance(0.3) ? below(6) : 0; more > 0; more--) {
        *reals[below(COUNT(reals))].field = hostile_real();
    }
    if (chance(0.25)) {
        *integers[below(COUNT(integers))] = hostile_integer();
        return false;
    }
    const int chosen = below(chance(0.6) ? 8 : COUNT(reals));
    *reals[chosen].field = hostile_real();
    return reals[chosen].read && !isfinite(*reals[chosen].field);
}

#endif
