#include "fmu-instance.h"

#include <string.h>

#include "cruise/gear_rule.h"
#include "tick/tick.h"

#define PLAN_DELAY 10                /* a plan reaches the tick after this fraction of a stage, as it would in an ECU */
#define FARTHEST 1e8                 /* m */
#define FREE_ROAD_DISTANCE SG_R(1e4) /* m: some sensors report a free road as a huge distance */
#define BAD_INPUTS \
    (SG_FAULT_SPEED | SG_FAULT_LAST_COMMAND | SG_FAULT_REFERENCE | SG_FAULT_AHEAD_DISTANCE | SG_FAULT_AHEAD_SPEED)

bool sg_fmu_model_load(sg_fmu *fmu, const char *location)
{
    char problem[SG_FMU_MESSAGE_BYTES] = "";
    if (sg_fmu_has_resource) {
        fmu->resource = sg_fmu_read_route(location, problem);
        if (fmu->resource == NULL) {
            (void)sg_fmu_refuse(fmu, problem);
        }
    }
    return problem[0] == '\0';
}

void sg_fmu_model_init(sg_fmu_model *model, const void *resource)
{
    sg_ticker_init(&model->ticker, (sg_real)sg_fmu_period);
    model->ticker.calibration.has_engine_rpm = 1;
    model->ticker.calibration.has_hard_limits = 1;
    (void)sg_planner_init(&model->planner);
    model->route = resource;
    if (model->route != NULL) {
        model->input.set_speed = (sg_real)model->route->top_speed;
    } else {
        model->ticker.calibration.below = SG_R(0);
        model->ticker.calibration.above = SG_R(0);
    }
}

void sg_fmu_model_forget(sg_fmu_model *model)
{
    const sg_cruise_calibration calibration = model->ticker.calibration;
    sg_ticker_init(&model->ticker, calibration.tick_s);
    model->ticker.calibration = calibration;
    (void)sg_planner_init(&model->planner);
    (void)memset(&model->memory, 0, sizeof(model->memory));
}

bool sg_fmu_model_valid(const sg_fmu_model *model)
{
    return sg_cruise_calibration_valid(&model->ticker.calibration);
}

static bool is_measured(sg_real speed)
{
    return sg_abs(speed) <= (SG_R(2) * SG_TOP_SPEED);
}

/* True for NaN, which is a failed sensor's. */
static bool is_nonzero(sg_real value)
{
    return !(sg_abs(value) <= SG_R(0));
}

/* Inputs stand still within a communication step. The tick would take that for a force, so the speed goes
 * on by the tick's own model, under the request that the vehicle has. */
static sg_real speed_at(sg_fmu_model *model, double sampled, sg_real age)
{
    sg_fmu_estimate *known = &model->memory.estimate;
    const sg_signals *last = &model->memory.signals;
    const bool first = model->memory.situation.ticks == 0U;
    const bool fresh = first || (sampled > known->sampled);
    if (fresh) {
        known->sampled = sampled;
        known->applied = model->request;
    }
    sg_real speed = model->input.speed;
    if (!first && (speed > SG_R(0)) && is_measured(speed)) {
        const sg_motion motion = sg_present_motion(&model->ticker.state);
        const sg_real acceleration =
            sg_acceleration_at(&motion, model->memory.situation.torque, model->ticker.state.engaged) -
            (model->ticker.state.motion.brake / motion.mass);
        speed = fresh ? (speed + (age * acceleration)) : (last->speed + ((sg_real)sg_fmu_period * acceleration));
        speed = sg_max(speed, SG_R(0));
    }
    return speed;
}

