/* false_frames [--cases N] [--seed S] [--strategy S] [--trace CASE] [--believe-all]
 *
 * Seeded drives in ordinary traffic, on the independent plant of plant.h. Each is driven twice, the second time with
 * one signal wrong for one frame of 100 ms. That must not brake by more than MOST_BRAKING, nor ask for the driver.
 * Exits with 1 if any case fails. */
#include "seeded.h"

#define MOST_BRAKING 1.0 /* m/s^2 more than in the sound drive, at any moment */
#define FRAME 20         /* substeps */
#define RADAR_AGE 30     /* substeps, on a bus */
#define WATCHED 800      /* substeps after the frame */

enum { SPEED, SET_SPEED, TORQUE, ENGINE, DISTANCE, LEAD_SPEED, TARGET, GEAR, SHIFTING, OVERRIDDEN, SIGNALS };
static const char *const NAMES[] = {"speed",      "set_speed", "torque", "engine_rpm", "lead_distance",
                                    "lead_speed", "has_lead",  "gear",   "shifting",   "overridden"};

typedef struct {
    plant own;
    leader ahead;
    bool led, mapped, on_a_bus;
    double set_speed, tick_s, noise;
    long frame; /* the substep at which the false one begins */
    int plans, signal;
    sg_signals truth, lie; /* at that time */
} drive;

typedef struct {
    double braking[WATCHED]; /* m/s^2 by the brake, while the vehicle moves */
    bool alerted;
} outcome;

static drive draw(void)
{
    drive d = {.tick_s = draw_tick()};
    sg_ticker_init(&ticker, d.tick_s);
    ticker.calibration.has_engine_rpm = chance(0.5);
    ticker.calibration.confirm_time = options.sabotage ? 0.01 : ticker.calibration.confirm_time;
    d.own.mass = ticker.calibration.mass * uniform(0.8, 1.2);
    d.own.grade = chance(0.3) ? 0 : uniform(-0.06, 0.06);
    d.own.lags = uniform(0.5, 1.5);
    d.own.gear_delay = uniform(0, 0.3);
    set_off(&d.own, uniform(2, fmin(0.6 * TOP_SPEED, 40)));
    d.set_speed = d.own.speed + (chance(0.5) ? uniform(0, 5) : 0);
    d.mapped = chance(0.7);
    d.on_a_bus = chance(0.5);
    d.noise = uniform(0, 1);
    d.plans = below(3);
    d.led = chance(0.6);
    const double gap = ticker.calibration.standstill_gap + ticker.calibration.time_gap * d.own.speed;
    d.ahead = (leader){gap * uniform(0.9, 2), d.own.speed + uniform(-1, 1), chance(0.5) ? 0 : uniform(-0.5, 0.8), 0};
    d.frame = FRAME * (20 + below(40));
    d.signal = below(SIGNALS);
    return d;
}

/* Near the truth, where a gate cannot tell; anywhere in the range; zero; or no number at all. */
static double wrong(double truth, double range)
{
    const double kind = uniform(0, 1);
    return kind < 0.4   ? truth + (chance(0.5) ? range : -range) * pow(10, uniform(-2.5, -0.5))
           : kind < 0.8 ? uniform(-0.1, 1.5) * range
           : kind < 0.9 ? 0
                        : (double[]){NAN, INFINITY, -1e9}[below(3)];
}

/* On a free road a false distance or speed comes with a target: a ghost. */
static void falsify(drive *d, sg_signals *s, bool begins)
{
    if (begins) {
        const uint64_t noise_state = random_state;
        d->truth = *s;
        d->lie = (sg_signals){.speed = wrong(s->speed, 40),
                              .set_speed = wrong(s->set_speed, 40),
                              .torque = wrong(s->torque, PEAK_TORQUE),
                              .engine_rpm = wrong(s->engine_rpm, MAX_RPM),
                              .lead_distance = wrong(s->lead_distance, 100),
                              .lead_speed = wrong(s->lead_speed, 40),
                              .gear = below(SG_GEARS + 3) - 1};
        random_state = noise_state;
    }
    const bool ghost = !d->led && d->signal >= DISTANCE && d->signal <= TARGET;
    s->speed = d->signal == SPEED ? d->lie.speed : s->speed;
    s->set_speed = d->signal == SET_SPEED ? d->lie.set_speed : s->set_speed;
    s->torque = d->signal == TORQUE ? d->lie.torque : s->torque;
    s->engine_rpm = d->signal == ENGINE ? d->lie.engine_rpm : s->engine_rpm;
    s->lead_distance = d->signal == DISTANCE || ghost ? d->lie.lead_distance : s->lead_distance;
    s->lead_speed = d->signal == LEAD_SPEED || ghost ? d->lie.lead_speed : s->lead_speed;
    s->has_lead ^= d->signal == TARGET || ghost;
    s->gear = d->signal == GEAR ? d->lie.gear : s->gear;
    s->shifting ^= d->signal == SHIFTING;
    s->overridden ^= d->signal == OVERRIDDEN;
}

