"""The A2L file (ASAM MCD-2 MC): what a calibration tool may change and watch, and where it lies."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...design.brakes import least_request
from ...design.schema import Design
from ..header import LARGEST, Field, fields_of
from ..project import HEADER, Project
from ..rendering import render

_TYPES = {"int32_t": "SLONG", "uint32_t": "ULONG", "uint8_t": "UBYTE"}
_STEP_SIGNALS = {"input": "sg_input", "output": "sg_output"}
_CRUISE_SIGNALS = {
    "signals": "sg_signals",
    "request": "sg_request",
    "situation": "sg_situation",
    "plan": "sg_cruise_plan",
}


@dataclass(frozen=True)
class Entry:
    """A CHARACTERISTIC or a MEASUREMENT."""

    name: str  # within its global struct
    field: Field
    datatype: str
    limits: tuple[float, float]

    @property
    def group(self) -> str:
        return self.name.partition(".")[0]

    @property
    def conversion(self) -> str:
        if self.field.constants and not self.field.is_bits:
            return self.name.rpartition(".")[2]
        return self.field.unit.replace("/", "_per_").replace("^", "").replace(" ", "") or "plain"


def a2l_files(project: Project) -> dict[str, str]:
    """The description, and the two globals that it describes. They are by path within an export."""
    watched = _CRUISE_SIGNALS if project.cruises else _STEP_SIGNALS
    characteristics, measurements = list(_characteristics(project)), list(_measurements(project, watched))
    values = {"project": project, "watched": watched}
    return {
        "src/generated-a2l.c": render("a2l/globals.c", **values),
        "include/@NAME@-a2l.h": render("a2l/globals.h", **values),
        "@NAME@.a2l": render(
            "a2l/description.a2l",
            project=project,
            characteristics=characteristics,
            measurements=measurements,
            conversions={entry.conversion: entry.field for entry in characteristics + measurements},
        ),
    }


def _characteristics(project: Project) -> Iterator[Entry]:
    """Where the header sets no upper limit, a tool's slider ends at what suits the vehicle."""
    for owner, calibration in project.calibrations.items():
        for field in calibration.fields:
            low, high = field.limits
            if high == LARGEST:
                high = max(_usual_range(field, project.design)[1], calibration.values[field.name])
            yield Entry(f"{owner}.{field.name}", field, _datatype(field, project), (low, high))


def _measurements(project: Project, watched: dict[str, str]) -> Iterator[Entry]:
    for member, struct in watched.items():
        for field in fields_of(project.files[HEADER], struct):
            if not field.name.startswith("calibration."):
                limits = _usual_range(field, project.design)
                yield Entry(f"{member}.{field.name}", field, _datatype(field, project), limits)
    if "j1939" in project.calibrations:
        *_, failed = fields_of(project.files[HEADER], "sg_j1939")
        yield Entry("j1939_failed", failed, _datatype(failed, project), (0, 511))


def _datatype(field: Field, project: Project) -> str:
    return _TYPES.get(field.kind) or f"FLOAT{64 if project.options.double else 32}_IEEE"


def _usual_range(field: Field, design: Design) -> tuple[float, float]:
    engine, name = design.engine, field.name.rpartition(".")[2]
    if name in ("gear", "last_gear", "schedule"):
        return -1 * (field.kind == "int32_t"), design.gears
    if not field.is_real:
        return (0, 2**32 - 1) if field.kind == "uint32_t" else field.limits
    top, force = round(design.speed_range(design.gears)[1] + 1), design.vehicle.max_brake_n
    by_unit = {
        "kg": (0, 5 * design.vehicle.mass_kg),
        "m": (-10, 10_000),
        "s": (0, 1000),
        "m/s": (-top, top),
        "m/s^2": (-15, 15),
        "N": (-force, force),
        "N m": (2 * least_request(design), 2 * engine.peak_torque_nm),
        "deg C": (-50, 1500),
        "rpm": (0, engine.max_speed_rpm - engine.min_speed_rpm),
    }
    by_name = {"grade": (-1, 1), "engine_rpm": (0, 2 * engine.max_speed_rpm)}
    return by_name.get(name) or by_unit.get(field.unit, (-LARGEST, LARGEST))
