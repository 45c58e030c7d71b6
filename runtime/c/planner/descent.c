/* The endurance brakes hold most at the top of a gear. So each gear's top speed is a candidate, beside the road's own
 * speeds. The brakes' warmth is followed down the descent for each, and the fastest that stays cool is taken. */
#include "planner/descent.h"

#include "core/calibration.h"

#define BREAK SG_R(500)         /* m without friction that end a descent: room to slow for the next */
#define UNSEEN SG_R(10000)      /* m for which a descent is taken to go on beyond the view: a whole pass */
#define UNMAPPED SG_R(2000)     /* m for which the last point holds, if the map has no descent there */
#define MAX_UNMAPPED SG_R(1.25) /* times the map's load: more is a slope that it lacks, and no error of mass */
#define ALLOWED SG_R(0.9)       /* of the brakes' warmth at their limit; the rest is for errors of the model */
#define FASTER_AT SG_R(0.8)     /* of that, up to which a faster gear replaces the chosen one */
#define GEAR_TOP SG_R(0.98)     /* of a gear's top speed, so that the tick's errors leave it in that gear */
#define MAX_REVS SG_R(0.93)     /* of the engine's top speed: the tick shifts up a little above that */
#define FREE SG_NEUTRAL         /* the candidate with no limit */

/* What a speed needs no friction for. */
typedef struct {
    sg_real speed;      /* m/s */
    sg_real resistance; /* N of the air, the engine and the endurance brakes, in the best gear */
    sg_real cooling;    /* W/K over the speed */
} sg_holding;

typedef struct {
    sg_holding holding;
    sg_real warmth; /* K */
    sg_real peak;   /* K, wherever it rises */
} sg_descent_trial;

static sg_real top_speed_in(int32_t gear)
{
    const sg_real high = sg_gear_speeds(gear, sg_default_calibration.engine_speed_margin).high;
    return GEAR_TOP * sg_min(high, MAX_REVS * sg_gears[gear].max_speed);
}

/* A gearbox that takes no requests is not counted on to shift down before it must. */
static sg_real resistance_at(const sg_view *view, sg_real speed)
{
    const sg_situation *now = view->now;
    const int32_t kept = (now->calibration.gear_is_given != 0) ? sg_min_int(now->gear, sg_highest_gear(speed)) : 1;
    int32_t gear = sg_max_int((now->gear_is_stuck != 0) ? now->gear : kept, 1);
    while ((gear < SG_GEARS) && (top_speed_in(gear) < speed)) {
        gear++;
    }
    const sg_drive *drive = &sg_gears[gear].drive;
    return sg_endurance_force(speed, drive, now->engine_brake_derating) -
           sg_unbraked_force(speed, sg_overrun_torque(speed, gear), SG_R(0), drive);
}

/* A slower leader may keep the vehicle at the bottom of a gear. */
static sg_holding holding_at(const sg_view *view, sg_real speed)
{
    const sg_situation *now = view->now;
    sg_holding holding = {speed, resistance_at(view, speed), sg_cooling(speed) / sg_max(speed, SG_WALKING)};
    if ((now->has_leader != 0) && sg_within(now->leader.speed, SG_SLOW, speed)) {
        holding.resistance = sg_min(holding.resistance, resistance_at(view, now->leader.speed));
    }
    return holding;
}

/* Over a stretch, with the exponential of the cooling to second order. */
static void descend(sg_descent_trial *trial, const sg_holding *holding, sg_real load, sg_real length)
{
    const sg_real per_capacity = length / sg_max(SG_HEAT_CAPACITY, SG_R(1));
    const sg_real decay = per_capacity * holding->cooling;
    const sg_real heating = (per_capacity * sg_max(-load - holding->resistance, SG_R(0))) - (decay * trial->warmth);
    const sg_real half = SG_R(1) + (SG_R(0.5) * decay);
    trial->warmth += (heating * half) / (SG_R(1) + (decay * half));
    trial->peak = (heating > SG_R(0)) ? sg_max(trial->peak, trial->warmth) : trial->peak;
}

static void descend_in_each(sg_descent_trial trials[], const sg_holding *unlimited, sg_real load, sg_real length)
{
    for (int32_t gear = FREE; gear <= SG_GEARS; gear++) {
        const bool binds = (gear != FREE) && (trials[gear].holding.speed < unlimited->speed);
        descend(&trials[gear], binds ? &trials[gear].holding : unlimited, load, length);
    }
}

static sg_real load_on(const sg_view *view, sg_real grade)
{
    return sg_road_load(view->now->mass, grade) + view->now->steady_force;
}

/* Beyond the view, the descent is taken to be as steep as it has been. */
static void descend_unseen(sg_descent_trial trials[], const sg_holding *unlimited, const sg_view *view, sg_real from,
                           sg_real to)
{
    const sg_real grade = sg_mean_grade(view, from, to);
    const sg_real load = load_on(view, grade);
    const sg_real mapped = sg_max(load, MAX_UNMAPPED * sg_road_load(view->now->mass, grade));
    if (to < UNMAPPED) {
        descend_in_each(trials, unlimited, load, UNMAPPED - to);
    }
    descend_in_each(trials, unlimited, mapped, UNSEEN);
}

