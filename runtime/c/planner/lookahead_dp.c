#include "planner/lookahead_dp.h"

#include <stddef.h>

#include "planner/baseline.h"

#define MIN_CELL (SG_R(0.5) * SG_DP_CELL)
#define GEARS_TRIED 5 /* at most: the highest that a speed allows, down to one with a reserve of traction */
#define TRACTION_RESERVE SG_R(0.4) /* of the comfort acceleration: a gear with as much needs none below it */
#define LOADS 4               /* a steady speed, and two, three and four quarters of the way from cut-off to the most */
#define COAST_DOWN SG_R(0.18) /* m/s^2, the gentlest approach to a lower speed: a truck's coasting in gear */
#define PACE_BAND SG_R(2)     /* m/s either side of a leader's speed, which a window allows for some 15 s */
#define FLOOR_PENALTY \
    SG_R(3)              /* times the fuel for the kinetic energy that is lacking at the floor: more than it saves */
#define RUN_UP SG_R(500) /* m before a climb: a laden truck needs about that to gain the band's 5 km/h */
#define DESCENT_BEYOND SG_R(3000) /* m for which one that reaches the last node is expected to last */
#define INFEASIBLE SG_R(1e20)

typedef struct sg_private_node sg_node;

/* The way from some place to a node. */
typedef struct {
    const sg_node *node;
    const float (*cost)[SG_DP_SPEEDS]; /* from that node on */
    const sg_calibration *calibration;
    const sg_cruise_calibration *cruise;
    const sg_platoon *platoon;
    sg_motion motion;             /* at its start */
    sg_follower_limits followers; /* these four are for that speed, once its choices are listed */
    sg_real wear_weight;
    sg_real most;    /* m/s^2 that are of use */
    sg_real reserve; /* m/s^2, with which a gear needs none below it */
    sg_real length;  /* m */
    sg_real per_speed;
    sg_real deficit_price; /* for each (m/s)^2 under the floor */
    sg_real comfort_price; /* for each (m/s^2)^2 and second */
    sg_real braking_price; /* for each m/s^2 that the followers brake, and metre */
} sg_segment;

typedef struct {
    sg_real cost;
    sg_real acceleration;
    bool coasts;
    bool has_reserve; /* of traction, and it needs no friction: a lower gear is of no use */
} sg_transition;

static int32_t layer_of(int32_t node)
{
    int32_t layer = node - 1;
    if (node > SG_DP_KEPT) { /* far nodes take turns with the last two */
        layer = SG_DP_KEPT + (node % 2);
    }
    return layer;
}

static sg_real speed_step(const sg_node *node)
{
    return (node->ceiling - node->floor) * (SG_R(1) / (SG_R(SG_DP_SPEEDS) - SG_R(1)));
}

static sg_segment segment_to(const sg_lookahead_dp *dp, int32_t node, const sg_view *view,
                             const sg_calibration *calibration)
{
    const sg_situation *now = view->now;
    sg_segment segment = {0};
    segment.node = &dp->node[node];
    segment.cost = dp->cost[layer_of(node)];
    segment.calibration = calibration;
    segment.cruise = &now->calibration;
    segment.platoon = &view->platoon;
    segment.motion = sg_motion_at(view, SG_R(0), segment.node->load);
    segment.length = segment.node->at - dp->node[node - 1].at;
    segment.per_speed = SG_R(1) / speed_step(segment.node);
    segment.deficit_price = SG_R(0.5) * FLOOR_PENALTY * SG_MARGINAL_FUEL * now->mass;
    segment.comfort_price = SG_COMFORT_WEIGHT * SG_MARGINAL_FUEL * now->mass;
    segment.braking_price = SG_MARGINAL_FUEL * view->platoon.mass;
    return segment;
}

/* m/s. For a vehicle that would stall on the way it is below 0, by the speed whose energy it lacks. */
static sg_real end_speed(const sg_segment *segment, sg_real acceleration)
{
    const sg_real speed = segment->motion.speed;
    const sg_real squared = (speed * speed) + (SG_R(2) * segment->length * acceleration);
    return (squared < SG_R(0)) ? -sg_sqrt(-squared) : sg_sqrt(squared);
}

static sg_real acceleration_to(const sg_segment *segment, sg_real speed)
{
    return ((speed * speed) - (segment->motion.speed * segment->motion.speed)) / (SG_R(2) * segment->length);
}