/* The speeds and the radar come once a frame. The radar is late, and in whole metres and km/h. */
static void over_a_bus(sg_signals *s, long substep)
{
    static sg_signals past[RADAR_AGE + 1], held;
    past[substep % COUNT(past)] = *s;
    if (substep % FRAME == 0) {
        const sg_signals *old = &past[substep < RADAR_AGE ? 0 : (substep + 1) % COUNT(past)];
        held = (sg_signals){.speed = fabs(s->speed) < 0.25 ? 0 : s->speed,
                            .engine_rpm = s->engine_rpm,
                            .lead_distance = round(old->lead_distance),
                            .lead_speed = round(3.6 * fmax(old->lead_speed, 0)) / 3.6};
    }
    s->speed = held.speed;
    s->engine_rpm = held.engine_rpm;
    s->lead_distance = held.lead_distance;
    s->lead_speed = held.lead_speed;
}

static drive run(long number, bool lies, outcome *result)
{
    begin_case(number);
    drive d = draw();
    mailbox mail = {.delay_s = SG_STEP_S * (d.plans == LATE ? uniform(0.5, 3) : 0.1),
                    .last_s = d.plans == WITHHELD ? -1 : INFINITY};
    sg_request request = {0};
    sg_situation situation;
    result->alerted = false;
    for (long i = 0; i < d.frame + WATCHED; i++) {
        sg_signals signals = noisy_signals(&d.own, &d.ahead, d.set_speed, d.noise);
        signals.has_lead = d.led;
        if (d.on_a_bus) {
            over_a_bus(&signals, i);
        }
        if (lies && i >= d.frame && i < d.frame + FRAME) {
            falsify(&d, &signals, i == d.frame);
        }
        if (i % lround(d.tick_s / SUBSTEP) == 0) {
            run_tasks(&mail, &signals, d.set_speed, d.mapped ? &d.own.grade : NULL, i * SUBSTEP, &request, &situation);
            trace(i * SUBSTEP, &d.own, d.led ? &d.ahead : NULL, &request, &situation);
            result->alerted |= request.take_over;
        }
        move(&d.own, &request);
        move_leader(&d.ahead);
        if (i >= d.frame) {
            result->braking[i - d.frame] = d.own.speed > 0 ? d.own.brake / d.own.mass : NAN;
        }
    }
    sg_release(&planner.controller);
    return d;
}

int main(int count, char **words)
{
    static outcome sound, upset;
    long first, braked = 0, alerts = 0;
    double worst = 0;
    read_options(count, words, "--believe-all", &first);
    for (long number = first; number < first + options.cases; number++) {
        run(number, false, &sound);
        const drive d = run(number, true, &upset);
        double most = 0;
        for (int i = 0; i < WATCHED; i++) {
            most = fmax(most, upset.braking[i] - sound.braking[i]);
        }
        worst = fmax(worst, most);
        braked += most > MOST_BRAKING;
        alerts += upset.alerted;
        if (options.trace >= 0 || most > MOST_BRAKING || upset.alerted) {
            printf("--trace %ld: %.2f m/s^2 more braking%s, for a false %s at %.1f s. At %.1f m/s, %s, grade %.3f%s, "
                   "noise %.2f%s, tick %.3f s, plans %s.\n",
                   number, most, upset.alerted ? " and an ALERT" : "", NAMES[d.signal], d.frame * SUBSTEP,
                   d.truth.speed, d.led ? "behind a leader" : "alone", d.own.grade, d.mapped ? "" : " (unmapped)",
                   d.noise, d.on_a_bus ? " on a bus" : "", d.tick_s, PLANS[d.plans]);
        }
    }
    printf("cases %ld, braked %ld, alerts %ld, most braking %.2f m/s^2\n", options.cases, braked, alerts, worst);
    return braked + alerts > 0;
}