/* Returns the descent's points: from the first that needs friction to the last before a break. */
static sg_zone try_descent(sg_descent_trial trials[], const sg_view *view)
{
    const int32_t points = sg_max_int(view->points, 1);
    sg_zone zone = {SG_R(0), 0, 0};
    sg_holding unlimited = {SG_R(-1), SG_R(0), SG_R(0)};
    sg_real crest = SG_R(0); /* these three are in m ahead */
    sg_real foot = SG_R(0);
    sg_real at = SG_R(0);
    bool has_ended = false;
    for (int32_t i = 0; (i < points) && !has_ended; i++) {
        const bool is_last = (i + 1) == points;
        const sg_real end = is_last ? at : sg_max(sg_point_distance(view, i + 1), SG_R(0));
        const sg_real load = load_on(view, (i < view->points) ? view->road->grade[i] : SG_R(0));
        const sg_real top = sg_point_top(view, i);
        if (!sg_within(top, unlimited.speed, unlimited.speed)) {
            unlimited = holding_at(view, top);
        }
        if ((-load > unlimited.resistance) && (is_last || (end > SG_R(0)))) {
            zone.from = (zone.to == 0) ? i : zone.from;
            crest = (zone.to == 0) ? at : crest;
            zone.to = i + 1;
            foot = end;
        }
        descend_in_each(trials, &unlimited, load, end - at);
        at = end;
        has_ended = (zone.to > 0) && (at >= (foot + BREAK));
    }
    if ((zone.to > 0) && !has_ended && (view->stop >= SG_NO_STOP)) {
        descend_unseen(trials, &unlimited, view, crest, at);
        zone.to = points;
    }
    return zone;
}

/* Of the allowed warmth. There must always be room for a stop. */
static sg_real heat_of(const sg_descent_trial *trial, const sg_view *view, sg_real speed)
{
    const sg_real fastest = sg_max(speed, view->now->speed);
    const sg_real stop = (SG_R(0.5) * view->now->mass * fastest * fastest) / sg_max(SG_HEAT_CAPACITY, SG_R(1));
    return (trial->peak > SG_R(0)) ? ((trial->peak + stop) / (ALLOWED * (SG_MAX_BRAKE_TEMPERATURE - SG_AMBIENT)))
                                   : SG_R(0);
}

/* m/s, or 0 for no limit. If none stays cool, it is the one that heats least. */
static sg_real fastest_cool_speed(const sg_descent_trial trials[], const sg_view *view, sg_real chosen,
                                  sg_real free_heat)
{
    sg_real fastest = SG_R(0);
    sg_real least = SG_NO_LIMIT;
    for (int32_t gear = 1; gear <= SG_GEARS; gear++) {
        const sg_real speed = trials[gear].holding.speed;
        const sg_real heat = heat_of(&trials[gear], view, speed);
        const sg_real most = ((chosen > SG_R(0)) && (speed > chosen)) ? FASTER_AT : SG_R(1);
        fastest = ((heat <= most) || (heat < least)) ? speed : fastest;
        least = sg_min(heat, least);
    }
    return (free_heat <= ((chosen > SG_R(0)) ? FASTER_AT : SG_R(1))) ? SG_R(0) : fastest;
}

void sg_limit_descent(sg_view *view, sg_descent *last)
{
    if (SG_HEAT_CAPACITY > SG_R(0)) {
        sg_descent_trial trials[SG_GEARS + 1];
        for (int32_t gear = FREE; gear <= SG_GEARS; gear++) {
            trials[gear].holding = holding_at(view, top_speed_in(gear));
            trials[gear].warmth = sg_max(view->now->brake_temperature - SG_AMBIENT, SG_R(0));
            trials[gear].peak = SG_R(0);
        }
        sg_zone zone = try_descent(trials, view);
        const sg_real heat = heat_of(&trials[FREE], view, sg_point_top(view, zone.from));
        const sg_real ahead = (view->points > 0) ? sg_point_distance(view, zone.from) : SG_R(0);
        view->vehicle.heat = sg_clamp((ahead <= BREAK) ? heat : SG_R(0), view->vehicle.heat, SG_R(1));
        zone.speed = fastest_cool_speed(trials, view, last->speed, heat);
        /* A flat stretch within a descent is no place to speed up. */
        last->has_begun = (zone.speed > SG_R(0)) && (ahead <= (last->has_begun ? BREAK : SG_R(0)));
        last->speed = zone.speed;
        zone.from = last->has_begun ? 0 : zone.from;
        if (zone.speed > SG_R(0)) {
            sg_set_zone(view, &zone);
        }
    }
}
