/* What the seeded closed loops share: their options, sensor noise, and the planner's schedule. */
#ifndef SEEDED_H
#define SEEDED_H

#include "plant.h"

enum { ON_TIME, LATE, WITHHELD, STOPPING };
static const char *const PLANS[] = {"on time", "late", "withheld", "stopping"};

static struct {
    long cases, seed, strategy, trace;
    bool sabotage; /* to show that the check can fail */
} options = {10000, 1, SG_STRATEGY_HC, -1, false};

static sg_ticker ticker;
static sg_planner planner;

typedef struct {
    double position, speed;
    double braking, last_speed; /* m/s^2, down to that speed */
} leader;

static inline void move_leader(leader *ahead)
{
    const double speed = fmax(ahead->speed - SUBSTEP * ahead->braking, ahead->last_speed);
    ahead->position += SUBSTEP * (ahead->speed + speed) / 2;
    ahead->speed = speed;
}

static inline double draw_tick(void)
{
    return (double[]){0.01, 0.02, 0.05, 0.1, SUBSTEP * (2 + below(19))}[below(5)];
}

/* About normal, with this standard deviation. */
static inline double noise(double deviation)
{
    return deviation * (uniform(-1, 1) + uniform(-1, 1) + uniform(-1, 1));
}

/* `level` is from 0 to 1. Wheels that stand give no pulses, and so no noise. */
static inline sg_signals noisy_signals(const plant *own, const leader *ahead, double set_speed, double level)
{
    sg_signals s = signals_of(own, set_speed);
    s.speed += noise(level * fmin(0.03, 0.1 * fabs(s.speed)));
    s.torque += noise(level * 0.01 * PEAK_TORQUE);
    s.lead_distance = ahead->position - own->position + noise(level * 0.15);
    s.lead_speed = ahead->speed + noise(level * 0.1);
    return s;
}

typedef struct {
    sg_cruise_plan plan, draft;
    double delay_s, last_s; /* from a situation to its plan; and after which none is made */
    double next_s, due_s;   /* when the next one starts, and when the draft arrives */
} mailbox;

/* A planner that is late starts its next plan only when it has delivered the last. Without a grade there is no map. */
static inline void run_tasks(mailbox *mail, const sg_signals *signals, double set_speed, const double *grade,
                             double time, sg_request *request, sg_situation *situation)
{
    mail->plan = time >= mail->due_s ? mail->draft : mail->plan;
    sg_tick(&ticker, signals, &mail->plan, request, situation);
    if (time >= mail->next_s && time <= mail->last_s) {
        const sg_road road = {
            .speed = {set_speed}, .grade = {grade ? *grade : 0}, .odometer = situation->odometer, .points = 1};
        sg_planner_run(&planner, situation, grade ? &road : NULL, NULL, &mail->draft);
        mail->due_s = time + mail->delay_s;
        mail->next_s = fmax(time + SG_STEP_S - SUBSTEP / 2, mail->due_s);
    }
}

static inline void begin_case(long number)
{
    random_state = ((uint64_t)options.seed << 32) + (uint64_t)number;
    sg_planner_init(&planner);
    planner.controller.calibration.strategy = (int32_t)options.strategy;
    if (options.trace >= 0) {
        printf("  time     gap  speed leader  torque   brake gear | request:  brake gear mode faults | believed: gap  "
               "speed  accel    mass   force\n");
    }
}

/* `ahead` is NULL on a free road. */
static inline void trace(double time, const plant *own, const leader *ahead, const sg_request *r,
                         const sg_situation *now)
{
    if (options.trace >= 0) {
        printf(
            "%6.2f %7.2f %6.2f %6.2f %7.0f %7.0f %4d | %7.0f %7.0f %4d %4d %6d | %6.2f %7.2f %6.2f %6.2f %7.0f %7.0f\n",
            time, ahead ? ahead->position - own->position : NAN, own->speed, ahead ? ahead->speed : NAN, own->torque,
            own->brake, signals_of(own, 0).gear, r->torque, r->brake, r->gear, r->mode, r->faults, now->speed,
            now->leader.distance, now->leader.speed, now->leader.acceleration, now->mass, now->force);
    }
}

/* With --trace, that case is the only one. */
static inline void read_options(int count, char **words, const char *sabotage, long *first)
{
    for (int i = 1; i < count; i++) {
        long *value = !strcmp(words[i], "--cases")      ? &options.cases
                      : !strcmp(words[i], "--seed")     ? &options.seed
                      : !strcmp(words[i], "--trace")    ? &options.trace
                      : !strcmp(words[i], "--strategy") ? &options.strategy
                                                        : NULL;
        if (!strcmp(words[i], sabotage)) {
            options.sabotage = true;
        } else if (value && i + 1 < count) {
            *value = atol(words[++i]);
        } else {
            fprintf(stderr, "options: [--cases N] [--seed S] [--strategy S] [--trace CASE] [%s]\n", sabotage);
            exit(2);
        }
    }
    *first = options.trace >= 0 ? options.trace : 0;
    options.cases = options.trace >= 0 ? 1 : options.cases;
}

#endif
