#include "bench.h"

sg_ticker ticker;
sg_signals signals;
sg_cruise_plan planned;
sg_request request;
sg_situation situation;
plant vehicle;
double set_speed, time_s;
struct ahead ahead;
void (*fault)(void);

void start_at(double speed, int gear)
{
    sg_ticker_init(&ticker, TICK);
    ticker.calibration.radar_delay = 0;
    ticker.calibration.may_engine_brake = 0;
    vehicle = (plant){.mass = 1000, .lags = 1, .speed = speed, .in_gear_s = 100, .gear = gear};
    set_speed = speed;
    time_s = 0;
    signals = signals_of(&vehicle, set_speed);
    planned = (sg_cruise_plan){.ticks = 0};
    request = (sg_request){.gear = gear};
    situation = (sg_situation){.ticks = 0};
    ahead.exists = false;
    fault = NULL;
}

void reset_bench(void)
{
    start_at(20, 3);
}

void lead(double gap, double speed)
{
    ahead = (struct ahead){true, gap, speed, 0};
}

void tick(void)
{
    sg_tick(&ticker, &signals, &planned, &request, &situation);
}

void step(void)
{
    signals = signals_of(&vehicle, set_speed);
    signals.has_lead = ahead.exists;
    signals.lead_distance = ahead.gap;
    signals.lead_speed = ahead.speed;
    if (fault) {
        fault();
    }
    tick();
    const double dt = situation.calibration.tick_s, from = vehicle.position, speed = ahead.speed;
    BETWEEN(dt, SUBSTEP, 0.2);
    for (long i = lround(dt / SUBSTEP); i > 0; i--) {
        move(&vehicle, &request);
    }
    ahead.speed = fmax(speed + dt * ahead.acceleration, 0);
    ahead.gap += dt * (speed + ahead.speed) / 2 - (vehicle.position - from);
    time_s += dt;
}

record drive(double seconds)
{
    record seen = {.least_gap = INFINITY, .top_speed = vehicle.speed, .least_speed = vehicle.speed};
    double last = NAN;
    for (const double until = time_s + seconds - 1e-6; time_s < until;) {
        const double speed = vehicle.speed;
        step();
        const double dt = situation.calibration.tick_s;
        const double acceleration = speed > 0 && vehicle.speed > 0 ? (vehicle.speed - speed) / dt : NAN;
        seen.least_gap = fmin(seen.least_gap, ahead.exists ? ahead.gap : INFINITY);
        seen.top_speed = fmax(seen.top_speed, vehicle.speed);
        seen.least_speed = fmin(seen.least_speed, vehicle.speed);
        seen.most_brake = fmax(seen.most_brake, request.brake);
        seen.least_acceleration = fmin(seen.least_acceleration, acceleration);
        seen.most_acceleration = fmax(seen.most_acceleration, acceleration);
        seen.most_jerk = fmax(seen.most_jerk, fabs(acceleration - last) / dt);
        seen.faults |= request.faults;
        seen.modes |= 1 << request.mode;
        seen.take_over |= request.take_over;
        last = acceleration;
    }
    return seen;
}
