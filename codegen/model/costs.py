"""The cost terms as both back ends need them: a value, and a curvature that is never below zero."""

from collections.abc import Sequence
from itertools import combinations, product

import casadi
import numpy as np

from ...design import objective
from ...design.objective import Input, State, Where
from ...design.schema import Design
from .derivatives import derivative

_DECIDED = ("position_error", "speed_error", "torque", "torque_change", "brake", "acceleration")


def torque_unit(design: Design) -> float:
    """The solvers see torques divided by this many N m."""
    return (design.engine.peak_torque_nm - design.engine.least_torque_nm) / 2


def curvature(
    design: Design, where: Where, variables: Sequence[casadi.SX], *point: State | Input
) -> casadi.SX:
    """By a solver's variables, of which the point is made. The brake force counts as linear in them."""
    symbols = objective.symbols(design, where)
    own, given = ({k: v for part in parts for k, v in part._asdict().items()} for parts in (symbols, point))
    names = [name for name in _DECIDED if name in own]
    hessian = casadi.SX(len(names), len(names))
    for term in objective.terms(design, where, *symbols):
        hessian += _convex(design, casadi.SX(term), {name: own[name] for name in names}, symbols[0])
    pairs = [(own[name], given[name]) for name in own if name != "drive"]
    pairs += zip(own.get("drive", ()), given.get("drive", ()), strict=True)
    old, new = zip(*((a, casadi.SX(b)) for a, b in pairs if isinstance(a, casadi.SX)), strict=True)
    jacobian = casadi.blockcat([[derivative(given[name], each) for each in variables] for name in names])
    return jacobian.T @ casadi.substitute([hessian], old, new)[0] @ jacobian


def _convex(design: Design, term: casadi.SX, decided: dict[str, casadi.SX], state: State) -> casadi.SX:
    """A term's Hessian. It is exact wherever the term is convex, but for the torque change's cross terms."""
    hessian = casadi.blockcat([[derivative(term, a, b) for a in decided.values()] for b in decided.values()])
    if not _is_constant_and_convex(design, hessian, state):
        for i in range(len(decided)):
            hessian[i, i] = casadi.fmax(hessian[i, i], 0)
        for i, j in combinations(range(len(decided)), 2):
            most = casadi.sqrt(hessian[i, i] * hessian[j, j])
            if not hessian[i, j].is_zero():
                hessian[i, j] = hessian[j, i] = casadi.fmin(casadi.fmax(hessian[i, j], -most), most)
    # The native solver has no place for those. Twice the rest is at least the whole, so no step is too long.
    changes = [name == "torque_change" for name in decided]
    across = [(i, j) for i, j in product(range(len(decided)), repeat=2) if changes[i] != changes[j]]
    if not all(hessian[place].is_zero() for place in across):
        hessian *= 2
        for place in across:
            hessian[place] = 0
    return hessian


def _is_constant_and_convex(design: Design, hessian: casadi.SX, state: State) -> bool:
    """At the design's own mass and weights. Then the solver spends nothing on making sure."""
    calibrated = casadi.vertcat(state.mass, state.position_weight, state.speed_weight)
    values = casadi.substitute(
        hessian, calibrated, [design.vehicle.mass_kg, *objective.tracking_weights(design)]
    )
    if casadi.symvar(values):
        return False
    eigenvalues = np.linalg.eigvalsh(casadi.evalf(values).full())
    return bool(eigenvalues[0] >= -1e-12 * eigenvalues[-1])