/* Fuel a second: the price of braking away what a coasting vehicle would gain beyond the ceiling. */
static sg_real wear_in(const sg_segment *segment, int32_t gear, sg_real coasting)
{
    sg_real wear = SG_R(0);
    if (segment->wear_weight > SG_R(0)) {
        const sg_real braked = coasting - sg_max(acceleration_to(segment, segment->node->ceiling), SG_R(0));
        if ((braked > SG_R(0)) || (SG_MAX_RPM > SG_QUIET_RPM)) {
            wear = sg_wear_of(&segment->motion, segment->wear_weight, braked, gear);
        }
    }
    return wear;
}

/* The cost of a segment that ends in a gear, plus the cost to go. What is above the ceiling is braked away, and
 * so is what the followers would gain by coasting. */
static sg_real cost_of(const sg_segment *segment, int32_t gear, sg_real unbraked_end, sg_real fuel_rate)
{
    const sg_real least = segment->node->floor;
    const sg_real end = sg_clamp(unbraked_end, SG_R(0), segment->node->ceiling);
    const sg_real mean = sg_max(SG_R(0.5) * (segment->motion.speed + end), SG_WALKING);
    const sg_real acceleration = ((end - segment->motion.speed) * mean) / segment->length;
    const float *costs = segment->cost[gear];
    sg_real to_go;
    if (unbraked_end > least) {
        const sg_real place = (end - least) * segment->per_speed;
        const int32_t j = sg_clamp_int((int32_t)place, 0, SG_DP_SPEEDS - 2);
        to_go = (sg_real)costs[j] + ((place - (sg_real)j) * ((sg_real)costs[j + 1] - (sg_real)costs[j]));
    } else {
        const sg_real deficit = (least * least) - (unbraked_end * sg_abs(unbraked_end));
        to_go = (sg_real)costs[0] + (segment->deficit_price * deficit);
    }
    const sg_real braked = sg_max(segment->followers.coasting - acceleration, SG_R(0));
    const sg_real rate = fuel_rate + segment->node->price + (segment->comfort_price * acceleration * acceleration);
    return to_go + (((segment->braking_price * braked) + (rate / mean)) * segment->length);
}

static void try_torque(sg_transition *best, const sg_segment *segment, int32_t gear, sg_real torque,
                       sg_real acceleration)
{
    const sg_real end = end_speed(segment, acceleration);
    const sg_real mean = SG_R(0.5) * (segment->motion.speed + sg_max(end, SG_R(0)));
    const sg_real cost = cost_of(segment, gear, end, sg_fuel_rate(mean, torque, gear));
    if (cost < best->cost) {
        best->cost = cost;
        best->acceleration = acceleration;
        best->coasts = false;
    }
}

/* The best use of a gear: cut-off, a steady speed, or one of some loads up to the most that is of use. The
 * followers' coasting replaces the lightest. */
static sg_transition best_in_gear(const sg_segment *segment, int32_t gear)
{
    const sg_motion *motion = &segment->motion;
    const sg_real full = sg_full_torque(motion, gear);
    const sg_real overrun = sg_overrun_torque(motion->speed, gear);
    const sg_real per_mass = SG_R(1) / sg_moved_mass(motion, gear);
    const sg_real torques[3] = {full, SG_R(0.5) * full, overrun};
    sg_real reached[3];
    for (int32_t i = 0; i < 3; i++) {
        reached[i] = per_mass * sg_unbraked_force(motion->speed, torques[i], motion->load, &sg_gears[gear].drive);
    }
    const sg_real strongest = reached[0];
    const sg_real least = reached[2];
    const sg_real per_acceleration = (SG_R(0.5) * full) / (strongest - reached[1]);
    const sg_real most = sg_min(strongest, segment->most);
    sg_transition best;
    best.acceleration = least;
    best.coasts = true;
    const sg_real wear = wear_in(segment, gear, least);
    best.has_reserve = (strongest > segment->reserve) && (wear <= SG_R(0));
    best.cost = cost_of(segment, gear, end_speed(segment, least), sg_fuel_rate(motion->speed, overrun, gear) + wear);
    const bool timed = segment->calibration->force_worst_case != 0;
    const bool holds_speed = ((least < SG_R(0)) && (most > SG_R(0))) || timed;
    const bool pulls = (most > least) || timed;
    const bool rolls_along = segment->followers.coast_better && sg_within(segment->followers.coasting, least, most);
    const int32_t first = holds_speed ? (int32_t)1 : (int32_t)2;
    for (int32_t i = first; pulls && (i <= LOADS); i++) {
        const sg_real share = (sg_real)i / SG_R(LOADS);
        const sg_real by_share = (i == 1) ? SG_R(0) : (least + (share * (most - least)));
        const sg_real acceleration = ((i == 2) && rolls_along) ? segment->followers.coasting : by_share;
        try_torque(&best, segment, gear, full + (per_acceleration * (acceleration - strongest)), acceleration);
    }
    return best;
}

