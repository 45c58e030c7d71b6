"""The fixed-gear problem in acados's form, from the shared CasADi model.

The state is (position, speed, last torque) and the controls are (torque step, acceleration, clutch
slip). So the dynamics are linear, and all limits but the brake's and full load are simple bounds.
"""

from typing import Any

import casadi
import numpy as np

from ....design import envelope, model, objective
from ....design.cruise_problem import GIVEN, CruiseState
from ....design.model import Value
from ....design.schema import Design
from ...model.costs import curvature, torque_unit

NAME = "sg_ocp"

_GIVEN = (
    "load",
    "mass",
    "target_position",
    "target_speed",
    "position_weight",
    "speed_weight",
    "cost_unit",
    "torque_damping",
)
_DAMPING = 1e-3  # on the controls, in which the cost may have no curvature of its own


def parameters(design: Design) -> list[str]:
    """What the C sets at each stage. The weights include the tracking weight."""
    return [*model.varying_fields(design), *_GIVEN, *("cruising", *GIVEN) * (design.format_version > 1)]


def controls(design: Design) -> int:
    """A fourth lifts a fit of the fuel that can fall below zero."""
    return 3 + envelope.fuel_can_be_negative(design)


def typical_fuel(design: Design) -> float:
    """The size of a stage's fuel, in whatever unit the design has."""
    engine = design.engine
    corners = [
        model.fuel(design, rpm, torque)
        for rpm in (engine.min_speed_rpm, engine.max_speed_rpm)
        for torque in (engine.least_torque_nm, engine.peak_torque_nm)
    ]
    return float(np.abs(corners).mean()) or 1.0


def describe(ocp: Any, design: Design) -> None:
    """Fill in an AcadosOcp."""
    stage = _Stage(design)
    ocp.model.name = NAME
    ocp.model.x, ocp.model.u = stage.x, stage.u
    ocp.model.p, ocp.parameter_values = casadi.vertcat(*stage.given.values()), np.ones(len(stage.given))
    ocp.model.disc_dyn_expr = casadi.vertcat(
        stage.x[0] + model.travel(design.dt, stage.speed), stage.next_speed, stage.x[2] + stage.u[0]
    )
    ocp.dims.N = design.horizon
    _set_cost(ocp, design, stage)
    _set_bounds(ocp, design)
    _set_rows(ocp, design, stage)
    _set_options(ocp.solver_options, design)


class _Stage:
    """The symbols of one stage, and what the cost and the rows both make of them."""

    def __init__(self, design: Design) -> None:
        self.given = {name: casadi.SX.sym(name) for name in parameters(design)}
        self.x, self.u = casadi.SX.sym("x", 3), casadi.SX.sym("u", controls(design))
        self.drive = model.drive_in(design, 1)._replace(
            **{name: self.given[name] for name in model.varying_fields(design)}
        )
        self.speed, self.acceleration, self.slip = self.x[1], self.u[1], self.u[2]
        self.torque = torque_unit(design) * (self.x[2] + self.u[0])
        mass, load = self.given["mass"], self.given["load"]
        self.brake = model.brake_for(
            design, self.speed, self.torque, self.acceleration, mass, load, self.drive
        )
        self.next_speed = model.next_speed(design.dt, self.speed, self.acceleration, 1.0)
        self.working_speed = model.working_speed(design, self.speed, self.next_speed)
        self.paid_back = typical_fuel(design) * self.u[3] if controls(design) > 3 else 0.0

    def fuel(self, design: Design, speed: Value, torque: Value) -> Value:
        in_gear = model.fuel(design, model.coupled_rpm(speed, self.drive.ratio), torque)
        return model.with_shift(self.drive, in_gear, model.idle_fuel(design))


def _set_cost(ocp: Any, design: Design, stage: _Stage) -> None:
    """Fuel's speed-times-torque term is indefinite. The Hessian keeps its convex parts: drag, inertia."""
    given, unit, both = stage.given, stage.given["cost_unit"], casadi.vertcat(stage.u, stage.x)
    errors = stage.x[0] - given["target_position"], stage.speed - given["target_speed"]
    x = objective.State(*errors, *(given[name] for name in objective.State._fields[2:]))
    u = objective.Input(
        stage.torque, torque_unit(design) * stage.u[0], stage.brake, stage.acceleration, stage.drive
    )
    running, hessian = _terms(design, both, state=(x,), stage=(x, u))
    last, last_hessian = _terms(design, stage.x, state=(x,), terminal=(x,))
    if "cruising" in given:
        planned = CruiseState(stage.x[0], stage.speed, *(given[name] for name in ("mass", *GIVEN)))
        step = running, hessian, last, last_hessian
        cruise = (
            *_terms(design, both, state=(planned,), stage=(planned, u)),
            *_terms(design, stage.x, state=(planned,), terminal=(planned,)),
        )
        running, hessian, last, last_hessian = (
            casadi.if_else(given["cruising"], *pair) for pair in zip(cruise, step, strict=True)
        )
    speed, torque = casadi.SX.sym("speed"), casadi.SX.sym("torque")
    fuel = stage.fuel(design, speed, torque)
    against_drag = stage.fuel(design, speed, -model.net_force(design, speed, 0, 0, 0) / stage.drive.ratio)
    slipping_speed = stage.working_speed + stage.slip
    fuel, by_speed, by_speed_twice, by_torque_twice = casadi.substitute(
        [
            fuel,
            casadi.gradient(fuel, speed),
            casadi.hessian(against_drag, speed)[0],
            casadi.hessian(fuel, torque)[0],
        ],
        [speed, torque],
        [slipping_speed, stage.torque],
    )
    # Where more rpm would save fuel, slip must still not pay.
    fuel += stage.slip * casadi.fmax(-by_speed, 0)
    for weight, quantity in ((by_speed_twice, slipping_speed), (by_torque_twice, stage.torque)):
        direction = casadi.gradient(quantity, both)
        hessian += casadi.fmax(casadi.densify(weight), 0) * direction @ direction.T
    damping = casadi.diag(casadi.DM([_DAMPING] * controls(design) + [0] * 3))
    torque_only = casadi.gradient(stage.torque / torque_unit(design), both)
    damping += given["torque_damping"] * torque_only @ torque_only.T
    kinetic = 0 if design.format_version == 1 else model.marginal_fuel(design) * given["mass"]

    ocp.cost.cost_type = ocp.cost.cost_type_e = "EXTERNAL"
    ocp.model.cost_expr_ext_cost = (running + fuel + stage.paid_back) / unit
    ocp.model.cost_expr_ext_cost_custom_hess = hessian / unit + damping
    ocp.model.cost_expr_ext_cost_e = last / unit
    ocp.model.cost_expr_ext_cost_custom_hess_e = (last_hessian + casadi.diagcat(0, kinetic, 0)) / unit


