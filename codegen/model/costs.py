"""The cost terms as both back ends need them: in operations that have C, and with a convex curvature."""

from collections.abc import Sequence
from itertools import combinations, product
from typing import Any

import casadi
import numpy as np

from ...design import objective
from ...design.cruise_problem import CruiseState
from ...design.io.errors import ShiftgenError
from ...design.objective import Input, State, Where
from ...design.schema import Design
from .derivatives import derivative
from .expressions import print_body

# The fields of the states and of Input that a solver decides. The others are its parameters.
_VARIABLES = (*State._fields[:2], *CruiseState._fields[:2], *Input._fields[:-1])


def torque_unit(design: Design) -> float:
    """The solvers see torques divided by this many N m."""
    return (design.engine.peak_torque_nm - design.engine.least_torque_nm) / 2


def state_types(design: Design) -> list[Any]:
    """One for each problem that the design's solver takes."""
    return [State, CruiseState] if design.format_version > 1 else [State]


def check_terms(design: Design) -> None:
    for state_type in state_types(design):
        for where, term in state_type.cost_terms():
            try:
                print_body({"": term(design, *objective.symbols(design, where, state_type))})
            except (ShiftgenError, RuntimeError, ValueError) as error:
                raise ShiftgenError(
                    f"design/{state_type.__module__.rpartition('.')[2]}.py: the cost term {term.__name__} "
                    "has no C. Use arithmetic, `** 0.5`, `abs`, `model.maximum` and `model.minimum`."
                ) from error


def curvature(design: Design, where: Where, variables: Sequence[casadi.SX], *point: Any) -> casadi.SX:
    """By a solver's variables, of which the point is made. The brake force counts as linear in them."""
    symbols = objective.symbols(design, where, type(point[0]))
    symbolic, actual = (
        {k: v for part in parts for k, v in part._asdict().items()} for parts in (symbols, point)
    )
    names = [name for name in _VARIABLES if name in symbolic]
    hessian = casadi.SX(len(names), len(names))
    for term in objective.terms(design, where, *symbols):
        hessian += _convex(design, casadi.SX(term), {name: symbolic[name] for name in names}, symbols[0])
    pairs = [(symbolic[name], actual[name]) for name in symbolic if name != "drive"]
    pairs += zip(symbolic.get("drive", ()), actual.get("drive", ()), strict=True)
    old, new = zip(*((a, casadi.SX(b)) for a, b in pairs if isinstance(a, casadi.SX)), strict=True)
    jacobian = casadi.blockcat([[derivative(actual[name], each) for each in variables] for name in names])
    return jacobian.T @ casadi.substitute([hessian], old, new)[0] @ jacobian


def _convex(design: Design, term: casadi.SX, variables: dict[str, casadi.SX], state: Any) -> casadi.SX:
    """A term's Hessian: exact where it is convex, and else clipped to be so in each pair of variables."""
    hessian = casadi.blockcat(
        [[derivative(term, a, b) for a in variables.values()] for b in variables.values()]
    )
    if not _is_constant_and_convex(design, hessian, state):
        for i in range(len(variables)):
            hessian[i, i] = casadi.fmax(hessian[i, i], 0)
        for i, j in combinations(range(len(variables)), 2):
            most = casadi.sqrt(hessian[i, i] * hessian[j, j])
            if not hessian[i, j].is_zero():
                hessian[i, j] = hessian[j, i] = casadi.fmin(casadi.fmax(hessian[i, j], -most), most)
    # The native solver has no entry between the torque change and another variable. Such entries are
    # dropped and the others doubled, which bounds the Hessian from above, so that no step overshoots.
    changes = [name == "torque_change" for name in variables]
    coupling = [(i, j) for i, j in product(range(len(variables)), repeat=2) if changes[i] != changes[j]]
    if not all(hessian[place].is_zero() for place in coupling):
        hessian *= 2
        for place in coupling:
            hessian[place] = 0
    return hessian


def _is_constant_and_convex(design: Design, hessian: casadi.SX, state: Any) -> bool:
    """At the design's own mass and weights. Then the solver spends nothing on making sure."""
    values, own = hessian, objective.state_of(design, 0.0, 0.0)
    for name in {"mass", "position_weight", "speed_weight"} & set(state._fields):
        values = casadi.substitute(values, getattr(state, name), getattr(own, name))
    if casadi.symvar(values):
        return False
    eigenvalues = np.linalg.eigvalsh(casadi.evalf(values).full())
    return bool(eigenvalues[0] >= -1e-12 * eigenvalues[-1])
