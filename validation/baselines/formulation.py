"""The optimal control problem in CasADi, for the solvers that run in Python."""

from math import inf
from typing import Any, NamedTuple

import casadi

from ...design import envelope, model, objective
from ...design.cruise_problem import BY_STATE, GIVEN, CruiseState
from ...design.model import Value
from ...design.schema import Design
from .builder import Program
from .problem import Plan, Problem, positions

SLIP_SMOOTHING = 0.005
"""The width of the rounded corner where a launch gear starts to slip, as a share of idle speed."""


class Structure(NamedTuple):
    """Which gaps a problem has, and whose terms. An absent gap costs no variable and no row."""

    ahead: bool
    behind: bool
    cruising: bool

    @classmethod
    def of(cls, problem: Problem) -> "Structure":
        return cls(problem.ahead is not None, problem.behind is not None, problem.cruise is not None)


class Horizon(Program):
    """What every formulation shares: motion, the states' costs, the acceleration limit and the gaps.

    For each stage, add the controls, call `advance`, then add the stage's other limits. With
    `staged`, the last torque is a state, so that no row spans two stages.
    """

    def __init__(self, design: Design, structure: Structure, staged: bool = False) -> None:
        super().__init__()
        self.design, self._staged = design, staged
        self._sides = [side for side in ("ahead", "behind") if getattr(structure, side)]
        self._cruising = structure.cruising
        self.mass = self.input("mass") if structure.cruising else design.vehicle.mass_kg
        self.stage = 0
        self.position = self.variable(0, 0)
        self.speed = self.variable(*[self.input("speed")] * 3)
        self.last_torque = self.input("last_torque")
        if staged:
            torque = self.last_torque
            self.last_torque = self.variable(torque, torque, torque, scale=design.engine.peak_torque_nm)
        self._arrive()

    def now(self, name: str) -> Value:
        """This stage's value of an input that covers stages 0..N−1."""
        return self.input(name, self.design.horizon)[self.stage]

    def advance(
        self, force: Value, inertia: Value, min_speed: Value, max_speed: Value, torque: Value = None
    ) -> None:
        """End the stage under a net force in N, within bounds on the next speed."""
        design, dt = self.design, self.design.dt
        acceleration = force / inertia
        position, speed = (
            self.position + model.travel(dt, self.speed),
            model.next_speed(dt, self.speed, force, inertia),
        )
        last_torque, torque_guess = self.last_torque, self.now("guess_torque")
        self.stage += 1
        guessed_gaps = self._gaps(self._at_state("guess_position"))
        min_gap = design.platoon.min_gap_m
        shortfalls = [self.variable(0, inf, casadi.fmax(min_gap - gap, 0)) for gap in guessed_gaps]

        self.position = self.variable(guess=self._at_state("guess_position"))
        self.speed = self.variable(min_speed, max_speed, self._at_state("guess_speed"))
        self.require_zero(self.position - position)
        self.require_zero(self.speed - speed)
        self.last_torque, peak = torque, design.engine.peak_torque_nm
        if self._staged:
            self.last_torque = self.variable(guess=torque_guess, scale=peak)
            self.require_zero(self.last_torque * (1 / peak) - torque * (1 / peak))

        limit = design.vehicle.max_acceleration_mps2
        self.require(acceleration, -limit, limit)
        if torque is not None:
            step = design.engine.torque_rate * dt / peak
            self.require((torque - last_torque) / peak, -step, step)
        for gap, shortfall in zip(self._gaps(position), shortfalls, strict=True):
            self.require(gap + shortfall, low=min_gap)
            self.cost += objective.weights_of(design).gap_penalty * shortfall
        self._arrive()

    def _gaps(self, position: Value) -> list[Value]:
        return [(self._at_state(side) - position) * (1 if side == "ahead" else -1) for side in self._sides]

    def _arrive(self) -> None:
        design, self.state = self.design, self._cruise_state() if self._cruising else self._step_state()
        self.cost += objective.cost_at(design, "state", self.state)
        if self.stage == design.horizon:
            self.cost += objective.cost_at(design, "terminal", self.state)
        self.outputs["speed"].append(self.speed)

    def _step_state(self) -> objective.State:
        target = self._at_state("target_speed")
        errors = self.position - self._at_state("target_position"), self.speed - target
        return objective.state_of(self.design, *errors, target)

    def _cruise_state(self) -> CruiseState:
        given = (self._at_state(name) if name in BY_STATE else self.input(name) for name in GIVEN)
        return CruiseState(self.position, self.speed, self.mass, *given)

    def _at_state(self, name: str) -> Value:
        return self.input(name, self.design.horizon + 1)[self.stage]


