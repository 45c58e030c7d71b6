/* The last check on each request. It trusts nothing that came before it. */
#include "tick/tick.h"

void sg_check_request(sg_request *request, const sg_situation *now)
{
    const bool exists = (request->gear >= SG_NEUTRAL) && (request->gear <= SG_GEARS);
    if (!exists || !(now->speed <= (SG_R(0.99) * sg_gears[request->gear].max_speed))) {
        request->gear = now->gear;
    }
    if (!sg_within(request->brake, SG_R(0), SG_MAX_BRAKE) || (request->mode == SG_MODE_EMERGENCY)) {
        request->brake = SG_MAX_BRAKE;
        request->torque = sg_min(request->torque, SG_MIN_TORQUE);
        request->retarder = SG_R(0);
    }
    request->retarder = sg_clamp(request->retarder, SG_R(0), request->brake);
    const sg_real least = (now->calibration.may_engine_brake != 0) ? SG_LEAST_REQUEST : SG_MIN_TORQUE;
    request->torque = sg_clamp(request->torque, least, SG_PEAK_TORQUE);
}
