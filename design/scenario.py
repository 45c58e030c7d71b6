"""The scenario file: a test drive, and how its world differs from the controller's model."""

import os
from collections.abc import Iterator
from math import ceil, inf, nan
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from .io.errors import InputError
from .io.toml_files import Section, read_toml, validate
from .loading import PathLike
from .readers.routes.reading import BUILT_IN
from .schema import Design
from .sections import Count, Flag, NonNegative, Number, check_rising

FORMAT_VERSION = 1
MAX_EVENTS = 1000  # of each kind
MAX_SECONDS = 1_000_000
MAX_SPEED = 150  # m/s

_EVENT_KINDS = (
    "bad_value",
    "frozen",
    "offset",
    "lost_target",
    "outage",
    "cut_in",
    "stuck_gearbox",
    "override",
)


def _number_is_only_choice(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


_CHOICES = BeforeValidator(_number_is_only_choice)
_SOME = Field(min_length=1)

Text = Annotated[str, Field(strict=True, max_length=1000)]
Seed = Annotated[int, Field(strict=True, ge=0)]
Ordinal = Annotated[int, Field(strict=True, ge=1)]
Seconds = Annotated[float, Field(strict=True, ge=0, le=MAX_SECONDS)]
Noise = Annotated[float, Field(strict=True, ge=0, le=100)]
Braking = Annotated[float, Field(strict=True, gt=0, le=100)]
Factors = Annotated[tuple[Annotated[float, Field(strict=True, ge=0.1, le=10)], ...], _SOME, _CHOICES]
Winds = Annotated[tuple[Annotated[float, Field(strict=True, ge=-50, le=50)], ...], _SOME, _CHOICES]
Grades = Annotated[tuple[Annotated[float, Field(strict=True, ge=-0.5, le=0.5)], ...], _SOME, _CHOICES]
Delays = Annotated[tuple[Annotated[int, Field(strict=True, ge=0, le=1000)], ...], _SOME, _CHOICES]
Latencies = Annotated[tuple[Annotated[float, Field(strict=True, ge=0, le=60)], ...], _SOME, _CHOICES]
CruiseSignal = Literal["speed", "distance", "neighbour_speed", "set_speed", "gear", "torque", "engine_speed"]
StepSignal = Literal["speed", "distance", "neighbour_speed", "grade", "reference", "plan"]
Point = Annotated[tuple[Annotated[float, Field(strict=True)], ...], Field(min_length=2, max_length=3)]


class Run(Section):
    """Defaults for the options of `run` and `hil`."""

    route: Text | None = None
    cycle: Text | None = None
    column: Text | None = None
    sheet: Text | None = None
    unit: Text | None = None
    seed: Seed | None = None
    points: Annotated[tuple[Point, ...], Field(min_length=2)] | None = None  # s, m/s and grade
    steps: Ordinal | None = None
    vehicles: Ordinal | None = None
    scheme: Literal["sequential", "parallel", "iterative"] | None = None

    @field_validator("points")
    @classmethod
    def _points_are_a_drive(cls, points: tuple[Point, ...] | None) -> tuple[Point, ...] | None:
        if points is None:
            return None
        for number, (time, speed, *grade) in enumerate(points, 1):
            if len(grade) != len(points[0]) - 2:
                raise ValueError(f"point {number} is unlike the first. Give a grade in all points, or none.")
            if not (0 <= time <= MAX_SECONDS and 0 <= speed <= MAX_SPEED):
                raise ValueError(
                    f"point {number} must be [0..{MAX_SECONDS} s, 0..{MAX_SPEED} m/s], "
                    f"but is [{time:g}, {speed:g}]."
                )
            if grade and abs(grade[0]) > 0.5:
                raise ValueError(f"point {number} has a grade of {grade[0]:g}. Write 7 % as 0.07.")
        if points[0][0] != 0:
            raise ValueError(f"begin at {points[0][0]:g} s. Begin them at 0 s.")
        return check_rising(points, what="times", unit="s")

    @model_validator(mode="after")
    def _has_one_reference(self) -> Self:
        given = [name for name in ("route", "cycle", "seed", "points") if getattr(self, name) is not None]
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} each choose the reference. Keep one of them.")
        if self.cycle is None and (self.column, self.sheet, self.unit) != (None, None, None):
            raise ValueError("column, sheet and unit describe a cycle. Add `cycle`, or drop them.")
        return self


