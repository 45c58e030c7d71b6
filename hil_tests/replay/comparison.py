"""Whether a replayed command is the recorded one, another as good, or wrong."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import isfinite
from typing import Any, NamedTuple

from ...design import model
from ...design.io.errors import CheckFailed, InputError
from ...design.schema import Design
from ...design.signals import Command, Status
from ...validation.metrics.expectations import Verdict
from ...validation.metrics.limits import SLACK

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


@dataclass
class Replay:
    """Steps count from 0. Those of a cruise control are its plans."""

    target: str
    steps: int = 0  # that agreed; so also the number of the step that differs
    ties: int = 0  # steps with another command, from a plan of nearly equal cost
    torque_error_nm: float = 0.0  # the largest among the steps without a tie
    brake_error_n: float = 0.0
    difference: Difference | None = None
    ticks: int = 0  # of a cruise control, that agreed

    @property
    def place(self) -> str:
        """Of the next call."""
        return f"tick {self.ticks}, after {self.steps} plans" if self.ticks else f"step {self.steps}"

    def note_errors(self, recorded: Any, replayed: Any) -> None:
        """Of two commands or requests that agree."""
        self.torque_error_nm = max(self.torque_error_nm, abs(replayed.torque - recorded.torque))
        self.brake_error_n = max(self.brake_error_n, abs(replayed.brake - recorded.brake))

    @property
    def verdict(self) -> Verdict:
        if self.difference is None:
            calls, ties = f"{self.steps} steps", "chose another plan of nearly equal cost"
            if self.ticks:
                calls, ties = f"{self.steps} plans and {self.ticks} ticks", "of them are ties"
            within = f"{self.torque_error_nm:.2g} N m and {self.brake_error_n:.2g} N"
            return Verdict("replay", True, f"all {calls} agree, within {within}; {self.ties} {ties}")
        signal, recorded, replayed, remark = self.difference
        text = f"{self.place}: {signal} is {replayed}, and was recorded as {recorded}"
        return Verdict("replay", False, text + (f" ({remark})" if remark else ""))

    def check(self) -> None:
        """Raise CheckFailed at a difference."""
        if self.difference is not None:
            raise CheckFailed(f"{self.target}: {self.verdict.text}.")

    def as_json(self) -> dict[str, Any]:
        found = self.difference and {"step": self.steps, **self.difference._asdict()}
        return {**vars(self), "passed": self.difference is None, "difference": found}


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
    return first_difference(signals)


def first_difference(signals: Iterable[tuple[str, float, float, float]]) -> Difference | None:
    """Among names, recorded values, replayed values and tolerances."""
    for name, then, now, tolerance in signals:
        if not abs(now - then) <= tolerance:
            return Difference(
                name, f"{then:.6g}", f"{now:.6g}", f"the tolerance is {tolerance:g}" * bool(tolerance)
            )
    return None


def mismatch_reason(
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
        (drive,) = model.drives_of(design, [command.gear], (before or command).gear, 1)
        inertia, speed = model.inertia(design, design.vehicle.mass_kg, drive), float(command.plan[0])
        force = model.force_between(design.dt, speed, float(command.plan[1]), inertia)
        return float(model.wheel_force(design, speed, command.torque, drive) - command.brake - force)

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
    most = model.full_load(
        design, model.engine_rpm(float(command.plan[0]), model.drive_in(design, command.gear))
    )
    return bool(
        engine.least_torque_nm - SLACK * most <= command.torque <= most * room
        and abs(command.torque - before.torque) <= engine.torque_rate * design.dt * room
        and 0 <= command.brake <= design.vehicle.max_brake_n * room
    )