/* Neutral is never for braking. */
static sg_transition eco_roll(const sg_segment *segment)
{
    sg_transition transition = {INFEASIBLE, sg_coasting(&segment->motion, SG_NEUTRAL), true, false};
    const sg_real end = end_speed(segment, transition.acceleration);
    if ((end <= segment->node->ceiling) && (sg_min(end, segment->motion.speed) > SG_MIN_ECO_ROLL_SPEED)) {
        transition.cost = cost_of(segment, SG_NEUTRAL, end, sg_idle_rate());
    }
    return transition;
}

/* What a shift into a gear adds to a transition in it, by rolling without traction for a part of the segment. */
static sg_real interruption_cost(const sg_segment *segment, int32_t gear, const sg_transition *transition,
                                 sg_real rolled_end)
{
    const sg_real share = sg_min((SG_SHIFT_TIME * segment->motion.speed) / segment->length, SG_R(1));
    return share * (cost_of(segment, gear, rolled_end, sg_idle_rate()) - transition->cost);
}

/* The possible transitions over a segment. */
typedef struct {
    sg_transition transition[GEARS_TRIED + 1]; /* the first is neutral's */
    sg_real entry[GEARS_TRIED + 1];            /* its cost after a shift, but for revving up */
    int32_t gear[GEARS_TRIED + 1];
    int32_t count;
} sg_choices;

static void list_choices(sg_choices *choices, sg_segment *segment, bool may_coast)
{
    segment->followers = sg_limits_of_followers(segment->platoon, &segment->motion);
    const sg_real speed = segment->motion.speed;
    const bool timed = segment->calibration->force_worst_case != 0;
    segment->wear_weight = sg_wear_weight(&segment->motion);
    const sg_real comfort = sg_comfort_acceleration(segment->cruise, speed);
    segment->most = sg_min(acceleration_to(segment, segment->node->powered), sg_min(comfort, segment->followers.most));
    segment->reserve = TRACTION_RESERVE * comfort;
    choices->gear[0] = SG_NEUTRAL;
    choices->transition[0] = eco_roll(segment);
    const sg_real rolled_end = end_speed(segment, choices->transition[0].acceleration);
    choices->transition[0].cost = may_coast ? choices->transition[0].cost : INFEASIBLE;
    choices->entry[0] = choices->transition[0].cost;
    choices->count = 1;
    bool enough = false;
    for (int32_t gear = SG_GEARS; (gear >= 1) && !enough; gear--) {
        const sg_range range = sg_gear_speeds(gear, segment->calibration->engine_speed_margin);
        if (timed || ((speed >= range.low) && ((speed <= range.high) || (choices->count == 1)))) {
            const int32_t i = choices->count;
            choices->gear[i] = gear;
            choices->transition[i] = best_in_gear(segment, gear);
            choices->entry[i] = choices->transition[i].cost + segment->calibration->shift_cost +
                                sg_max(interruption_cost(segment, gear, &choices->transition[i], rolled_end), SG_R(0));
            choices->count++;
            enough = (i == GEARS_TRIED) || ((i > 1) && choices->transition[i].has_reserve && !timed);
        }
    }
}

/* The index of the best choice for a vehicle in a gear. */
static int32_t choose(const sg_choices *choices, sg_real speed, int32_t gear, sg_real *cost)
{
    int32_t best = 0;
    *cost = INFEASIBLE;
    for (int32_t i = 0; i < choices->count; i++) {
        const int32_t next = choices->gear[i];
        sg_real each = choices->transition[i].cost;
        if (next != gear) {
            each = choices->entry[i];
            each += (each < *cost) ? sg_rev_up_cost(speed, &sg_gears[gear].drive, &sg_gears[next].drive) : SG_R(0);
        }
        best = (each < *cost) ? i : best;
        *cost = sg_min(each, *cost);
    }
    return best;
}

/* Near nodes lie on each line of the road's grid, and far ones on every other. The last lies on a stop line if one is
 * in view. */
