/* The fast task. It has the last word on every request. */
#include "tick/tick.h"

#include <string.h>

#include "platoon/radio.h"

void sg_ticker_init(sg_ticker *ticker, sg_real tick_s)
{
    (void)memset(ticker, 0, sizeof(*ticker));
    ticker->calibration = sg_default_cruise_calibration;
    ticker->calibration.tick_s = tick_s;
}

void sg_tick(sg_ticker *ticker, const sg_signals *signals, const sg_cruise_plan *plan, sg_request *request,
             sg_situation *situation)
{
    sg_tick_state *state = &ticker->state;

    /* What is true. */
    sg_read_signals(state, signals, &ticker->calibration);
    sg_estimate_motion(state, signals);
    const sg_radar_sample radar = sg_check_radar(state, signals);
    sg_track_leader(state, &radar);
    sg_watch_engine(state);
    sg_watch_brakes(state);
    sg_watch_start(state);
    sg_supervise(state);

    /* What to do. */
    sg_demand demand = sg_current_demand(state, plan);
    sg_limit(&demand, state);
    sg_watch_for_emergency(&demand, state);
    state->request = sg_actuate(state, &demand);
    sg_check_request(&state->request, &state->now);

    state->request.faults = (int32_t)state->faults;
    state->request.take_over = ((state->reaction != SG_STATE_NORMAL) && !state->overridden) ? (int32_t)1 : (int32_t)0;
    state->now.mode = state->request.mode;
    state->now.grade = state->preview.grade;
    state->now.shifting = state->shifting ? (int32_t)1 : (int32_t)0;
    sg_update_radio(&ticker->radio, &state->now, state->track.unseen_s);
    *request = state->request;
    *situation = state->now;
}
