"""The cruise control's optimal control problem: its cost terms, its gaps and its limits on neutral.

The planner fills in a CruiseState's given fields. Both back ends and the baselines then minimise the terms of
CRUISE_TERMS, plus fuel, shifts and the cost of the last gear. docs/planner.md has the equations.
"""

from math import ceil
from typing import NamedTuple

from . import brakes, model
from .model import Drive, Value
from .objective import Input, Terms, torque_change_cost
from .schema import Design

# Weights are for each second, in units of the marginal fuel for the vehicle's mass times 1 m²/s². They were
# fitted in closed loop, for the least fuel that keeps the window and rides no rougher than an ordinary ACC.
COMFORT = 1.5  # s, on the square of the acceleration
HARD_BRAKING = 100.0  # s, on the square of any beyond HARD_MPS2, which a passenger takes for a mishap
LEAST_GAP = 0.25  # 1/s³, on the square of each metre under the least gap
DEEPER_DIP = 7500.0  # m²/s³, on the square of the share by which the speed dips under the leader's least
# These four are on the square of a distance in units of the window's width.
MIDDLE = 0.85  # m²/s³, from the window's middle
FAR_EDGE = 13.0  # m²/s³, beyond FAR_SHARE of it
KNOWN_FAR_EDGE = 50.0  # in its place behind a leader whose plan is known, since no surprise drives it there
FINAL_GAP = 54.0  # m²/s², from the middle, once the last difference of speeds has lasted CARRIED_S
# These three only count behind a leader whose plan is unknown, and stand for the cost of guessing wrong.
CAUTION = 13.0  # s, on the square of the acceleration: speed gained now may have to be braked away
JERK = 20.0  # s³, on the square of the jerk: the guess changes with each plan
EARLY_BRAKING = 10.0  # m/s, on each m/s² of braking now: the leader may yet speed up
DOUBT_S = 1.2  # later braking is only planned, so that weight halves in this time
# These are for each metre of a descent. With WEAR, a car shifts down for 6 %, but not on a motorway.
WEAR = 0.15  # s²/m, on the square of the deceleration that the service brakes give, while they are cold
FIRM_FRICTION = 0.4  # m/s², beyond which that price grows only in proportion, or it would drag out every stop
NOISE = 1.5e-8  # m/s², on the square of the rpm above QUIET_RPM: 1,000 are as bad as 0.3 m/s² of friction
QUIET_RPM = 3500.0  # above which an engine on overrun is loud; a truck's never gets there

HARD_MPS2 = 1.4
LEAST_SHARE = 0.75  # of time_gap_s, which is enough while the leader slows
MIDDLE_SHARE = 0.48  # of the window
FAR_SHARE = 0.85  # of the window: its far edge is soft, and so begins early
NEARER_SHARE = 0.15  # off both, since a leader whose plan is known needs less room
CARRIED_S = 7.0
JAM_SPEED = 6.5  # m/s: at rest the window is as wide as it would be at this speed,
JAM_M = 20.0  # but no wider than this
CRAWL_SPEED = 0.7  # m/s, which keeps the least gap's weight finite at rest
SOFTNESS_M = 8.0  # added to the width in the weights, so that they stay finite at rest

MIN_ECO_ROLL_SPEED = 7.0  # m/s; below it the engine nearly idles in gear too, and traffic soon ends a roll
MAX_ECO_ROLL_BRAKING = 0.01  # m/s²: neutral is not for braking, and this only leaves the solvers some room
HUNTING_S = 6.0  # leaving neutral sooner than this, or a gear for the one before it, is felt as hunting,
HUNTING_SHIFTS = 12.0  # and costs this many shifts more


