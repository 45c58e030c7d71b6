/* Hostile values, put into any field of an input or a calibration. */
#ifndef FAULTS_H
#define FAULTS_H

#include <float.h>

#include "world.h"

static inline sg_real hostile_real(void)
{
    const double largest = SG_DOUBLE_PRECISION ? DBL_MAX : FLT_MAX;
    const double values[] = {NAN, INFINITY, largest, 1e30, 1e9, 1e-9, 1e-42, 0, 1, pow(10, uniform(-9, 9))};
    return (chance(0.3) ? -1 : 1) * values[below(COUNT(values))];
}

static inline int32_t hostile_integer(void)
{
    const int32_t values[] = {INT32_MIN, INT32_MAX, -1, 0, 1, SG_GEARS + 1, SG_HORIZON, 256, 1 + below(SG_GEARS)};
    return values[below(COUNT(values))];
}

#define SPOIL(value, rate) spoil(&(value), sizeof(value), rate)

/* By place and not by name, so that it reaches every field that a struct has or gains. */
static inline void spoil(void *value, size_t size, double rate)
{
    unsigned char *bytes = value;
    if (chance(0.02 * rate)) {
        for (size_t i = 0; i < size; i++) {
            bytes[i] = (unsigned char)below(256);
        }
    }
    for (bool more = chance(rate); more; more = chance(0.5)) {
        const sg_real real = hostile_real();
        const int32_t integer = hostile_integer();
        const bool is_real = chance(0.7);
        const size_t width = is_real ? sizeof real : sizeof integer;
        memcpy(bytes + width * below(size / width), is_real ? (const void *)&real : &integer, width);
    }
}

/* A forced worst case does every solve that is allowed, and a hostile integer allows two billion. */
static inline void shorten_worst_case(sg_calibration *c)
{
    if (c->force_worst_case && c->lcs_solves > 12) {
        c->lcs_solves = 12;
    }
}

/* Returns whether the step must now report bad input. `revise` stays, as it would rewind the past. */
static inline bool corrupt(sg_input *in, sg_calibration *c)
{
    const int k = below(SG_HORIZON);
    sg_neighbour *other = chance(0.5) ? &in->ahead : &in->behind;
    const struct {
        sg_real *field;
        bool read;
    } reals[] = {{&in->speed, true},
                 {&in->last_torque, in->last_gear != 0},
                 {&in->grade[k], true},
                 {&in->reference_position[k + 1], !in->follow},
                 {&in->reference_speed[k], !in->follow},
                 {&other->distance, other->present},
                 {&other->speed, other->present},
                 {&other->plan.speed[k], other->present && other->has_plan},
                 {&c->mass, true},
                 {&c->tracking_weight, true},
                 {&c->position_weight, true},
                 {&c->speed_weight, true},
                 {&c->gap_penalty, true},
                 {&c->spacing, true},
                 {&c->min_gap, true},
                 {&c->shift_cost, true},
                 {&c->speed_limit, true},
                 {&c->engine_speed_margin, true},
                 {&c->observer_gain, true},
                 {&c->safety_braking, true},
                 {&c->leader_braking, true},
                 {&c->standstill_gap, true}};
    int32_t *integers[] = {&in->last_gear,   &in->follow,        &other->present, &other->has_plan,
                           &other->plan_age, &c->safety_enabled, &c->strategy,    &c->min_steps_in_gear,
                           &c->lcs_solves,   &c->max_iterations, &c->work_budget};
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
