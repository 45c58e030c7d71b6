/* soak STEPS SEED: random drives with hostile inputs and calibrations. Every step is checked.
 * Prints how often each status and source came up. */
#include <stddef.h>

#include "checks.h"
#include "faults.h"

#define ROOM 1e-3 /* relative, on limits that the solver only approaches */

typedef struct {
    double speed, grade, mass;
    double lead, wanted_speed, wanted_acceleration; /* the reference */
    double faults;                                  /* the chance of one in a step */
    double stuck;                                   /* the chance that the gearbox ignores a request */
    sg_output last;                                 /* gear 0 before the first step */
    sg_calibration calibration;
    sg_input input;
} soak_run;

/* On the heap at their exact sizes, where AddressSanitizer guards both ends. */
static sg_controller *controller, *fresh;
static sg_calibration defaults;
static long statuses[SG_BAD_INPUT + 1], sources[SG_SOURCE_SAFE_RULE + 1];

static sg_calibration random_calibration(void)
{
    sg_calibration c = defaults;
    c.strategy = chance(0.03) ? SG_STRATEGY_SEARCH
                              : (int[]){SG_STRATEGY_LC, SG_STRATEGY_LC, SG_STRATEGY_LCS, SG_STRATEGY_HC,
                                        SG_STRATEGY_HS}[below(5)];
    c.mass *= chance(0.5) ? uniform(0.6, 1.5) : 1;
    c.tracking_weight *= chance(0.3) ? pow(10, uniform(-2, 2)) : 1;
    c.shift_cost = chance(0.2) ? uniform(0, 5) : 0;
    c.speed_limit = chance(0.2) ? uniform(0.1, 1) * TOP_SPEED : 0;
    c.engine_speed_margin = chance(0.2) ? uniform(0, 100) : 0;
    c.observer_gain = chance(0.5) ? uniform(0, 1) : 0;
    c.safety_enabled = chance(0.3);
    c.min_steps_in_gear = chance(0.2) ? below(6) : 0;
    c.lcs_solves = below(12);
    c.max_iterations = chance(0.15) ? 1 + below(5) : c.max_iterations;
    c.work_budget = chance(0.15) ? 1 + below(60) : 0;
    c.force_worst_case = c.strategy != SG_STRATEGY_SEARCH && chance(0.01);
    return c;
}

static void start(soak_run *j)
{
    memset(j, 0, sizeof *j);
    j->calibration = random_calibration();
    j->speed = chance(0.2) ? 0 : uniform(0, 1.05 * TOP_SPEED);
    j->wanted_speed = clamp(j->speed + uniform(-5, 5), 0, TOP_SPEED);
    j->mass = j->calibration.mass * (chance(0.5) ? uniform(0.8, 1.2) : 1);
    j->faults = chance(0.5) ? uniform(0, 0.6) : 0;
    j->stuck = chance(0.15) ? uniform(0.3, 1.2) : 0;
    j->input.ahead = (sg_neighbour){.present = chance(0.5), .distance = uniform(2, 80), .speed = j->wanted_speed};
    j->input.behind = (sg_neighbour){.present = chance(0.3), .distance = uniform(2, 80), .speed = j->speed};
    j->input.follow = j->input.ahead.present && chance(0.6);
    sg_reset(controller);
}

static void move_neighbour(sg_neighbour *other, double side, const soak_run *j)
{
    const double acceleration = j->wanted_acceleration + uniform(-0.3, 0.3);
    other->distance = fmax(other->distance + side * SG_STEP_S * (other->speed - j->speed), 0.1);
    other->speed = clamp(other->speed + SG_STEP_S * acceleration, 0, TOP_SPEED);
    other->has_plan = chance(0.8);
    other->plan_age = chance(0.8) ? below(2) : below(2 * SG_HORIZON);
    ramp(other->plan.speed, other->speed, acceleration);
}

static void sense(soak_run *j)
{
    sg_input *input = &j->input;
    if (chance(0.15)) {
        j->wanted_acceleration = MAX_ACCELERATION * (chance(0.2) ? uniform(-1.5, 1.5) : uniform(-0.3, 0.3));
        j->grade = chance(0.5) ? 0 : (chance(0.1) ? uniform(-0.3, 0.3) : uniform(-0.05, 0.05));
    }
    const bool told = j->last.gear != 0 && (j->stuck > 0 || chance(0.7));
    input->speed = (j->speed == 0 && chance(0.1)) ? uniform(-3, 0) : j->speed;
    input->last_gear = told ? j->last.gear : 0;
    input->last_torque = j->last.torque;
    input->overridden = chance(0.05);
    set_reference(input, j->lead, j->wanted_speed, j->wanted_acceleration);
    for (int k = 0; k < SG_HORIZON; k++) {
        input->grade[k] = j->grade;
    }
    move_neighbour(&input->ahead, 1, j);
    move_neighbour(&input->behind, -1, j);
}