static void place_nodes(sg_lookahead_dp *dp, const sg_view *view)
{
    const uint32_t into = view->now->odometer % SG_DP_CELL_MM;
    sg_real at = SG_DP_CELL - (SG_R(1e-3) * (sg_real)into);
    uint32_t line = (view->now->odometer / SG_DP_CELL_MM) + 1U; /* of the grid, at that place */
    dp->node[0].at = SG_R(0);
    dp->cells = 0;
    while ((dp->cells < SG_DP_CELLS) && (dp->node[dp->cells].at < view->stop)) {
        if ((dp->cells < SG_DP_KEPT) ? (at >= MIN_CELL) : ((line % 2U) == 0U)) {
            dp->cells++;
            dp->node[dp->cells].at = ((at + MIN_CELL) > view->stop) ? view->stop : at;
        }
        at += SG_DP_CELL;
        line++;
    }
}

/* The band and the price of time at a node. The floor lies the band's width under the baseline's speed. Returns the
 * floor of a flat road. */
static sg_real describe_node(sg_node *node, sg_motion *baseline, sg_real length, const sg_view *view,
                             const sg_time_price *time_price, const sg_dp_pace *pace)
{
    const sg_situation *now = view->now;
    sg_place place = sg_place_at(view, node->at);
    sg_real below = (place.wanted >= SG_BAND_FROM) ? now->calibration.below : SG_R(0);
    if (pace->speed < place.wanted) {
        place.wanted = pace->speed;
        place.ceiling = sg_min(place.ceiling, pace->speed + PACE_BAND);
        below = PACE_BAND;
        node->price = pace->extra_price + sg_price_for_speed(now, pace->speed);
    } else {
        node->price = pace->extra_price + sg_price_of_time(time_price, now, place.wanted);
    }
    baseline->load = node->load;
    baseline->speed = sg_baseline_speed(view, baseline, &place, length);
    node->ceiling = sg_max(sg_min(place.ceiling, sg_speed_before(SG_R(0), view->stop_braking, view->stop - node->at)),
                           SG_R(4) * SG_SPEED_MARGIN);
    node->powered = (now->calibration.overspeed_only_on_hills != 0)
                        ? sg_min(sg_place_at(view, node->at).wanted, node->ceiling)
                        : node->ceiling;
    const sg_real slow = sg_min(baseline->speed / SG_BAND_FROM, SG_R(1));
    node->floor = (baseline->speed < place.wanted) ? (baseline->speed - sg_max(slow * slow * below, SG_SPEED_STEP))
                                                   : (place.wanted - below);
    return (node->at < view->stop) ? sg_min(place.wanted - below, node->ceiling) : SG_R(0);
}

/* Whether the highest gear cannot hold the speed on the way to a node. */
static bool is_climb(const sg_node *node, const sg_view *view)
{
    const sg_motion motion = sg_motion_at(view, node->powered, node->load);
    const int32_t top = sg_highest_gear(motion.speed);
    return sg_acceleration_at(&motion, sg_full_torque(&motion, top), top) < SG_R(0);
}

static void allow_run_ups(sg_lookahead_dp *dp, const sg_view *view)
{
    sg_real climb = SG_NO_STOP; /* m ahead */
    for (int32_t i = dp->cells; i >= 1; i--) {
        sg_node *node = &dp->node[i];
        climb = is_climb(node, view) ? node->at : climb;
        node->powered = (climb < (node->at + RUN_UP)) ? node->ceiling : node->powered;
    }
}

/* Before a lower limit or a stop the floor is relaxed, so that the vehicle can coast. On a climb it coasts down
 * sooner, and on a descent not at all. */
static void describe_nodes(sg_lookahead_dp *dp, const sg_view *view, const sg_time_price *time_price,
                           const sg_dp_pace *pace)
{
    const sg_situation *now = view->now;
    sg_real coast_from[SG_DP_CELLS + 1];
    /* Where stops follow each other, lost time cannot be made up. So a late vehicle coasts less. */
    const sg_real haste = SG_BASELINE_BRAKING * sg_max(sg_lateness(time_price), SG_R(0));
    sg_motion baseline =
        sg_motion_at(view, sg_min(time_price->baseline_speed, now->speed + now->calibration.below), SG_R(0));
    for (int32_t i = 1; i <= dp->cells; i++) {
        sg_node *node = &dp->node[i];
        const sg_real from = dp->node[i - 1].at;
        node->load = sg_load_ahead(view, from, node->at);
        coast_from[i] = describe_node(node, &baseline, node->at - from, view, time_price, pace);
    }
    for (int32_t i = dp->cells; i >= 1; i--) {
        sg_node *node = &dp->node[i];
        if (i < dp->cells) {
            const sg_real slope = sg_abs(dp->node[i + 1].load - sg_road_load(now->mass, SG_R(0))) / now->mass;
            const sg_real coast_down =
                COAST_DOWN + sg_min(haste + sg_max(slope - COAST_DOWN, SG_R(0)), SG_BASELINE_BRAKING);
            coast_from[i] =
                sg_min(coast_from[i], sg_speed_before(coast_from[i + 1], coast_down, dp->node[i + 1].at - node->at));
        }
        node->floor =
            sg_clamp(sg_min(node->floor, coast_from[i]), SG_R(0), node->ceiling - (SG_R(2) * SG_SPEED_MARGIN));
    }
}

