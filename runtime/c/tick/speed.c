/* Checks on the wheels' speed: against the model's prediction, and against the engine's speed.
 *
 * A sample that repeats the last one is no news, since a bus holds each value until its next message. So the estimate
 * goes on by the model, and drifts away from a frozen signal. */
#include "tick/tick.h"

#define GATE SG_R(1.2)            /* m/s: the tyres' limit for 100 ms, and noise */
#define STALE_GATE SG_R(0.5)      /* m/s by which the engine may move while the wheels do not: two steps of 1 km/h */
#define RATIO_TOLERANCE SG_R(0.1) /* by which the two speeds may differ, for worn or other tyres */
#define IDLE_MARGIN SG_R(1.3)     /* of idle speed: a cold engine idles faster, with the clutch open */
#define STALL_RPM (SG_R(0.5) * (SG_MIN_RPM + SG_MAX_RPM)) /* up to which a clutch or converter may slip at a start */

typedef struct sg_private_speed_check sg_speed_check;

/* The engine as a second source of the vehicle's speed. */
typedef struct {
    sg_real speed; /* m/s, if the clutch is locked */
    bool locked;
    bool changed;
    bool alive;   /* locked, and not stale */
    bool differs; /* from the wheels, in this tick */
} sg_second_source;

/* Whether the clutch must be locked, if the engine turns so fast. */
static bool is_locked(const sg_tick_state *state, sg_real rpm)
{
    const sg_real least = (state->engaged > SG_LAUNCH_GEARS) ? (IDLE_MARGIN * SG_MIN_RPM) : STALL_RPM;
    return (state->engaged != SG_NEUTRAL) && !state->overridden && sg_within(rpm, least, SG_R(2) * SG_MAX_RPM);
}

static sg_second_source read_second_source(sg_tick_state *state, const sg_signals *signals)
{
    const sg_real rpm = (state->now.calibration.has_engine_rpm != 0) ? signals->engine_rpm : SG_R(0);
    sg_second_source engine;
    engine.locked = is_locked(state, rpm);
    engine.speed = engine.locked ? (rpm / sg_coupled_rpm(SG_R(1), &sg_gears[state->engaged].drive)) : SG_R(NAN);
    engine.changed = sg_note_sample(state, &state->speed.engine, rpm);
    engine.alive = engine.locked && !sg_is_stale(&state->speed.engine);
    engine.differs = false;
    return engine;
}

/* The usual difference is learnt from each new sample of the wheels. While the clutch is open a difference stands,
 * until the driver acts or the wheels take the blame. */
static void compare_sources(sg_tick_state *state, sg_second_source *engine, bool changed)
{
    sg_speed_check *check = &state->speed;
    const sg_real difference = engine->speed - check->wheels.last;
    const bool agree = sg_abs(difference) < (RATIO_TOLERANCE * check->wheels.last);
    if (changed && agree) {
        check->usual_difference = difference;
    }
    const sg_real gate = sg_is_stale(&check->wheels) ? STALE_GATE : GATE;
    /* At a low speed any error fits the gate, so a dispute ends only when the ratio is right. */
    engine->differs =
        (sg_abs(difference - check->usual_difference) > gate) || (check->disputed && engine->locked && !agree);
    if (engine->locked || state->driver_acts || (check->fault != 0U)) {
        check->differing_s = sg_timer(state, check->differing_s, engine->differs);
    }
}

/* Whether the estimate, and not the wheels, could be wrong by a jump of this size. Too low a speed would make the
 * vehicle pull, so only a higher one is believed for lasting. */
static bool is_credible(const sg_tick_state *state, const sg_second_source *engine, sg_real jump)
{
    const bool within_grip = sg_abs(jump) < (GATE + (SG_TYRE_LIMIT * state->now.calibration.confirm_time));
    const bool lasted = state->speed.doubted_s > SG_HEALING_S;
    return !engine->differs && (within_grip || engine->alive || (lasted && ((jump > SG_R(0)) || state->overridden)));
}

/* A sample outside the gate is a spike at first. If such samples last, they are either credible or a fault. Returns
 * whether a jump has just been believed. */
