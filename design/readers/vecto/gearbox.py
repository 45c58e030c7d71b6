"""[gearbox] from a .vgbx file, with the retarder and the angle drive of the .vveh file."""

from math import prod

from ...model import RPM
from ...sections import MAX_GEARS
from .engine import Limits
from .entries import Entry, assumed, rounded
from .losses import Part, axle_loss, constant_efficiency, fit_gear, read_loss_map, read_retarder
from .records import Record, read_body
from .vehicle import CRUISE_KMH, wheel_radius

_USUAL_EFFICIENCY = 0.97  # of one mesh
_LAUNCH_SPEED = 1.8  # m/s, by which a clutch should have closed


def gearbox_entries(job: Record, vehicle: Record, gearbox: Record, limits: Limits) -> list[Entry]:
    listed = gearbox.records("Gears")
    if not 2 <= len(listed) <= MAX_GEARS + 1:
        raise gearbox.error("Gears", f"must list the axle, and then 1 to {MAX_GEARS} gears.")
    gears, lacking = _locked(listed[1:]), list[str]()
    before, after = _retarders(vehicle)
    if vehicle.record("Angledrive").word("Type").startswith("separate"):
        after.append(_part(vehicle.record("Angledrive"), lacking))
    after.append(_part(listed[0], lacking))
    parts = [_part(gear, lacking) for gear in gears]

    radius, final_drive = wheel_radius(vehicle).value, prod(part.ratio for part in after)
    axle = axle_loss(after, CRUISE_KMH / 3.6, radius)
    fits = [fit_gear([*before, part, *after], limits, axle * radius) for part in parts]
    origin = "fitted to the job's losses, those of the axle included"
    if lacking:
        origin = f"an efficiency of {_USUAL_EFFICIENCY} for want of {', '.join(dict.fromkeys(lacking))}"
    at_idle = [limits.rpm[0] / RPM * radius / (part.ratio * final_drive) for part in parts]
    _remark_on_limits(vehicle, gears, limits)
    return [
        Entry("ratios", [part.ratio for part in parts], "first gear to top gear"),
        Entry("final_drive", rounded(final_drive, 7)),
        Entry("efficiency", _one_or_each([round(each, 4) for each, _ in fits]), origin, bool(lacking)),
        Entry("spin_loss_nm", _one_or_each([round(each, 1) for _, each in fits])),
        Entry("axle_loss_n", round(axle, 1), f"with no load, at {CRUISE_KMH:g} km/h"),
        *_shifting(job, gearbox, len(gears), sum(bool(speed <= _LAUNCH_SPEED) for speed in at_idle)),
        _coasting(job, vehicle),
    ]


def _locked(gears: list[Record]) -> list[Record]:
    """Older files list a gear twice: through the torque converter, then locked."""
    return [
        gear
        for gear, following in zip(gears, [*gears[1:], None], strict=True)
        if not (following and gear.flag("TCactive") and not following.flag("TCactive"))
        or gear.positive("Ratio") not in (1, following.positive("Ratio"))
    ]


def _part(record: Record, lacking: list[str]) -> Part:
    ratio = record.positive("Ratio")
    if path := record.optional_file("LossMap"):
        return Part(ratio, read_loss_map(path))
    if not (efficiency := record.number("Efficiency")):
        lacking.append(str(record.get("LossMap") or f"losses in {record.place.rstrip('.')}"))
    elif efficiency > 1:
        raise record.error("Efficiency", f"is {efficiency:g}. Write it as a share of 1, such as 0.97.")
    return Part(ratio, constant_efficiency(efficiency or _USUAL_EFFICIENCY))


def _retarders(vehicle: Record) -> tuple[list[Part], list[Part]]:
    """Before the gearbox, and after it."""
    retarder = vehicle.record("Retarder")
    kind = retarder.word("Type")
    if not kind or "included" in kind:
        return [], []
    if not (path := retarder.optional_file("File")):
        vehicle.remark(
            f"Left out: the retarder's drag, for want of {retarder.get('File') or 'its loss map'}."
        )
        return [], []
    part = read_retarder(path, retarder.number("Ratio") or 1.0)
    is_before = kind in ("primary", "transmissioninputretarder", "engineretarder")
    return ([part], []) if is_before else ([], [part])


def _shifting(job: Record, gearbox: Record, gears: int, slow_gears: int) -> list[Entry]:
    has_converter = gearbox.word("GearboxType").startswith(("at", "apt"))
    has_converter |= gearbox.record("TorqueConverter").flag("Enabled")
    if has_converter:
        gearbox.remark(
            "Left out: the torque converter. It counts as a slipping clutch, which multiplies no torque, "
            "so launches are weaker than the vehicle's. All gears count as locked."
        )
    gap, wait = gearbox.number("TracInt"), gearbox.number("ShiftTime")
    if wait is None and (path := job.optional_file("TCU")):
        wait = read_body(path, job.remarks).number("ShiftTime")
    is_in_order = has_converter or (gearbox.get("SkipGears") is not None and not gearbox.flag("SkipGears"))
    return [
        assumed("launch_gears", max(slow_gears, 1), "the clutch may slip in these"),
        Entry("max_shift", 1, "it skips no gears")
        if is_in_order
        else assumed("max_shift", max(gears // 3, 1), "gears in one shift"),
        Entry("shift_time_s", 0.0, "it shifts under load")
        if has_converter
        else Entry("shift_time_s", 1.0 if gap is None else gap, "without traction", gap is None),
        Entry("min_time_in_gear_s", 2.0 if wait is None else wait, "between two shifts", wait is None),
    ]


def _coasting(job: Record, vehicle: Record) -> Entry:
    if vehicle.word("EcoRoll") or job.record("OverSpeedEcoRoll").word("Mode") == "ecoroll":
        return Entry("coast_in_neutral", True, "the job has eco-roll")
    return Entry("coast_in_neutral", False, "the job has no eco-roll")


def _remark_on_limits(vehicle: Record, gears: list[Record], limits: Limits) -> None:
    """A design has one full-load curve and one top speed for all gears."""
    engine_limits = vehicle.record("TorqueLimits")
    limited = [
        str(number)
        for number, gear in enumerate(gears, 1)
        if gear.get("FullLoadCurve")
        or 0 < (gear.number("MaxTorque") or 0) < limits.most.max()
        or 0 < (engine_limits.number(str(number)) or 0) < limits.most.max()
        or 0 < (gear.number("MaxSpeed") or 0) < limits.rpm[-1]
    ]
    if limited:
        vehicle.remark(
            f"Left out: the limits on torque or speed in gear {', '.join(limited)}. If the controller "
            "must keep them, lower engine.max_torque_nm or engine.max_speed_rpm."
        )


def _one_or_each(values: list[float]) -> float | list[float]:
    return values[0] if len(set(values)) == 1 else values
