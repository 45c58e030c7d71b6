"""Writing a new design file, from a preset or from a VECTO job."""

import os
import re
import tomllib
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from textwrap import indent

from .io.errors import InputError
from .io.files import write_new
from .io.toml_files import validate
from .plausibility import implausible_values
from .readers.vecto.entries import MARK, printable
from .readers.vecto.job import read_job
from .schema import Design

_TUNING = {
    version: Path(__file__).parent / "presets" / name
    for version, name in ((1, "tuning.txt"), (2, "tuning_format_2.txt"))
}

OTHER_STARTS = (
    "This is format 1, the paper's model: no fuel map, losses or shift time. For a real vehicle, start in\n"
    "format 2: `shiftgen init FILE` with `--preset hatchback`, `--preset tractor` or `--from JOB.vecto`."
)


@dataclass(frozen=True)
class Imported:
    """What came of a VECTO job."""

    fuel_map: Path
    assumptions: list[str]
    notes: list[str]

    def describe(self) -> str:
        """To follow the design file's name."""
        lines = [f"the job leaves these values open. They are marked {MARK} in the file; check each."]
        lines += [f"  {assumption}" for assumption in self.assumptions]
        return "\n".join(lines + [f"  note: {printable(note)}" for note in self.notes])


def start_from_preset(path: Path, preset: Path) -> None:
    text = preset.read_text("utf-8")
    version = tomllib.loads(text)["format_version"]
    head = indent(OTHER_STARTS, "# ") + "\n" if version == 1 else ""
    # A table may stand only once, so the preset's [cruise] keys replace their comments in the optional part.
    text, _, cruise = text.partition("\n[cruise]\n")
    tuning = _TUNING[version].read_text("utf-8")
    for line in cruise.splitlines():
        tuning = re.sub(rf"^# {line.split()[0]} =.*$", line, tuning, flags=re.MULTILINE)
    write_new(path, head + text + tuning)


def start_from_job(path: Path, source: Path) -> Imported:
    """The map is copied beside the design, which then needs none of the job's files."""
    if os.path.lexists(path):
        raise InputError(f"{path}: already exists. Choose another name, or remove it first.")
    stem = printable(path.stem).replace("\\", "_")
    names = (path.with_name(f"{stem}_map{number if number > 1 else ''}.csv") for number in count(1))
    fuel_map = next(name for name in names if not os.path.lexists(name))
    job = read_job(source, fuel_map.name)
    text = job.design_text() + _TUNING[2].read_text("utf-8")

    table = tomllib.loads(text)
    table["engine"]["fuel_map"] = [(rpm, torque, hourly / 3600) for rpm, torque, hourly in job.fuel_points]
    design = validate(Design, table, f"{source}: gives a design that cannot work")
    notes = job.remarks + implausible_values(design)

    write_new(fuel_map, job.map_text())
    try:
        write_new(path, text)
    except BaseException:
        fuel_map.unlink()
        raise
    return Imported(fuel_map, job.assumptions, notes)
