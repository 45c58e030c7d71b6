"""A .vecto job as the text of a design file and of its fuel map."""

import re
from dataclasses import dataclass
from pathlib import Path

from ...io.errors import InputError
from .engine import engine_entries, fuel_of, read_limits
from .entries import MARK, Entry, comment_lines, literal, printable
from .gearbox import gearbox_entries
from .records import Record, read_body
from .tables import read_fuel_points
from .vehicle import vehicle_entries

_ELECTRIC_KEYS = ("ElectricMotors", "Battery", "Batteries", "IEPC", "HybridStrategyParams")


@dataclass(frozen=True)
class Job:
    path: Path
    sections: dict[str, list[Entry]]
    fuel_points: list[tuple[float, float, float]]  # rpm, N m and g/h
    remarks: list[str]

    @property
    def assumptions(self) -> list[str]:
        return [
            printable(f"{name}.{entry.key} = {literal(entry.value)}: {entry.comment}")
            for name, entries in self.sections.items()
            for entry in entries
            if entry.is_assumed
        ]

    def design_text(self) -> str:
        lines = [
            *comment_lines(f"From the VECTO job {self.path.name}."),
            f"# The job leaves open the values that are marked {MARK}. Check each.",
            *(line for remark in self.remarks for line in comment_lines(f"NOTE: {remark}")),
            "format_version = 2",
            *Entry("name", printable(self.path.stem)[:200]).lines(),
        ]
        for name, entries in self.sections.items():
            lines += ["", f"[{name}]", *(line for entry in entries for line in entry.lines())]
            if name == "gearbox":
                lines.append(
                    "# shift_cost =               # in g of fuel; it follows from the vehicle unless stated"
                )
        return "\n".join(lines) + "\n"

    def map_text(self) -> str:
        rows = (",".join(f"{value:.9g}" for value in point) for point in self.fuel_points)
        return "\n".join(["engine speed (rpm),torque (N m),fuel (g/h)", *rows, ""])


def read_job(path: Path, map_name: str) -> Job:
    """`map_name` is what the design will call its fuel map."""
    job = read_body(path, [])
    _refuse_electric(job)
    if job.flag("EngineOnlyMode"):
        raise InputError(f"{path}: is an engine-only job. Choose one with a vehicle and a gearbox.")
    if not any(job.get(key) for key in ("VehicleFile", "EngineFile", "GearboxFile")):
        raise InputError(f"{path}: names no vehicle, engine or gearbox file. Give the .vecto job that does.")
    vehicle = read_body(job.file("VehicleFile"), job.remarks)
    _refuse_electric(vehicle)
    engine, gearbox = (read_body(job.file(key), job.remarks) for key in ("EngineFile", "GearboxFile"))

    limits = read_limits(engine, vehicle)
    driveline = gearbox_entries(job, vehicle, gearbox, limits)
    final_drive = next(entry.value for entry in driveline if entry.key == "final_drive")
    is_declared = (job if vehicle.get("SavedInDeclMode") is None else vehicle).flag("SavedInDeclMode")
    sections = {
        "vehicle": vehicle_entries(vehicle, is_declared, (gearbox.number("Inertia") or 0) * final_drive**2),
        "gearbox": driveline,
        "engine": engine_entries(job, engine, gearbox, limits, map_name),
    }
    if vehicle.record("PTO").word("Type"):
        job.remark("Left out: the power take-off. Add its drag to engine.auxiliary_power_w.")
    if vehicle.flag("EngineStopStart") or job.record("StartStop").flag("Enabled"):
        job.remark("Left out: stop-start. The engine idles at rest.")
    return Job(path, sections, read_fuel_points(fuel_of(engine).file("FuelMap")), job.remarks)


def _refuse_electric(record: Record) -> None:
    kind = record.word("PowertrainConfiguration") + record.word("JobType")
    if any(map(record.get, _ELECTRIC_KEYS)) or re.search("electric|hybrid|iepc|ihpc|fuelcell|[bhp]ev", kind):
        raise InputError(
            f"{record.path}: describes an electric or hybrid vehicle. shiftgen models a combustion engine "
            "alone, with no regeneration. Choose a conventional job."
        )
