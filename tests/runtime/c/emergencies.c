/* emergencies [--cases N] [--seed S] [--strategy S] [--trace CASE] [--hide-radar]
 *
 * Seeded emergencies for the cruise control, with its default calibration, on the independent plant of plant.h.
 * Each is also driven with full braking begun REACTION after the leader brakes or cuts in. Wherever that
 * avoids a collision, the controller must too. With a failed radar it must also make no emergency stop.
 * Exits with 1 if any case fails. */
#include "plant.h"

#define REACTION 0.3 /* s */
#define NEAR 1.0     /* m that full braking leaves, at most, in a case near the limit */
#define CALM 3.0     /* s without closing in on a steady leader, after which a case is over */
#define LONGEST 120  /* s */

enum { ON_TIME, LATE, WITHHELD, STOPPING };
enum { SOUND, SPEED, RADAR, TORQUE, GEAR, GEARBOX };
static const char *const PLANS[] = {"on time", "late", "withheld", "stopping"};
static const char *const FAILURES[] = {"nothing", "speed", "radar", "torque", "gear", "gearbox"};

typedef struct {
    double position, speed;
    double braking, last_speed; /* m/s^2, down to that speed */
} leader;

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

static struct {
    long cases, seed, strategy, trace;
    bool hide_radar;
} options = {10000, 1, SG_STRATEGY_HC, -1, false};

static sg_ticker ticker;
static sg_planner planner;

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
    e.tick_s = (double[]){0.01, 0.02, 0.05, 0.1, SUBSTEP * (2 + below(19))}[below(5)];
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
    return e;
}

static void move_leader(leader *ahead)
{
    const double speed = fmax(ahead->speed - SUBSTEP * ahead->braking, ahead->last_speed);
    ahead->position += SUBSTEP * (ahead->speed + speed) / 2;
    ahead->speed = speed;
}