/* Kinetic energy at the last node is credited at the engine's marginal fuel rate. A descent there goes on. */
static void set_terminal_cost(sg_lookahead_dp *dp, const sg_view *view, const sg_calibration *calibration)
{
    const sg_situation *now = view->now;
    const sg_node *node = &dp->node[dp->cells];
    for (int32_t j = 0; j < SG_DP_SPEEDS; j++) {
        const sg_real speed = node->floor + ((sg_real)j * speed_step(node));
        const sg_real deficit =
            SG_R(0.5) * SG_MARGINAL_FUEL * now->mass * ((node->ceiling * node->ceiling) - (speed * speed));
        const sg_motion motion = sg_motion_at(view, sg_max(speed, SG_WALKING), node->load);
        const sg_real wear = (node->at < view->stop) ? sg_wear_weight(&motion) : SG_R(0);
        for (int32_t gear = SG_NEUTRAL; gear <= SG_GEARS; gear++) {
            sg_real cost = deficit + ((gear == SG_NEUTRAL) ? calibration->shift_cost : SG_R(0));
            if (wear > SG_R(0)) {
                cost += (DESCENT_BEYOND / motion.speed) * sg_wear_of(&motion, wear, sg_coasting(&motion, gear), gear);
            }
            dp->cost[layer_of(dp->cells)][gear][j] = (float)cost;
        }
    }
}

static void backward_step(sg_lookahead_dp *dp, int32_t i, const sg_view *view, const sg_calibration *calibration)
{
    const sg_situation *now = view->now;
    const sg_node *node = &dp->node[i];
    sg_segment segment = segment_to(dp, i + 1, view, calibration);
    const sg_real step = speed_step(node);
    sg_real base = SG_R(0); /* only differences count, and small numbers keep them exact */
    for (int32_t j = SG_DP_SPEEDS - 1; j >= 0; j--) {
        sg_choices choices;
        segment.motion.speed = node->floor + ((sg_real)j * step);
        list_choices(&choices, &segment, sg_may_eco_roll(&now->calibration));
        base = (j == (SG_DP_SPEEDS - 1)) ? choices.transition[1].cost : base;
        sg_real any = INFEASIBLE; /* for gears far from those that were tried */
        for (int32_t k = 0; k < choices.count; k++) {
            any = sg_min(any, choices.entry[k]);
        }
        for (int32_t gear = SG_NEUTRAL; gear <= SG_GEARS; gear++) {
            sg_real cost = any;
            if ((gear == SG_NEUTRAL) ||
                ((gear >= choices.gear[choices.count - 1]) && (gear <= (choices.gear[1] + 1)))) {
                (void)choose(&choices, segment.motion.speed, gear, &cost);
            }
            cost -= base;
            dp->cost[layer_of(i)][gear][j] = (float)cost;
        }
    }
}

void sg_dp_solve(sg_lookahead_dp *dp, const sg_view *view, const sg_time_price *time_price, const sg_dp_pace *pace,
                 const sg_calibration *calibration)
{
    place_nodes(dp, view);
    if (dp->cells > 0) {
        describe_nodes(dp, view, time_price, pace);
        if (view->now->calibration.overspeed_only_on_hills != 0) {
            allow_run_ups(dp, view);
        }
        set_terminal_cost(dp, view, calibration);
    }
    for (int32_t i = dp->cells - 1; i >= 1; i--) {
        backward_step(dp, i, view, calibration);
    }
}

