"""The fixed-gear problem in acados's form, from the shared CasADi model.

The state is (position, speed, last torque) and the controls are (torque step, acceleration, clutch
slip). So the dynamics are linear, and all limits but the brake's and full load are simple bounds.
"""

from typing import Any

import casadi
import numpy as np

from shiftgen.design import model
from shiftgen.design.model import Value
from shiftgen.design.ocp import torque_limits
from shiftgen.design.schema import Design

NAME = "sg_ocp"

PARAMETERS = (
    "ratio",
    "in_first",
    "load",
    "mass",
    "target_position",
    "target_speed",
    "position_weight",
    "speed_weight",
    "cost_unit",
)
"""What the C sets at each stage. The weights include the tracking weight."""

_DAMPING = 1e-3  # on the controls, in which the cost has no curvature of its own


def torque_unit(design: Design) -> float:
    """The solver sees torques divided by this many N m."""
    return (design.engine.peak_torque_nm - design.engine.min_torque_nm) / 2


def typical_fuel(design: Design) -> float:
    """The size of a stage's fuel, in whatever unit the design has."""
    engine = design.engine
    corners = [
        model.fuel(design, rpm, torque)
        for rpm in (engine.min_speed_rpm, engine.max_speed_rpm)
        for torque in (engine.min_torque_nm, engine.peak_torque_nm)
    ]
    return float(np.abs(corners).mean()) or 1.0


def idle_speed(design: Design) -> float:
    """m/s, below which first gear slips."""
    return float(design.engine.min_speed_rpm / model.coupled_rpm(1.0, design.drive_ratio(1)))


def describe(ocp: Any, design: Design) -> None:
    """Fill in an AcadosOcp."""
    given = {name: casadi.SX.sym(name) for name in PARAMETERS}
    ocp.model.name = NAME
    ocp.model.x, ocp.model.u = casadi.SX.sym("x", 3), casadi.SX.sym("u", 3)
    ocp.model.p, ocp.parameter_values = casadi.vertcat(*given.values()), np.ones(len(given))
    position, speed, last_torque = casadi.vertsplit(ocp.model.x)
    torque_step, acceleration, _ = casadi.vertsplit(ocp.model.u)
    ocp.model.disc_dyn_expr = casadi.vertcat(
        position + design.dt * speed, speed + design.dt * acceleration, last_torque + torque_step
    )
    ocp.dims.N = design.horizon
    _set_cost(ocp, design, given)
    _set_bounds(ocp, design)
    _set_rows(ocp, design, given)
    _set_options(ocp.solver_options, design)


def _torque(ocp: Any, design: Design) -> Value:
    return torque_unit(design) * (ocp.model.x[2] + ocp.model.u[0])


def _set_cost(ocp: Any, design: Design, given: dict[str, Value]) -> None:
    """Fuel's speed-times-torque term is indefinite. The Hessian keeps only its convex part, from drag."""
    x, u, unit = ocp.model.x, ocp.model.u, given["cost_unit"]
    speed, slip, torque, ratio = x[1], u[2], _torque(ocp, design), given["ratio"]
    tracking = given["position_weight"] * (x[0] - given["target_position"]) ** 2
    tracking += given["speed_weight"] * (speed - given["target_speed"]) ** 2
    rpm = model.coupled_rpm(speed, ratio)
    fuel = model.fuel(design, rpm, torque)
    # Where more rpm would save fuel, slip must still not pay.
    slipping = slip * casadi.fmax(casadi.gradient(fuel, x)[1], 0)
    for_drag = casadi.hessian(model.fuel(design, rpm, model.drag(design, speed) / ratio), speed)[0]
    by_state = casadi.hessian(tracking, x)[0] / unit

    ocp.cost.cost_type = ocp.cost.cost_type_e = "EXTERNAL"
    ocp.model.cost_expr_ext_cost = (tracking + fuel + slipping) / unit
    ocp.model.cost_expr_ext_cost_custom_hess = casadi.diagcat(
        _DAMPING * casadi.SX.eye(3), by_state + casadi.diagcat(0, casadi.fmax(for_drag, 0) / unit, 0)
    )
    ocp.model.cost_expr_ext_cost_e = tracking / unit
    ocp.model.cost_expr_ext_cost_custom_hess_e = by_state


def _set_bounds(ocp: Any, design: Design) -> None:
    """The C sets the bounds on the state at each solve. Those on position are the gaps, and are soft."""
    limits, engine = ocp.constraints, design.engine
    step = engine.max_torque_rate_nm_per_s * design.dt / torque_unit(design)
    acceleration = design.vehicle.max_acceleration_mps2
    limits.idxbu = np.arange(3)
    limits.lbu = np.array([-step, -acceleration, 0])
    limits.ubu = np.array([step, acceleration, 2 * idle_speed(design)])
    limits.x0 = np.zeros(3)
    for end in ("", "_e"):
        setattr(limits, f"idxbx{end}", np.arange(3))
        setattr(limits, f"idxsbx{end}", np.array([0]))
        setattr(limits, f"lbx{end}", np.zeros(3))
        setattr(limits, f"ubx{end}", np.ones(3))
        for price, value in (("zl", 1.0), ("zu", 1.0), ("Zl", 0.0), ("Zu", 0.0)):
            setattr(ocp.cost, price + end, np.array([value]))


def _set_rows(ocp: Any, design: Design, given: dict[str, Value]) -> None:
    """acados wants both ends of a row, so a one-sided row gets an end that it cannot reach."""
    speed, acceleration, slip = ocp.model.x[1], ocp.model.u[1], ocp.model.u[2]
    torque, mass = _torque(ocp, design), design.vehicle.mass_kg
    brake = model.net_force(design, speed, torque * given["ratio"], 0, given["load"])
    brake -= given["mass"] * acceleration
    rpm = casadi.fmax(
        model.coupled_rpm(speed, given["ratio"]), given["in_first"] * design.engine.min_speed_rpm
    )
    rows = [
        (brake / mass, design.vehicle.max_brake_n / mass),
        (speed + slip - given["in_first"] * idle_speed(design), 2 * design.speed_range(design.gears)[1]),
        *(((limit - torque) / torque_unit(design), 1e3) for limit in torque_limits(design, rpm)),
    ]
    ocp.model.con_h_expr = casadi.vertcat(*(row for row, _ in rows))
    ocp.constraints.lh = np.zeros(len(rows))
    ocp.constraints.uh = np.array([high for _, high in rows])


def _set_options(options: Any, design: Design) -> None:
    options.tf = float(design.horizon)  # acados weighs each stage's cost by its length
    options.integrator_type = "DISCRETE"
    options.nlp_solver_type = "SQP_RTI"  # one iteration a call; the C decides when to stop
    options.qp_solver = "PARTIAL_CONDENSING_HPIPM"
    options.hpipm_mode = "SPEED_ABS"  # computes no residuals; the runtime checks every plan itself
    options.qp_solver_iter_max = 40
    options.qp_solver_tol_comp = 1e-5
