"""The vehicle as C: its constants, and the model's functions with their derivatives."""

from collections.abc import Iterable
from math import ceil
from types import SimpleNamespace
from typing import get_args

import casadi

from ...design import brakes, cruise_problem, envelope, model, objective
from ...design.cruise_problem import BY_STATE, GIVEN, CruiseState
from ...design.objective import Input, State, Where
from ...design.schema import Design
from ..calibrations import Calibration
from ..rendering import render
from .costs import torque_unit
from .derivatives import derivative
from .expressions import Body, print_body

_NAMES = "speed next_speed torque force load rpm mass inertia grade stages_in_gear"
_GAPS = "standstill_gap time_gap max_time_gap"
_BRAKES = "brake weight derating temperature"
_MOST_INLINE_LINES = 3


def model_header(design: Design) -> str:
    s, drive, dt = _symbols(), model.symbolic_drive(design, "drive->"), design.dt
    functions = {
        "road_load": model.road_load(design, s.mass, s.grade),
        "unbraked_force": model.unbraked_force(design, s.speed, s.torque, s.load, drive),
        "torque_for": model.torque_for(
            design, s.speed, s.force - model.net_force(design, s.speed, 0, 0, s.load), drive
        ),
        "inertia": model.inertia(design, s.mass, drive),
        "next_speed": model.next_speed(dt, s.speed, s.force, s.inertia),
        "force_between": model.force_between(dt, s.speed, s.next_speed, s.inertia),
        "travel": model.travel(dt, s.speed),
        "working_speed": model.working_speed(design, s.speed, s.next_speed),
        "closed_share": model.closed_share(design, s.stages_in_gear),
        "coupled_rpm": model.coupled_rpm(s.speed, drive.ratio),
        "engine_rpm": model.engine_rpm(s.speed, drive),
        "full_load": model.full_load(design, s.rpm),
        "least_torque": model.least_torque(design, s.rpm),
        "fuel": model.maximum(model.fuel(design, s.rpm, s.torque), 0.0),
        "with_shift": model.with_shift(drive, casadi.SX.sym("fuel"), model.idle_fuel(design)),
        "rev_up_cost": objective.rev_up_cost(
            design, s.speed, model.symbolic_drive(design, "before->"), drive
        ),
        "least_gap": cruise_problem.least_gap(s.standstill_gap, s.time_gap, s.speed),
        "window_width": cruise_problem.window_width(s.time_gap, s.max_time_gap, s.speed),
        "engine_brake": brakes.engine_brake(design, s.rpm),
        "overrun_ratio": brakes.overrun_ratio(drive),
        "retarder_force": brakes.retarder_force(design, s.speed),
        "endurance_force": brakes.endurance_force(design, s.speed, drive, s.derating),
        "cooling": brakes.cooling(design, s.speed),
        "warming": brakes.warming(design, s.speed, s.brake, s.temperature),
        "wear_rate": cruise_problem.wear_rate(design, s.speed, s.brake, s.mass, s.weight, s.derating, drive),
    }
    for where in get_args(Where):
        functions[f"{where}_cost"] = objective.cost_at(design, where, *objective.symbols(design, where))
        x, *u = objective.symbols(design, where, CruiseState)
        functions[f"cruise_{where}_cost"] = objective.cost_at(design, where, x._replace(**given_in_c()), *u)
    return render(
        "src/model.h",
        design=design,
        fields=model.varying_fields(design),
        state=" ".join(State._fields),
        inputs=" ".join(Input._fields),
        cruise=cruise_problem,
        brakes=brakes,
        curves=_long_curves(design),
        marginal_fuel=model.marginal_fuel(design),
        shift_stages=ceil(round(design.gearbox.shift_time_s / dt, 6)),
        bodies={name: print_body({"return": value}) for name, value in functions.items()},
        peaks=envelope.corners(envelope.full_load_points(design)),
    )


