/* A small vehicle for the cruise control to drive. It is written from the design's numbers in facts.h,
 * independently of the controller: it shares no code with the runtime or with the project's model. */
#ifndef PLANT_H
#define PLANT_H

#include "world.h"

#define SUBSTEP 0.005 /* s */

typedef struct {
    double mass, grade;
    double lags;         /* over the design's, for brake, torque and shifts */
    double gear_delay;   /* s before the gearbox acts on a request */
    double derating;     /* the share of full load that it lacks */
    double engine_brake; /* the share of that which it has */
    bool stuck;          /* it begins no shift */
    double position, speed, torque, brake;
    double open_s, in_gear_s, asked_s; /* left of a shift; since it ended; since another gear was asked for */
    int gear;
} plant;

static inline double coupled_rpm(const plant *p, int gear)
{
    return gear ? p->speed * RATIOS[gear - 1] * 30 / 3.141592653589793 : 0;
}

/* Like a real one, it refuses a gear that would overspeed the engine. */
static inline void work_gearbox(plant *p, int asked)
{
    const int gear = (asked && p->gear) ? (int)clamp(asked, p->gear - MAX_SHIFT, p->gear + MAX_SHIFT) : asked;
    p->open_s -= SUBSTEP;
    p->in_gear_s = p->open_s > 0 ? 0 : p->in_gear_s + SUBSTEP;
    p->asked_s = gear == p->gear ? 0 : p->asked_s + SUBSTEP;
    if (!p->stuck && p->asked_s > p->gear_delay && p->in_gear_s > TIME_IN_GEAR && coupled_rpm(p, gear) < MAX_RPM) {
        p->gear = gear;
        p->open_s = gear ? p->lags * SHIFT_TIME : 0;
    }
}

static inline double lagged(double value, double goal, double lag)
{
    return value + (goal - value) * SUBSTEP / fmax(lag + SUBSTEP / 2, SUBSTEP);
}

/* Below idle speed the clutch slips in a launch gear, and opens in any other. */
static inline void move(plant *p, const sg_request *request)
{
    work_gearbox(p, request->gear);
    const int gear = p->open_s > 0 ? 0 : p->gear;
    const bool locked = coupled_rpm(p, gear) >= MIN_RPM;
    const double rpm = fmax(coupled_rpm(p, gear), MIN_RPM), auxiliaries = AUXILIARY_POWER / rpm * 9.5493;
    const double least = locked ? along(DRAG_CURVE, COUNT(DRAG_CURVE), rpm) : auxiliaries;
    const double braking = locked * p->engine_brake * along(BRAKE_CURVE, COUNT(BRAKE_CURVE), rpm);
    const double goal =
        clamp(request->torque, least - braking, rpm > MAX_RPM ? least : (1 - p->derating) * full_load(rpm));
    const double most_change = MAX_TORQUE_RATE * SUBSTEP;
    p->torque += clamp(lagged(p->torque, goal, p->lags * TORQUE_LAG) - p->torque, -most_change, most_change);
    p->brake = lagged(p->brake, request->brake, p->lags * BRAKE_LAG);

    double traction = 0, inertia = p->mass + WHEEL_MASS;
    if (locked || (gear && gear <= LAUNCH_GEARS)) {
        const double ratio = RATIOS[gear - 1], net = p->torque - auxiliaries - SPIN_LOSSES[gear - 1];
        traction = ratio * (net > 0 ? net * EFFICIENCIES[gear - 1] : locked * net / EFFICIENCIES[gear - 1]);
        inertia += locked * ENGINE_INERTIA * ratio * ratio;
    }
    const double weight = 9.81 * p->mass / sqrt(1 + p->grade * p->grade);
    const double free_speed = p->speed + SUBSTEP * (traction - weight * p->grade) / inertia;
    const double friction = p->brake + ROLLING * weight + AXLE_LOSS + DRAG * p->speed * p->speed;
    const double speed = copysign(fmax(fabs(free_speed) - SUBSTEP * friction / inertia, 0), free_speed);
    p->position += SUBSTEP * (p->speed + speed) / 2;
    p->speed = speed;
}

/* In a random gear that suits the speed, with about the torque that holds it. */
static inline void set_off(plant *p, double speed)
{
    const double rpm = MIN_RPM + uniform(0.15, 0.6) * (MAX_RPM - MIN_RPM);
    p->speed = speed;
    p->in_gear_s = 100;
    for (p->gear = 1; p->gear < SG_GEARS && coupled_rpm(p, p->gear) > rpm && coupled_rpm(p, p->gear + 1) > MIN_RPM;) {
        p->gear++;
    }
    const double load = 9.81 * p->mass * (ROLLING + p->grade) + DRAG * speed * speed;
    p->torque = clamp(load / RATIOS[p->gear - 1], 0, full_load(coupled_rpm(p, p->gear)));
}

static inline sg_signals signals_of(const plant *p, double set_speed)
{
    const bool shifting = p->open_s > 0;
    return (sg_signals){.speed = p->speed,
                        .set_speed = set_speed,
                        .torque = p->torque,
                        .gear = shifting ? 0 : p->gear,
                        .shifting = shifting,
                        .engine_rpm = fmax(shifting ? 0 : coupled_rpm(p, p->gear), MIN_RPM)};
}

#endif
