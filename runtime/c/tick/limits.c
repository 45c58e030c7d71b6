/* Limits on the demand in ordinary driving: for speed, a stop line, the leader, and the reaction to a fault. */
#include "cruise/following.h"
#include "tick/tick.h"

#define OVERRULE_THRESHOLD SG_R(0.02) /* m/s^2 by which a limit must cut, to count as overruling */
#define SPEED_LIMIT_GAIN SG_R(1)      /* 1/s */
#define PLAN_TOLERANCE SG_R(0.1)      /* m/s and m/s^2 by which a plan may pass a limit that it rides on */
#define REV_LIMIT SG_R(0.98)          /* of a gear's top speed */
#define MIN_GAP_SHARE SG_R(0.7)       /* of the time gap, down to which a plan is left alone */
#define FIRM_BRAKING SG_R(1.15)       /* of comfort_braking, at which a plan is late for a stop line */
#define ONSET_GAIN SG_R(4)            /* so that the limit falls evenly from none to that braking */
#define LINE_RESERVE SG_R(1)          /* m before a stop line, within the planner's margin */
#define MIN_ROOM SG_R(0.05)           /* m, to divide by */

void sg_overrule(sg_demand *demand, sg_real limit, int32_t mode)
{
    if (limit < (sg_min(demand->drive, demand->limit) - OVERRULE_THRESHOLD)) {
        demand->mode = (demand->mode == SG_MODE_NO_PLAN) ? SG_MODE_NO_PLAN : mode;
    }
    demand->limit = sg_min(demand->limit, limit);
}

/* The band's top, and the engine's top speed in a gear that the gearbox will not leave. */
static void limit_speed(sg_demand *demand, const sg_situation *now)
{
    const sg_cruise_calibration *calibration = &now->calibration;
    const sg_real top = sg_band_top(calibration, now->set_speed) + PLAN_TOLERANCE;
    const sg_real band = sg_max(SPEED_LIMIT_GAIN * (top - now->speed), -calibration->comfort_braking);
    const sg_real revs = SPEED_LIMIT_GAIN * ((REV_LIMIT * sg_gears[now->gear].max_speed) - now->speed);
    sg_overrule(demand, (now->set_speed > SG_R(0)) ? band : -calibration->comfort_braking, SG_MODE_LIMITING);
    sg_overrule(demand, sg_max(revs, -SG_MAX_ACCELERATION), SG_MODE_LIMITING);
}

/* A plan brakes for a stop line sooner than this does. A line that needs twice the acceleration limit is passed. */
static void limit_for_stop_line(sg_demand *demand, const sg_tick_state *state)
{
    const sg_situation *now = &state->now;
    const sg_real speed = now->speed;
    const sg_real left = state->preview.stop_distance - sg_metres_between(state->preview.odometer, now->odometer);
    /* The reserves give way at a crawl, rather than end the stop with a jolt. */
    const sg_real room =
        sg_max(left - LINE_RESERVE - (SG_R(0.5) * SG_BRAKE_LAG * speed), SG_R(0.5) * sg_min(speed, left));
    const sg_real needed = sg_min((speed * speed) / (SG_R(2) * sg_max(room, MIN_ROOM)), SG_R(2) * SG_MAX_ACCELERATION);
    const sg_real usual = sg_stop_braking(now->calibration.comfort_braking, sg_present_motion(state).load, now->mass);
    const sg_real slack = ONSET_GAIN * sg_max((FIRM_BRAKING * usual) - needed, SG_R(0));
    const bool arrived = left < SG_STOP_MARGIN;
    sg_overrule(demand, arrived ? -sg_max(needed, sg_gentle_braking(&now->calibration)) : (slack - needed),
                SG_MODE_LIMITING);
    demand->least_braking = sg_max(demand->least_braking, (speed * speed) / (SG_R(2) * sg_max(left, MIN_ROOM)));
}

/* The rule for following, with a shorter time gap under a plan. Inside its window a plan need only be safe. The
 * taper of a stop may use half of the standstill gap, less what an old radar sample may hide. */
static void limit_for_leader(sg_demand *demand, const sg_situation *now)
{
    const sg_cruise_calibration *calibration = &now->calibration;
    const bool planned = demand->gear != SG_ANY_GEAR;
    const sg_real share = planned ? MIN_GAP_SHARE : SG_R(1);
    const bool in_window = planned && (calibration->max_time_gap > calibration->time_gap) &&
                           (now->leader.distance >= sg_set_gap(calibration, now->speed));
    const sg_real limit = in_window ? sg_safe_acceleration(now->speed, &now->leader, calibration->standstill_gap)
                                    : sg_following(now->speed, &now->leader, share * calibration->time_gap,
                                                   calibration->standstill_gap, sg_gentle_braking(calibration));
    const sg_real tolerance = planned ? (PLAN_TOLERANCE * sg_clamp(limit + SG_R(1), SG_R(0), SG_R(1))) : SG_R(0);
    sg_overrule(demand, limit + tolerance, SG_MODE_KEEPING_GAP);
    sg_leader close = now->leader;
    close.distance -= (SG_R(0.5) * calibration->standstill_gap) + (SG_RADAR_AGE_S * (now->speed - close.speed));
    demand->least_braking = sg_max(demand->least_braking, sg_braking_behind(now->speed, &close));
}

/* The reaction to a fault. Stopping needs nothing more here, since it has set the set speed to 0. */
static void limit_for_fault(sg_demand *demand, const sg_tick_state *state)
{
    const sg_real comfort = state->now.calibration.comfort_braking;
    if (state->reaction >= SG_STATE_COAST) {
        const sg_motion motion = sg_present_motion(state);
        demand->drive = sg_min(demand->drive, sg_max(sg_coasting(&motion, state->now.gear), -comfort));
        demand->gear = SG_ANY_GEAR;
    }
    const bool only_waits = (state->reaction == SG_STATE_STAY) && (state->faults == 0U);
    if (sg_fault_is_set(state, SG_FAULT_SPEED) || ((state->reaction >= SG_STATE_COAST) && !only_waits)) {
        demand->limit = sg_min(demand->limit, SG_R(0));
        demand->mode = SG_MODE_BLIND;
    }
    /* With no speed signal, nothing shows when a stop is about to end. */
    demand->least_braking = sg_fault_is_set(state, SG_FAULT_SPEED) ? SG_NO_LIMIT : demand->least_braking;
}

void sg_limit(sg_demand *demand, const sg_tick_state *state)
{
    limit_speed(demand, &state->now);
    if (state->preview.has_stop) {
        limit_for_stop_line(demand, state);
    }
    if (state->now.has_leader != 0) {
        limit_for_leader(demand, &state->now);
    }
    limit_for_fault(demand, state);
}
