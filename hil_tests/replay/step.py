"""The step's calls: as the lines of a recording, and replayed."""

import json
from dataclasses import asdict, replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from ...design.io.errors import InputError
from ...design.io.progress import Progress
from ...design.io.toml_files import Section, validate
from ...design.schema import Design
from ...design.signals import Array, Command, Controller, Neighbour, Observation, Source, Status
from ..protocol.remote import RemoteController
from .comparison import Replay, Tolerances, difference, mismatch_reason, optimised
from .recording import Recording, parse_line

_Whole = Annotated[int, Field(strict=True, ge=-(2**31), lt=2**31)]
_Gear = Annotated[int, Field(strict=True, ge=1, le=255)]
_STATUSES = {status.name.lower(): status for status in Status}


class _Sensed(Section):
    model_config = ConfigDict(allow_inf_nan=True)  # a faulty sensor's values are replayed too


class _Neighbour(_Sensed):
    distance: float
    speed: float
    plan: list[float] | None = None
    age: _Whole = 0


class _Input(_Sensed):
    speed: float
    last_torque: float = 0.0
    last_gear: _Whole = 0
    reference_position: list[float] | None = None
    reference_speed: list[float] | None = None
    grade: list[float] | None = None
    ahead: _Neighbour | None = None
    behind: _Neighbour | None = None
    revise: bool = False
    overridden: bool = False

    @model_validator(mode="after")
    def _reference_is_whole(self) -> Self:
        if self.reference_position is not None and self.reference_speed is None:
            raise ValueError("has a reference_position, and so needs a reference_speed.")
        return self


class _Line(Section):
    input: _Input
    status: Literal[tuple(_STATUSES)]  # type: ignore[valid-type]
    torque_nm: float
    brake_n: float
    gear: _Gear
    cost: float
    plan_mps: list[float]
    schedule: list[_Gear]


class StepRecorder:
    """A controller that notes every call of the one inside it."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self.lines: list[str] = []
        self.reset, self.close = controller.reset, controller.close

    def step(self, observation: Observation) -> Command:
        command = self._controller.step(observation)
        line = {
            "input": {name: value for name, value in asdict(observation).items() if value is not None},
            "status": command.status.name.lower(),
            "torque_nm": command.torque,
            "brake_n": command.brake,
            "gear": command.gear,
            "cost": command.cost,
            "plan_mps": command.plan,
            "schedule": list(command.schedule),
        }
        self.lines.append(json.dumps(line, default=lambda array: array.tolist(), separators=(",", ":")))
        return command


def step_calls(recording: Recording) -> list[tuple[Observation, Command]]:
    design = recording.heading.design
    return [
        _call(validate(_Line, parse_line(place, line), place), design, place)
        for place, line in recording.lines
    ]


def compare_steps(
    calls: list[tuple[Observation, Command]],
    remote: RemoteController,
    design: Design,
    tolerances: Tolerances,
    result: Replay,
    progress: Progress,
) -> None:
    def agrees(replayed: Command) -> bool:
        found = difference(recorded, replayed, tolerances)
        if found is None:
            result.note_errors(recorded, replayed)
        elif not (optimised(recorded) and optimised(replayed)):
            result.difference = found
        elif reason := mismatch_reason(recorded, replayed, before, tolerances, design):
            result.difference = found._replace(remark=reason)
        else:
            tied.add(result.steps)
            result.ties = len(tied)
        return result.difference is None

    tied: set[int] = set()
    before: Command | None = None  # applied in the step before
    for number, (observation, recorded) in enumerate(calls):
        if number > 0 and not observation.revise:
            result.steps += 1
            before = calls[number - 1][1]
        replayed = remote.step(observation)
        if not agrees(replayed):
            return
        # Solving the recorded schedule in place of its own keeps the controller on the recorded course.
        strayed = replayed.schedule != recorded.schedule and optimised(recorded) and optimised(replayed)
        if strayed and not agrees(remote.solve(replace(observation, revise=True), recorded.schedule)):
            return
        # The next speed answers the recorded command, not this one. The controller's observer would
        # take the rounding between them for a force, and fight it harder with every step.
        remote.adopt(recorded)
        progress(number + 1, len(calls), "")
    result.steps += 1


def _call(line: _Line, design: Design, place: str) -> tuple[Observation, Command]:
    def array(values: list[Any], count: int = design.horizon + 1) -> Array:
        if len(values) != count:
            raise InputError(f"{place}: has a list of {len(values)} values, not {count}. Record it again.")
        return np.array(values, dtype=np.float64)

    def optional(values: list[float] | None, count: int = design.horizon + 1) -> Array | None:
        return None if values is None else array(values, count)

    def neighbour(seen: _Neighbour | None) -> Neighbour | None:
        return None if seen is None else Neighbour(seen.distance, seen.speed, optional(seen.plan), seen.age)

    given = line.input
    if array([line.gear, *line.schedule]).max() > design.gears:
        raise InputError(f"{place}: names a gear beyond the design's {design.gears}. Record it again.")
    values: dict[str, Any] = dict(given) | {"grade": optional(given.grade, design.horizon)}
    values |= {name: optional(values[name]) for name in ("reference_position", "reference_speed")}
    values |= {name: neighbour(values[name]) for name in ("ahead", "behind")}
    applied = line.torque_nm, line.brake_n, line.gear, _STATUSES[line.status], Source.BASELINE
    return Observation(**values), Command(*applied, line.cost, array(line.plan_mps), bytes(line.schedule))