static void locate(sg_fmu_model *model, sg_real speed, sg_real age)
{
    sg_fmu_estimate *known = &model->memory.estimate;
    const sg_real before = model->memory.signals.speed;
    const sg_real mean =
        (is_measured(speed) && is_measured(before)) ? (SG_R(0.5) * (speed + before)) : model->memory.situation.speed;
    if (is_nonzero(model->input.position) && ((double)sg_abs(model->input.position) < FARTHEST)) {
        known->position = (double)model->input.position + (double)(age * mean);
    } else if (model->memory.situation.ticks > 0U) {
        known->position += sg_fmu_period * (double)mean;
    }
    model->output.route_position = (sg_real)known->position;
    model->output.route_grade = (model->route != NULL) ? (sg_real)sg_fmu_grade(model->route, known->position) : SG_R(0);
}

/* At the start the vehicle is taken to drive steadily, in the highest gear that can. */
static void assume_steady(sg_fmu_model *model, sg_real speed)
{
    sg_fmu_estimate *known = &model->memory.estimate;
    const sg_real mass = model->ticker.calibration.mass;
    const sg_motion motion = {is_measured(speed) ? sg_max(speed, SG_R(0)) : SG_R(0),
                              mass,
                              sg_road_load(mass, model->output.route_grade),
                              SG_R(0),
                              SG_R(0),
                              SG_R(0)};
    known->gear = 1;
    for (int32_t gear = 2; gear <= SG_GEARS; gear++) {
        const bool turns = sg_coupled_rpm(motion.speed, &sg_gears[gear].drive) >=
                           (SG_MIN_RPM + model->planner.controller.calibration.engine_speed_margin);
        const bool pulls = sg_acceleration_at(&motion, sg_full_torque(&motion, gear), gear) >= SG_R(0);
        known->gear = (turns && (pulls || (motion.speed > sg_gears[known->gear].max_speed))) ? gear : known->gear;
    }
    known->torque =
        (motion.speed > SG_STANDSTILL) ? sg_torque_towards(&motion, SG_R(0), known->gear) : sg_least_torque(SG_R(0));
}

/* The design's gearbox and engine, a tick after the last request. */
static void assume_obeyed(sg_fmu_model *model)
{
    sg_fmu_estimate *known = &model->memory.estimate;
    const sg_request *request = &known->applied;
    if (request->gear != known->gear) {
        known->gear = request->gear;
        /* The vehicle starts in the first gear that it is asked for. */
        known->open_s =
            ((known->gear == SG_NEUTRAL) || (model->memory.situation.ticks == 1U)) ? SG_R(0) : SG_SHIFT_TIME;
    }
    const bool open = (known->open_s > SG_R(1e-3)) || (known->gear == SG_NEUTRAL);
    const sg_real torque = open ? sg_least_torque(SG_R(0)) : request->torque;
    known->torque += sg_lag_share(&model->ticker.state, SG_TORQUE_LAG) * (torque - known->torque);
    known->open_s = sg_max(known->open_s - (sg_real)sg_fmu_period, SG_R(0));
}

static void read_powertrain(sg_fmu_model *model, sg_signals *signals)
{
    sg_fmu_estimate *known = &model->memory.estimate;
    const sg_fmu_inputs *input = &model->input;
    if (model->memory.situation.ticks == 0U) {
        assume_steady(model, signals->speed);
    } else {
        assume_obeyed(model);
    }
    known->has_torque = known->has_torque || is_nonzero(input->engine_torque);
    known->has_gear = known->has_gear || (input->engaged_gear != 0);
    known->has_shifting = known->has_shifting || (input->shifting != 0);
    const bool inferred = known->has_gear ? ((input->engaged_gear == SG_NEUTRAL) && (known->gear != SG_NEUTRAL))
                                          : (known->open_s > SG_R(1e-3));
    signals->shifting = known->has_shifting ? input->shifting : (int32_t)inferred;
    signals->gear = known->has_gear ? input->engaged_gear : known->gear;
    signals->torque = known->has_torque ? input->engine_torque : known->torque;
}

