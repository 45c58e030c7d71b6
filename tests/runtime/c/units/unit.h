/* Unit tests on the vehicle of round.toml. Each file includes the source that it tests, and so reaches its
 * static functions. Expected values are worked out from these numbers:
 *
 *   gear                1      2      3      4      neutral      torque: -55 to 300 N m, 200 at idle, 100 a step
 *   N for each N m      40     20     10     5      0            brake: 8000 N
 *   inertia, kg         2600   1400   1100   1025   1000         a step: 0.5 s, and 0.8 m/s at most (1.6 m/s^2)
 *   m/s, from idle      2.5    5      10     20                  a shift: no traction for a step, half for the next
 *        to the limit   10     20     40     80                  no drag, rolling resistance or losses
 *
 * Gears 1 and 2 may slip. A tick is 0.1 s, in which torque makes up 0.4 of its lag, and the brake 0.5. */
#ifndef UNIT_H
#define UNIT_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "generated-model.h"

/* To the file under test these facts of the design are variables, so that one build can try other values. */
extern int paper_model;
extern double step_s, drag_kg_per_m, idling_torque;
#undef SG_PAPER_MODEL
#undef SG_STEP_S
#define SG_PAPER_MODEL paper_model
#define SG_STEP_S step_s
#define sg_unbraked_force(speed, ...) (sg_unbraked_force(speed, __VA_ARGS__) - drag_kg_per_m * (speed) * (speed))
#define sg_least_torque(rpm) (sg_least_torque(rpm) + idling_torque)

#include "tick-tick.h"

#define TEST(name)                                            \
    static void name(void);                                   \
    __attribute__((constructor)) static void add_##name(void) \
    {                                                         \
        add_test(name, #name);                                \
    }                                                         \
    static void name(void)

#define EXPECT(condition) equal((condition) != 0, 1, #condition, __FILE__, __LINE__)
#define EQUAL(actual, expected) equal(actual, expected, #actual, __FILE__, __LINE__)

void add_test(void (*run)(void), const char *name);
void equal(double actual, double expected, const char *text, const char *file, int line);

/* Before each test, all of these are in steady driving: 20 m/s in gear 3 on a flat, free road. */
extern sg_tick_state state;
extern sg_signals signals;
extern sg_problem problem;
extern sg_memory previous;
extern sg_trajectory plan;
void reset(void);

/* The step's vehicle, its target and its plan all hold this speed. */
void drive_at(double speed, int gear);

/* The step sees a vehicle ahead, and expects it to hold its speed. */
void see_ahead(double distance, double speed);

/* The value of a variable, between one at which a condition holds and one at which it does not, where it turns. */
double edge(bool (*condition)(void), double *variable, double yes, double no);

/* The grade on which gravity takes that many m/s^2. */
static inline double climb(double deceleration)
{
    return tan(asin(deceleration / 9.81));
}

#endif
