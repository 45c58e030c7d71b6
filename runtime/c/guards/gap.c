#include "guards/gap.h"

#include "core/neighbours.h"
#include "model/command.h"
#include "model/powertrain.h"

#define APPROACH_SHARE SG_R(0.35)   /* of the acceleration limit, so that the vehicle ahead may brake too */
#define MIN_DISTANCE SG_R(1e-3)     /* m, to divide by */
#define GAP_TOLERANCE SG_R(0.1)     /* m that a solved plan may fall short */
#define BRAKING_DEADBAND SG_R(0.02) /* of the largest change of speed in a step */
#define MIN_BRAKING SG_R(1e-3)      /* m/s^2, to divide by */
#define BRAKING_THRESHOLD SG_R(0.3) /* m/s^2; less is noise */
#define ONSET_SHARE SG_R(0.7)       /* of the assumed braking: it brakes once it needs more than that */
#define SAFETY_FACTOR SG_R(1.3)     /* on the needed braking, for a mass or a slope that is not as estimated */

sg_real sg_braking_needed(const sg_problem *problem, sg_real lead_braking, sg_real gap)
{
    const sg_real lead_speed = problem->track.speed;
    const sg_real closing = sg_max(problem->speed - lead_speed, SG_R(0));
    /* The model moves at a step's first speed, and so half a step further than a real vehicle. */
    const sg_real room = (problem->track.distance - gap) - (SG_R(0.5) * SG_DT * closing);
    const sg_real to_lead_stop = room + ((lead_speed * lead_speed) / (SG_R(2) * lead_braking));
    const bool nearest_while_it_moves = (SG_R(2) * sg_max(room, MIN_DISTANCE) * lead_braking) < (closing * lead_speed);
    return nearest_while_it_moves
               ? (lead_braking + ((closing * closing) / (SG_R(2) * sg_max(room, MIN_DISTANCE))))
               : ((problem->speed * problem->speed) / (SG_R(2) * sg_max(to_lead_stop, MIN_DISTANCE)));
}

/* Gentle braking from the next step on must keep min_gap at every stage, and beyond them at a steady speed. */
static sg_real speed_behind_prediction(const sg_problem *problem)
{
    const sg_real braking_step = APPROACH_SHARE * SG_MAX_SPEED_STEP;
    const sg_real reserved = sg_travel(problem->speed) + problem->calibration->min_gap;
    const sg_real room = sg_max(problem->ahead[1] - reserved, SG_R(0));
    sg_real speed = ((problem->ahead[2] - problem->ahead[1]) / SG_DT) +
                    sg_sqrt(SG_R(2) * APPROACH_SHARE * SG_MAX_ACCELERATION * room);
    for (int32_t k = 1; k < SG_HORIZON; k++) {
        const sg_real mean = (problem->ahead[k + 1] - reserved) / (SG_DT * (sg_real)k);
        speed = sg_min(speed, mean + (SG_R(0.5) * braking_step * ((sg_real)k - SG_R(1))));
    }
    return sg_max(speed, problem->speed - SG_MAX_SPEED_STEP);
}

/* The acceleration limit is exceeded only to avoid contact. */
static sg_real speed_behind_lost_track(const sg_problem *problem)
{
    const sg_real lead_braking = sg_dropout_braking(problem, &problem->track);
    const sg_real gap = problem->calibration->standstill_gap;
    const sg_real needed = sg_braking_needed(problem, lead_braking, gap);
    const sg_real most = sg_max(SG_MAX_ACCELERATION, SAFETY_FACTOR * sg_braking_needed(problem, lead_braking, SG_R(0)));
    const bool must_brake = needed > (ONSET_SHARE * sg_min(lead_braking, SG_MAX_ACCELERATION));
    return must_brake ? (problem->speed - (SG_DT * sg_min(SAFETY_FACTOR * needed, most))) : SG_NO_CAP;
}

