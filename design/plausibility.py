"""Values that are valid, but that no road vehicle has. Most are in the wrong unit."""

import warnings
from collections.abc import Iterator
from math import ceil, pi
from typing import Any

import numpy as np

from . import model
from .io.errors import ShiftgenWarning
from .readers.fuel.checks import coverage_remedy
from .schema import Design
from .sections import MAX_HORIZON

MOTORWAY_SPEED = 25.0  # m/s
ENOUGH_LOOK_AHEAD_S = 10.0
BEST_G_PER_KWH = (140.0, 550.0)  # from 60 % efficient on diesel to a poor engine on alcohol
HYDROGEN_KG_PER_L, HYDROGEN_MASS = 0.2, 0.36  # lighter fuel is hydrogen, and so much of it does diesel's work
LEAST_MEASURED_SHARE = 0.6
WIDEST_BAND = 4.5  # m/s
LEAST_COOLING_S = 30.0  # the brakes' time constant on a motorway; vented discs have about 100
MOST_HEAT_CAPACITY = 100.0  # J/K for each kg of the vehicle: its brakes would be a fifth of its mass
ISO_TIME_GAP_S = 0.8  # the least that ISO 15622 allows
NOTICE_S = 0.2  # in which the tick sees that a leader brakes hard
OVERLOAD, GAP_LEFT_M = 1.1, 0.5  # the margins of a stop behind it


def warn_if_implausible(design: Design) -> None:
    for finding in implausible_values(design):
        warnings.warn(f"{design.name}: {finding}", ShiftgenWarning, stacklevel=1)


def implausible_values(design: Design) -> list[str]:
    """Each names a key and the remedy. A wrong mass spoils every ratio to it, so it stands alone."""
    forces = list(_of_mass(design)) or [*_of_forces(design), *_of_losses(design), *_of_brakes(design)]
    gaps = _of_gaps(design) if design.format_version > 1 and not forces else ()
    return [*forces, *_of_speeds(design), *_of_fuel(design), *_of_look_ahead(design), *gaps]


def _of_mass(design: Design) -> Iterator[str]:
    mass, power = design.vehicle.mass_kg, _peak_power(design)
    if mass < 60 and power > 1000 * mass:
        yield f"vehicle.mass_kg is {mass:g}. If that is in tonnes, write {1000 * mass:g}."
    elif mass > 500_000 and power < mass:
        yield f"vehicle.mass_kg is {mass:g}. If that is in grams, write {mass / 1000:g}."


def _of_forces(design: Design) -> Iterator[str]:
    vehicle, engine = design.vehicle, design.engine
    mass, rolling, brake = vehicle.mass_kg, vehicle.rolling_resistance, vehicle.max_brake_n
    if rolling > 0.1:
        yield (
            f"vehicle.rolling_resistance is {rolling:g}, and tyres on a road have 0.004 to 0.03. "
            f"If that is in percent, write {rolling / 100:g}."
        )
    if brake < 0.3 * mass:
        yield (
            f"vehicle.max_brake_n is {brake:g}, which slows this mass by only {brake / mass:.2g} m/s². "
            f"If that is in kN, write {1000 * brake:g}."
        )
    if (limit := vehicle.max_acceleration_mps2) < 0.45:
        yield f"vehicle.max_acceleration_mps2 is {limit:g}. If that is in g, write {9.81 * limit:.3g}."
    elif limit > 15:
        yield f"vehicle.max_acceleration_mps2 is {limit:g}, which no tyre allows. Write it in m/s²."
    if (drag := vehicle.drag_kg_per_m) > 20:
        yield (
            f"vehicle.drag_kg_per_m is {drag:g}, and a truck has about 4. "
            "Write air density × Cd × frontal area / 2, in kg/m."
        )
    if (power := _peak_power(design)) < 0.5 * mass:
        yield (
            f"engine.max_torque_nm peaks at {engine.peak_torque_nm:g}, or only {power / 1000:.2g} kW. "
            f"If that is in kN m, write {1000 * engine.peak_torque_nm:g}."
        )
    elif (rate := engine.torque_rate) < engine.peak_torque_nm / 60:
        yield (
            f"engine.max_torque_rate_nm_per_s is {rate:g}, so full torque takes over a minute. "
            f"If that is in kN m/s, write {1000 * rate:g}."
        )


