#include "safety.h"

#include "fallback.h"
#include "vehicle.h"

#define HALVINGS 8               /* of the range of next speeds */
#define LONGEST_STOP SG_R(20000) /* steps */
#define ADVICE_ROOM SG_R(1)      /* m that the targets stay behind the least safe gap */

/* What the simulated stops of one step share. */
typedef struct {
    const sg_problem *problem;
    sg_real braking_step; /* m/s lost in a step, where the powertrain allows */
    sg_real load;         /* N: that of the steepest descent in sight */
    int32_t most_steps;   /* a stop that takes longer counts as none */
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
    terms.most_steps = SG_GEARS + (int32_t)sg_min(steps, LONGEST_STOP);
    return terms;
}

static sg_real after_hardest_braking(sg_real ahead_speed, const sg_calibration *calibration)
{
    return sg_max(ahead_speed - (calibration->leader_braking * SG_DT), SG_R(0));
}

static bool can_stop_after(const sg_move *first, const stop_terms *terms)
{
    const sg_problem *problem = terms->problem;
    const sg_calibration *calibration = problem->calibration;
    const bool forced = calibration->force_worst_case != 0;
    const sg_real first_opening = problem->sighting.speed - problem->speed;
    sg_real ahead_speed = problem->sighting.speed;
    sg_real room = (problem->sighting.distance - calibration->standstill_gap) + (SG_DT * first_opening);
    sg_move move = *first;
    bool clear = true;
    bool stopped = false;
    for (int32_t k = 0; (k < terms->most_steps) && (forced || (clear && !stopped)); k++) {
        ahead_speed = after_hardest_braking(ahead_speed, calibration);
        const sg_real opening = ahead_speed - move.speed;
        /* The model moves at a step's first speed, and real vehicles at its mean. Both must fit. */
        const sg_real between_steps = SG_R(0.5) * SG_DT * (opening - first_opening);
        clear = clear && (stopped || ((room + sg_min(between_steps, SG_R(0))) >= SG_R(0)));
        stopped = stopped || (move.speed <= SG_R(0));
        room += SG_DT * opening;
        const sg_aim stop = {move.speed - terms->braking_step, terms->load, 1};
        move = sg_move_towards(&move, &stop, calibration);
    }
    return clear && stopped;
}

/* Only moves that were found safe are kept, so it does no harm that slower is not always safer. */
static sg_move fastest_safe_move(const sg_move *proposed, const stop_terms *terms)
{
    const sg_problem *problem = terms->problem;
    const sg_move last = sg_last_move(problem);
    sg_aim aim = {problem->speed - terms->braking_step, problem->load[0], 1};
    sg_move best = sg_move_towards(&last, &aim, problem->calibration);
    sg_range speeds = {aim.speed, proposed->speed};
    if (!can_stop_after(&best, terms)) {
        speeds.high = aim.speed;
        speeds.low = problem->speed - SG_MAX_SPEED_STEP;
        aim.speed = speeds.low;
        best = sg_move_towards(&last, &aim, problem->calibration);
    }
    aim.gear = proposed->gear;
    for (int32_t i = 0; i < HALVINGS; i++) {
        aim.speed = SG_R(0.5) * (speeds.low + speeds.high);
        const sg_move move = sg_move_towards(&last, &aim, problem->calibration);
        if (can_stop_after(&move, terms)) {
            best = move;
            speeds.low = aim.speed;
        } else {
            speeds.high = aim.speed;
        }
    }
    return best;
}

/* The later stages stay as the next solve's start, and tell the neighbours of the speed given up. */
static void replace_first_stage(sg_trajectory *plan, const sg_move *move)
{
    const sg_real given_up = plan->speed[1] - move->speed;
    for (int32_t k = 2; k <= SG_HORIZON; k++) {
        plan->speed[k] = sg_max(plan->speed[k] - given_up, SG_R(0));
    }
    sg_apply_move(plan, move);
    for (int32_t k = 1; k < SG_HORIZON; k++) {
        const int32_t before = (int32_t)plan->schedule.gear[k - 1];
        const int32_t gear = sg_clamp_int((int32_t)plan->schedule.gear[k], before - SG_MAX_SHIFT, before + SG_MAX_SHIFT);
        plan->schedule.gear[k] = (uint8_t)gear;
    }
}

bool sg_safety_enforce(sg_trajectory *plan, const sg_problem *problem)
{
    bool unsafe = false;
    if (problem->guarded) {
        const stop_terms terms = terms_of(problem);
        const sg_move proposed = {plan->speed[1], plan->torque[0], plan->brake[0], (int32_t)plan->schedule.gear[0]};
        unsafe = !can_stop_after(&proposed, &terms);
        if (unsafe || (problem->calibration->force_worst_case != 0)) {
            const sg_move move = fastest_safe_move(&proposed, &terms);
            if (unsafe) {
                replace_first_stage(plan, &move);
            }
        }
    }
    return unsafe;
}

/* A vehicle that does what the one ahead did a step before is safe at one step's travel, plus the
 * difference of their braking distances. */
void sg_safety_advise(sg_problem *problem)
{
    if (problem->guarded && problem->has_ahead) {
        const sg_calibration *calibration = problem->calibration;
        const sg_real own_braking = sg_min(calibration->safety_braking, SG_MAX_ACCELERATION);
        const sg_real weakness = sg_max((SG_R(0.5) / own_braking) - (SG_R(0.5) / calibration->leader_braking), SG_R(0));
        for (int32_t k = 1; k <= SG_HORIZON; k++) {
            const sg_real speed = (problem->ahead[k] - problem->ahead[k - 1]) / SG_DT;
            const sg_real gap = calibration->standstill_gap + ADVICE_ROOM + (speed * (SG_DT + (weakness * speed)));
            problem->target_position[k] = sg_min(problem->target_position[k], problem->ahead[k] - gap);
        }
    }
}

sg_sighting sg_safety_reckon(const sg_trajectory *plan, const sg_problem *problem)
{
    sg_sighting next = problem->sighting;
    next.speed = after_hardest_braking(next.speed, problem->calibration);
    const sg_real least_opening = problem->sighting.speed - plan->speed[0];
    next.distance += SG_DT * sg_min(least_opening, SG_R(0.5) * (least_opening + (next.speed - plan->speed[1])));
    return next;
}
