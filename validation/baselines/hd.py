"""`hd`: plan the speed with no powertrain in the model, then pick the gear by a rule."""

from functools import partial

from ...design import model
from ...design.gears import heuristic_gears
from ...design.schema import Design
from ...design.signals import Array, Status
from .controller import Baseline, Outcome
from .fixed_gear import with_forces
from .formulation import Horizon, Structure, horizon_inputs
from .nlp import NlpSolver
from .problem import Plan, Problem, price


class Decoupled(Baseline):
    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self._solvers: dict[Structure, NlpSolver] = {}

    def optimise(self, problem: Problem, guess: Plan) -> Outcome:
        design, structure = self.design, Structure.of(problem)
        if structure not in self._solvers:
            options = {"tol": 1e-6, "max_iter": 200}
            self._solvers[structure] = NlpSolver(_formulate(design, structure), "ipopt", options)
        solver = self._solvers[structure]
        inputs = horizon_inputs(design, problem, guess) | {"max_force": _max_force(design, problem.speed)}
        solution = solver.solve(solver.program.arguments(inputs))
        if not solution.converged:
            return Outcome(Status.FALLBACK_NO_CONVERGENCE, None, 1, solution.iterations)
        found = solver.program.read(solution.values["x"])
        plan = _with_gears(design, problem, found["speed"], found["force"])
        return Outcome(Status.SOLVED, price(design, problem, plan), 1, solution.iterations)


def _formulate(design: Design, structure: Structure) -> Horizon:
    """One force at the wheels stands for traction less brake."""
    horizon = Horizon(design, structure)
    least = (
        model.wheel_force(design, 0.0, model.least_torque(design, 0.0), model.drive_in(design, 1))
        - design.vehicle.max_brake_n
    )
    inertia = model.inertia(design, design.vehicle.mass_kg, model.drive_in(design, design.gears))
    top_speed = design.speed_range(design.gears)[1]
    for _ in range(design.horizon):
        force = horizon.variable(least, horizon.input("max_force"), scale=design.vehicle.mass_kg)
        horizon.outputs["force"].append(force)
        horizon.advance(
            model.net_force(design, horizon.speed, force, 0, horizon.now("load")), inertia, 0, top_speed
        )
    return horizon


def _traction(design: Design, speed: float, gear: int) -> float:
    """At full load, in N."""
    return float(model.most_traction(design, speed, model.drive_in(design, gear)))


def _max_force(design: Design, speed: float) -> float:
    lowest, highest, _ = heuristic_gears(design, speed)
    return max(_traction(design, speed, gear) for gear in range(lowest, highest + 1))


def _with_gears(design: Design, problem: Problem, speed: Array, force: Array) -> Plan:
    schedule = tuple(map(partial(_gear, design), speed.tolist(), speed[1:].tolist(), force.tolist()))
    return with_forces(design, problem, speed, schedule)


def _gear(design: Design, speed: float, next_speed: float, force: float) -> int:
    """The highest gear that allows both speeds and gives the force, or else comes nearest to it.

    The paper does not test the force, and so asks the highest gear for more torque than the engine has.
    """
    now, then = heuristic_gears(design, speed), heuristic_gears(design, next_speed)
    lowest, highest = (min(max(gear, now[0]), now[1]) for gear in then[:2])
    gears = range(lowest, highest + 1)
    return max(gears, key=lambda gear: (min(_traction(design, speed, gear), force), gear))
