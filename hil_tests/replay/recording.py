"""A recording: every input and command of one controller in a run, one JSON object a line."""

import json
import warnings
from bisect import bisect_right
from dataclasses import asdict, dataclass
from importlib.metadata import version
from itertools import accumulate
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ...design.io.errors import InputError, ShiftgenWarning
from ...design.io.files import decode_text, read_bytes, refuse_foreign, write_atomic
from ...design.io.toml_files import Section, validate
from ...design.scenario import Scenario
from ...design.schema import Design
from ...design.sections import Positive
from ..firmware.image import Build

FORMAT, FORMAT_VERSION = "shiftgen recording", 2
MAX_BYTES = 200_000_000  # at a horizon of 15, about 200,000 steps, or 15,000 plans with their ticks


class Heading(Section):
    """The first line: what was recorded."""

    format: Literal["shiftgen recording"]
    format_version: Literal[1, 2]
    shiftgen_version: str
    calls: Annotated[int, Field(strict=True, ge=1)]  # the lines that follow
    target: str
    backend: str
    precision: str
    controller: Literal["lc", "lcs", "search", "hc", "hs"]
    policy_sha256: str | None
    design: Design
    scenario_changes: dict[str, dict[str, Any]]  # its [design], which a replayed design takes too
    tick_s: Annotated[float, Field(strict=True, ge=0.001, le=0.2)] | None = None  # of a cruise control
    mass_kg: Positive | None = None  # its load, where that was not the design's

    @model_validator(mode="after")
    def _version_fits_the_calls(self) -> Self:
        if (self.format_version == 2) != (self.tick_s is not None and self.design.format_version > 1):
            raise ValueError("version 2, and no other, has tick_s and a design of format 2. Record it again.")
        return self


@dataclass(frozen=True)
class Recording:
    heading: Heading
    lines: list[tuple[str, str]]  # of each call: its place in the file, and its text


def write_recording(
    path: Path, lines: list[str], build: Build, scenario: Scenario, setting: dict[str, float] | None = None
) -> None:
    """`setting` is a cruise control's.

    A recording takes the oldest version that can hold it, so that an older shiftgen reads what it can.
    """
    project = build.project
    heading = {
        "format": FORMAT,
        "format_version": 2 if setting else 1,
        "shiftgen_version": version("shiftgen"),
        "calls": len(lines),
        **asdict(project.options),
        "controller": build.strategy,
        "policy_sha256": project.policy.sha256 if project.policy else None,
        "design": project.design.model_dump(exclude={"controller": {"policy"}}),
        "scenario_changes": scenario.design,
        **(setting or {}),
    }
    room = MAX_BYTES - len(json.dumps(heading)) - 1  # JSON is written in ASCII
    heading["calls"] = kept = bisect_right(list(accumulate(len(line) + 1 for line in lines)), room)
    check_recording_path(path)
    write_atomic(path, "\n".join([json.dumps(heading), *lines[:kept], ""]))
    if kept < len(lines):
        message = (
            f"{path}: holds only the first {kept:,} of {len(lines):,} calls, as a recording may have "
            f"{MAX_BYTES / 1e6:g} MB. Record the rest as a run of its own."
        )
        warnings.warn(message, ShiftgenWarning, stacklevel=2)


def check_recording_path(path: Path) -> None:
    refuse_foreign(path, f'"format": "{FORMAT}"'.encode())


def read_recording(path: Path) -> Recording:
    numbered = enumerate(decode_text(read_bytes(path, MAX_BYTES), path).split("\n"), 1)
    lines = [(f"{path}: line {number}", line) for number, line in numbered if line.strip()]
    first = parse_line(*lines[0]) if lines and FORMAT in lines[0][1] else {}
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
    return Recording(heading, lines[1:])


def parse_line(place: str, line: str) -> dict[str, Any]:
    try:
        table = json.loads(line)
    except (ValueError, RecursionError):
        table = None
    if not isinstance(table, dict):
        raise InputError(f"{place}: is not one JSON object. Record it again.")
    return table