class CruiseState(NamedTuple):
    """What a cost term may read of a state."""

    position: Value  # m from where the plan starts
    speed: Value  # m/s
    mass: Value  # kg
    # Given for each state.
    time: Value  # s from now
    metre_price: Value  # fuel that each metre of the next stage saves later, with the price of its time
    lead_position: Value  # m, of the predicted leader
    pace_position: Value  # m, of the same, as far as an ordinary cruise control could keep up with it
    pace_speed: Value  # m/s
    rollout_speed: Value  # m/s in the next stage
    rollout_load: Value  # N there: the road's, and what the rollout's gain of speed takes
    wear_weight: Value  # of the next stage: 0 but on a descent, where it is 1, or more as the brakes get hot
    # Given for the whole plan.
    start_speed: Value  # m/s
    has_leader: Value  # 1 or 0
    follows: Value  # 1 if the leader sets the pace, and the window holds
    guesses: Value  # 1 if it does and sends no plans; less, the surer a plan that it sends
    unheard: Value  # 1 if it does and sends no plans; 0 once they are trusted
    standstill_gap: Value  # m
    time_gap: Value  # s
    max_time_gap: Value  # s
    dip_speed: Value  # m/s, below which it would deepen a dip in the leader's speed; 0 with no leader
    final_speed: Value  # m/s, around which the look-ahead DP's value is a parabola
    final_slope: Value  # fuel for each m/s
    final_curvature: Value  # fuel for each (m/s)²
    derating: Value  # the share of full load that the engine lacks
    engine_brake_derating: Value  # the same for its brake

    @staticmethod
    def cost_terms() -> Terms:
        return CRUISE_TERMS


GIVEN = CruiseState._fields[3:]
BY_STATE = GIVEN[: GIVEN.index("start_speed")]


def least_gap(standstill_gap: Value, time_gap: Value, speed: Value) -> Value:
    """m. It is soft."""
    return standstill_gap + LEAST_SHARE * time_gap * speed


def window_width(time_gap: Value, max_time_gap: Value, speed: Value) -> Value:
    """m by which the gap may exceed the set one."""
    seconds = model.maximum(max_time_gap - time_gap, 0.0)
    return seconds * speed + model.minimum(seconds * JAM_SPEED, JAM_M)


def hunting_stages(design: Design) -> int:
    return ceil(round(HUNTING_S / design.dt, 6))


def progress(design: Design, x: CruiseState, u: Input) -> Value:
    """A plan's time is fixed, so the price of time is a credit for distance."""
    return -x.metre_price * design.dt * (x.speed + design.dt / 2 * u.acceleration)


def comfort(design: Design, x: CruiseState, u: Input) -> Value:
    jerk = u.drive.closed * u.drive.ratio * u.torque_change / (x.mass * design.dt)
    caution = CAUTION * u.acceleration**2 + JERK * jerk**2
    hard = HARD_BRAKING * model.maximum(-u.acceleration - HARD_MPS2, 0.0) ** 2
    return _unit(design, x) * design.dt * (COMFORT * u.acceleration**2 + hard + x.guesses * caution)


def early_braking(design: Design, x: CruiseState, u: Input) -> Value:
    """Not for braking that is announced: if each vehicle put that off, it would grow harder down a row."""
    weight = EARLY_BRAKING / (1 + (x.time / DOUBT_S) ** 2)
    return _unit(design, x) * design.dt * x.unheard * weight * u.brake / x.mass


def wear_rate(
    design: Design, speed: Value, brake: Value, mass: Value, weight: Value, derating: Value, drive: Drive
) -> Value:
    """Fuel a second. `brake` is all braking beyond the engine's drag, and the endurance brakes come first."""
    friction = model.maximum(brake - brakes.endurance_force(design, speed, drive, derating), 0.0) / mass
    per_metre = weight * WEAR * (friction**2 - model.maximum(friction - FIRM_FRICTION, 0.0) ** 2)
    if design.engine.max_speed_rpm > QUIET_RPM:
        loud = model.maximum(model.coupled_rpm(speed, drive.ratio) - QUIET_RPM, 0.0)
        per_metre += model.minimum(weight, 1.0) * NOISE * loud**2
    return model.marginal_fuel(design) * mass * speed * per_metre


