"""What a plan costs: its fuel, its shifts, its gaps' shortfalls, and the terms of COST_TERMS.

To add a term, write its function and list it there. Both back ends and the baselines take its value, slopes
and curvature from that list. The other three are not smooth, so each solver has constraints of its own for
them: fuel is in model.py, a schedule fixes its shifts, and a gap is a soft limit.
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import casadi

from . import model
from .model import Value
from .schema import Design

# Defaults, for each second and in units of the marginal fuel for the vehicle's mass times 1 m²/s².
TRACKING = 2.0  # 1/s, on the squared error of position in m, times POSITION_WEIGHT, plus that of speed
POSITION_WEIGHT = 0.02  # 1/s²
TORQUE_CHANGE = 4.0  # m²/s, on the square of a change by all of the peak torque within a second
GAP_PENALTY = 2000.0  # m/s³, on each metre
SHIFT = 3.5  # m²/s², for each one

REV_UP = 3.0  # times its fuel, since a leap in engine speed is also heard; leaving neutral is none

# The terminal cost.
KINETIC_CREDIT = 0.78  # of the fuel that the final speed's energy would cost
FINAL_SPEED_WEIGHT = 3.0  # on the square of the final error of speed, relative to that credit
CARRIED_S = 2.0  # for which the final error of speed is carried on, and the error of position then charged


@dataclass(frozen=True)
class Weights:
    """The design's own values, or else the defaults."""

    tracking_weight: float
    position_weight: float
    speed_weight: float
    gap_penalty: float
    torque_change_weight: float
    shift_cost: float


@lru_cache(maxsize=64)
def weights_of(design: Design) -> Weights:
    unit, dt = model.marginal_fuel(design) * design.vehicle.mass_kg, design.dt
    defaults = Weights(
        tracking_weight=TRACKING * unit * dt,
        position_weight=POSITION_WEIGHT,
        speed_weight=1.0,
        gap_penalty=GAP_PENALTY * unit * dt,
        torque_change_weight=TORQUE_CHANGE * unit / (dt * design.engine.peak_torque_nm**2),
        shift_cost=SHIFT * unit,
    )
    stated: dict[str, Any] = design.objective.model_dump() | {"shift_cost": design.gearbox.shift_cost}
    rounded = {name: float(f"{value:.4g}") for name, value in asdict(defaults).items()}
    return Weights(**rounded | {name: stated[name] for name in rounded if stated[name] is not None})


def tracking_weights(design: Design) -> tuple[float, float]:
    weights = weights_of(design)
    return weights.tracking_weight * weights.position_weight, weights.tracking_weight * weights.speed_weight


class State(NamedTuple):
    """What a cost term may read of a state."""

    position_error: Value  # m ahead of the target
    speed_error: Value  # m/s above the target's
    target_speed: Value  # m/s
    mass: Value  # kg
    position_weight: Value  # both include the tracking weight β
    speed_weight: Value

    @property
    def speed(self) -> Value:
        return self.target_speed + self.speed_error

    @staticmethod
    def cost_terms() -> "Terms":
        return COST_TERMS


class Input(NamedTuple):
    """And of the stage that begins there."""

    torque: Value  # N m
    torque_change: Value  # N m since the stage before
    brake: Value  # N
    acceleration: Value  # m/s²
    drive: model.Drive


def tracking_cost(design: Design, x: State) -> Value:
    """The paper's β·(x − x̂)ᵀQ(x − x̂)."""
    return x.position_weight * x.position_error**2 + x.speed_weight * x.speed_error**2


def torque_change_cost(design: Design, x: object, u: Input) -> Value:
    return weights_of(design).torque_change_weight * u.torque_change**2


def terminal_cost(design: Design, x: State) -> Value:
    """Credits kinetic energy at the marginal fuel rate. Without that, every plan ends by coasting."""
    if not design.objective.terminal_cost:
        return 0.0
    energy = x.mass * (x.target_speed * x.speed_error - FINAL_SPEED_WEIGHT * x.speed_error**2)  # J
    carried = x.position_error + CARRIED_S * x.speed_error
    return (
        x.position_weight * (CARRIED_S / design.dt) * carried**2
        - KINETIC_CREDIT * model.marginal_fuel(design) * energy
    )


Where = Literal["state", "stage", "terminal"]
"""At each state, 0..N; at each stage, 0..N−1, where a term takes the Input too; or at state N alone."""

Terms = list[tuple[Where, Callable[..., Value]]]

COST_TERMS: Terms = [
    ("state", tracking_cost),
    ("stage", torque_change_cost),
    ("terminal", terminal_cost),
]


def terms(design: Design, where: Where, x: Any, *u: Input) -> list[Value]:
    """The state's type tells the problem: a State is the step's, and a CruiseState the planner's."""
    return [term(design, x, *u) for place, term in x.cost_terms() if place == where]


def cost_at(design: Design, where: Where, x: Any, *u: Input) -> Value:
    return sum(terms(design, where, x, *u), 0.0)


def terms_in_use(design: Design) -> list[Callable[..., Value]]:
    """Those that are not zero for this design."""
    return [term for at, term in COST_TERMS if not casadi.SX(term(design, *symbols(design, at))).is_zero()]


def state_of(design: Design, position_error: Value, speed_error: Value, target_speed: Value = 0.0) -> State:
    """At the design's own mass and weights."""
    return State(position_error, speed_error, target_speed, design.vehicle.mass_kg, *tracking_weights(design))


def symbols(design: Design, where: Where, state_type: Any = State) -> tuple[Any, ...]:
    """The arguments of that place's terms, with each symbol named as its field is."""
    state = state_type(*map(casadi.SX.sym, state_type._fields))
    inputs = Input(*map(casadi.SX.sym, Input._fields))._replace(drive=model.symbolic_drive(design, "drive->"))
    return (state, inputs) if where == "stage" else (state,)


def rev_up_cost(design: Design, speed: Value, before: model.Drive, after: model.Drive) -> Value:
    """On top of shift_cost. It depends on speed so little that the solvers leave it to the selection."""
    return (1 + (REV_UP - 1) * before.closed) * model.rev_up_fuel(design, speed, before, after)
