"""A recording: every input and command of one controller in a run, one JSON object a line."""

import json
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from shiftgen.design.errors import InputError
from shiftgen.design.files import decode_text, read_bytes, refuse_foreign, write_atomic
from shiftgen.design.scenario import Scenario
from shiftgen.design.schema import Design
from shiftgen.design.signals import Array, Command, Controller, Neighbour, Observation, Source, Status
from shiftgen.design.toml_files import Section, validate
from shiftgen.hil_tests.firmware import Build

FORMAT, FORMAT_VERSION = "shiftgen recording", 1
MAX_BYTES = 200_000_000  # about 200,000 steps at a horizon of 15

_Whole = Annotated[int, Field(strict=True, ge=-(2**31), lt=2**31)]
_Gear = Annotated[int, Field(strict=True, ge=1, le=255)]
_STATUSES = {status.name.lower(): status for status in Status}


class Heading(Section):
    """The first line: what was recorded."""

    format: Literal["shiftgen recording"]
    format_version: Literal[1]
    shiftgen_version: str
    calls: Annotated[int, Field(strict=True, ge=1)]  # the lines that follow
    target: str
    backend: str
    precision: str
    controller: Literal["lc", "lcs", "search", "hc", "hs"]
    policy_sha256: str | None
    design: Design
    scenario_changes: dict[str, dict[str, Any]]  # its [design], which a replayed design takes too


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

    @model_validator(mode="after")
    def _reference_is_whole(self) -> Self:
        if (self.reference_position is None) != (self.reference_speed is None):
            raise ValueError("needs both reference_position and reference_speed, or neither.")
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


@dataclass(frozen=True)
class Recording:
    heading: Heading
    calls: list[tuple[Observation, Command]]


class Recorder:
    """A controller that notes every call of the one inside it."""

    def __init__(self, controller: Controller, build: Build, scenario: Scenario) -> None:
        self._controller, self._build, self._scenario = controller, build, scenario
        self._lines: list[str] = []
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
        self._lines.append(json.dumps(line, default=lambda array: array.tolist(), separators=(",", ":")))
        return command

    def write(self, path: Path) -> None:
        project = self._build.project
        heading = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "shiftgen_version": version("shiftgen"),
            "calls": len(self._lines),
            **asdict(project.options),
            "controller": self._build.strategy,
            "policy_sha256": project.policy.sha256 if project.policy else None,
            "design": project.design.model_dump(exclude={"controller": {"policy"}}),
            "scenario_changes": self._scenario.design,
        }
        check_recording_path(path)
        write_atomic(path, "\n".join([json.dumps(heading), *self._lines, ""]))


def check_recording_path(path: Path) -> None:
    refuse_foreign(path, f'"format": "{FORMAT}"'.encode())


def read_recording(path: Path) -> Recording:
    numbered = enumerate(decode_text(read_bytes(path, MAX_BYTES), path).split("\n"), 1)
    lines = [(f"{path}: line {number}", line) for number, line in numbered if line.strip()]
    first = _parse(*lines[0]) if lines and FORMAT in lines[0][1] else {}
    if first.get("format") != FORMAT:
        raise InputError(f"{path}: is not a recording. Make one with `shiftgen hil --record FILE`.")
    if type(found := first.get("format_version")) is int and found > FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {found}, and this shiftgen reads up to {FORMAT_VERSION}. "
            "Upgrade shiftgen."
        )
    heading = validate(Heading, first, lines[0][0])
    if heading.calls != len(lines) - 1:
        raise InputError(f"{path}: holds {len(lines) - 1} of its {heading.calls} calls. Record it again.")
    calls = [
        _call(validate(_Line, _parse(place, line), place), heading.design, place) for place, line in lines[1:]
    ]
    return Recording(heading, calls)


def _parse(place: str, line: str) -> dict[str, Any]:
    try:
        table = json.loads(line)
    except (ValueError, RecursionError):
        table = None
    if not isinstance(table, dict):
        raise InputError(f"{place}: is not one JSON object. Record it again.")
    return table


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
    observation = Observation(
        given.speed,
        given.last_torque,
        given.last_gear,
        optional(given.reference_position),
        optional(given.reference_speed),
        optional(given.grade, design.horizon),
        neighbour(given.ahead),
        neighbour(given.behind),
        given.revise,
    )
    applied = line.torque_nm, line.brake_n, line.gear, _STATUSES[line.status], Source.BASELINE
    return observation, Command(*applied, line.cost, array(line.plan_mps), bytes(line.schedule))
