"""[vehicle] from a .vveh file.

In declaration mode VECTO takes the body, the trailer, the load and the axles' shares from its own tables, by
mission. The figures here are those of its long-haul tractor, and of its rigid lorries with no trailer.
"""

import re
from dataclasses import dataclass

import numpy as np

from ...model import GRAVITY
from .entries import Entry, assumed, rounded
from .records import Record
from .tables import read_columns

CRUISE_KMH = 80.0  # at which whatever depends on road speed is taken
_AIR_DENSITY = 1.188  # kg/m³, VECTO's
_LOAD_EXPONENT = -0.1  # a tyre's coefficient falls with its load
_TRAILER_KG, _TRAILER_LOAD_KG, _TRAILER_SHARE = 7500.0, 19_300.0, 0.55
_BODY_KG = ((10.0, 1600.0), (12.0, 1900.0), (16.0, 2000.0), (np.inf, 2100.0))  # up to a gross mass in t
_BRAKING = 5.6  # m/s²


@dataclass(frozen=True)
class _Axle:
    share: float  # of the weight
    wheels: int
    inertia: float  # kg m², of one wheel
    rolling: float
    test_load: float  # N


_TRAILER = _Axle(_TRAILER_SHARE, 6, 19.2, 0.00555, 37_500.0)  # its three axles as one


def vehicle_entries(vehicle: Record, is_declared: bool, shaft_inertia: float) -> list[Entry]:
    """`shaft_inertia` is the gearbox's, as the wheels feel it."""
    is_tractor = "tractor" in vehicle.word("VehCat")
    mass = _mass(vehicle, is_declared, is_tractor)
    return [
        mass,
        _drag(vehicle, is_declared, is_tractor),
        wheel_radius(vehicle),
        *_of_axles(vehicle, mass.value, is_declared, is_tractor, shaft_inertia),
        assumed("max_brake_n", rounded(_BRAKING * mass.value, 2), f"about {_BRAKING} m/s² at this mass"),
        assumed("brake_lag_s", 0.3, "usual for air brakes"),
        assumed("max_acceleration_mps2", 1.5, "for comfort; an emergency may use all of the brake"),
    ]


def wheel_radius(vehicle: Record) -> Entry:
    if radius := vehicle.number("rdyn"):
        return Entry("wheel_radius_m", radius / 1000)
    axles = vehicle.record("AxleConfig").records("Axles")
    driven = [axle for axle in axles if axle.word("Type") == "vehicledriven"] or axles[1:2]
    tyre = str(driven[0].get("Wheels")) if driven else ""
    if size := re.search(r"(\d{3})/(\d\d) ?R ?(\d\d(?:\.5)?)", tyre):
        width, aspect, rim = map(float, size.groups())
        diameter = 0.0254 * rim + 2e-5 * width * aspect
        return assumed("wheel_radius_m", rounded(0.485 * diameter), f"a loaded {size[0]} tyre")
    return Entry("wheel_radius_m", vehicle.positive("rdyn") / 1000)


def _mass(vehicle: Record, is_declared: bool, is_tractor: bool) -> Entry:
    curb = vehicle.positive("CurbWeight")
    if not is_declared:
        extra, load = (vehicle.number(key) or 0.0 for key in ("CurbWeightExtra", "Loading"))
        return Entry("mass_kg", curb + extra + load, f"{curb + extra:g} kg, and a load of {load:g} kg")
    if is_tractor:
        why = (
            f"{curb:g} kg, a trailer of {_TRAILER_KG:g} kg and the long-haul load of {_TRAILER_LOAD_KG:g} kg"
        )
        return assumed("mass_kg", curb + _TRAILER_KG + _TRAILER_LOAD_KG, why)
    gross = vehicle.positive("MassMax")
    gross = gross / 1000 if gross > 1000 else gross  # it should be in tonnes
    is_bus = re.search("bus|coach", vehicle.word("VehCat"))
    body = 0.0 if is_bus else next(mass for most, mass in _BODY_KG if gross <= most)
    load = float(round(max(1000 * gross - curb - body, 0) / 2))
    return assumed(
        "mass_kg", curb + body + load, f"{curb:g} kg, a body of {body:g} kg and half a load, {load:g} kg"
    )