class Mismatch(Section):
    """The real vehicle and road. One value is drawn from each list."""

    mass_factor: Factors = (1.0,)  # for each vehicle
    drag_factor: Factors = (1.0,)
    rolling_factor: Factors = (1.0,)
    wind_mps: Winds = (0.0,)  # from ahead; for the whole platoon
    extra_grade: Grades = (0.0,)
    grade_known: bool = Field(default=True, strict=True)
    map_offset_m: Annotated[float, Field(strict=True, ge=-10_000, le=10_000)] = 0.0  # hills appear further on
    substeps: Annotated[int, Field(strict=True, ge=1, le=1000)] = 1
    torque_lag_s: Seconds | None = None  # None: the design's, if there are substeps
    brake_lag_s: Seconds | None = None
    shift_interruption_s: Seconds | None = None  # None: the design's
    shift_delay_s: Seconds = 0.0
    rolls_back: Flag | None = None  # None: only for a design of format 2
    torque_factor: Annotated[float, Field(strict=True, ge=0.1, le=1)] = 1.0  # of the full-load curve
    engine_brake_factor: Annotated[float, Field(strict=True, ge=0, le=1)] = 1.0  # 0: it does not answer


class SensorModel(Section):
    """Standard deviations of white Gaussian noise, and how the signals arrive."""

    speed_noise_mps: Noise = 0.0
    distance_noise_m: Noise = 0.0
    neighbour_speed_noise_mps: Noise = 0.0
    bus: Flag = False  # held, late and rounded, as on J1939


class DriverModel(Section):
    """How the driver answers a cruise control that asks to be taken over."""

    takes_over_after_s: Seconds | None = None  # None: leaves it to stop by itself
    resumes: Flag = True  # starts a vehicle that a fault has stopped, once the fault has passed


class Messages(Section):
    loss: Annotated[float, Field(strict=True, ge=0, le=1)] = 0.0
    delay_steps: Delays = (0,)  # drawn for each message
    delay_s: Latencies = (0.0,)  # likewise, and added to that


def first_step(time_s: float, dt: float) -> int:
    """The first step that starts at or after a time."""
    return ceil(round(time_s / dt, 6))


class Event(Section):
    at_s: Seconds
    for_s: Seconds | None = None  # None: to the end
    vehicle: Ordinal = 1

    def covers(self, step: int, dt: float) -> bool:
        """Even the shortest event lasts one step."""
        first = first_step(self.at_s, dt)
        end = inf if self.for_s is None else first_step(self.at_s + self.for_s, dt)
        return step == first or first < step < end


class BadValue(Event):
    signal: Literal[CruiseSignal, StepSignal]
    value: float = Field(default=nan, strict=True, allow_inf_nan=True)


class Frozen(Event):
    """A signal keeps the value that it had when this began."""

    signal: CruiseSignal


class Offset(Event):
    """A signal goes on moving, but reads this much too high."""

    signal: CruiseSignal
    by: Annotated[float, Field(strict=True, ge=-1e6, le=1e6)]


class LostTarget(Event):
    """The radar calls the road free."""

    within_m: Annotated[float, Field(strict=True, gt=0, allow_inf_nan=True)] = inf  # of the target


class Outage(Event):
    """The vehicle's radio neither sends nor receives."""


class StuckGearbox(Event):
    """It stays in its gear, whatever is asked."""


class Override(Event):
    """The driver's pedals replace the controller's torque and brake."""

    torque_nm: Number = 0.0
    brake_n: NonNegative = 0.0


class CutIn(Event):
    """A vehicle that sends no plans enters the lane ahead of the vehicle."""

    gap_m: Annotated[float, Field(strict=True, gt=0, le=10_000)]
    speed_difference_mps: Annotated[float, Field(strict=True, ge=-MAX_SPEED, le=MAX_SPEED)] = 0.0
    stops_after_s: Seconds | None = None
    braking_mps2: Braking | None = None  # None: the vehicle's safety.leader_braking_mps2


class EmergencyStop(Section):
    """The leader's driver brakes to a stop, while its controller's plans still say otherwise."""

    at_s: Seconds
    braking_mps2: Braking | None = None  # None: the leader's acceleration limit


class Expect(Section):
    """What the run must achieve to pass."""

    max_cost: Number | None = None
    min_gap_m: Number | None = None
    max_position_error_m: NonNegative | None = None  # RMS, of the worst vehicle
    max_fallback_steps: Count | None = None
    max_collisions: Count | None = None
    max_rolled_back_m: NonNegative | None = None
    max_illegal_commands: Count | None = None
    max_engine_speed_excursions: Count | None = None
    min_saving_percent: Number | None = None  # on a route
    max_take_overs: Count | None = None  # on a route