def horizon_inputs(design: Design, problem: Problem, guess: Plan) -> dict[str, Any]:
    """The values of a Horizon's inputs."""
    return vars(problem) | {
        **(problem.cruise.given if problem.cruise else {}),
        "mass": problem.mass(design),
        "guess_position": positions(design, guess.speed),
        "guess_speed": guess.speed,
        "guess_torque": guess.torque,
        "guess_brake": guess.brake,
        "guess_gear": guess.schedule,
    }


def add_stage(
    horizon: Horizon, drive: model.Drive, min_speed: Value, max_speed: Value, max_brake: Value = None
) -> None:
    """One stage of the exact model. The drive may be a mixture of gears. `max_brake` is for neutral."""
    design, speed = horizon.design, horizon.speed
    engine, mass, peak = design.engine, design.vehicle.mass_kg, design.engine.peak_torque_nm
    torque = horizon.variable(engine.least_torque_nm, peak, horizon.now("guess_torque"), scale=peak)
    brake = horizon.variable(0, design.vehicle.max_brake_n, horizon.now("guess_brake"), scale=mass)
    floored, typical = envelope.fuel_can_be_negative(design), model.typical_fuel(design)
    paid_back = horizon.variable(0, inf, scale=typical) if floored else 0.0
    horizon.outputs["torque"].append(torque)
    horizon.outputs["brake"].append(brake)
    force = model.unbraked_force(design, speed, torque, horizon.now("load"), drive) - brake
    inertia = model.inertia(design, horizon.mass, drive)
    inputs = objective.Input(torque, torque - horizon.last_torque, brake, force / inertia, drive)
    horizon.cost += objective.cost_at(design, "stage", horizon.state, inputs)
    horizon.advance(force, inertia, min_speed, max_speed, torque)

    if max_brake is not None:
        horizon.require((max_brake - brake) / mass, low=0)
    working = model.working_speed(design, speed, model.next_speed(design.dt, speed, force, inertia))
    rpm, slips = model.coupled_rpm(working, drive.ratio), drive.least_rpm / engine.min_speed_rpm
    below_idle = engine.min_speed_rpm - rpm
    smooth_slip = (below_idle + casadi.hypot(below_idle, SLIP_SMOOTHING * engine.min_speed_rpm)) / 2
    fuel = model.fuel(design, rpm + slips * smooth_slip, torque) + paid_back
    horizon.cost += model.with_shift(drive, fuel, model.idle_fuel(design))
    if floored:
        horizon.require(fuel / typical, low=0)
    derating = getattr(horizon.state, "derating", None)
    for margin in envelope.torque_margins(design, torque, model.engine_rpm(speed, drive), rpm, derating):
        horizon.require(margin / peak, low=0)


def fixed_gear_ocp(design: Design, structure: Structure, staged: bool = False) -> Horizon:
    """The NLP of one schedule, given as the inputs lowest_speed, highest_speed, max_brake and a Drive."""
    horizon = Horizon(design, structure, staged)
    for _ in range(design.horizon):
        drive = model.drive_in(design, 1)._replace(
            **{name: horizon.now(name) for name in model.varying_fields(design)}
        )
        max_brake = horizon.now("max_brake") if structure.cruising else None
        add_stage(horizon, drive, horizon.now("lowest_speed"), horizon.now("highest_speed"), max_brake)
    return horizon
