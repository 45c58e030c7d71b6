/* emergencies [--cases N] [--seed S] [--strategy S] [--trace CASE] [--hide-radar]
 *
 * Seeded emergencies for the cruise control, with its default calibration, on the independent plant of plant.h.
 * Each is also driven with full braking begun REACTION after the leader brakes or cuts in. Wherever that
 * avoids a collision, the controller must too. With a failed radar it must also make no emergency stop.
 * Exits with 1 if any case fails. */
#include "seeded.h"

#define REACTION 0.3      /* s */
#define CONFIRMATION 0.15 /* s more for a cut-in, since one frame is no evidence */
#define NEAR 1.0          /* m that full braking leaves, at most, in a case near the limit */
#define CALM 3.0          /* s without closing in on a steady leader, after which a case is over */
#define LONGEST 120       /* s */

enum { SOUND, SPEED, RADAR, TORQUE, GEAR, GEARBOX };
static const char *const FAILURES[] = {"nothing", "speed", "radar", "torque", "gear", "gearbox"};

typedef struct {
    plant own;
    leader ahead;
    bool cuts_in, tight, mapped;
    double event_s;           /* when the leader brakes or cuts in */
    double seen_s, first_gap; /* when and where it appears */
    double faster;            /* m/s by which it is then faster */
    double braking, kept;     /* m/s^2, and the share of its speed that it keeps */
    double set_speed, tick_s, noise;
    double plan_delay_s, last_plan_s;
    double fails_s, recovers_s;
    int plans, failure, radar_loses; /* 1: the distance, 2: the speed, 3: both */
} emergency;

typedef struct {
    double room;  /* m that full braking leaves */
    double least; /* m that the controller leaves */
    bool panicked;
} outcome;

static void draw_leader(emergency *e)
{
    const sg_cruise_calibration *c = &ticker.calibration;
    const double speed = e->own.speed, set_gap = c->standstill_gap + c->time_gap * speed;
    e->cuts_in = e->failure != RADAR && chance(0.5);
    e->tight = e->failure != RADAR && chance(0.6);
    e->braking = chance(0.3) ? 6 : uniform(1, 6);
    e->kept = chance(0.7) ? 0 : uniform(0, 1);
    e->faster = uniform(-1, 1);
    e->first_gap = set_gap * uniform(0.8, 1.5);
    if (e->failure == RADAR) {
        e->braking = chance(0.5) ? 1 : uniform(0.3, 1);
    } else if (e->cuts_in) {
        e->seen_s = e->event_s;
        e->braking *= chance(0.5);
        e->faster = chance(0.15) ? -speed : uniform(-speed, 3);
        e->first_gap = pow(10, uniform(0, 2.3));
    } else if (e->tight) {
        e->seen_s = e->event_s - uniform(0.4, 1);
        e->braking = 6;
        e->first_gap = 1.5 + set_gap * pow(10, uniform(-2, 0));
    }
}

static emergency draw(void)
{
    emergency e = {0};
    e.tick_s = draw_tick();
    sg_ticker_init(&ticker, e.tick_s);
    e.own.mass = ticker.calibration.mass * (chance(0.2) ? 1.2 : uniform(0.8, 1.2));
    e.own.grade = chance(0.3) ? 0 : uniform(-0.08, 0.08);
    e.own.lags = chance(0.2) ? 1.5 : uniform(0.5, 1.5);
    e.own.gear_delay = uniform(0, 0.3);
    set_off(&e.own, uniform(2, fmin(0.7 * TOP_SPEED, 40)));
    e.set_speed = e.own.speed + (chance(0.3) ? uniform(0, 8) : 0);
    e.mapped = chance(0.7);
    e.noise = uniform(0, 1);
    e.event_s = SUBSTEP * below((int)((chance(0.1) ? 15 : 3) / SUBSTEP)) + 1.5;
    e.plans = below(4);
    e.plan_delay_s = SG_STEP_S * (e.plans == LATE ? uniform(0.5, 3) : 0.1);
    e.last_plan_s = e.plans == WITHHELD ? -1 : (e.plans == STOPPING ? e.event_s + uniform(-1.5, 2) : LONGEST);
    e.failure = chance(0.5) ? SOUND : 1 + below(5);
    e.fails_s = e.event_s + uniform(-1, 2);
    e.recovers_s = chance(0.7) ? LONGEST : e.fails_s + uniform(0.1, 5);
    e.radar_loses = chance(0.6) ? 3 : 1 + below(2);
    draw_leader(&e);
    ticker.calibration.has_engine_rpm = chance(0.5);
    return e;
}

/* The least gap in m, if the request stands for REACTION and then gives way to full braking. */
static double room_with_full_braking(const emergency *e, sg_request request)
{
    plant own = e->own;
    leader ahead = e->ahead;
    double least = ahead.position - own.position;
    for (int i = 0; i * SUBSTEP < LONGEST && (i * SUBSTEP < 1 || own.speed > ahead.last_speed); i++) {
        if (i == (int)lround((REACTION + e->cuts_in * CONFIRMATION) / SUBSTEP)) {
            request = (sg_request){.torque = MIN_TORQUE, .brake = MAX_BRAKE, .gear = own.gear};
        }
        move(&own, &request);
        move_leader(&ahead);
        least = fmin(least, ahead.position - own.position);
    }
    return least;
}