/* Full load wins where it falls faster than the torque may. */
static void check_actuators(const soak_run *j)
{
    const double most = full_load(engine_rpm(j->speed, output.gear));
    const double step = MAX_TORQUE_RATE * SG_STEP_S + 1e-5 * PEAK_TORQUE;
    CHECK(output.torque <= most + 1e-5 * PEAK_TORQUE);
    if (j->last.gear != 0) {
        CHECK(abs(output.gear - j->last.gear) <= MAX_SHIFT);
        CHECK(output.torque <= j->last.torque + step);
        CHECK(output.torque >= fmin(j->last.torque - step, most - 1e-5 * PEAK_TORQUE));
    }
}

static void check_solved_plan(const soak_run *j)
{
    const sg_real *speed = output.plan.speed;
    for (int k = 0; k < SG_HORIZON; k++) {
        const double rpm = engine_rpm(speed[k + 1], output.schedule[k]);
        CHECK(rpm >= MIN_RPM * (1 - ROOM) && rpm <= MAX_RPM * (1 + ROOM));
        CHECK(fabs(speed[k + 1] - speed[k]) <= MAX_ACCELERATION * SG_STEP_S * (1 + ROOM));
    }
    /* Before the first step only the controller knows which gear it takes to be engaged. */
    if (j->calibration.observer_gain == 0 && j->stuck == 0 && (j->last.gear != 0 || SHIFT_TIME == 0)) {
        CHECK(fabs(speed[1] - next_speed(j->speed, j->calibration.mass, j->grade, j->last.gear, &output)) < 1e-3);
    }
}

/* Plan the same instant again with the constant gears alone, and then as before. */
static void check_against_heuristics(sg_input input)
{
    const sg_calibration calibration = controller->calibration;
    sg_output other;
    input.revise = 1;
    controller->calibration.strategy = SG_STRATEGY_HC;
    if (sg_step(controller, &input, &other) == SG_SOLVED && output.status != SG_SAFETY_BRAKING) {
        CHECK(output.status <= SG_OUT_OF_BUDGET && output.cost <= other.cost + 1e-4 * fabs(other.cost));
    }
    controller->calibration = calibration;
    sg_step(controller, &input, &other);
    CHECK(same_output(&output, &other));
}

static void check_against_a_fresh_instance(const sg_input *input)
{
    sg_output other;
    memset(fresh, 0xFF, sizeof *fresh);
    CHECK(sg_init(fresh) == 0);
    fresh->calibration = controller->calibration;
    sg_step(fresh, input, &other);
    sg_release(fresh);
    CHECK(same_output(&output, &other));
}

static void step(soak_run *j)
{
    sense(j);
    sg_input input = j->input;
    controller->calibration = j->calibration;
    const bool faulty = chance(j->faults);
    const bool bad = faulty && corrupt(&input, &controller->calibration);
    shorten_worst_case(&controller->calibration);
    const sg_calibration *c = &controller->calibration;

    memset(&output, 0xFF, sizeof output);
    const int32_t status = sg_step(controller, &input, &output);
    CHECK(status == output.status);
    check_any_command();
    CHECK(c->work_budget <= 0 || output.iterations <= c->work_budget);
    CHECK(faulty || status != SG_BAD_INPUT);
    CHECK(!bad || status == SG_BAD_INPUT);
    if (memcmp(&input, &j->input, offsetof(sg_input, reference_position)) == 0 &&
        input.last_gear == j->input.last_gear) {
        check_actuators(j);
    }
    CHECK((status == SG_BAD_INPUT) == ((output.faults & (SG_FAULT_GEARBOX - 1)) != 0));
    CHECK(!(output.faults & SG_FAULT_ROLLING_BACK) || output.brake == (sg_real)MAX_BRAKE);
    if (!faulty && status <= SG_OUT_OF_BUDGET && j->stuck == 0 && input.speed >= 0) {
        check_solved_plan(j);
    }
    if (j->last.gear == 0) {
        check_against_a_fresh_instance(&input);
    }
    if (!faulty && c->strategy < SG_STRATEGY_HC && c->work_budget == 0 && chance(0.2)) {
        check_against_heuristics(input);
    }
    statuses[status]++;
    sources[output.source]++;

    j->lead += SG_STEP_S * (j->wanted_speed - j->speed);
    j->wanted_speed = j->input.reference_speed[1];
    if (j->last.gear != 0 && chance(j->stuck)) {
        output.gear = j->last.gear;
    }
    j->speed = fmin(next_speed(j->speed, j->mass, j->grade, j->last.gear, &output), 1.5 * TOP_SPEED);
    j->last = output;
}

int main(int count, char **arguments)
{
    soak_run j;
    controller = malloc(sizeof *controller);
    fresh = malloc(sizeof *fresh);
    CHECK(count == 3 && sg_init(controller) == 0);
    defaults = controller->calibration;
    random_state = strtoull(arguments[2], NULL, 10);
    for (step_number = 0; step_number < atol(arguments[1]); step_number++) {
        if (step_number == 0 || chance(0.04)) {
            start(&j);
        }
        step(&j);
    }
    sg_release(controller);
    report("statuses", statuses, COUNT(statuses));
    report("sources", sources, COUNT(sources));
    /* A long run in which some outcome never came up would prove little. */
    for (int i = 0; i < COUNT(statuses); i++) {
        CHECK(statuses[i] > 0 || step_number < 5000);
    }
    CHECK(4 * statuses[SG_SOLVED] > step_number);
    return 0;
}
