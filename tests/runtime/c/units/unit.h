/* Unit tests on the vehicle of round.toml. Each file is named for the source that it tests. Those of the
 * step include it, and so reach its static functions. Those of the tick drive it on the bench of bench.h.
 *
 *   gear                1      2      3      4      neutral      torque: -55 to 300 N m, 200 at idle, 100 a step
 *   N for each N m      40     20     10     5      0            brake: 8000 N
 *   inertia, kg         2600   1400   1100   1025   1000         a step: 0.5 s, and 0.8 m/s at most (1.6 m/s^2)
 *   m/s, from idle      2.5    5      10     20                  a shift: no traction for a step, half for the next
 *        to the limit   10     20     40     80                  no drag, rolling resistance or losses
 *
 * Gears 1 and 2 may slip. The torque lags by 0.2 s, and the brake by 0.15 s. */
#ifndef UNIT_H
#define UNIT_H

#include "test.h"
#include "variables.h"

#include "core-problem.h"

/* Before each test, all of these are in steady driving: 20 m/s in gear 3 on a flat, free road. */
extern sg_problem problem;
extern sg_memory previous;
extern sg_trajectory plan;
void reset_bench(void);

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