static sg_signals signals_at(sg_fmu_model *model, double sampled, double now)
{
    const sg_fmu_inputs *input = &model->input;
    const sg_real age = (sg_real)(now - sampled);
    const sg_real closing = input->speed - input->lead_speed;
    sg_signals signals;
    signals.speed = speed_at(model, sampled, age);
    signals.set_speed = input->set_speed;
    signals.has_lead = (is_nonzero(input->lead_distance) && !(input->lead_distance >= FREE_ROAD_DISTANCE)) ? 1 : 0;
    signals.lead_distance = input->lead_distance;
    if ((input->lead_distance > SG_R(0)) && is_measured(closing)) {
        signals.lead_distance = sg_max(input->lead_distance - (age * closing), SG_R(0));
    }
    signals.lead_speed = input->lead_speed;
    signals.overridden = input->overridden;
    signals.engine_rpm = input->engine_rpm;
    locate(model, signals.speed, age);
    read_powertrain(model, &signals);
    return signals;
}

/* The tick counts on a gearbox that makes a request wait, and a simple plant has none. */
static void hold_gear(sg_fmu_model *model)
{
    const sg_situation *now = &model->memory.situation;
    const sg_gearbox gearbox = {now->gear, now->since_shift, true};
    if (!sg_may_shift(&gearbox, now->speed)) {
        model->request.gear = now->gear;
    }
}

static void add_hard_limit(sg_road *road, sg_real limit, sg_real set_speed)
{
    if (road->points == 0) {
        road->points = 1;
        road->distance[0] = SG_R(0);
        road->speed[0] = sg_max(set_speed, SG_STANDSTILL);
        road->grade[0] = SG_R(0);
        road->hard_limit[0] = SG_R(0);
    }
    for (int32_t i = 0; i < road->points; i++) {
        road->hard_limit[i] = (road->hard_limit[i] > SG_R(0)) ? sg_min(road->hard_limit[i], limit) : limit;
    }
}

/* Only a measured torque shows whether the engine brake answers. */
static void run_tick(sg_fmu_model *model, const sg_signals *signals)
{
    sg_cruise_calibration *calibration = &model->ticker.calibration;
    const int32_t stated = calibration->may_engine_brake;
    calibration->may_engine_brake = model->memory.estimate.has_torque ? stated : 0;
    sg_tick(&model->ticker, signals, &model->memory.plan, &model->request, &model->memory.situation);
    calibration->may_engine_brake = stated;
}

static void plan_ahead(sg_fmu_model *model)
{
    sg_road road;
    road.points = 0;
    road.odometer = model->memory.situation.odometer;
    if (model->route != NULL) {
        sg_fmu_preview(model->route, &model->memory.stops, model->memory.estimate.position, &road);
    }
    if (model->input.hard_limit > SG_R(0)) {
        add_hard_limit(&road, model->input.hard_limit, model->memory.situation.set_speed);
    }
    (void)sg_planner_run(&model->planner, &model->memory.situation, &road, NULL, &model->memory.draft);
}

bool sg_fmu_model_decide(sg_fmu_model *model, double sampled, double now)
{
    const int32_t stage = sg_max_int((int32_t)((SG_STEP_S / sg_fmu_period) + 0.5), 1); /* ticks */
    const sg_signals signals = signals_at(model, sampled, now);
    model->memory.signals = signals;
    if (model->memory.phase == ((stage + PLAN_DELAY - 1) / PLAN_DELAY)) {
        model->memory.plan = model->memory.draft;
    }
    run_tick(model, &signals);
    hold_gear(model);
    if (model->route != NULL) {
        sg_fmu_make_stops(model->route, &model->memory.stops, model->memory.estimate.position,
                          &model->memory.situation);
    }
    if ((model->memory.phase == 0) || (model->memory.phase == stage)) {
        plan_ahead(model);
        model->memory.phase = 0;
    }
    model->memory.phase++;
    model->output.estimated_mass = model->memory.situation.mass;
    model->output.brake_temperature = model->memory.situation.brake_temperature;
    return (model->request.faults & BAD_INPUTS) == 0;
}
