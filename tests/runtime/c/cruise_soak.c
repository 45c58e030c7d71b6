/* cruise_soak PLANS SEED [always]: random drives, with hostile values in all that the tick and the planner read:
 * now and then, or in every call. Every request and plan is checked. Prints how often each mode and status came up. */
#include "faults.h"
#include "plant.h"

#define CHECK(condition) check(condition, #condition)

typedef struct {
    plant own;
    double set_speed, gap, lead_speed, lead_braking;
    double faults; /* the chance that one struct is spoilt in one call */
    bool has_lead, overridden;
    int substeps; /* in a tick */
    sg_cruise_calibration calibration;
    sg_calibration planning;
    sg_road road;
} soak_run;

/* On the heap at their exact sizes, where AddressSanitizer guards both ends. */
static sg_ticker *ticker;
static sg_planner *planner;
static sg_cruise_plan plan;
static sg_situation situation;
static sg_request request;
static bool always;
static long plans, ticks, modes[SG_MODE_DRIVER + 1], statuses[SG_BAD_INPUT + 1];

static void check(bool holds, const char *condition)
{
    if (!holds) {
        fprintf(stderr, "plan %ld, tick %lu: %s fails: mode %d, torque %g, brake %g, gear %d, status %d\n", plans,
                (unsigned long)situation.ticks, condition, request.mode, request.torque, request.brake, request.gear,
                plan.status);
        abort();
    }
}

static void draw_road(sg_road *road)
{
    const double spacing = pow(10, uniform(0, 3)), steepest = chance(0.1) ? 0.3 : 0.06;
    road->points = chance(0.3) ? SG_ROAD_POINTS : below(12);
    road->odometer = situation.odometer;
    for (int i = 0; i < road->points; i++) {
        road->distance[i] = i ? road->distance[i - 1] + uniform(0, spacing) : 0;
        road->speed[i] = chance(0.05) ? 0 : uniform(0, TOP_SPEED);
        road->hard_limit[i] = chance(0.1) ? uniform(0, TOP_SPEED) : 0;
        road->grade[i] = uniform(-steepest, steepest);
    }
}

static void start(soak_run *j, const sg_calibration *defaults)
{
    memset(j, 0, sizeof *j);
    j->substeps = 10 + below(31);
    sg_ticker_init(ticker, j->substeps * SUBSTEP);
    j->calibration = ticker->calibration;
    j->calibration.coast_in_neutral = chance(0.7);
    j->calibration.has_hard_limits = chance(0.5);
    j->calibration.overspeed_only_on_hills = chance(0.3);
    j->planning = *defaults;
    j->planning.strategy = chance(0.1) ? SG_STRATEGY_SEARCH : (chance(0.8) ? SG_STRATEGY_HC : SG_STRATEGY_HS);
    j->planning.work_budget = chance(0.15) ? 1 + below(60) : 0;
    j->planning.force_worst_case = j->planning.strategy != SG_STRATEGY_SEARCH && chance(0.02);
    j->own = (plant){.mass = j->calibration.mass * uniform(0.6, 1.4),
                     .grade = uniform(-0.1, 0.1),
                     .lags = uniform(0, 2),
                     .derating = chance(0.2) ? uniform(0, 0.9) : 0,
                     .engine_brake = chance(0.7),
                     .stuck = chance(0.1)};
    set_off(&j->own, chance(0.3) ? 0 : uniform(0, TOP_SPEED));
    j->faults = always ? 1 : (chance(0.7) ? pow(10, uniform(-2, 0)) : 0);
    j->set_speed = uniform(0, TOP_SPEED);
    draw_road(&j->road);
}

static void change_world(soak_run *j)
{
    j->overridden = chance(0.05);
    j->set_speed = chance(0.9) ? j->set_speed : (chance(0.3) ? 0 : uniform(0, 1.2 * TOP_SPEED));
    if (chance(0.2)) {
        j->has_lead = chance(0.5);
        j->gap = uniform(0, 150);
        j->lead_speed = uniform(0, TOP_SPEED);
        j->lead_braking = uniform(-1, 6);
    }
    if (chance(0.2)) {
        draw_road(&j->road);
    }
}

