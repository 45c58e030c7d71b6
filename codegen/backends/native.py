"""What the native back end adds to a project."""

import re
from itertools import combinations_with_replacement
from typing import get_args

import casadi

from ...design import model, objective
from ...design.objective import Input, State, Where
from ...design.schema import Design
from ...runtime.structs import parse_header
from ..model.costs import curvature, torque_unit
from ..model.derivatives import derivative
from ..model.expressions import print_body
from ..model.source import derivatives_header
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
    generated = {"generated/model_derivatives.h": derivatives_header(design)}
    generated["generated/cost_terms.h"] = _cost_terms_header(design)
    files = runtime_files("solvers/native") | generated
    stage_reals = _reals_in(
        "sg_stage", "".join([*generated.values(), files["solvers/native/workspace.h"]]), options
    )
    return Backend(files, lanes, (design.horizon * stage_reals + 1) * lanes)  # one vector more, to align them


def _cost_terms_header(design: Design) -> str:
    """A body's results are keyed by the statement that takes each. What is constant is not kept."""
    bodies: dict[str, dict[str, casadi.SX]] = {name: {} for name in (*get_args(Where), "slopes", "curvature")}
    kept = []
    for where in get_args(Where):
        cost, derivatives = _cost_derivatives(design, where)
        for by, value in derivatives.items():
            kind = "slopes" if len(by) == 1 else "curvature"
            if where == "terminal":
                bodies[where][f"{kind}->{by} ="] = value
                continue
            if not value.is_constant():
                kept.append(f"{where}_by_{by}")
                bodies[where][f"d->{kept[-1]} ="], value = value, casadi.SX.sym(f"d->{kept[-1]}")
            if by == "r":  # the rise is t − l
                bodies[kind]["stage->l -="] = value
                by, value = "t", value + bodies[kind].get("stage->t +=", 0)
            bodies[kind][f"{where}->{by} +="] = value
        if where != "terminal":
            bodies[where]["return"] = cost
    printed = {name: print_body(results, lanes=True) for name, results in bodies.items()}
    return render("src/cost_terms.h", state=State._fields, kept=kept, bodies=printed)


def _cost_derivatives(design: Design, where: Where) -> tuple[casadi.SX, dict[str, casadi.SX]]:
    """The cost, and its derivatives that are not zero, named by the variables of variables.h."""
    x = State(*(casadi.SX.sym(f"x->{name}") for name in State._fields))
    variables, point = {"p": x.position_error, "v": x.speed_error}, list[State | Input]([x])
    if where == "stage":
        variables |= {name: casadi.SX.sym(name) for name in "tar"}
        torque, rise, drive = (
            *(torque_unit(design) * variables[name] for name in "tr"),
            model.symbolic_drive(design, "drive->"),
        )
        brake = model.brake_for(design, x.speed, torque, variables["a"], x.mass, casadi.SX.sym("load"), drive)
        point.append(Input(torque, rise, brake, variables["a"], drive))
    cost = casadi.SX(objective.cost_at(design, where, *point))
    hessian = curvature(design, where, list(variables.values()), *point)
    found = {name: derivative(cost, variable) for name, variable in variables.items()}
    found |= {
        a + b: casadi.densify(hessian[i, j])
        for (i, a), (j, b) in combinations_with_replacement(enumerate(variables), 2)
    }
    return cost, {name: value for name, value in found.items() if not value.is_zero()}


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
