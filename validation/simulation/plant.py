"""The simulated vehicle: the design's model, and whatever a scenario makes different."""

from math import exp

from numpy.random import Generator

from ...design import model
from ...design.brakes import AMBIENT_C
from ...design.cruising import Request
from ...design.scenario import Mismatch, first_step
from ...design.schema import Design
from ...design.signals import Command
from .physics import physics_of

LONGEST_SUBSTEP_S = 0.05  # of a ticked plant

_IDEAL = Mismatch()

Actuation = Command | Request
"""A torque, a brake force and a gear."""


class Lag:
    """A first-order lag, solved exactly. It starts at its first input."""

    def __init__(self, time_constant_s: float, dt: float) -> None:
        self._left_at_end = exp(-dt / time_constant_s) if time_constant_s else 0.0
        self._left_on_average = (1 - self._left_at_end) * time_constant_s / dt
        self._value: float | None = None

    def follow(self, wanted: float) -> float:
        """Returns the mean output over `dt`."""
        error = 0.0 if self._value is None else self._value - wanted
        self._value = wanted + self._left_at_end * error
        return wanted + self._left_on_average * error


class Plant:
    """With no mismatch and no tick it is the controller's model, but that it burns fuel by the map.

    A ticked plant, as on a route, also has the design's lags, its engine keeps to its limits, and its
    brakes get hot. They do not fade.
    """

    def __init__(
        self,
        design: Design,
        position: float,
        speed: float,
        mismatch: Mismatch = _IDEAL,
        wind: float = 0.0,
        tick_s: float | None = None,
        mass: float | None = None,
    ) -> None:
        self.design, self.mass = design, mass or design.vehicle.mass_kg
        self.position = position  # m
        self.speed = speed  # m/s
        self.wind = wind  # m/s from ahead
        self.drag_share = 1.0  # less behind another vehicle
        self.torque = self.brake = 0.0  # N m and N, as they act
        self.retarder = 0.0  # N of that
        self.brake_c = self.hottest_c = AMBIENT_C  # of the service brakes
        self.torque_factor, self._engine_brake_factor = mismatch.torque_factor, mismatch.engine_brake_factor
        self.gear: int | None = None  # engaged, or being engaged
        self.open_s = 0.0  # until the clutch closes again
        self.is_ticked, self._is_format_1 = tick_s is not None, design.format_version == 1
        self._substeps = max(mismatch.substeps, first_step(tick_s or 0.0, LONGEST_SUBSTEP_S))
        self.dt = tick_s or design.dt  # s of one call of `step`
        self._dt = self.dt / self._substeps
        self._stage_share = self._dt / design.dt
        lagged = self.is_ticked or mismatch.substeps > 1
        self._torque = Lag(_either(mismatch.torque_lag_s, lagged * design.engine.torque_lag_s), self._dt)
        self._brake = Lag(_either(mismatch.brake_lag_s, lagged * design.vehicle.brake_lag_s), self._dt)
        self._shift_time_s = _either(mismatch.shift_interruption_s, design.gearbox.shift_time_s)
        self._rolls_back = _either(mismatch.rolls_back, not self._is_format_1)
        self._engine, self._forces, self._net_force, _, self._endurance, self._warming = physics_of(design)
        self._drives = [model.drive_in(design, gear) for gear in range(design.gears + 1)]
        self.drive = self._drives[1]  # during the last substep
        self._stall_rpm, self._idle_torque = model.least_torque_curve(design)[0]
        self._top_rpm, self._most_brake = design.engine.max_speed_rpm, design.vehicle.max_brake_n
        self._idle_fuel = float(
            model.burnt_fuel(design, design.engine.min_speed_rpm, model.least_torque(design, 0.0))
        )

    @property
    def rpm(self) -> float:
        """The engine's. It idles while the clutch is open or slips."""
        ratio = 0.0 if self.open_s else self._drives[self.gear or model.NEUTRAL].ratio
        coupled, idle = model.coupled_rpm(self.speed, ratio), self.design.engine.min_speed_rpm
        return float(coupled if coupled > idle else idle)

    def resistance(self, grade: float) -> float:
        """N against the motion, with no traction and no brake."""
        return -self._net_force(self.speed, 0.0, 0.0, self.mass, grade, self.wind, self.drag_share)

    def settle(self, request: Request) -> None:
        """Start as if that request had long been held."""
        self.gear = request.gear
        self.torque, self.brake = self._torque.follow(request.torque), self._brake.follow(request.brake)

    def step(self, command: Actuation, grade: float) -> float:
        """Returns the fuel that it took."""
        engaged, first_speed = self._drives[command.gear], self.speed
        fuel = 0.0 if command.gear == self.gear else self._shift(command.gear)
        for _ in range(self._substeps):
            speed = self.speed
            rpm, least, most = self._engine(speed, engaged)
            self.drive = drive = self._driveline(engaged, rpm)
            torque, brake, most = command.torque, command.brake, self.torque_factor * most
            if self.is_ticked:
                torque = self._governed(torque, rpm, least, most) if drive.closed else self._idle_torque
                brake = brake if brake < self._most_brake else self._most_brake
            torque = self._torque.follow(torque)
            self.torque = torque = torque if torque < most else most
            self.brake = self._brake.follow(brake)
            if self.is_ticked:
                self._warm_brakes(command, abs(speed))
            self.position += model.travel(self._dt, speed)
            self._accelerate(grade, drive)
            if self._is_format_1:
                continue
            if not self.is_ticked:  # a tick is too short for its first and its mean speed to differ
                rpm, least, _ = self._engine(model.working_speed(self.design, speed, self.speed), drive)
            in_gear = model.burnt_fuel(self.design, rpm, torque if torque > least else least)
            fuel += model.with_shift(drive, in_gear, self._idle_fuel) * self._stage_share
        if self._is_format_1:  # its cost is that of the command, whatever the vehicle makes of it
            return float(
                model.burnt_fuel(self.design, model.engine_rpm(first_speed, engaged), command.torque)
            )
        return fuel

    def _shift(self, gear: int) -> float:
        """Returns the fuel that brings the engine up to speed. Going into neutral takes no time."""
        before, self.gear = self.gear, gear
        if before is None:
            return 0.0
        self.open_s = 0.0 if gear == model.NEUTRAL else self._shift_time_s
        speed = max(self.speed, 0.0)
        return float(model.rev_up_fuel(self.design, speed, self._drives[before], self._drives[gear]))

    def _driveline(self, engaged: model.Drive, rpm: float) -> model.Drive:
        """The clutch is open during a shift, and rather than stall the engine."""
        closed = 1.0
        if self.open_s:
            closed = max(0.0, 1 - self.open_s / self._dt)
            self.open_s = self.open_s - self._dt if self.open_s > self._dt + 1e-9 else 0.0
        if rpm < self._stall_rpm and not self._is_format_1:
            closed = 0.0
        return engaged if closed >= engaged.closed else engaged._replace(closed=closed)

    def _governed(self, torque: float, rpm: float, least: float, most: float) -> float:
        """Below the drag curve the engine brake acts. Fuel is cut off above the top speed."""
        if torque < least:
            return max(torque, least - self._engine_brake_factor * self._endurance(self.speed, self.drive)[0])
        if rpm > self._top_rpm:
            return least
        return torque if torque < most else most

    def _warm_brakes(self, command: Actuation, speed: float) -> None:
        """The service brakes give whatever a retarder is not asked for, or cannot give."""
        asked = getattr(command, "retarder", 0.0)
        self.retarder = min(asked, self.brake, self._endurance(speed, self.drive)[1]) if asked > 0 else 0.0
        self.brake_c += self._dt * self._warming(speed, self.brake - self.retarder, self.brake_c)
        if self.brake_c > self.hottest_c:
            self.hottest_c = self.brake_c

    def _accelerate(self, grade: float, drive: model.Drive) -> None:
        """The brake, the tyres and engine drag oppose the motion either way, and never reverse it."""
        speed = self.speed
        traction, inertia = self._forces(speed, self.torque, self.mass, drive)
        if self.is_ticked and model.clutch_slips(speed, drive):
            inertia = model.inertia(self.design, self.mass, self._drives[model.NEUTRAL])
        forward = self._net_force(speed, traction, self.brake, self.mass, grade, self.wind, self.drag_share)
        ahead = model.next_speed(self._dt, speed, forward, inertia)
        if not self._rolls_back or (speed >= 0 and ahead > 0):
            self.speed = ahead if ahead > 0 else 0.0
            return
        # Rolling back is driving down the opposite slope, against the engine.
        backward = -self._net_force(-speed, -abs(traction), self.brake, self.mass, -grade, -self.wind, 1.0)
        force, reversed_force = (forward, min(backward, 0.0)) if speed > 0 else (backward, max(forward, 0.0))
        free = model.next_speed(self._dt, speed, force, inertia)
        if speed == 0:
            self.speed = min(free, 0.0)
        else:
            self.speed = free if free * speed >= 0 else free / force * reversed_force


def as_built(design: Design, mismatch: Mismatch, random: Generator) -> Design:
    """The design of a real vehicle, with its factors drawn."""
    vehicle = design.vehicle
    real = {
        "mass_kg": vehicle.mass_kg * draw(mismatch.mass_factor, random),
        "drag_kg_per_m": vehicle.drag_kg_per_m * draw(mismatch.drag_factor, random),
        "rolling_resistance": vehicle.rolling_resistance * draw(mismatch.rolling_factor, random),
    }
    return design.model_copy(update={"vehicle": vehicle.model_copy(update=real)})


def draw(choices: tuple[float, ...], random: Generator) -> float:
    return choices[int(random.integers(len(choices)))]


def _either(stated: float | None, default: float) -> float:
    return default if stated is None else stated