static void tick(soak_run *j)
{
    const double dt = j->substeps * SUBSTEP;
    sg_signals signals = signals_of(&j->own, j->set_speed);
    sg_cruise_plan given = plan;
    signals.overridden = j->overridden;
    signals.has_lead = j->has_lead;
    signals.lead_speed = j->lead_speed = fmax(j->lead_speed - dt * j->lead_braking, 0);
    signals.lead_distance = j->gap += dt * (j->lead_speed - j->own.speed);
    ticker->calibration = j->calibration;
    SPOIL(signals, j->faults);
    SPOIL(ticker->calibration, j->faults / 4);
    SPOIL(given, j->faults);
    memset(&request, 0xFF, sizeof request);
    sg_tick(ticker, &signals, chance(0.02) ? NULL : &given, &request, &situation);
    CHECK(request.torque >= (sg_real)LEAST_REQUEST && request.torque <= PEAK_TORQUE * (1 + 1e-6));
    CHECK(request.brake >= 0 && request.brake <= (sg_real)MAX_BRAKE);
    CHECK(request.retarder >= 0 && request.retarder <= request.brake);
    CHECK(request.gear >= 0 && request.gear <= SG_GEARS);
    CHECK(request.mode >= 0 && request.mode < COUNT(modes));
    CHECK(isfinite(signals.speed) || (request.faults & SG_FAULT_SPEED));
    /* What is not finite here would stay in the filters for good. */
    CHECK(isfinite(situation.speed) && isfinite(situation.torque) && isfinite(situation.mass) &&
          isfinite(situation.force));
    CHECK(isfinite(situation.brake_temperature) && isfinite(situation.derating + situation.engine_brake_derating));
    CHECK(isfinite(situation.leader.distance) && isfinite(situation.leader.speed) &&
          isfinite(situation.leader.acceleration));
    modes[request.mode]++;
    ticks++;
    for (int i = 0; i < j->substeps; i++) {
        move(&j->own, &request);
    }
}

static void make_plan(const soak_run *j)
{
    sg_situation now = situation;
    sg_road road = j->road;
    sg_plan course;
    ramp(course.speed, j->lead_speed, -j->lead_braking);
    planner->controller.calibration = j->planning;
    SPOIL(now, j->faults);
    SPOIL(road, j->faults);
    SPOIL(course, j->faults);
    SPOIL(planner->controller.calibration, j->faults / 4);
    shorten_worst_case(&planner->controller.calibration);
    const int32_t status =
        sg_planner_run(planner, &now, chance(0.1) ? NULL : &road, chance(0.5) ? NULL : &course, &plan);
    CHECK(status == plan.status && status >= SG_SOLVED && status <= SG_BAD_INPUT);
    CHECK(j->faults > 0 || status != SG_BAD_INPUT);
    CHECK((status == SG_BAD_INPUT) == (plan.ticks == 0));
    CHECK(isfinite(plan.cost) && isfinite(plan.wanted_speed) && isfinite(plan.stop_distance));
    for (int k = 0; k < SG_HORIZON; k++) {
        CHECK(isfinite(plan.course.speed[k + 1]) && plan.course.speed[k + 1] >= 0);
        CHECK(isfinite(plan.ceiling[k + 1]) && isfinite(plan.acceleration[k]) && isfinite(plan.grade[k]));
        CHECK(plan.gear[k] <= SG_GEARS);
    }
    statuses[status]++;
}

int main(int count, char **arguments)
{
    soak_run j;
    ticker = malloc(sizeof *ticker);
    planner = malloc(sizeof *planner);
    memset(planner, 0xFF, sizeof *planner);
    CHECK((count == 3 || count == 4) && sg_planner_init(planner) == 0);
    always = count == 4;
    const sg_calibration defaults = planner->controller.calibration;
    random_state = strtoull(arguments[2], NULL, 10);
    for (plans = 0; plans < atol(arguments[1]); plans++) {
        if (plans == 0 || chance(0.08)) {
            start(&j, &defaults);
        }
        change_world(&j);
        for (int i = (int)((chance(0.05) ? 6 : 1) * SG_STEP_S / SUBSTEP); i > 0; i -= j.substeps) {
            tick(&j);
        }
        make_plan(&j);
    }
    sg_release(&planner->controller);
    printf("%ld plans and %ld ticks, hostile %s\n", plans, ticks, always ? "in every call" : "now and then");
    report("modes", modes, COUNT(modes));
    report("statuses", statuses, COUNT(statuses));
    /* A run in which some mode never came up would prove little. */
    for (int i = 0; i < COUNT(modes); i++) {
        CHECK(modes[i] > 0);
    }
    CHECK((always ? 10 : 4) * statuses[SG_SOLVED] > plans && statuses[SG_BAD_INPUT] > 0);
    return 0;
}
