"""[engine] from a .veng file and its full-load curve."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...io.errors import InputError
from ...model import RPM
from ...sections import MAX_CURVE_POINTS
from ...signals import Array
from .entries import Entry, assumed, rounded
from .records import Record
from .tables import SPEED, read_columns

_CURVE = {"speed": SPEED, "full load": r"full|max|\bfl\b|mfl", "drag": r"drag|motoring|frict|\bm min\b"}
_LEAST_POWER = 0.5  # of the peak: above rated speed, the governor cuts the curve down to nothing
_LEAST_PEAK = 10.0  # N m; below it, 2,300 was read as 2.3
_TOLERANCE = 0.002  # of a curve's largest torque. Each corner costs the solver time.
_DENSITIES = {"diesel": 0.832, "petrol": 0.748, "ethanol": 0.79}  # kg/l
_ALTERNATOR = 0.7  # efficiency


@dataclass(frozen=True, eq=False)
class Limits:
    """From idle to top speed."""

    rpm: Array
    most: Array  # N m
    least: Array
    lag: float  # s, and 0 if the file has none

    @property
    def peak_power(self) -> float:
        return float((self.rpm * self.most).max() / RPM)

    def full_load(self, rpm: float) -> float:
        return float(np.interp(rpm, self.rpm, self.most))


def read_limits(engine: Record, vehicle: Record) -> Limits:
    path = _curve_file(engine)
    rpm, most, least, *lags = read_columns(path, _CURVE, optional=r"\bpt ?1\b")
    order = np.argsort(rpm, kind="stable")
    rpm, most, least = rpm[order].round(1), most[order], least[order]
    if least.min() > 0:
        raise InputError(f"{path}: its drag torque is above 0. Write it as negative, in the third column.")
    if 0 < most.max() < _LEAST_PEAK:
        raise InputError(
            f"{path}: its full load peaks at {most.max():g} N m. Write N m, with no thousands separator."
        )
    idle = max(engine.positive("IdlingSpeed"), vehicle.number("IdlingSpeed") or 0)
    fine = np.union1d(rpm, np.linspace(rpm[0], rpm[-1], 500).round(-1).clip(rpm[0], rpm[-1]))
    power = fine * np.interp(fine, rpm, most)
    top = fine[power >= _LEAST_POWER * power.max()].max(initial=0)
    if top <= idle or power.max() <= 0:
        raise InputError(f"{path}: has no full-load torque above the idle speed of {idle:g} rpm. Check both.")
    kept = np.union1d([idle, top], rpm[(rpm > idle) & (rpm < top)])
    usable = [lag for column in lags for lag in column.tolist() if 0 < lag <= 10]
    lag = float(np.mean(usable)) if usable else 0.0
    return Limits(kept, np.interp(kept, rpm, most), np.interp(kept, rpm, least), lag)


def fuel_of(engine: Record) -> Record:
    """Newer files list their fuels."""
    fuels = engine.records("Fuels") or [engine]
    if len(fuels) > 1:
        raise engine.error(
            "Fuels", "lists two, and a design has one. Keep one, with a map of all that is burnt."
        )
    return fuels[0]


def engine_entries(
    job: Record, engine: Record, gearbox: Record, limits: Limits, map_name: str
) -> list[Entry]:
    fuel = fuel_of(engine)
    corrections = ("WHTC-Urban", "WHTC-Rural", "WHTC-Motorway", "WHTC-Engineering", "ColdHotBalancingFactor")
    if any(fuel.number(key) not in (None, 0, 1) for key in corrections):
        engine.remark("Left out: the WHTC corrections of fuel, so compare with VECTO's FC-Map.")
    if engine.get("WHRType") not in (None, [], ["None"], "None"):
        engine.remark("Left out: waste heat recovery.")
    return [
        Entry("min_speed_rpm", float(limits.rpm[0]), "idle"),
        Entry(
            "max_speed_rpm", float(limits.rpm[-1]), "where the full-load curve ends, or gives half its power"
        ),
        Entry("min_torque_nm", _corners(limits.rpm, limits.least), "the drag curve, as [rpm, N m] points"),
        Entry("max_torque_nm", _corners(limits.rpm, limits.most), "the full-load curve"),
        Entry("torque_lag_s", max(rounded(limits.lag, 2), 0.01), "the mean of the curve's PT1")
        if limits.lag
        else assumed("torque_lag_s", 0.4, "usual for a turbocharged diesel"),
        _inertia(engine, gearbox, limits),
        _auxiliaries(job, limits),
        *_density(fuel),
        Entry("fuel_map", map_name, "relative to this file: move the two together"),
    ]


def _curve_file(engine: Record) -> Path:
    """Older files list a curve for each range of gears."""
    if engine.get("FullLoadCurve") or not (curves := engine.records("FullLoadCurves")):
        return engine.file("FullLoadCurve")
    if len(curves) > 1:
        engine.remark("Left out: full-load curves for single gears. The last one listed holds in all.")
    return curves[-1].file("Path")


def _corners(rpm: Array, torque: Array) -> list[list[float]]:
    """Adds the point that is furthest off, until the curve through those kept is close to all."""
    kept = [0, len(rpm) - 1]
    while len(kept) < MAX_CURVE_POINTS:
        errors = np.abs(np.interp(rpm, rpm[kept], torque[kept]) - torque)
        if errors.max() <= max(_TOLERANCE * np.abs(torque).max(), 1.0):
            break
        kept = sorted([*kept, int(errors.argmax())])
    return [[float(rpm[index]), round(float(torque[index]), 1)] for index in kept]


def _inertia(engine: Record, gearbox: Record, limits: Limits) -> Entry:
    if not (inertia := engine.number("Inertia")):
        return assumed("inertia_kg_m2", rounded(limits.most.max() / 450, 2), "usual for this much torque")
    converter = gearbox.record("TorqueConverter")
    if converter.flag("Enabled") and (pump := converter.number("Inertia")):
        return Entry("inertia_kg_m2", inertia + pump, "with the torque converter's")
    return Entry("inertia_kg_m2", inertia)


def _auxiliaries(job: Record, limits: Limits) -> Entry:
    constant = (job.number("Padd") or 0) + (job.number("Padd_electric") or 0) / _ALTERNATOR
    has_more = job.get("Aux") or job.get("BusAux") or job.flag("SavedInDeclMode")
    if job.number("Padd") is not None and not has_more:
        return Entry("auxiliary_power_w", rounded(constant), "the job's constant load")
    typical = rounded(2000 + 0.008 * limits.peak_power, 2)
    why = "usual for this engine; VECTO takes it from the mission or the cycle"
    if constant:
        why = f"the job's constant {constant:.0f} W, and {typical:g} W for its other auxiliaries"
    return assumed("auxiliary_power_w", rounded(constant + typical), why)


def _density(fuel: Record) -> list[Entry]:
    """A gas has none."""
    kind = fuel.word("FuelType") or "diesel"
    return [
        assumed("fuel_density_kg_per_l", density, f"usual for {name}")
        for name, density in _DENSITIES.items()
        if kind.startswith(name)
    ]
