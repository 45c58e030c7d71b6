"""The vehicle as C: its constants, and the functions and derivatives that CasADi derives from the model."""

import casadi

from shiftgen.codegen.ceilings import ceilings, corners
from shiftgen.codegen.expressions import print_body
from shiftgen.codegen.rendering import render
from shiftgen.design import model
from shiftgen.design.schema import Design


def model_header(design: Design) -> str:
    speed, torque, ratio, load, rpm, mass, grade = _symbols("speed torque ratio load rpm mass grade")
    functions = {
        "road_load": ([mass, grade], model.road_load(design, mass, grade)),
        "unbraked_force": (
            [speed, torque, ratio, load],
            model.net_force(design, speed, torque * ratio, 0, load),
        ),
        "coupled_rpm": ([speed, ratio], model.coupled_rpm(speed, ratio)),
        "fuel": ([rpm, torque], model.fuel(design, rpm, torque)),
        "full_load": ([rpm], model.full_load(design, rpm)),
    }
    return render(
        "src/model.h",
        design=design,
        bodies={name: print_body(inputs, {"value": value}) for name, (inputs, value) in functions.items()},
        peaks=corners(design),
    )


def model_tables(design: Design, calibration: dict[str, float | int]) -> str:
    peaks = [(rpm, model.full_load(design, rpm)) for rpm, _ in corners(design)]
    return render("src/model.c", design=design, peaks=peaks, calibration=calibration)


def derivatives_header(design: Design) -> str:
    speed, torque, ratio, load, rpm = _symbols("speed torque ratio load rpm")
    force = model.net_force(design, speed, torque * ratio, 0, load)
    coupled = model.coupled_rpm(speed, ratio)
    fuel = model.fuel(design, rpm, torque)
    curvature = {"by_speed_twice": casadi.densify(casadi.hessian(force, speed)[0])}
    return render(
        "src/model_derivatives.h",
        force=print_body([speed, torque, ratio, load], _with_slopes(force, speed, torque) | curvature),
        rpm=print_body([speed, ratio], _with_slopes(coupled, speed)),
        fuel=print_body([rpm, torque], _with_slopes(fuel, rpm, torque)),
        idle_speed=design.engine.min_speed_rpm / model.coupled_rpm(1.0, design.drive_ratio(1)),
        ceilings=ceilings(design),
    )


def _symbols(names: str) -> list[casadi.SX]:
    return [casadi.SX.sym(name) for name in names.split()]


def _with_slopes(value: casadi.SX, *variables: casadi.SX) -> dict[str, casadi.SX]:
    slopes = {f"by_{variable.name()}": casadi.gradient(value, variable) for variable in variables}
    return {"value": value} | {name: casadi.densify(slope) for name, slope in slopes.items()}
