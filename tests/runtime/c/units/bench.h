/* A test bench for the tick: sg_tick, in a loop with the independent plant of plant.h.
 *
 * Before each test the ticker is new, and the vehicle drives at its set speed of 20 m/s in gear 3, on a flat and free
 * road. It has no plan. Its sensors are perfect, with no delay, and give no engine speed. Its engine brake
 * is switched off. */
#ifndef BENCH_H
#define BENCH_H

#include "../plant.h"
#include "unit.h"

#define TICK 0.05      /* s, unless a test calibrates another */
#define FINE_TICK 0.01 /* s, where a test takes a time */

extern sg_ticker ticker;
extern sg_signals signals;     /* of the last tick, or for the next one */
extern sg_cruise_plan planned; /* all zero for none */
extern sg_request request;
extern sg_situation situation;

extern plant vehicle;
extern double set_speed, time_s;
extern struct ahead {
    bool exists;
    double gap, speed, acceleration; /* it brakes to rest, and no further */
} ahead;

/* It changes `signals` before each tick of a drive. NULL for none. */
extern void (*fault)(void);

/* A new ticker, and the vehicle at this speed and set speed. */
void start_at(double speed, int gear);

void lead(double gap, double speed);

/* One tick on `signals` as they are. Nothing moves. */
void tick(void);

/* One tick on the truth, after `fault`. Then both vehicles move. */
void step(void);

/* Steps, and what the vehicle did in them. */
typedef struct {
    double least_gap, top_speed, least_speed, most_brake;
    double least_acceleration, most_acceleration, most_jerk; /* while it moved */
    int faults, modes;                                       /* all that were seen; mode m is bit m */
    bool take_over;
} record;
record drive(double seconds);

/* Steps until a condition holds, and gives the seconds that it took: INFINITY if it did not within `most`. */
#define SECONDS_UNTIL(condition, most)                     \
    __extension__({                                        \
        const double from_s = time_s;                      \
        while (!(condition) && time_s - from_s < (most)) { \
            step();                                        \
        }                                                  \
        (condition) ? time_s - from_s : (double)INFINITY;  \
    })

static inline bool has_fault(int bits)
{
    return (request.faults & bits) == bits;
}

#endif