static bool judge_wheels(sg_tick_state *state, const sg_second_source *engine, sg_real predicted, bool changed)
{
    sg_speed_check *check = &state->speed;
    const sg_real jump = sg_max(check->wheels.last, SG_R(0)) - predicted;
    const sg_real error = sg_abs(jump);
    check->doubted_s = sg_timer(state, check->doubted_s, error > GATE);
    const bool lasts = sg_is_confirmed(state, check->doubted_s);
    const bool jumped = changed && lasts && is_credible(state, engine, jump);
    const bool left_behind = engine->alive && (check->differing_s > SG_STALE_S);
    const bool frozen = sg_is_stale(&check->wheels) && (lasts || left_behind);
    const bool at_rest = sg_max(check->wheels.last, predicted) <= SG_R(0);
    if (frozen || (changed && lasts && !jumped)) {
        check->fault = sg_implausible(SG_FAULT_SPEED, &check->wheels);
    } else if (jumped || at_rest || (changed && (error <= GATE))) {
        check->fault = 0U;
        check->doubted_s = SG_R(0);
    } else {
        /* a spike, or no news: the last verdict stands */
    }
    return jumped;
}

/* Where the wheels are not to blame for a difference, a stale engine signal is. If both move, it could be either.
 * An idling engine's speed stands still too, and so settles nothing. */
static uint32_t judge_engine(sg_tick_state *state, const sg_second_source *engine)
{
    sg_speed_check *check = &state->speed;
    const bool differs = check->differing_s > SG_STALE_S;
    const sg_real wheels_rpm = sg_coupled_rpm(check->wheels.last, &sg_gears[state->engaged].drive);
    const bool may_idle = !engine->locked || !is_locked(state, wheels_rpm);
    check->disputed = differs && (check->fault == 0U) && (engine->alive || (may_idle && check->disputed));
    const uint32_t kind = check->disputed ? (uint32_t)SG_FAULT_CONTRADICTORY : (uint32_t)SG_FAULT_FROZEN;
    return (differs && (check->fault == 0U)) ? ((uint32_t)SG_FAULT_ENGINE_SPEED | kind) : 0U;
}

/* The wheels while they are sound, and else the engine. A signal that has never moved may be an ideal one, and so
 * counts in each tick, as does 0 at rest. */
static sg_speed_sample choose_source(sg_speed_check *check, const sg_second_source *engine, bool changed)
{
    const int32_t before = check->source;
    sg_speed_sample sample;
    if (check->fault == 0U) {
        check->source = SG_SPEED_FROM_WHEELS;
        sample.speed = check->wheels.last;
        sample.usable = (check->doubted_s <= SG_R(0)) && (changed || !check->has_moved || (sample.speed <= SG_R(0)));
    } else {
        check->source = engine->alive ? SG_SPEED_FROM_ENGINE : SG_SPEED_FROM_MODEL;
        sample.speed = engine->speed;
        sample.usable = engine->alive && engine->changed;
    }
    sample.restarts = check->source != before;
    return sample;
}

sg_speed_sample sg_check_speed(sg_tick_state *state, const sg_signals *signals, sg_real predicted)
{
    sg_speed_check *check = &state->speed;
    const bool in_range = sg_abs(signals->speed) <= SG_MAX_SPEED;
    /* After no signal at all, the prediction is too rough to judge the first sample by, but the tyres still do. */
    const bool returns = !(check->wheels.last <= SG_MAX_SPEED) &&
                         (sg_abs(signals->speed - predicted) < (SG_TYRE_LIMIT * state->motion.unmeasured_s));
    const bool first = (state->now.ticks == 1U) || returns;
    const bool changed = sg_note_sample(state, &check->wheels, in_range ? signals->speed : SG_R(NAN));
    sg_second_source engine = read_second_source(state, signals);
    compare_sources(state, &engine, changed);
    bool jumped = first;
    if (!in_range || first) {
        check->fault = sg_fault_unless(in_range, SG_FAULT_SPEED);
        check->doubted_s = SG_R(0);
    } else {
        jumped = judge_wheels(state, &engine, predicted, changed);
        check->has_moved = check->has_moved || changed;
    }
    state->faults |= check->fault | judge_engine(state, &engine);
    sg_speed_sample sample = choose_source(check, &engine, changed);
    sample.restarts = sample.restarts || jumped;
    return sample;
}
