#include "move.h"

#include "vehicle.h"

/* What a move is charged, in m/s of missed speed. */
#define BREACH_CHARGE SG_R(1000)                     /* for each m/s beyond a limit */
#define MARGIN_CHARGE SG_R(2)                        /* for each m/s that a shift cuts into the margin */
#define GEAR_CHARGE (SG_R(1e-3) * SG_MAX_SPEED_STEP) /* for each gear from the preferred one */

static sg_real outside(sg_real speed, sg_range range, sg_real tolerance)
{
    const sg_real below = (range.low * (SG_R(1) - tolerance)) - speed;
    const sg_real above = speed - (range.high * (SG_R(1) + tolerance));
    return sg_max(sg_max(below, above), SG_R(0));
}

/* Fill in the move for its gear, and return what it is charged. */
static sg_real move_in_gear(sg_move *move, const sg_move *last, const sg_aim *aim, const sg_calibration *calibration)
{
    const sg_real speed = last->speed;
    const sg_real ratio = sg_gears[move->gear].ratio;
    const sg_range limits = sg_gear_speeds(move->gear, SG_R(0));
    const sg_range clear = sg_gear_speeds(move->gear, calibration->engine_speed_margin);
    const sg_range reach = sg_torque_range(last->torque, sg_engine_speed(speed, move->gear));
    const sg_real in_range = sg_clamp(aim->speed, (move->gear == 1) ? aim->speed : clear.low, clear.high);
    const sg_real change = sg_clamp(in_range - speed, -SG_MAX_SPEED_STEP, SG_MAX_SPEED_STEP);
    const sg_real needed = change * (calibration->mass / SG_DT);
    const sg_real coasting = sg_unbraked_force(speed, SG_R(0), ratio, aim->load);
    move->torque = sg_clamp((needed - coasting) / ratio, reach.low, reach.high);
    const sg_real force = sg_unbraked_force(speed, move->torque, ratio, aim->load);
    move->brake = sg_clamp(force - needed, SG_R(0), SG_MAX_BRAKE);
    move->speed = sg_max(speed + ((force - move->brake) * (SG_DT / calibration->mass)), SG_R(0));

    const sg_real too_sudden = sg_abs(move->speed - speed) - (SG_MAX_SPEED_STEP * (SG_R(1) + SG_SPEED_TOLERANCE));
    const sg_real torque_cut = (reach.low > reach.high) ? SG_R(1) : SG_R(0);
    const sg_real breach = outside(speed, limits, SG_SPEED_TOLERANCE) + outside(move->speed, limits, SG_SPEED_TOLERANCE) +
                           sg_max(too_sudden, SG_R(0)) + torque_cut;
    const sg_real intrusion = (move->gear == last->gear) ? SG_R(0) : outside(speed, clear, SG_SPEED_TOLERANCE);
    const int32_t from_preferred = sg_max_int(move->gear - aim->gear, aim->gear - move->gear);
    return (BREACH_CHARGE * breach) + (MARGIN_CHARGE * intrusion) + (GEAR_CHARGE * (sg_real)from_preferred) +
           sg_abs(move->speed - aim->speed);
}

sg_move sg_move_towards(const sg_move *last, const sg_aim *aim, const sg_calibration *calibration)
{
    const int32_t lowest = sg_max_int(last->gear - SG_MAX_SHIFT, 1);
    const int32_t highest = sg_min_int(last->gear + SG_MAX_SHIFT, SG_GEARS);
    sg_move best = *last;
    sg_real least = SG_R(0);
    for (int32_t gear = lowest; gear <= highest; gear++) {
        sg_move move = *last;
        move.gear = gear;
        const sg_real charge = move_in_gear(&move, last, aim, calibration);
        if ((gear == lowest) || (charge < least)) {
            least = charge;
            best = move;
        }
    }
    return best;
}
