#include "guards/safety.h"

#include "guards/gap.h"
#include "model/command.h"
#include "model/powertrain.h"

#define BISECTIONS 8             /* of the range of next speeds */
#define LONGEST_STOP SG_R(20000) /* steps */
#define TARGET_MARGIN SG_R(1)    /* m that the targets stay behind the least safe gap */

/* What the simulated stops of one step share. */
typedef struct {
    const sg_problem *problem;
    sg_real braking_step; /* m/s lost in a step, where the powertrain allows */
    sg_real load;         /* N: that of the steepest descent in sight */
    int32_t max_steps;    /* a stop that takes longer counts as none */
} stop_terms;

static stop_terms terms_of(const sg_problem *problem)
{
    stop_terms terms;
    terms.problem = problem;
    terms.braking_step = sg_min(problem->calibration->safety_braking * SG_DT, SG_MAX_SPEED_STEP);
    terms.load = problem->load[0];
    for (int32_t k = 1; k < SG_HORIZON; k++) {
        terms.load = sg_min(terms.load, problem->load[k]);
    }
    /* An estimated force that would help may be gone by the time it is needed. */
    terms.load -= sg_max(problem->estimate.force, SG_R(0));
    const sg_real steps = ((SG_R(2) * SG_TOP_SPEED) / terms.braking_step) + (SG_PEAK_TORQUE / SG_MAX_TORQUE_STEP);
    terms.max_steps = SG_GEARS + (int32_t)sg_min(steps, LONGEST_STOP);
    return terms;
}

static sg_real after_hardest_braking(sg_real ahead_speed, const sg_calibration *calibration)
{
    return sg_max(ahead_speed - (calibration->leader_braking * SG_DT), SG_R(0));
}

static bool can_stop_after(const sg_command *first, const stop_terms *terms, sg_real gap)
{
    const sg_problem *problem = terms->problem;
    const sg_calibration *calibration = problem->calibration;
    const sg_real first_opening = problem->track.speed - problem->speed;
    sg_real ahead_speed = problem->track.speed;
    sg_real room = (problem->track.distance - gap) + sg_travel(first_opening);
    sg_command command = *first;
    bool clear = true;
    bool stopped = false;
    for (int32_t k = 0; (k < terms->max_steps) && clear && !stopped; k++) {
        ahead_speed = after_hardest_braking(ahead_speed, calibration);
        const sg_real opening = ahead_speed - command.speed;
        /* The model moves at a step's first speed, and real vehicles at its mean. Both must fit. */
        const sg_real between_steps = SG_R(0.5) * SG_DT * (opening - first_opening);
        clear = (room + sg_min(between_steps, SG_R(0))) >= SG_R(0);
        stopped = command.speed <= SG_R(0);
        room += sg_travel(opening);
        const sg_setpoint stop = {command.speed - terms->braking_step, SG_NO_CAP, terms->load, 1};
        command = sg_command_towards(&command, &stop, calibration);
    }
    return clear && stopped;
}

/* Where no legal stop keeps the gap, idle speed gives way and then the acceleration limit. Unless the
 * gearbox lags, half of the gap is spent first, so that noise alone causes neither. */
static sg_command hardest_braking(const stop_terms *terms)
{
    const sg_problem *problem = terms->problem;
    const sg_calibration *calibration = problem->calibration;
    const sg_command last = sg_last_command(problem);
    const sg_real gap = ((problem->ignored_steps > 0) ? SG_R(1) : SG_R(0.5)) * calibration->standstill_gap;
    sg_setpoint setpoint = {problem->speed - SG_MAX_SPEED_STEP, SG_NO_CAP, problem->load[0], 1};
    sg_command command = sg_command_towards(&last, &setpoint, calibration);
    if (!can_stop_after(&command, terms, gap) && problem->track.known) {
        const sg_real needed = sg_braking_needed(problem, calibration->leader_braking, gap);
        setpoint.cap = sg_min(setpoint.speed, problem->speed - (SG_DT * needed));
        command = sg_command_towards(&last, &setpoint, calibration);
    }
    return command;
}

/* Only commands that were found safe are kept, so it does no harm that slower is not always safer. */
static sg_command fastest_safe_command(const sg_command *proposed, const stop_terms *terms)
{
    const sg_problem *problem = terms->problem;
    const sg_real gap = problem->calibration->standstill_gap;
    const sg_command last = sg_last_command(problem);
    sg_setpoint setpoint = {problem->speed - terms->braking_step, SG_NO_CAP, problem->load[0], 1};
    sg_command best = sg_command_towards(&last, &setpoint, problem->calibration);
    sg_range speeds = {setpoint.speed, proposed->speed};
    if (!can_stop_after(&best, terms, gap)) {
        speeds.high = setpoint.speed;
        speeds.low = problem->speed - SG_MAX_SPEED_STEP;
        best = hardest_braking(terms);
    }
    setpoint.gear = proposed->gear;
    for (int32_t i = 0; i < BISECTIONS; i++) {
        setpoint.speed = SG_R(0.5) * (speeds.low + speeds.high);
        const sg_command command = sg_command_towards(&last, &setpoint, problem->calibration);
        if (can_stop_after(&command, terms, gap)) {
            best = command;
            speeds.low = setpoint.speed;
        } else {
            speeds.high = setpoint.speed;
        }
    }
    return best;
}

bool sg_safety_enforce(sg_trajectory *plan, const sg_problem *problem)
{
    bool unsafe = false;
    if (problem->guarded) {
        const stop_terms terms = terms_of(problem);
        const int32_t gear = (int32_t)plan->schedule.gear[0];
        const sg_command proposed = {plan->speed[1], plan->torque[0], plan->brake[0], gear,
                                     (gear == problem->last_gear) ? (problem->steps_in_gear + 1) : 1};
        unsafe = !can_stop_after(&proposed, &terms, problem->calibration->standstill_gap);
        if (unsafe) {
            const sg_command command = fastest_safe_command(&proposed, &terms);
            /* A rule may already brake harder, for a gap that outranks the limits. */
            if (command.speed <= (proposed.speed + (SG_SPEED_TOLERANCE * SG_MAX_SPEED_STEP))) {
                sg_apply_command(plan, &command);
            }
        }
    }
    return unsafe;
}

/* A vehicle that does what the one ahead did a step before is safe at one step's travel, plus the
 * difference of their braking distances. */
void sg_safety_limit_targets(sg_problem *problem)
{
    if (problem->guarded && problem->has_ahead) {
        const sg_calibration *calibration = problem->calibration;
        const sg_real own_braking = sg_min(calibration->safety_braking, SG_MAX_ACCELERATION);
        const sg_real weakness = sg_max((SG_R(0.5) / own_braking) - (SG_R(0.5) / calibration->leader_braking), SG_R(0));
        for (int32_t k = 1; k <= SG_HORIZON; k++) {
            const sg_real speed = (problem->ahead[k] - problem->ahead[k - 1]) / SG_DT;
            const sg_real gap = calibration->standstill_gap + TARGET_MARGIN + (speed * (SG_DT + (weakness * speed)));
            problem->target_position[k] = sg_min(problem->target_position[k], problem->ahead[k] - gap);
        }
    }
}

int32_t sg_safety_max_commands(const sg_problem *problem)
{
    return problem->guarded ? ((BISECTIONS + 3) * (terms_of(problem).max_steps + 1)) : 0;
}
