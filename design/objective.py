"""What a plan costs beside its fuel, and the weights that a design of format 2 gets from its facts."""

from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any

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


def tracking_cost(
    position_weight: Value, speed_weight: Value, position_error: Value, speed_error: Value
) -> Value:
    """β·(x − x̂)ᵀQ(x − x̂) at one stage. The weights include β."""
    return position_weight * position_error**2 + speed_weight * speed_error**2


def tracking_weights(design: Design) -> tuple[float, float]:
    weights = weights_of(design)
    return weights.tracking_weight * weights.position_weight, weights.tracking_weight * weights.speed_weight


def torque_change_cost(design: Design, change: Value) -> Value:
    return weights_of(design).torque_change_weight * change**2


def rev_up_cost(design: Design, speed: Value, before: model.Drive, after: model.Drive) -> Value:
    """On top of shift_cost. It depends on speed so little that the solvers leave it to the selection."""
    return (1 + (REV_UP - 1) * before.closed) * model.rev_up_fuel(design, speed, before, after)


def terminal_cost(
    design: Design,
    mass: Value,
    position_weight: Value,
    position_error: Value,
    speed_error: Value,
    target_speed: Value,
) -> Value:
    """Credits kinetic energy at the marginal fuel rate. Without that, every plan ends by coasting."""
    if not design.objective.terminal_cost:
        return 0.0
    energy = mass * (target_speed * speed_error - FINAL_SPEED_WEIGHT * speed_error**2)  # J
    carried = position_error + CARRIED_S * speed_error
    return (
        position_weight * (CARRIED_S / design.dt) * carried**2
        - KINETIC_CREDIT * model.marginal_fuel(design) * energy
    )