def _terms(design: Design, variables: Value, **points: Any) -> tuple[Value, Value]:
    """The cost terms of these places, and their curvature."""
    places: list[tuple[Any, Any]] = list(points.items())
    cost = sum(objective.cost_at(design, where, *point) for where, point in places)
    return cost, sum(curvature(design, where, casadi.vertsplit(variables), *point) for where, point in places)


def _set_bounds(ocp: Any, design: Design) -> None:
    """The C sets the bounds on the state at each solve. Those on position are the gaps, and are soft."""
    limits, engine, count = ocp.constraints, design.engine, controls(design)
    step = engine.torque_rate * design.dt / torque_unit(design)
    acceleration = design.vehicle.max_acceleration_mps2
    slip = engine.min_speed_rpm / model.coupled_rpm(1.0, design.drive_ratio(design.gearbox.launch_gears))
    limits.idxbu = np.arange(count)
    limits.lbu = np.array([-step, -acceleration, 0, 0][:count])
    limits.ubu = np.array([step, acceleration, 2 * slip, 10][:count])
    limits.x0 = np.zeros(3)
    for end in ("", "_e"):
        setattr(limits, f"idxbx{end}", np.arange(3))
        setattr(limits, f"idxsbx{end}", np.array([0]))
        setattr(limits, f"lbx{end}", np.zeros(3))
        setattr(limits, f"ubx{end}", np.ones(3))
        for price, value in (("zl", 1.0), ("zu", 1.0), ("Zl", 0.0), ("Zu", 0.0)):
            setattr(ocp.cost, price + end, np.array([value]))


def row_limits(design: Design) -> list[float]:
    """The upper end of each row. The first is the brake's, in m/s² at the design's mass."""
    return [high for _, high in _rows(design, _Stage(design))]


def _set_rows(ocp: Any, design: Design, stage: _Stage) -> None:
    rows = _rows(design, stage)
    ocp.model.con_h_expr = casadi.vertcat(*(row for row, _ in rows))
    ocp.constraints.lh = np.zeros(len(rows))
    ocp.constraints.uh = np.array([high for _, high in rows])


def _rows(design: Design, stage: _Stage) -> list[tuple[Value, float]]:
    """acados wants both ends of a row, so a one-sided row gets an end that it cannot reach."""
    drive, mass = stage.drive, design.vehicle.mass_kg
    idle_speed = drive.least_rpm / model.coupled_rpm(1.0, drive.ratio)
    rpms = model.engine_rpm(stage.speed, drive), model.coupled_rpm(stage.working_speed, drive.ratio)
    rows = [
        (stage.brake / mass, design.vehicle.max_brake_n / mass),
        (stage.working_speed + stage.slip - idle_speed, 2 * design.speed_range(design.gears)[1]),
        *(
            (margin / torque_unit(design), 1e3)
            for margin in envelope.torque_margins(design, stage.torque, *rpms, stage.given.get("derating"))
        ),
    ]
    if controls(design) > 3:
        fuel = stage.fuel(design, stage.working_speed + stage.slip, stage.torque)
        rows.append(((fuel + stage.paid_back) / typical_fuel(design), 1e3))
    return rows


def _set_options(options: Any, design: Design) -> None:
    options.tf = float(design.horizon)  # acados weighs each stage's cost by its length
    options.integrator_type = "DISCRETE"
    options.nlp_solver_type = "SQP_RTI"  # one iteration a call; the C decides when to stop
    options.qp_solver = "PARTIAL_CONDENSING_HPIPM"
    options.hpipm_mode = "SPEED_ABS"  # computes no residuals; the runtime checks every plan itself
    options.qp_solver_iter_max = 40
    options.qp_solver_tol_comp = 1e-5
