/* The three brakes: which of them gives what, and how hot that makes the service brakes. */
#include "cruise/gear_rule.h"
#include "tick/tick.h"

#define LEAST_FRICTION SG_R(0.01) /* m/s^2 that are left to the engine brake's feedback, so that the pads stay off */
#define LEAST_SPEED SG_R(5)       /* m/s, below which the service brakes end a stop more smoothly, but on a descent */
#define HANDED_OVER SG_R(0.2)     /* m/s^2 of engine braking, whose loss is no jolt */
#define GEARBOX_ANSWER SG_R(1)    /* s within which a gearbox begins a shift */
#define COOLED SG_R(0.9)          /* of the allowed warmth, at which the warning ends */

/* N. The driver's braking shows only as a force that the model lacks. */
static sg_real friction_force(const sg_tick_state *state)
{
    return state->overridden ? (state->now.force - (state->motion.surplus * state->now.mass))
                             : (state->request.brake - state->request.retarder);
}

void sg_watch_brakes(sg_tick_state *state)
{
    sg_situation *now = &state->now;
    const sg_real warming = sg_warming(now->speed, friction_force(state), SG_AMBIENT + state->brake_warmth);
    const sg_real allowed = (state->overheated ? COOLED : SG_R(1)) * (SG_MAX_BRAKE_TEMPERATURE - SG_AMBIENT);
    state->brake_warmth = sg_max(state->brake_warmth + (now->calibration.tick_s * warming), SG_R(0));
    state->overheated = state->brake_warmth > allowed;
    state->faults |= sg_fault_unless(!state->overheated, SG_FAULT_HOT_BRAKES);
    now->brake_temperature = SG_AMBIENT + state->brake_warmth;
}

/* N m of engine braking by the time that the service brakes answer. Only the torque signal vouches for it: more is
 * expected only of an engine brake that has begun to act, and no more than it has given. */
static sg_real coming_torque(sg_real asked, sg_real given)
{
    return given + (SG_LAG_RATIO * sg_min(asked - given, given));
}

/* N m beyond the drag curve. */
static sg_real given_torque(const sg_situation *now, int32_t gear)
{
    return sg_max(sg_overrun_torque(now->speed, gear) - now->torque, SG_R(0));
}

/* An open clutch would drop the engine brake at once. So the service brakes take over first, and the shift waits for
 * that. A gearbox that then ignores the request gets the engine brake back. */
int32_t sg_hand_over_for(sg_tick_state *state, int32_t gear)
{
    const sg_situation *now = &state->now;
    const sg_gearbox gearbox = {now->gear, now->since_shift, true};
    const sg_real force = sg_overrun_ratio(&sg_gears[state->engaged].drive) * given_torque(now, state->engaged);
    state->hands_over = (now->calibration.may_engine_brake != 0) && !state->overridden && (gear != now->gear) &&
                        sg_may_shift(&gearbox, now->speed) && (state->ignored_s < GEARBOX_ANSWER);
    const bool waits = state->hands_over && (force > (HANDED_OVER * now->mass)) && (state->request.gear == now->gear);
    return waits ? now->gear : gear;
}

bool sg_blend_brakes(sg_request *request, const sg_tick_state *state, const sg_motion *motion, int32_t gear)
{
    const sg_situation *now = &state->now;
    const sg_drive *drive = &sg_gears[gear].drive;
    const sg_real most = sg_engine_brake(sg_coupled_rpm(motion->speed, drive));
    const bool blends = (now->calibration.may_engine_brake != 0) && sg_torque_is_measured(state) && (most > SG_R(0)) &&
                        (request->brake > SG_R(0));
    if (blends) {
        const sg_real drag = sg_overrun_torque(motion->speed, gear);
        const bool lets_go = state->hands_over || ((motion->speed < LEAST_SPEED) && (motion->load >= SG_R(0)));
        const sg_real asked = lets_go ? SG_R(0) : sg_min(request->brake / sg_overrun_ratio(drive), most);
        const sg_real coming =
            coming_torque(sg_min(asked, (SG_R(1) - now->engine_brake_derating) * most), given_torque(now, gear));
        const sg_real rest = request->brake - (sg_overrun_ratio(drive) * coming);
        request->torque = drag - asked;
        request->brake = (rest > (LEAST_FRICTION * motion->mass)) ? rest : SG_R(0);
    }
    request->retarder = sg_min(request->brake, sg_retarder_force(motion->speed));
    return blends;
}