/* The way from a place to the first node that is a stage away. Returns false if there is none, or the vehicle is slow. */
static bool segment_from(sg_segment *segment, const sg_lookahead_dp *dp, const sg_view *view,
                         const sg_calibration *calibration, sg_real at, sg_real speed)
{
    const int32_t last = sg_min_int(dp->cells, SG_DP_KEPT);
    int32_t node = 1;
    while ((node <= last) && (dp->node[node].at < (at + sg_max(MIN_CELL, sg_travel(speed))))) {
        node++;
    }
    const bool exists = (node <= last) && (dp->node[node].at < view->stop) && (speed > SG_SLOW);
    if (exists) {
        *segment = segment_to(dp, node, view, calibration);
        segment->length = segment->node->at - at;
        segment->motion.speed = speed;
        segment->motion.load = sg_load_ahead(view, at, segment->node->at);
    }
    return exists;
}

bool sg_dp_best_action(sg_dp_action *action, const sg_lookahead_dp *dp, const sg_view *view,
                       const sg_calibration *calibration, sg_real at, sg_real speed, const sg_gearbox *gearbox)
{
    sg_segment segment;
    const bool in_range = segment_from(&segment, dp, view, calibration, at, speed);
    if (in_range) {
        sg_choices choices;
        sg_real cost = SG_R(0);
        int32_t best = 1;
        list_choices(&choices, &segment, sg_may_eco_roll(&view->now->calibration));
        if (gearbox == NULL) {
            for (int32_t i = 2; i < choices.count; i++) {
                best = (choices.transition[i].cost < choices.transition[best].cost) ? i : best;
            }
        } else {
            best = choose(&choices, speed, gearbox->gear, &cost);
        }
        sg_transition transition = choices.transition[best];
        action->gear = choices.gear[best];
        if ((gearbox != NULL) && (action->gear != gearbox->gear) &&
            ((view->now->calibration.gear_is_given != 0) || !sg_may_shift(gearbox, speed))) {
            action->gear = gearbox->gear;
            transition = (gearbox->gear == SG_NEUTRAL) ? choices.transition[0] : best_in_gear(&segment, gearbox->gear);
        }
        /* A transition spreads its change of speed over the segment: too slow for a vehicle under the floor. */
        const sg_real rising = sg_speed_control(segment.cruise, speed, segment.node->floor);
        const bool too_slow = !transition.coasts && (rising > sg_max(transition.acceleration, SG_R(0)));
        action->acceleration = too_slow ? rising : transition.acceleration;
        action->floor = segment.node->floor;
        action->powered = segment.node->powered;
        action->coasts = transition.coasts;
    }
    return in_range;
}

/* The cost to go from a segment's start, at a speed and in a gear. */
static sg_real value_at(sg_segment *segment, sg_choices *choices, sg_real speed, int32_t gear)
{
    sg_real value = SG_R(0);
    segment->motion.speed = speed;
    list_choices(choices, segment, sg_may_eco_roll(segment->cruise));
    (void)choose(choices, speed, gear, &value);
    return value;
}

void sg_dp_final_value(sg_cruise_problem *problem, const sg_lookahead_dp *dp, const sg_view *view,
                       const sg_calibration *calibration, sg_real at)
{
    const sg_real speed = problem->final_speed;
    sg_segment segment;
    if (segment_from(&segment, dp, view, calibration, at, speed)) {
        /* The parabola goes through three speeds under the ceiling, above which more speed is worth nothing. */
        const int32_t last_gear = (int32_t)problem->rollout.schedule.gear[SG_HORIZON - 1];
        const sg_real centre = sg_min(speed, problem->max_speed[SG_HORIZON - 1] - SG_SPEED_STEP);
        sg_choices choices;
        const sg_real slower = value_at(&segment, &choices, centre - SG_SPEED_STEP, last_gear);
        const sg_real middle = value_at(&segment, &choices, centre, last_gear);
        const sg_real faster = value_at(&segment, &choices, centre + SG_SPEED_STEP, last_gear);
        problem->final_curvature =
            sg_max(((slower + faster) - (SG_R(2) * middle)) / (SG_R(2) * SG_SPEED_STEP * SG_SPEED_STEP), SG_R(0));
        problem->final_slope =
            ((faster - slower) / (SG_R(2) * SG_SPEED_STEP)) + (SG_R(2) * problem->final_curvature * (speed - centre));
        const sg_real own = value_at(&segment, &choices, speed, last_gear);
        for (int32_t gear = SG_NEUTRAL; gear <= SG_GEARS; gear++) {
            (void)choose(&choices, speed, gear, &problem->final_gear_cost[gear]);
            problem->final_gear_cost[gear] -= own;
        }
    }
}