static sg_real needed_as_observed(const sg_problem *problem, sg_real gap)
{
    const bool predictable = problem->track.planned || (problem->track.braking < BRAKING_THRESHOLD);
    return sg_braking_needed(problem, predictable ? MIN_BRAKING : problem->track.braking, gap);
}

/* A vehicle without a plan is predicted to hold its speed. If it is braking, that leaves it too late. The
 * cap tightens evenly as the need grows, so that the brake does not come and go. In the paper's model the
 * acceleration limit is hard; otherwise it is for comfort, and gives way. */
static sg_real speed_behind_braking(const sg_problem *problem)
{
    const sg_real needed = needed_as_observed(problem, problem->calibration->standstill_gap);
    const sg_real urgency = needed / (SG_R(0.5) * problem->calibration->safety_braking);
    sg_real braking = sg_min(SAFETY_FACTOR * needed, SG_MAX_ACCELERATION) -
                      (SG_R(4) * SG_MAX_ACCELERATION * sg_max(SG_R(1) - urgency, SG_R(0)));
    const bool gives_way = (SG_PAPER_MODEL == 0) && (needed > SG_MAX_ACCELERATION);
    braking = gives_way ? needed : braking;
    const bool unforeseen = !problem->track.planned && (problem->track.braking >= BRAKING_THRESHOLD);
    return (unforeseen || (braking > SG_MAX_ACCELERATION)) ? (problem->speed - (SG_DT * braking)) : SG_NO_CAP;
}

bool sg_too_close(const sg_problem *problem)
{
    return problem->has_ahead && (needed_as_observed(problem, SG_R(0)) > SG_MAX_ACCELERATION);
}

sg_real sg_gap_keeping_speed(const sg_problem *problem)
{
    sg_real speed = SG_NO_CAP;
    if (problem->has_ahead) {
        speed = sg_max(sg_min(speed_behind_prediction(problem), speed_behind_braking(problem)), SG_R(0));
    } else if (problem->track.known) {
        speed = speed_behind_lost_track(problem);
    } else {
        /* nothing to keep a gap to */
    }
    return speed;
}

/* The safety layer knows whether a stop within the limits will do, and breaks them itself if not. To break
 * them sooner would catch out a follower whose own layer counts on them. */
sg_real sg_gap_cap(const sg_problem *problem, sg_real speed)
{
    const bool as_assumed = (problem->ignored_steps == 0) &&
                            (problem->track.braking <= (problem->calibration->leader_braking + BRAKING_THRESHOLD));
    return (problem->guarded && as_assumed) ? SG_NO_CAP : speed;
}

static bool gives_up_gap(const sg_trajectory *plan, const sg_problem *problem)
{
    sg_real position = sg_travel(plan->speed[0]);
    sg_real least = problem->calibration->min_gap;
    for (int32_t k = 2; k <= SG_HORIZON; k++) {
        position += sg_travel(plan->speed[k - 1]);
        least = sg_min(least, problem->ahead[k] - position);
    }
    return least < (problem->calibration->min_gap - GAP_TOLERANCE);
}

bool sg_keep_gap(sg_trajectory *plan, const sg_problem *problem)
{
    bool brakes = false;
    sg_real speed = SG_NO_CAP;
    if (problem->has_ahead) {
        /* The optimiser brakes as late as it can, which leaves nothing for a vehicle that sends no plan. */
        speed = (!problem->track.planned || gives_up_gap(plan, problem)) ? sg_gap_keeping_speed(problem)
                                                                         : speed_behind_braking(problem);
    }
    if (speed < plan->speed[1]) {
        const sg_command last = sg_last_command(problem);
        const sg_setpoint setpoint = {speed, sg_gap_cap(problem, speed), problem->load[0],
                                      (int32_t)plan->schedule.gear[0]};
        const sg_command command = sg_command_towards(&last, &setpoint, problem->calibration);
        brakes = command.speed < (plan->speed[1] - (BRAKING_DEADBAND * SG_MAX_SPEED_STEP));
        if (brakes) {
            sg_apply_command(plan, &command);
        }
    }
    return brakes;
}