def _of_losses(design: Design) -> Iterator[str]:
    vehicle, gearbox, engine = design.vehicle, design.gearbox, design.engine
    peak = engine.peak_torque_nm
    if 0 < (power := engine.auxiliary_power_w) < _peak_power(design) / 5000:
        yield f"engine.auxiliary_power_w is {power:g}. If that is in kW, write {1000 * power:g}."
    if (spin := float(np.max(gearbox.spin_loss_nm))) > 0.1 * peak:
        yield (
            f"gearbox.spin_loss_nm reaches {spin:g}, over a tenth of the peak torque. "
            "Write the loss with no load, in N m at the gearbox's input."
        )
    if (axle := gearbox.axle_loss_n) > 0.03 * model.GRAVITY * vehicle.mass_kg:
        yield (
            f"gearbox.axle_loss_n is {axle:g}, more than tyres take. "
            "Write the loss with no load, in N at the wheels."
        )
    if (wheels := vehicle.wheel_inertia_kg_m2 / vehicle.wheel_radius_m**2) > 0.3 * vehicle.mass_kg:
        yield (
            f"vehicle.wheel_inertia_kg_m2 is {vehicle.wheel_inertia_kg_m2:g}, which acts as "
            f"{wheels:.0f} kg more. Write it in kg m²: a car's wheel has about 1, and a truck's 15."
        )
    if engine.inertia_kg_m2 > peak / 50:
        yield (
            f"engine.inertia_kg_m2 is {engine.inertia_kg_m2:g}. "
            "Write it in kg m²: a car's engine has about 0.2, and a truck's 5."
        )
    if isinstance(engine.min_torque_nm, tuple) and engine.least_torque_nm > 0:
        yield "engine.min_torque_nm is above 0 all along. If that is the engine's drag, write it as negative."


def _of_brakes(design: Design) -> Iterator[str]:
    """Too much of any of these would be trusted on a descent."""
    vehicle, peak = design.vehicle, design.engine.peak_torque_nm
    if (most := max(torque for _, torque in design.engine.brake_torque_nm or [(0, 0)])) > 2 * peak:
        yield f"engine.brake_torque_nm reaches {most:g}, twice the full load. Write N m at the engine."
    if (torque := design.gearbox.retarder_torque_nm) and not peak / 10 < torque < 10 * peak:
        yield (
            f"gearbox.retarder_torque_nm is {torque:g}, and a truck's has about 3,500. "
            "Write N m at the gearbox's output."
        )
    if vehicle.brake_cooling_w_per_k and (capacity := vehicle.brake_heat_capacity_j_per_k):
        still, moving = vehicle.brake_cooling_w_per_k
        if moving > still or capacity < LEAST_COOLING_S * (still + moving * MOTORWAY_SPEED):
            yield (
                f"vehicle.brake_cooling_w_per_k is [{still:g}, {moving:g}], and ten drums have about "
                "[134, 6.25]. Write W/K at rest, and then more for each m/s."
            )
        elif capacity > MOST_HEAT_CAPACITY * vehicle.mass_kg:
            yield f"vehicle.brake_heat_capacity_j_per_k is {capacity:g}, and ten drums have about 393,000."


def _of_fuel(design: Design) -> Iterator[str]:
    engine = design.engine
    if engine.fuel_coefficients is not None:  # they may be in any unit
        return
    key = "engine.fuel_fit" if engine.fuel_map is None else "engine.fuel_map"
    scale = HYDROGEN_MASS if (engine.fuel_density_kg_per_l or 1) < HYDROGEN_KG_PER_L else 1
    best = _best_consumption(design)
    if best is not None and not BEST_G_PER_KWH[0] <= best / scale <= BEST_G_PER_KWH[1]:
        remedy = "Fit it again from a map" if engine.fuel_map is None else "Use a map"
        yield (
            f"{key} burns {best:.3g} g/kWh at best, and engines burn {170 * scale:.0f} to {400 * scale:.0f}. "
            f"{remedy} whose header states the true units of fuel, torque and speed."
        )
    if engine.fuel_map and (share := engine.fuel_surface.measured_share) < LEAST_MEASURED_SHARE:
        yield (
            f"{key} covers only {100 * share:.0f} % of the engine's speeds and torques, and the rest is "
            "extrapolated, so figures of fuel may be far off. "
            + coverage_remedy(engine.fuel_map, engine.max_speed_rpm, engine.peak_torque_nm)
        )


