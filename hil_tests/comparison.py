"""Whether a replayed command is the recorded one, another as good, or wrong."""

from dataclasses import dataclass
from math import isfinite
from typing import NamedTuple

from shiftgen.design.errors import InputError
from shiftgen.design.schema import Design
from shiftgen.design.signals import Command, Status

# Of the peak torque, of the most brake force, and of a plan's cost.
TORQUE_SHARE, BRAKE_SHARE, COST_SHARE = 0.005, 0.005, 0.002


class Difference(NamedTuple):
    signal: str
    recorded: str
    replayed: str
    remark: str = ""


@dataclass(frozen=True)
class Tolerances:
    torque_nm: float
    brake_n: float
    cost: float  # relative: two schedules within it are equally good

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


def why_no_tie(recorded: Command, replayed: Command, tolerances: Tolerances, design: Design) -> str:
    """Nothing, if another schedule explains the other command and is as good, by the recorded design."""
    excess = replayed.cost - recorded.cost
    if not abs(excess) <= tolerances.cost * abs(recorded.cost):
        return f"its schedule costs {replayed.cost:.6g}, and the recorded one {recorded.cost:.6g}"
    if not (1 <= replayed.gear <= design.gears and replayed.gear == replayed.schedule[0]):
        return "its gear is not that of its own schedule"

    def resistance(command: Command) -> float:
        """N that the command and its planned speed leave for drag and the road, up to a constant."""
        inertia = design.vehicle.mass_kg * float(command.plan[1]) / design.dt
        return command.torque * design.drive_ratio(command.gear) - command.brake - inertia

    unexplained = abs(resistance(replayed) - resistance(recorded))
    if not unexplained <= tolerances.torque_nm * design.drive_ratio(replayed.gear) + tolerances.brake_n:
        return f"it misses its own planned speed by a force of {unexplained:.0f} N"
    return ""
