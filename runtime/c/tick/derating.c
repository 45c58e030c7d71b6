/* An engine may give less than its curves say: when it is hot or worn, high up, or with its brake switched off. */
#include "tick/tick.h"

#define SHORTFALL SG_R(0.08)    /* of the most, by which a sound engine's torque signal may fall short of a request */
#define SHORTFALL_TIME SG_R(2)  /* s that this must last: a turbocharger's lag */
#define LEARNING_TIME SG_R(0.5) /* s */
#define HEALING_TIME SG_R(600)  /* s in which a derating that is not put to the test is forgotten */
#define LEAST_SHARE SG_R(0.2)   /* of full load: with less the engine is off, or its signal not wired */
#define REPORTED SG_R(0.1)      /* of full load */
#define PROBING SG_R(0.95)      /* of what the engine has, from which more is asked for */

/* `asked` and `given` are shares of the most. Where nothing can be seen, both are 0. */
static sg_real next_derating(const sg_tick_state *state, sg_real derating, sg_real *weak_s, sg_real asked,
                             sg_real given, bool heals)
{
    const bool falls_short = (asked - given) > SHORTFALL;
    const bool has_recovered = sg_min(asked, given) > ((SG_R(1) - derating) + SHORTFALL);
    *weak_s = sg_timer(state, *weak_s, falls_short);
    const bool is_weak = *weak_s > SHORTFALL_TIME;
    const sg_real seen = is_weak ? sg_max(SG_R(1) - given, SG_R(0)) : SG_R(0);
    const sg_real healing = heals ? sg_lag_share(state, HEALING_TIME) : SG_R(0);
    return derating + (((is_weak || has_recovered) ? sg_lag_share(state, LEARNING_TIME) : healing) * (seen - derating));
}

void sg_watch_engine(sg_tick_state *state)
{
    struct sg_private_response *response = &state->response;
    sg_situation *now = &state->now;
    const int32_t gear = state->engaged;
    const bool obeys = (gear != SG_NEUTRAL) && sg_gear_allows(gear, now->speed, SG_R(0)) && !state->overridden &&
                       sg_torque_is_measured(state);
    const sg_real step = (now->calibration.tick_s / SG_DT) * SG_MAX_TORQUE_STEP;
    response->expected +=
        sg_clamp(sg_lag_share(state, SG_TORQUE_LAG) * (state->request.torque - response->expected), -step, step);
    response->expected = obeys ? response->expected : now->torque;

    /* A request that has fallen is no longer missed, however slowly the model follows it. */
    const sg_real rpm = sg_engine_speed(now->speed, gear);
    const sg_real full = sg_full_load(rpm);
    const sg_real per_full = (obeys && (now->torque > (LEAST_SHARE * full))) ? (SG_R(1) / full) : SG_R(0);
    now->derating =
        next_derating(state, now->derating, &response->weak_s,
                      per_full * sg_min(response->expected, state->request.torque), per_full * now->torque, true);
    state->faults |= sg_fault_unless(now->derating < REPORTED, SG_FAULT_DERATED);

    const sg_real drag = sg_overrun_torque(now->speed, gear);
    const sg_real brake = sg_engine_brake(rpm);
    const sg_real per_brake = (obeys && (brake > (SHORTFALL * SG_PEAK_TORQUE))) ? (SG_R(1) / brake) : SG_R(0);
    /* With no torque signal it is not used, which is as if it did not answer. */
    const sg_real asked = sg_torque_is_measured(state)
                              ? (per_brake * (drag - sg_max(response->expected, state->request.torque)))
                              : SG_R(1);
    /* A descent must not count on a brake that failed. Slowing down for the next one puts it to the test. */
    now->engine_brake_derating =
        next_derating(state, now->engine_brake_derating, &response->weak_brake_s, asked,
                      per_brake * sg_max(drag - now->torque, SG_R(0)), now->engine_brake_derating < REPORTED);
}

/* An engine that is to give all that it has is asked for its whole curve. That shows when it recovers. */
sg_real sg_probing_torque(const sg_motion *motion, sg_real torque, int32_t gear)
{
    const sg_real most = sg_full_torque(motion, gear);
    const sg_real lacking = sg_full_load(sg_engine_speed(motion->speed, gear)) - most;
    return torque + sg_interpolate(torque, PROBING * most, SG_R(0), most, lacking);
}