def brake_wear(design: Design, x: CruiseState, u: Input) -> Value:
    """For the braking that this gear leaves at the rollout's speeds. A price on the plan's own would keep it
    under the band's top, with room to run up at the horizon's end."""
    speed, drive = x.rollout_speed, u.drive
    drag = model.least_torque(design, model.coupled_rpm(speed, drive.ratio))
    brake = model.unbraked_force(design, speed, drag, x.rollout_load, drive)
    return design.dt * wear_rate(design, speed, brake, x.mass, x.wear_weight, x.engine_brake_derating, drive)


def too_near(design: Design, x: CruiseState) -> Value:
    """A metre counts for more in a queue, where the gap has few."""
    short = least_gap(x.standstill_gap, x.time_gap, x.speed) - _gap(design, x, x.lead_position)
    weight = LEAST_GAP * (x.pace_speed + JAM_SPEED) / (x.pace_speed + CRAWL_SPEED)
    return _unit(design, x) * design.dt * x.has_leader * weight * model.maximum(short, 0.0) ** 2


def off_middle(design: Design, x: CruiseState) -> Value:
    return _window_unit(design, x) * design.dt * MIDDLE * _off_middle(design, x) ** 2


def too_far(design: Design, x: CruiseState) -> Value:
    beyond = model.maximum(_spare(design, x) - (FAR_SHARE - _nearer(x)) * _room(x), 0.0)
    weight = KNOWN_FAR_EDGE + x.guesses * (FAR_EDGE - KNOWN_FAR_EDGE)
    return _window_unit(design, x) * design.dt * weight * beyond**2


def deeper_dip(design: Design, x: CruiseState) -> Value:
    """For string stability: a dip in speed must not grow from one vehicle to the next."""
    share = model.maximum(x.dip_speed - x.speed, 0.0) / (x.dip_speed + JAM_SPEED)
    return _unit(design, x) * design.dt * DEEPER_DIP * share**2


def final_value(design: Design, x: CruiseState) -> Value:
    faster = x.speed - x.final_speed
    return x.final_slope * faster + x.final_curvature * faster**2


def final_gap(design: Design, x: CruiseState) -> Value:
    carried = _off_middle(design, x) + CARRIED_S * (x.pace_speed - x.speed)
    return _window_unit(design, x) * FINAL_GAP * carried**2


CRUISE_TERMS: Terms = [
    ("stage", progress),
    ("stage", comfort),
    ("stage", torque_change_cost),
    ("stage", early_braking),
    ("stage", brake_wear),
    ("state", too_near),
    ("state", off_middle),
    ("state", too_far),
    ("state", deeper_dip),
    ("terminal", final_value),
    ("terminal", final_gap),
]


def _unit(design: Design, x: CruiseState) -> Value:
    return model.marginal_fuel(design) * x.mass


def _window_unit(design: Design, x: CruiseState) -> Value:
    return x.follows * _unit(design, x) / (_room(x) + SOFTNESS_M) ** 2


def _room(x: CruiseState) -> Value:
    """m: the window's width. With no window the gap may still err, twice as far up as down."""
    slack = 2 * (1 - LEAST_SHARE) * x.time_gap * (x.pace_speed + JAM_SPEED)
    return model.maximum(window_width(x.time_gap, x.max_time_gap, x.pace_speed), slack)


def _gap(design: Design, x: CruiseState, ahead: Value) -> Value:
    """m. The model moves at a stage's first speed, and the vehicle at its mean speed."""
    return ahead - x.position - design.dt / 2 * (x.speed - x.start_speed)


def _spare(design: Design, x: CruiseState) -> Value:
    """m by which the gap to the pace exceeds the set one."""
    return _gap(design, x, x.pace_position) - x.standstill_gap - x.time_gap * x.speed


def _nearer(x: CruiseState) -> Value:
    return (1 - x.guesses) * NEARER_SHARE


def _off_middle(design: Design, x: CruiseState) -> Value:
    width = window_width(x.time_gap, x.max_time_gap, x.pace_speed)
    return _spare(design, x) - (MIDDLE_SHARE - _nearer(x)) * width