def given_in_c() -> dict[str, casadi.SX]:
    """The given fields of a CruiseState, named as C reads them at state k."""
    return {name: casadi.SX.sym(f"given->{name}" + "[k]" * (name in BY_STATE)) for name in GIVEN}


def model_tables(design: Design, calibrations: Iterable[Calibration]) -> str:
    bends = envelope.corners(envelope.full_load_points(design))
    speeds = [design.speed_range(gear) for gear in range(1, design.gears + 1)]
    drives = [model.drive_in(design, gear)._asdict() for gear in range(design.gears + 1)]
    return render(
        "src/model.c",
        design=design,
        drives=[[drive[field] for field in model.varying_fields(design)] for drive in drives],
        peaks=[(rpm, model.full_load(design, rpm)) for rpm, _ in bends],
        speeds=[(0.0, speeds[-1][1]), *speeds],
        curves=_long_curves(design),
        calibrations=calibrations,
    )


def _long_curves(design: Design) -> dict[str, list[envelope.Line]]:
    """By their functions' names. To look a line up is then less code and less work than to add all up."""
    curves = {
        "full_load": design.engine.max_torque_nm,
        "least_torque": model.least_torque_curve(design),
        "engine_brake": brakes.engine_brake_curve(design),
    }
    tables = {
        name: envelope.lines_through([*points, (points[-1][0] + 1, points[-1][1])])
        for name, points in curves.items()
    }
    return {name: lines for name, lines in tables.items() if len(lines) > _MOST_INLINE_LINES}


def derivatives_header(design: Design) -> str:
    s, drive = _symbols(), model.symbolic_drive(design, "drive->")
    fuel = model.with_shift(drive, model.fuel(design, s.rpm, s.torque), model.idle_fuel(design))
    terms = {
        "force": _terms(model.unbraked_force(design, s.speed, s.torque, s.load, drive), s.speed, s.torque),
        "rpm": _terms(model.coupled_rpm(s.speed, drive.ratio), s.speed),
        "fuel": _terms(fuel, s.rpm, s.torque),
    }
    floor = envelope.floor_points(design)
    working = model.working_speed(design, s.speed, s.next_speed)
    uses = {
        "CURVED_FORCE": terms["force"]["by_torque_twice"],
        "CURVED_FUEL": terms["fuel"]["by_torque_twice"] + terms["fuel"]["by_rpm_twice"],
        "MEAN_SPEED": derivative(working, s.next_speed),
    }
    return render(
        "src/model_derivatives.h",
        fields=model.varying_fields(design),
        bodies={name: print_terms(results) for name, results in terms.items()},
        members=terms,
        uses={name: not value.is_zero() for name, value in uses.items()}
        | {"FUEL_FLOOR": envelope.fuel_can_be_negative(design), "DRAG_CURVE": not envelope.is_flat(floor)},
        working_time=design.dt * float(uses["MEAN_SPEED"]),
        torque_unit=torque_unit(design),
        typical_fuel=model.typical_fuel(design),
        limits={
            "ceiling": envelope.two_ceilings(envelope.full_load_points(design)),
            "floor": envelope.two_ceilings(floor),
        },
    )


def _symbols() -> SimpleNamespace:
    return SimpleNamespace(**{name: casadi.SX.sym(name) for name in f"{_NAMES} {_GAPS} {_BRAKES}".split()})


def print_terms(terms: dict[str, casadi.SX]) -> Body:
    """Of a function that fills a struct `terms`, for a batch of candidates."""
    return print_body({f"terms.{field} =": value for field, value in terms.items()}, lanes=True)


def _terms(value: casadi.SX, *variables: casadi.SX) -> dict[str, casadi.SX]:
    """With its slope and its curvature by each variable."""
    terms = {"value": casadi.SX(value)}
    for variable in variables:
        terms[f"by_{variable.name()}"] = derivative(value, variable)
        terms[f"by_{variable.name()}_twice"] = derivative(value, variable, variable)
    return terms