def _best_consumption(design: Design) -> float | None:
    """g/kWh, at a map's own points or over the speeds at which a fit will work."""
    engine = design.engine
    if engine.fuel_map is None:
        share, load = np.meshgrid(np.linspace(0.15, 0.6, 10), np.linspace(0.3, 0.9, 7))
        rpm = engine.min_speed_rpm + share * (engine.max_speed_rpm - engine.min_speed_rpm)
        torque = load * model.full_load(design, rpm)
        rate = engine.fuel_surface.rate(rpm, torque)
    else:
        rpm, torque, rate = np.transpose(engine.fuel_map)
    works = (rpm * torque > 0) & (rate > 0)
    return float((3.6e6 * model.RPM * rate[works] / (rpm * torque)[works]).min()) if works.any() else None


def _of_speeds(design: Design) -> Iterator[str]:
    top, rpm = design.speed_range(design.gears)[1], design.engine.max_speed_rpm
    if rpm < 900:
        yield f"engine.max_speed_rpm is {rpm:g}. If that is in rad/s, write {model.coupled_rpm(rpm, 1):.0f}."
    elif not 3 <= top <= 160:
        yield (
            f"top gear ends at {3.6 * top:.0f} km/h. Check gearbox.ratios and gearbox.final_drive, which are "
            "turns of the input for one of the output, and vehicle.wheel_radius_m."
        )
    if (limit := design.controller.speed_limit_mps) > min(1.1 * top, 70):
        yield f"controller.speed_limit_mps is {limit:g}. If that is in km/h, write {limit / 3.6:.3g}."
    for key in ("below_mps", "above_mps"):
        if (band := getattr(design.cruise, key)) > WIDEST_BAND:
            yield f"cruise.{key} is {band:g}. If that is in km/h, write {band / 3.6:.3g}."


def _of_look_ahead(design: Design) -> Iterator[str]:
    speed = min(design.speed_range(design.gears)[1], MOTORWAY_SPEED)
    needed = min(speed / design.vehicle.max_acceleration_mps2, ENOUGH_LOOK_AHEAD_S)
    if (seen := design.horizon * design.dt) < needed - 1e-9:
        stages = ceil(round(needed / design.dt, 6))
        longer = f"controller.step_s to {ceil(100 * needed / design.horizon) / 100:g}"
        remedy = f"controller.horizon to {stages}, or {longer}" if stages <= MAX_HORIZON else longer
        yield (
            f"the look-ahead is only {seen:g} s ({design.horizon} stages of {design.dt:g} s). It sees a stop "
            f"too late, and may track badly or collide. For {needed:.1f} s, raise {remedy}."
        )


def _of_gaps(design: Design) -> Iterator[str]:
    cruise, speed = design.cruise, min(design.speed_range(design.gears)[1], MOTORWAY_SPEED)
    least = ceil(20 * least_time_gap(design, speed)) / 20
    if cruise.time_gap_s < least:
        yield (
            f"cruise.time_gap_s is {cruise.time_gap_s:g}, too short for these brakes and reaction times: "
            f"it would hit a leader that stops at {cruise.leader_braking_mps2:g} m/s². "
            f"With a cruise.standstill_gap_m of {cruise.standstill_gap_m:g}, "
            f"they allow no less than {least:g} s, up to {3.6 * speed:.0f} km/h."
        )
    elif cruise.time_gap_s < ISO_TIME_GAP_S:
        yield (
            f"cruise.time_gap_s is {cruise.time_gap_s:g}, and ISO 15622 asks for at least "
            f"{ISO_TIME_GAP_S:g} s. These brakes allow no less than {max(least, 0.3):g} s."
        )


def least_time_gap(design: Design, top_speed: float) -> float:
    """s with which full braking answers the leader's hardest stop on a flat road, up to this speed."""
    cruise, vehicle = design.cruise, design.vehicle
    delay = NOTICE_S + cruise.radar_delay_s + cruise.reaction_time_s + vehicle.brake_lag_s
    own, leaders = vehicle.max_brake_n / (OVERLOAD * vehicle.mass_kg), cruise.leader_braking_mps2
    speed = np.linspace(top_speed / 25, top_speed, 25)[:, None]
    time = np.linspace(0, 1, 200) * (delay + speed / own)

    def travel(seconds: Any, braking: float) -> Any:
        braked = np.clip(seconds, 0, speed / braking)
        return speed * braked - braking * braked**2 / 2

    closed = speed * np.minimum(time, delay) + travel(time - delay, own) - travel(time, leaders)
    return float(((closed + GAP_LEFT_M - cruise.standstill_gap_m) / speed).max())


def _peak_power(design: Design) -> float:
    """W, at most."""
    return design.engine.peak_torque_nm * design.engine.max_speed_rpm * pi / 30