def _drag(vehicle: Record, is_declared: bool, is_tractor: bool) -> Entry:
    def drag(area: float) -> float:
        return rounded(_AIR_DENSITY * area / 2)

    area = vehicle.number("CdA") or (vehicle.number("Cd") or 0) * (vehicle.number("CrossSecArea") or 0)
    mode = vehicle.word("CdCorrMode")
    if not area:
        typical = 7.0 if is_tractor else 5.5
        return assumed("drag_kg_per_m", drag(typical), f"the job has no CdA, so {typical:g} m²")
    if is_declared or "decl" in mode:
        wind = 1.0 if is_tractor else 0.5
        why = f"CdA of {area:g} m², and {wind:g} m² more for cross wind"
        return assumed("drag_kg_per_m", drag(area + wind), why)
    if mode in ("", "off", "nocorrection"):
        return Entry("drag_kg_per_m", drag(area), f"air density * CdA / 2, with CdA of {area:g} m²")
    if "beta" not in mode and (path := vehicle.optional_file("CdCorrFile")):
        speeds, factors = read_columns(path, {"speed": r"^v\b|speed|veloc", "factor": r"\bcd\b|factor"})
        order = np.argsort(speeds)
        factor = float(np.interp(CRUISE_KMH, speeds[order], factors[order]))
        why = f"CdA of {area:g} m², times {factor:.3g} for cross wind at {CRUISE_KMH:g} km/h"
        return Entry("drag_kg_per_m", drag(area * factor), why)
    why = f"CdA of {area:g} m² in still air; the cross wind's file is missing, or needs a cycle's wind"
    return assumed("drag_kg_per_m", drag(area), why)


def _of_axles(
    vehicle: Record, mass: float, is_declared: bool, is_tractor: bool, shaft_inertia: float
) -> list[Entry]:
    records = vehicle.record("AxleConfig").records("Axles")
    if not records or not all(each.number("RRCISO") and each.number("FzISO") for each in records):
        why = "the job does not describe every axle's tyres"
        return [
            assumed("rolling_resistance", 0.006, why),
            assumed("wheel_inertia_kg_m2", 200.0 if is_tractor else 90.0, why),
        ]
    has_trailer = is_declared and is_tractor and all(each.word("Type") != "trailer" for each in records)
    wheels = [4 if each.flag("TwinTyres") else 2 for each in records]
    shares = [each.number("AxleWeightShare") or 0.0 for each in records]
    is_stated = not is_declared and abs(sum(shares) - 1) < 0.02
    if not is_stated:
        shares = [1.25 if count == 4 else 1.0 for count in wheels]
    scale = (1 - _TRAILER_SHARE * has_trailer) / sum(shares)
    axles = [
        _Axle(scale * share, count, each.number("Inertia") or 0.0, *map(each.positive, ("RRCISO", "FzISO")))
        for each, share, count in zip(records, shares, wheels, strict=True)
    ] + [_TRAILER] * has_trailer
    rolling = sum(
        axle.share
        * axle.rolling
        * (axle.share * mass * GRAVITY / axle.wheels / axle.test_load) ** _LOAD_EXPONENT
        for axle in axles
        if axle.share
    )
    inertia = sum(axle.wheels * axle.inertia for axle in axles)
    trailer = ", with a three-axle trailer's" * has_trailer
    loads = "at this mass" if is_stated else "at this mass and usual axle loads"
    return [
        Entry("rolling_resistance", rounded(rolling), f"of the tyres {loads}{trailer}", not is_stated),
        Entry("wheel_inertia_kg_m2", rounded(inertia + shaft_inertia), f"all wheels{trailer}", has_trailer)
        if inertia
        else assumed("wheel_inertia_kg_m2", 15.0 * sum(axle.wheels for axle in axles), "15 kg m² a wheel"),
    ]
