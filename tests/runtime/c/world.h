/* A random world for a controller to drive in, and the vehicle's limits. It uses only the public
 * header and facts.h, which the tests write from the design, so it shares no code with the runtime. */
#ifndef WORLD_H
#define WORLD_H

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "facts.h"
#include "shiftgen.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

static uint64_t random_state = 1;

/* SplitMix64, so that a seed means the same everywhere. */
static inline double uniform(double low, double high)
{
    uint64_t z = (random_state += 0x9E3779B97F4A7C15ULL);
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL;
    return low + (high - low) * (double)((z ^ (z >> 31)) >> 11) / 9007199254740992.0;
}

static inline bool chance(double probability)
{
    return uniform(0, 1) < probability;
}

static inline int below(int count)
{
    return (int)uniform(0, count);
}

static inline double clamp(double value, double low, double high)
{
    return fmin(fmax(value, low), high);
}

static inline double engine_rpm(double speed, int gear)
{
    const double rpm = speed * RATIOS[gear - 1] * 30 / 3.141592653589793;
    return gear == 1 ? fmax(rpm, MIN_RPM) : rpm;
}

static inline double full_load(double rpm)
{
    double torque = CURVE[0][1];
    for (int i = 1; i < COUNT(CURVE); i++) {
        const double share = clamp((rpm - CURVE[i - 1][0]) / (CURVE[i][0] - CURVE[i - 1][0]), 0, 1);
        torque += share * (CURVE[i][1] - CURVE[i - 1][1]);
    }
    return torque;
}

static inline double next_speed(double speed, double mass, double grade, const sg_output *command)
{
    const double slope = atan(grade);
    const double force = command->torque * RATIOS[command->gear - 1] - DRAG * speed * speed - command->brake -
                         mass * 9.81 * (ROLLING * cos(slope) + sin(slope));
    return fmax(speed + SG_STEP_S * force / mass, 0);
}

/* Speeds that change at a steady rate, from standstill up to beyond the vehicle's top speed. */
static inline void ramp(sg_real *speeds, double first, double acceleration)
{
    for (int k = 0; k <= SG_HORIZON; k++) {
        speeds[k] = (sg_real)clamp(first + acceleration * SG_STEP_S * k, 0, 1.1 * TOP_SPEED);
    }
}

static inline void set_reference(sg_input *input, double lead, double speed, double acceleration)
{
    ramp(input->reference_speed, speed, acceleration);
    input->reference_position[0] = (sg_real)lead;
    for (int k = 0; k < SG_HORIZON; k++) {
        input->reference_position[k + 1] = input->reference_position[k] + SG_STEP_S * input->reference_speed[k];
    }
}

#endif
