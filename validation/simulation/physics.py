"""The model's functions for plain floats, ten times as fast: each is printed from its CasADi graph."""

from collections.abc import Callable
from functools import lru_cache
from inspect import signature
from typing import Any, NamedTuple

import casadi

from ...design import brakes, model
from ...design.model import Drive, Value
from ...design.schema import Design

_OPERATIONS = {
    casadi.OP_ADD: "{0} + {1}",
    casadi.OP_SUB: "{0} - {1}",
    casadi.OP_MUL: "{0} * {1}",
    casadi.OP_DIV: "{0} / {1}",
    casadi.OP_NEG: "-{0}",
    casadi.OP_INV: "1.0 / {0}",
    casadi.OP_TWICE: "2.0 * {0}",
    casadi.OP_SQ: "{0} * {0}",
    casadi.OP_SQRT: "{0} ** 0.5",
    casadi.OP_FMAX: "{0} if {0} > {1} else {1}",
    casadi.OP_FMIN: "{0} if {0} < {1} else {1}",
}


class Physics(NamedTuple):
    engine: Callable[[float, Drive], tuple[float, float, float]]  # speed -> rpm, least and most torque
    driveline: Callable[[float, float, float, Drive], tuple[float, float]]  # -> wheel force, inertia
    net_force: Callable[[float, float, float, float, float, float, float], float]
    torque_for: Callable[[float, float, Drive], float]
    endurance: Callable[[float, Drive], tuple[float, float]]  # speed -> engine brake's N m, retarder's N
    warming: Callable[[float, float, float], float]  # speed, friction, temperature -> K/s


@lru_cache(maxsize=64)
def physics_of(design: Design) -> Physics:
    def engine(speed: Value, drive: Drive) -> list[Value]:
        rpm = model.engine_rpm(speed, drive)
        return [
            rpm,
            model.least_torque(design, model.coupled_rpm(speed, drive.ratio)),
            model.full_load(design, rpm),
        ]

    def driveline(speed: Value, torque: Value, mass: Value, drive: Drive) -> list[Value]:
        return [model.wheel_force(design, speed, torque, drive), model.inertia(design, mass, drive)]

    def net_force(
        speed: Value, traction: Value, brake: Value, mass: Value, grade: Value, wind: Value, drag_share: Value
    ) -> list[Value]:
        """The model's, which knows only still air and forward motion. The rest of the drag joins its load."""
        forward = model.maximum(speed, 0.0)
        more_drag = drag_share * model.drag_in_wind(design, speed, wind) - model.drag(design, forward)
        load = model.road_load(design, mass, grade) + more_drag
        return [model.net_force(design, forward, traction, brake, load)]

    def torque_for(speed: Value, force: Value, drive: Drive) -> list[Value]:
        return [model.torque_for(design, speed, force, drive)]

    def endurance(speed: Value, drive: Drive) -> list[Value]:
        rpm = model.coupled_rpm(speed, drive.ratio)
        return [brakes.engine_brake(design, rpm), brakes.retarder_force(design, speed)]

    def warming(speed: Value, friction: Value, temperature: Value) -> list[Value]:
        return [brakes.warming(design, speed, friction, temperature)]

    parts: list[Callable[..., list[Value]]] = [engine, driveline, net_force, torque_for, endurance, warming]
    return Physics(*map(_printed, parts))


def _printed(function: Callable[..., list[Value]]) -> Any:
    """A function of floats and a `drive`. Where the printer lacks an operation, the model serves as it is."""
    parameters = list(signature(function).parameters)
    names = [each for name in parameters for each in (Drive._fields if name == "drive" else [name])]
    symbols = {name: casadi.SX.sym(name) for name in names}
    results = function(
        *(
            symbols[name] if name != "drive" else Drive(*map(symbols.get, Drive._fields))
            for name in parameters
        )
    )
    graph = casadi.Function("graph", list(symbols.values()), [casadi.SX(each) for each in results])
    lines = [f"{', '.join(Drive._fields)} = drive"] * ("drive" in parameters)
    slots: dict[int, str] = {}
    outputs = ["0.0"] * len(results)
    for index in range(graph.n_instructions()):
        operation, sources = graph.instruction_id(index), graph.instruction_input(index)
        target = graph.instruction_output(index)[0]
        if operation == casadi.OP_CONST:
            slots[target] = f"({graph.instruction_constant(index)!r})"
        elif operation == casadi.OP_INPUT:
            slots[target] = names[sources[0]]
        elif operation == casadi.OP_OUTPUT:
            outputs[target] = slots[sources[0]]
        elif operation in _OPERATIONS:
            lines.append(f"w{index} = " + _OPERATIONS[operation].format(*map(slots.get, sources)))
            slots[target] = f"w{index}"
        else:
            return function if len(results) > 1 else lambda *arguments: function(*arguments)[0]
    scope: dict[str, Any] = {}
    body = "\n    ".join([*lines, f"return {', '.join(outputs)}"])
    exec(f"def printed({', '.join(parameters)}):\n    {body}", scope)  # of numbers and the names above alone
    return scope["printed"]
