"""What the native back end adds to a project."""

import re
from itertools import combinations_with_replacement
from typing import Any, get_args

import casadi

from ...design import model, objective
from ...design.cruise_problem import CruiseState
from ...design.objective import Input, Where
from ...design.schema import Design
from ...runtime.structs import parse_header
from ..model.costs import curvature, state_types, torque_unit
from ..model.derivatives import derivative
from ..model.source import derivatives_header, given_in_c, print_terms
from ..options import Options
from ..rendering import render
from ..sources import runtime_files
from ..toolchain.targets import TARGETS
from .backend import Backend

# With vectors of 64 bytes a solve no longer fits the first-level cache, and a step takes 1.7 times as long.
_VECTOR_BYTES = 32


def native_backend(design: Design, options: Options) -> Backend:
    real_bytes = 8 if options.double else 4
    lanes = min(TARGETS[options.target].max_lanes, _VECTOR_BYTES // real_bytes)
    model_terms, cost_terms = derivatives_header(design), _cost_terms_header(design)
    files = runtime_files("solvers/native")
    files |= {"generated/model_derivatives.h": model_terms, "generated/cost_terms.h": cost_terms}
    stage_reals = _reals_in(
        "sg_stage", model_terms + cost_terms + files["solvers/native/workspace.h"], options
    )
    return Backend(files, lanes, (design.horizon * stage_reals + 1) * lanes)  # one vector more, to align them


def _cost_terms_header(design: Design) -> str:
    """The step's terms and the planner's fill the same structs."""
    members, bodies = {}, {}
    for where in get_args(Where):
        found = {kind: _cost_terms(design, where, kind) for kind in state_types(design)}
        members[where] = list(dict.fromkeys(name for terms in found.values() for name in terms))
        for kind, terms in found.items():
            whole = {name: terms.get(name, casadi.SX(0)) for name in members[where]}
            bodies[where, "cruise" if kind is CruiseState else "cost"] = print_terms(whole)
    states = {"cruise" if kind is CruiseState else "cost": kind._fields for kind in state_types(design)}
    return render("src/cost_terms.h", states=states, given=given_in_c(), members=members, bodies=bodies)


def _cost_terms(design: Design, where: Where, state_type: Any) -> dict[str, casadi.SX]:
    """The value, and each derivative that is not zero, under the letters of variables.h that it is by."""
    x = state_type(*(casadi.SX.sym(f"x->{name}") for name in state_type._fields))
    point = [x]
    variables = {"p": x[0], "v": x[1]}
    if where == "stage":
        t, a, r, load = map(casadi.SX.sym, ("t", "a", "r", "load"))
        unit, drive = torque_unit(design), model.symbolic_drive(design, "drive->")
        brake = model.brake_for(design, x.speed, unit * t, a, x.mass, load, drive)
        point.append(Input(unit * t, unit * r, brake, a, drive))
        variables |= {"t": t, "a": a, "r": r}
    decided = casadi.vertcat(*variables.values())  # a term that the gears alone fix is left to the selection
    terms = map(casadi.SX, objective.terms(design, where, *point))
    value = sum((term for term in terms if casadi.depends_on(term, decided)), casadi.SX(0))
    hessian = casadi.densify(curvature(design, where, list(variables.values()), *point))
    found = {name: derivative(value, variable) for name, variable in variables.items()}
    for (i, first), (j, second) in combinations_with_replacement(enumerate(variables), 2):
        found[first + second] = hessian[i, j]
    return {"value": value} | {name: each for name, each in found.items() if not each.is_zero()}


def _reals_in(struct: str, source: str, options: Options) -> int:
    """The size of a struct of one lane, from the declarations in a source."""
    for unused in re.findall(r"^#define (SG_HAS_\w+) 0$", source, re.M):
        source = re.sub(rf"^#if {unused}\n.*?^#endif\n", "", source, flags=re.M | re.S)
    declared = re.findall(
        r"^(?:#define \w+ \d+\s|(?:typedef struct|enum) \{.*?\}[^;]*;)", source, re.M | re.S
    )
    real = "double" if options.double else "float"
    ffi = parse_header("\n".join([f"typedef {real} sg_real, sg_lanes;", *declared]))
    return int(ffi.sizeof(struct) // ffi.sizeof(real))
