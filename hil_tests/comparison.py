"""Whether a replayed command is the recorded one, another as good, or wrong."""

from dataclasses import dataclass
from math import isfinite
from typing import NamedTuple

from shiftgen.design.errors import InputError
from shiftgen.design.model import engine_rpm, full_load
from shiftgen.design.schema import Design
from shiftgen.design.signals import Command, Status
from shiftgen.validation.limits import SLACK

# Of the peak torque, of the most brake force, and of a plan's cost.
TORQUE_SHARE, BRAKE_SHARE, COST_SHARE = 0.005, 0.005, 0.003

_SPEED_ERROR_MPS = 1e-3  # between a plan and its own command; single precision needs 1e-5


class Difference(NamedTuple):
    signal: str
    recorded: str
    replayed: str
    remark: str = ""


@dataclass(frozen=True)
class Tolerances:
    torque_nm: float
    brake_n: float
    cost: float  # relative: two plans within it are equally good

    @classmethod
    def of(
        cls, design: Design, torque: float | None, brake: float | None, cost: float | None
    ) -> "Tolerances":
        for name, value in (("torque", torque), ("brake", brake), ("cost", cost)):
            if value is not None and not (isfinite(value) and value >= 0):
                raise InputError(f"--{name}-tolerance: is {value:g}, and must be 0 or more.")
        return cls(
            TORQUE_SHARE * design.engine.peak_torque_nm if torque is None else torque,
            BRAKE_SHARE * design.vehicle.max_brake_n if brake is None else brake,
            COST_SHARE if cost is None else cost,
        )


def optimised(command: Command) -> bool:
    """Whether the command is the first stage of a solved plan."""
    return command.status in (Status.SOLVED, Status.OUT_OF_BUDGET)


def difference(recorded: Command, replayed: Command, tolerances: Tolerances) -> Difference | None:
    """The first signal that is out of tolerance. NaN always is."""
    if recorded.status != replayed.status and not (optimised(recorded) and optimised(replayed)):
        return Difference("status", recorded.status.name.lower(), replayed.status.name.lower())
    signals = (
        ("gear", recorded.gear, replayed.gear, 0),
        ("torque_nm", recorded.torque, replayed.torque, tolerances.torque_nm),
        ("brake_n", recorded.brake, replayed.brake, tolerances.brake_n),
    )
    for name, then, now, tolerance in signals:
        if not abs(now - then) <= tolerance:
            return Difference(
                name, f"{then:.6g}", f"{now:.6g}", f"the tolerance is {tolerance:g}" * bool(tolerance)
            )
    return None


def why_no_tie(
    recorded: Command, replayed: Command, before: Command | None, tolerances: Tolerances, design: Design
) -> str:
    """Nothing, if the other command is legal and begins a plan of nearly equal cost, by the recorded design.

    Such a plan has another schedule, or is another local optimum of the same one.
    """
    if not abs(replayed.cost - recorded.cost) < tolerances.cost * abs(recorded.cost):
        return f"its plan costs {replayed.cost:.6g}, and the recorded one {recorded.cost:.6g}"
    if not _legal(replayed, before or replayed, design):
        return "it breaks a limit of the recorded design"

    def resistance(command: Command) -> float:
        """N that the command and its planned speed leave for drag and the road, up to a constant."""
        inertia = design.vehicle.mass_kg * float(command.plan[1]) / design.dt
        return command.torque * design.drive_ratio(command.gear) - command.brake - inertia

    unexplained = abs(resistance(replayed) - resistance(recorded))
    if not unexplained <= design.vehicle.mass_kg * _SPEED_ERROR_MPS / design.dt:
        return f"in the recorded vehicle it would miss its planned speed, by a force of {unexplained:.0f} N"
    return ""


def _legal(command: Command, before: Command, design: Design) -> bool:
    engine, room = design.engine, 1 + SLACK
    if not (
        1 <= command.gear <= design.gears and abs(command.gear - before.gear) <= design.gearbox.max_shift
    ):
        return False
    most = full_load(design, engine_rpm(design, float(command.plan[0]), command.gear))
    return bool(
        engine.min_torque_nm - SLACK * most <= command.torque <= most * room
        and abs(command.torque - before.torque) <= engine.max_torque_rate_nm_per_s * design.dt * room
        and 0 <= command.brake <= design.vehicle.max_brake_n * room
    )