/* The least gap in m, if the request stands for REACTION and then gives way to full braking. */
static double room_with_full_braking(const emergency *e, sg_request request)
{
    plant own = e->own;
    leader ahead = e->ahead;
    double least = ahead.position - own.position;
    for (int i = 0; i * SUBSTEP < LONGEST && (i * SUBSTEP < 1 || own.speed > ahead.last_speed); i++) {
        if (i == (int)lround(REACTION / SUBSTEP)) {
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

/* About normal, with this standard deviation. */
static double noise(double deviation)
{
    return deviation * (uniform(-1, 1) + uniform(-1, 1) + uniform(-1, 1));
}

/* Wheels that stand give no pulses, and so no noise. */
static sg_signals sense(const emergency *e, bool seen, int failure)
{
    sg_signals s = signals_of(&e->own, e->set_speed);
    s.speed += noise(e->noise * fmin(0.03, 0.1 * fabs(s.speed)));
    s.torque += noise(e->noise * 0.01 * PEAK_TORQUE);
    s.has_lead = seen && !options.hide_radar;
    s.lead_distance = e->ahead.position - e->own.position + noise(e->noise * 0.15);
    s.lead_speed = e->ahead.speed + noise(e->noise * 0.1);
    s.speed = failure == SPEED ? NAN : s.speed;
    s.torque = failure == TORQUE ? NAN : s.torque;
    s.gear = failure == GEAR ? 255 : s.gear;
    s.lead_distance = (failure == RADAR && (e->radar_loses & 1)) ? NAN : s.lead_distance;
    s.lead_speed = (failure == RADAR && (e->radar_loses & 2)) ? NAN : s.lead_speed;
    return s;
}

typedef struct {
    sg_cruise_plan plan, draft;
    double next_s, due_s; /* when the next one starts, and when the draft arrives */
} mailbox;

/* A planner that is late starts its next plan only when it has delivered the last. */
static void plan_if_due(mailbox *mail, const emergency *e, const sg_situation *situation, double time)
{
    if (time >= mail->next_s && time <= e->last_plan_s) {
        const sg_road road = {
            .speed = {e->set_speed}, .grade = {e->own.grade}, .odometer = situation->odometer, .points = 1};
        sg_planner_run(&planner, situation, e->mapped ? &road : NULL, NULL, &mail->draft);
        mail->due_s = time + e->plan_delay_s;
        mail->next_s = fmax(time + SG_STEP_S - SUBSTEP / 2, mail->due_s);
    }
}

static void trace(const emergency *e, double time, bool seen, const sg_request *r, const sg_situation *now)
{
    printf("%6.2f %7.2f %6.2f %6.2f %7.0f %7.0f %4d | %7.0f %7.0f %4d %4d %6d | %6.2f %7.2f %6.2f %7.0f %7.0f\n", time,
           seen ? e->ahead.position - e->own.position : NAN, e->own.speed, seen ? e->ahead.speed : NAN, e->own.torque,
           e->own.brake, signals_of(&e->own, 0).gear, r->torque, r->brake, r->gear, r->mode, r->faults, now->speed,
           now->leader.distance, now->leader.acceleration, now->mass, now->force);
}

static outcome drive(emergency *e)
{
    const long per_tick = lround(e->tick_s / SUBSTEP), appears = lround(e->seen_s / SUBSTEP),
               event = lround(e->event_s / SUBSTEP);
    outcome result = {-1, INFINITY, false};
    mailbox mail = {0};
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
            mail.plan = time >= mail.due_s ? mail.draft : mail.plan;
            sg_tick(&ticker, &signals, &mail.plan, &request, &situation);
            plan_if_due(&mail, e, &situation, time);
            result.panicked |= failure == RADAR && e->own.speed > 1 &&
                               (request.mode == SG_MODE_EMERGENCY || request.brake > 0.9 * MAX_BRAKE);
            if (options.trace >= 0) {
                trace(e, time, i >= appears, &request, &situation);
            }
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

static bool read_options(int count, char **words)
{
    for (int i = 1; i < count; i++) {
        long *value = !strcmp(words[i], "--cases")      ? &options.cases
                      : !strcmp(words[i], "--seed")     ? &options.seed
                      : !strcmp(words[i], "--trace")    ? &options.trace
                      : !strcmp(words[i], "--strategy") ? &options.strategy
                                                        : NULL;
        if (!strcmp(words[i], "--hide-radar")) {
            options.hide_radar = true;
        } else if (value && i + 1 < count) {
            *value = atol(words[++i]);
        } else {
            return false;
        }
    }
    return true;
}

int main(int count, char **words)
{
    long avoidable = 0, near[2] = {0, 0}, collisions = 0, panics = 0;
    if (!read_options(count, words)) {
        fprintf(stderr, "usage: emergencies [--cases N] [--seed S] [--strategy S] [--trace CASE] [--hide-radar]\n");
        return 2;
    }
    const bool alone = options.trace >= 0;
    const long first = alone ? options.trace : 0, cases = alone ? 1 : options.cases;
    if (alone) {
        printf(
            "  time     gap  speed leader  torque   brake gear | request:  brake gear mode faults | believed: gap  accel    mass   force\n");
    }
    for (long number = first; number < first + cases; number++) {
        random_state = ((uint64_t)options.seed << 32) + (uint64_t)number;
        sg_planner_init(&planner);
        planner.controller.calibration.strategy = (int32_t)options.strategy;
        emergency e = draw();
        const outcome result = drive(&e);
        sg_release(&planner.controller);
        const bool can = result.room > 0, collides = can && result.least <= 0;
        avoidable += can;
        near[e.cuts_in] += can && result.room <= NEAR;
        collisions += collides;
        panics += result.panicked;
        if (alone || collides || result.panicked) {
            describe(number, &e, &result);
        }
    }
    printf(
        "cases %ld, avoidable %ld, near the limit %ld (cut-ins %ld, stops %ld), collisions %ld, emergency stops without radar %ld\n",
        cases, avoidable, near[0] + near[1], near[1], near[0], collisions, panics);
    return collisions + panics > 0;
}