class Scenario(Section):
    """A validated scenario file. The default is the ideal world."""

    format_version: Literal[1] = 1
    description: Text = ""
    random_seed: Seed = 0
    run: Run = Run()
    design: dict[str, dict[str, Any]] = Field(default_factory=dict)
    plant: Mismatch = Mismatch()
    sensors: SensorModel = SensorModel()
    driver: DriverModel = DriverModel()
    messages: Messages = Messages()
    bad_value: tuple[BadValue, ...] = Field(default=(), max_length=MAX_EVENTS)
    frozen: tuple[Frozen, ...] = Field(default=(), max_length=MAX_EVENTS)
    offset: tuple[Offset, ...] = Field(default=(), max_length=MAX_EVENTS)
    lost_target: tuple[LostTarget, ...] = Field(default=(), max_length=MAX_EVENTS)
    outage: tuple[Outage, ...] = Field(default=(), max_length=MAX_EVENTS)
    cut_in: tuple[CutIn, ...] = Field(default=(), max_length=MAX_EVENTS)
    stuck_gearbox: tuple[StuckGearbox, ...] = Field(default=(), max_length=MAX_EVENTS)
    override: tuple[Override, ...] = Field(default=(), max_length=MAX_EVENTS)
    emergency_stop: EmergencyStop | None = None
    expect: Expect = Expect()

    @field_validator(*_EVENT_KINDS, mode="before")
    @classmethod
    def _one_table_is_a_list(cls, value: Any) -> Any:
        return [value] if isinstance(value, dict) else value

    @field_validator("design")
    @classmethod
    def _changes_sections(cls, design: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        if "policy" in design.get("controller", {}):
            raise ValueError("a scenario cannot choose the policy. Use --policy, or the design file.")
        for name in design.keys() & {"name", "format_version"}:
            raise ValueError(f"{name} is no section of a design. Remove it.")
        return design

    def events(self) -> Iterator[tuple[str, Event | EmergencyStop]]:
        """Each with its place in the file."""
        for kind in _EVENT_KINDS:
            yield from ((f"{kind}, item {n}", event) for n, event in enumerate(getattr(self, kind), 1))
        if self.emergency_stop is not None:
            yield "emergency_stop", self.emergency_stop

    def check_vehicles(self, vehicles: int, origin: str) -> None:
        for place, event in self.events():
            if getattr(event, "vehicle", 1) > vehicles:
                raise InputError(
                    f"{origin}: {place}: names a vehicle beyond the {vehicles} that drive. "
                    "Lower its `vehicle`, or raise --vehicles."
                )

    def changed(self, **values: Any) -> "Scenario":
        """A validated copy with whole sections replaced: `scenario.changed(messages={"loss": 0.5})`."""
        return validate(Scenario, self.model_dump() | values, "scenario")

    def applied_to(self, design: Design, origin: str) -> Design:
        try:
            return design.with_sections(self.design, Path(origin).parent) if self.design else design
        except InputError as error:
            raise InputError(f"{origin}: [design] does not suit {error}") from None


ScenarioSource = Scenario | PathLike


def load_scenario(source: ScenarioSource) -> Scenario:
    """Read a TOML file. The paths of its cycle, route and fuel map are relative to it."""
    if isinstance(source, Scenario):
        return source
    path = Path(source)
    scenario = read_toml(path, Scenario, FORMAT_VERSION)
    if isinstance(fuel_map := (engine := scenario.design.get("engine", {})).get("fuel_map"), str):
        engine["fuel_map"] = str(path.parent.absolute() / fuel_map.replace("\\", "/"))
    key, name = ("route", scenario.run.route) if scenario.run.cycle is None else ("cycle", scenario.run.cycle)
    if name is None or (key == "route" and name in BUILT_IN):
        return scenario
    file = path.parent / name.replace("\\", "/")
    if not os.path.lexists(file):
        raise InputError(f"{path}: run.{key}: there is no file {file}. Give its path from the scenario's.")
    return scenario.model_copy(update={"run": scenario.run.model_copy(update={key: str(file)})})


def name_of(source: ScenarioSource | None) -> str:
    """For messages."""
    return "scenario" if source is None or isinstance(source, Scenario) else str(source)