/* Start the emergency. A tight one is moved to the limit: a cut-in by its gap, a stop by its deceleration. */
static double strike(emergency *e, const sg_request *request)
{
    const double wanted = uniform(0.01, NEAR);
    leader *ahead = &e->ahead;
    ahead->braking = e->braking;
    ahead->last_speed = ahead->speed * (e->braking > 0 ? e->kept : 1);
    const double room = room_with_full_braking(e, *request);
    if (e->tight && e->cuts_in) {
        ahead->position += wanted - room;
        return wanted;
    }
    if (!e->tight || room > 0) {
        return room;
    }
    for (double step = e->braking / 2; step > 0.005; step /= 2) {
        ahead->braking += room_with_full_braking(e, *request) > wanted ? step : -step;
    }
    return room_with_full_braking(e, *request);
}

static sg_signals sense(const emergency *e, bool seen, int failure)
{
    sg_signals s = noisy_signals(&e->own, &e->ahead, e->set_speed, e->noise);
    s.has_lead = seen && !options.sabotage;
    s.speed = failure == SPEED ? NAN : s.speed;
    s.torque = failure == TORQUE ? NAN : s.torque;
    s.gear = failure == GEAR ? 255 : s.gear;
    s.lead_distance = (failure == RADAR && (e->radar_loses & 1)) ? NAN : s.lead_distance;
    s.lead_speed = (failure == RADAR && (e->radar_loses & 2)) ? NAN : s.lead_speed;
    return s;
}

static outcome drive(emergency *e)
{
    const long per_tick = lround(e->tick_s / SUBSTEP), appears = lround(e->seen_s / SUBSTEP),
               event = lround(e->event_s / SUBSTEP);
    outcome result = {-1, INFINITY, false};
    mailbox mail = {.delay_s = e->plan_delay_s, .last_s = e->last_plan_s};
    sg_request request = {0};
    sg_situation situation;
    double calm_s = 0;
    for (long i = 0; calm_s < CALM && result.least > 0 && i * SUBSTEP < LONGEST; i++) {
        const double time = i * SUBSTEP;
        const int failure = (time >= e->fails_s && time < e->recovers_s) ? e->failure : SOUND;
        if (i == appears) {
            e->ahead = (leader){e->own.position + e->first_gap, fmax(e->own.speed + e->faster, 0), 0, 0};
        }
        if (i == event && (result.room = strike(e, &request)) <= 0) {
            break;
        }
        if (i % per_tick == 0) {
            const sg_signals signals = sense(e, i >= appears, failure);
            run_tasks(&mail, &signals, e->set_speed, e->mapped ? &e->own.grade : NULL, time, &request, &situation);
            result.panicked |= failure == RADAR && e->own.speed > 1 &&
                               (request.mode == SG_MODE_EMERGENCY || request.brake > 0.9 * MAX_BRAKE);
            trace(time, &e->own, i >= appears ? &e->ahead : NULL, &request, &situation);
        }
        e->own.stuck = failure == GEARBOX;
        move(&e->own, &request);
        move_leader(&e->ahead);
        result.least = i >= appears ? fmin(result.least, e->ahead.position - e->own.position) : result.least;
        calm_s = (i > event && e->own.speed <= e->ahead.last_speed + 0.02) ? calm_s + SUBSTEP : 0;
        /* Far enough behind a steady leader, what follows is ordinary driving. */
        const bool follows =
            e->ahead.last_speed > 1 && e->ahead.speed == e->ahead.last_speed && failure != SPEED && failure != RADAR;
        if (follows && i > event && e->own.speed < e->ahead.speed + 1 &&
            e->ahead.position - e->own.position > 4 + e->own.speed) {
            break;
        }
    }
    return result;
}

static void describe(long number, const emergency *e, const outcome *result)
{
    printf(
        "--trace %ld: %s; full braking leaves %.2f m. At %.2f s the leader %s, at %.1f m/s^2. %s fails at %.2f s. Set speed %.1f, "
        "mass x%.2f, lags x%.2f, grade %.3f%s, noise %.2f, tick %.3f s, plans %s.\n",
        number, result->least <= 0 ? "COLLISION" : (result->panicked ? "EMERGENCY STOP" : "no collision"), result->room,
        e->event_s, e->cuts_in ? "cuts in" : "brakes", e->ahead.braking, FAILURES[e->failure], e->fails_s, e->set_speed,
        e->own.mass / ticker.calibration.mass, e->own.lags, e->own.grade, e->mapped ? "" : " (unmapped)", e->noise,
        e->tick_s, PLANS[e->plans]);
}

int main(int count, char **words)
{
    long first, avoidable = 0, near[2] = {0, 0}, collisions = 0, panics = 0;
    read_options(count, words, "--hide-radar", &first);
    for (long number = first; number < first + options.cases; number++) {
        begin_case(number);
        emergency e = draw();
        const outcome result = drive(&e);
        sg_release(&planner.controller);
        const bool can = result.room > 0, collides = can && result.least <= 0;
        avoidable += can;
        near[e.cuts_in] += can && result.room <= NEAR;
        collisions += collides;
        panics += result.panicked;
        if (options.trace >= 0 || collides || result.panicked) {
            describe(number, &e, &result);
        }
    }
    printf(
        "cases %ld, avoidable %ld, near the limit %ld (cut-ins %ld, stops %ld), collisions %ld, emergency stops without radar %ld\n",
        options.cases, avoidable, near[0] + near[1], near[1], near[0], collisions, panics);
    return collisions + panics > 0;
}
