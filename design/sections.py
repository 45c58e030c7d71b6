"""The tables of a design file. A value of None stands for a default that follows from the vehicle."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_core import PydanticKnownError

from .fuel_surface import FuelSurface
from .io.toml_files import Section
from .readers.fuel.checks import LEAST_USABLE_SHARE, check_fit, check_map, coverage_remedy

MIN_HORIZON, MAX_HORIZON = 2, 100
MAX_GEARS = 32
MAX_CURVE_POINTS = 64
AIR_DENSITY = 1.2  # kg/m³
HEAT_KEYS = ("brake_heat_capacity_j_per_k", "brake_cooling_w_per_k", "max_brake_temperature_c")
RETARDER_KEYS = ("retarder_torque_nm", "retarder_power_w")
LATERAL_ACCELERATION = 2.0  # m/s²: about half of what overturns a laden truck
MISSING = object()  # stands for a key that format 1 needs, and format 2 can do without

_Rows = TypeVar("_Rows", bound=Sequence[Sequence[float]])


def _within(low: float, high: float, unit: str, other: str, others_in_one: float) -> tuple[Any, Any]:
    """A range whose error shows the value converted from the `other` unit, if that would fit."""

    def check(value: Any) -> Any:
        if type(value) in (int, float) and abs(value) < 1e12 and not low <= value <= high:
            converted = float(f"{value / others_in_one:.4g}")
            remedy = f" If that is {other}, write {converted:.8g}." if low <= converted <= high else ""
            raise ValueError(f"is {value:g}, and must be from {low:g} to {high:g}{unit}.{remedy}")
        return value

    return Field(strict=True, ge=low, le=high), BeforeValidator(check)


def check_rising(points: _Rows, *, what: str = "engine speeds", unit: str = "rpm") -> _Rows:
    """Of each point's first value. Returns the points, as a validator must."""
    for (before, *_), (after, *_) in pairwise(points):
        if after <= before:
            raise ValueError(f"{what} must rise, but {after:g} {unit} follows {before:g} {unit}.")
    return points


# The bounds keep squares and products of these numbers finite in single precision.
Number = Annotated[float, Field(strict=True, ge=-1e9, le=1e9)]
Positive = Annotated[float, Field(strict=True, ge=1e-9, le=1e9)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=1e9)]
Count = Annotated[int, Field(strict=True, ge=0, le=1_000_000)]
Lag = Annotated[float, *_within(0, 10, " s", "in ms", 1000)]
Efficiency = Annotated[float, *_within(0.5, 1, "", "in percent", 100)]
Density = Annotated[float, *_within(0.05, 2, " kg/l", "in kg/m³", 1000)]
Band = Annotated[float, *_within(0, 10, " m/s", "in km/h", 3.6)]
Flag = Annotated[bool, Field(strict=True)]
Curve = tuple[tuple[float, float], ...]
"""Points of rpm and N m."""

_ONE, _MANY = Tag("<number>"), Tag("<list>")
_ONE_OR_MANY = Discriminator(lambda value: "<list>" if isinstance(value, list | tuple) else "<number>")
_RISING = AfterValidator(check_rising)
_Points = Annotated[tuple[tuple[NonNegative, Number], ...], Field(min_length=1, max_length=MAX_CURVE_POINTS)]
_Value = TypeVar("_Value")
_ForEachGear = Annotated[Annotated[_Value, _ONE] | Annotated[tuple[_Value, ...], _MANY], _ONE_OR_MANY]
_Share = Annotated[float, *_within(0.1, 1.5, "", "in percent", 100)]
_Row = Annotated[tuple[Number, ...], Field(min_length=1, max_length=8)]


class Vehicle(Section):
    mass_kg: Positive
    drag_kg_per_m: NonNegative
    rolling_resistance: Annotated[float, Field(strict=True, ge=0, le=1)]
    wheel_radius_m: Annotated[float, Field(strict=True, ge=0.01, le=5)]
    max_brake_n: Positive
    max_acceleration_mps2: Positive
    wheel_inertia_kg_m2: NonNegative = 0.0
    brake_lag_s: Lag = 0.0
    drag_coefficient: Positive | None = Field(default=None, exclude=True)
    frontal_area_m2: Positive | None = Field(default=None, exclude=True)
    brake_heat_capacity_j_per_k: Annotated[float, *_within(1000, 1e8, " J/K", "in kJ/K", 1e-3)] | None = None
    brake_cooling_w_per_k: tuple[Positive, NonNegative] | None = None
    max_brake_temperature_c: Annotated[float, Field(strict=True, ge=60, le=1200)] | None = None

    @field_validator("brake_cooling_w_per_k", mode="before")
    @classmethod
    def _cooling_has_two_terms(cls, value: Any) -> Any:
        if value is not None and not _has_rows([value], 2):
            raise ValueError("must be two numbers, as in [134, 6.25]: W/K at rest, and more for each m/s.")
        return value

    @model_validator(mode="after")
    def _heat_is_whole(self) -> Self:
        _check_together(self, HEAT_KEYS)
        return self

    @model_validator(mode="before")
    @classmethod
    def _drag_from_shape(cls, table: Any) -> Any:
        keys = ("drag_coefficient", "frontal_area_m2")
        if not isinstance(table, dict) or not any(key in table for key in keys):
            return table
        if "drag_kg_per_m" in table or not all(key in table for key in keys):
            raise ValueError("give either drag_kg_per_m, or both drag_coefficient and frontal_area_m2.")
        cd, area = (table[key] for key in keys)
        if not all(type(value) in (int, float) and 0 < value < 1e3 for value in (cd, area)):
            raise ValueError("drag_coefficient and frontal_area_m2 must be numbers above 0, with no quotes.")
        rest = {key: value for key, value in table.items() if key not in keys}
        return rest | {"drag_kg_per_m": round(AIR_DENSITY * cd * area / 2, 9)}


class Gearbox(Section):
    ratios: tuple[Positive, ...] = Field(min_length=1, max_length=MAX_GEARS)
    final_drive: Positive
    max_shift: Annotated[int, Field(strict=True, ge=1, le=MAX_GEARS)] = 1
    shift_cost: NonNegative | None = 0.0
    min_time_in_gear_s: Annotated[float, Field(strict=True, ge=0, le=1000)] = 0.0
    efficiency: _ForEachGear[Efficiency] = 1.0
    spin_loss_nm: _ForEachGear[NonNegative] = 0.0
    axle_loss_n: NonNegative = 0.0
    launch_gears: Annotated[int, Field(strict=True, ge=1)] = 1
    shift_time_s: Lag = 0.0
    coast_in_neutral: Flag = False
    retarder_torque_nm: Positive | None = None  # at the gearbox's output
    retarder_power_w: Annotated[float, *_within(5000, 1e7, " W", "in kW", 1e-3)] | None = None

    def losses(self, gear: int) -> tuple[float, float]:
        """A gear's efficiency, and its spin loss in N m."""
        efficiency, spin = (
            value[gear - 1] if isinstance(value, tuple) else value
            for value in (self.efficiency, self.spin_loss_nm)
        )
        return efficiency, spin

    @cached_property
    def has_friction(self) -> bool:
        return bool(np.min(self.efficiency) < 1)

    @model_validator(mode="after")
    def _retarder_is_whole(self) -> Self:
        _check_together(self, RETARDER_KEYS)
        return self

    @field_validator("efficiency", "spin_loss_nm")
    @classmethod
    def _one_for_each_gear(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, tuple) and len(value) != (gears := len(info.data.get("ratios", value))):
            raise ValueError(
                f"lists {len(value)} values for {gears} gears. Give one for each, or one number."
            )
        return value

    @field_validator("launch_gears")
    @classmethod
    def _launch_gears_exist(cls, count: int, info: ValidationInfo) -> int:
        if count > (gears := len(info.data.get("ratios", range(count)))):
            raise ValueError(
                f"is {count}, and there are only {gears} gears. It counts the lowest ones that may slip."
            )
        return count

    @field_validator("ratios")
    @classmethod
    def _ratios_fall(cls, ratios: tuple[float, ...]) -> tuple[float, ...]:
        for gear, (low, high) in enumerate(pairwise(ratios), 1):
            if high >= low:
                raise ValueError(
                    f"must fall from each gear to the next, but gear {gear} has {low:g} and "
                    f"gear {gear + 1} has {high:g}. List them from first gear to top gear."
                )
        return ratios


class Engine(Section):
    min_speed_rpm: Positive
    max_speed_rpm: Positive
    min_torque_nm: Annotated[Annotated[Number, _ONE] | Annotated[_Points, _RISING, _MANY], _ONE_OR_MANY]
    max_torque_nm: tuple[tuple[NonNegative, Positive], ...] = Field(min_length=1, max_length=MAX_CURVE_POINTS)
    max_torque_rate_nm_per_s: Positive | None = None
    fuel_coefficients: tuple[Number, Number, NonNegative] | None = None
    fuel_density_kg_per_l: Density | None = None
    fuel_map: tuple[tuple[NonNegative, Number, Number], ...] | None = Field(default=None, repr=False)
    fuel_fit: Annotated[tuple[_Row, ...], Field(min_length=1, max_length=8)] | None = None
    inertia_kg_m2: NonNegative = 0.0
    auxiliary_power_w: NonNegative = 0.0
    torque_lag_s: Lag = 0.0
    brake_torque_nm: Annotated[_Points, _RISING] | None = None

    @property
    def peak_torque_nm(self) -> float:
        return max(torque for _, torque in self.max_torque_nm)

    @property
    def drag_curve(self) -> Curve:
        return _as_curve(self.min_torque_nm)

    @property
    def least_torque_nm(self) -> float:
        return min(torque for _, torque in self.drag_curve)

    @property
    def torque_rate(self) -> float:
        """N m/s. A lag's is that of its steepest answer."""
        return (
            self.max_torque_rate_nm_per_s or (self.peak_torque_nm - self.least_torque_nm) / self.torque_lag_s
        )

    @cached_property
    def fuel_surface(self) -> FuelSurface:
        """Of an engine that has a map or a fit."""
        speeds = self.min_speed_rpm, self.max_speed_rpm
        return _surface(speeds, self.drag_curve, self.max_torque_nm, self.fuel_map, self.fuel_fit)

    @field_validator("max_torque_rate_nm_per_s", "fuel_coefficients", mode="before")
    @classmethod
    def _is_given(cls, value: Any) -> Any:
        if value is MISSING:
            raise PydanticKnownError("missing")
        return value

    @field_validator("min_speed_rpm", mode="before")
    @classmethod
    def _engine_idles(cls, idle: Any) -> Any:
        if type(idle) in (int, float) and idle == 0:
            raise ValueError(
                "is 0. shiftgen models an engine that idles and burns fuel. An electric drive, which starts "
                "from rest and regenerates, is out of scope."
            )
        return idle

    @field_validator("min_torque_nm", mode="before")
    @classmethod
    def _drag_has_points(cls, value: Any) -> Any:
        if isinstance(value, list | tuple) and not _has_rows(value, 2):
            raise ValueError("must be one number, or points as in [[800, -20], [5000, -35]]: rpm and N m.")
        return value

    @field_validator("brake_torque_nm", mode="before")
    @classmethod
    def _engine_brake_has_points(cls, value: Any) -> Any:
        if value is not None and not _has_rows(value, 2):
            raise ValueError("must be points as in [[700, 150], [2100, 1900]]: rpm and N m.")
        return value

    @field_validator("brake_torque_nm")
    @classmethod
    def _engine_brake_is_positive(cls, curve: Curve | None) -> Curve | None:
        if curve and (least := min(torque for _, torque in curve)) < 0:
            raise ValueError(
                f"goes down to {least:g} N m. Write what the engine brake adds to the drag curve, above 0."
            )
        return curve

    @field_validator("fuel_map", mode="before")
    @classmethod
    def _map_from_file(cls, value: Any, info: ValidationInfo) -> Any:
        """The design keeps the points, so that it stands alone. A path is relative to the design file."""
        if not isinstance(value, str | Path):
            if value is None or _has_rows(value, 3):
                return value
            raise ValueError('must name a file, as in "map.csv", or list points of [rpm, N m, g/s].')
        if "fuel_density_kg_per_l" not in info.data:
            return None  # the density was refused, and the map may need it
        from .readers.fuel.reading import read_points

        folder = (info.context or {}).get("folder", Path())
        return read_points(folder / str(value).replace("\\", "/"), info.data.get("fuel_density_kg_per_l"))

    @field_validator("fuel_map")
    @classmethod
    def _map_is_an_engines(cls, points: Any, info: ValidationInfo) -> Any:
        if points is not None and "min_torque_nm" in info.data:
            check_map(points, _as_curve(info.data["min_torque_nm"]))
        return points

    @field_validator("fuel_fit", mode="before")
    @classmethod
    def _fit_is_a_table(cls, rows: Any) -> Any:
        if rows is not None and not any(_has_rows(rows, width) for width in range(1, 9)):
            raise ValueError(
                "must be rows of one length, each in brackets. Paste it as `shiftgen fit` prints it."
            )
        return rows

    @field_validator("fuel_fit")
    @classmethod
    def _fit_is_an_engines(cls, rows: Any, info: ValidationInfo) -> Any:
        known = info.data
        if rows is not None and known.keys() >= {"min_speed_rpm", "max_speed_rpm", "max_torque_nm"}:
            check_fit(rows, (known["min_speed_rpm"], known["max_speed_rpm"]), known["max_torque_nm"])
        return rows

    @model_validator(mode="after")
    def _has_one_fuel_and_a_rate(self) -> Self:
        given = [
            key for key in ("fuel_coefficients", "fuel_map", "fuel_fit") if getattr(self, key) is not None
        ]
        if len(given) != 1:
            raise ValueError(
                f"{' and '.join(given)} each give the fuel. Keep one of them."
                if given
                else "the fuel is missing. Add fuel_map, fuel_fit or fuel_coefficients."
            )
        if self.max_torque_rate_nm_per_s is None and not self.torque_lag_s:
            raise ValueError(
                "nothing limits how fast torque changes. Add torque_lag_s above 0, or "
                "max_torque_rate_nm_per_s."
            )
        return self

    @model_validator(mode="after")
    def _map_covers_the_engine(self) -> Self:
        if self.fuel_map and (share := self.fuel_surface.measured_share) < LEAST_USABLE_SHARE:
            raise ValueError(
                f"fuel_map covers only {100 * share:.0f} % of the engine's speeds and torques, too little to "
                f"give its fuel. {coverage_remedy(self.fuel_map, self.max_speed_rpm, self.peak_torque_nm)}"
            )
        return self

    @field_validator("max_speed_rpm")
    @classmethod
    def _speed_range_is_open(cls, top: float, info: ValidationInfo) -> float:
        if top <= info.data.get("min_speed_rpm", 0):
            raise ValueError(f"is {top:g}, and must be above min_speed_rpm.")
        return top

    @field_validator("max_torque_nm", mode="before")
    @classmethod
    def _number_is_flat_curve(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else ((0.0, value),)

    @field_validator("max_torque_nm")
    @classmethod
    def _curve_is_usable(cls, curve: Curve, info: ValidationInfo) -> Curve:
        check_rising(curve)
        drag = _as_curve(info.data.get("min_torque_nm", 0.0))
        speeds = [rpm for rpm, _ in (*curve, *drag)]
        most, least = (np.interp(speeds, *np.transpose(points)) for points in (curve, drag))
        if np.any(most <= least):
            raise ValueError(
                f"must stay above min_torque_nm, but goes down to {most[most <= least].min():g} N m."
            )
        return curve


class Objective(Section):
    tracking_weight: Positive | None = 0.01
    position_weight: NonNegative | None = 1.0
    speed_weight: NonNegative | None = 0.1
    gap_penalty: Positive | None = 1000.0
    torque_change_weight: NonNegative | None = 0.0
    terminal_cost: Flag = False


class Platoon(Section):
    spacing_m: Positive = 25.0
    min_gap_m: NonNegative = 10.0

    @model_validator(mode="after")
    def _spacing_keeps_gap(self) -> Self:
        if self.min_gap_m > self.spacing_m:
            raise ValueError(
                f"min_gap_m ({self.min_gap_m:g}) must not exceed spacing_m ({self.spacing_m:g})."
            )
        return self


class Tuning(Section):
    horizon: int = Field(default=15, strict=True)
    step_s: Annotated[float, Field(strict=True, ge=0.01, le=10)] = 1.0
    policy: Path | None = None
    speed_limit_mps: NonNegative = 0.0
    engine_speed_margin_rpm: NonNegative | None = 0.0
    observer_gain: Annotated[float, Field(strict=True, ge=0, le=1)] = 0.2
    lcs_solves: Count = 12
    max_iterations: Annotated[int, Field(strict=True, ge=1, le=1000)] = 40
    work_budget: Count | None = 0

    @field_validator("horizon")
    @classmethod
    def _horizon_in_range(cls, horizon: int) -> int:
        if not MIN_HORIZON <= horizon <= MAX_HORIZON:
            raise ValueError(f"is {horizon}, and must be within {MIN_HORIZON}..{MAX_HORIZON} stages.")
        return horizon


class Safety(Section):
    enabled: bool = Field(default=False, strict=True)
    braking_mps2: Positive | None = None  # None: the most that the vehicle can deliver
    leader_braking_mps2: Positive | None = None  # None: the vehicle's own acceleration limit
    standstill_gap_m: NonNegative = 2.0


class Cruise(Section):
    below_mps: Band = 2.2222  # VECTO's band: 8 km/h under,
    above_mps: Band = 1.3889  # and 5 km/h over
    time_gap_s: Annotated[float, Field(strict=True, ge=0.3, le=10)] = 1.8
    standstill_gap_m: Annotated[float, Field(strict=True, ge=0.5, le=50)] = 4.0
    drag_by_gap: Annotated[tuple[tuple[NonNegative, _Share], ...], Field(max_length=MAX_CURVE_POINTS)] = ()
    # None: in proportion to vehicle.max_acceleration_mps2.
    comfort_acceleration_mps2: Annotated[float, Field(strict=True, ge=0.01, le=10)] | None = None
    comfort_braking_mps2: Annotated[float, Field(strict=True, ge=0.01, le=3.5)] | None = None
    jerk_mps3: Annotated[float, Field(strict=True, ge=0.1, le=2.5)] = 1.2
    leader_braking_mps2: Annotated[float, Field(strict=True, ge=1, le=10)] = 6.0
    dropout_braking_mps2: Annotated[float, Field(strict=True, ge=0.1, le=10)] = 1.2
    reaction_time_s: Annotated[float, Field(strict=True, ge=0, le=2)] = 0.1
    radar_delay_s: Annotated[float, Field(strict=True, ge=0, le=0.5)] = 0.1
    # A message of 100 ms, with jitter; and three of them.
    confirm_time_s: Annotated[float, Field(strict=True, ge=0.01, le=0.4)] = 0.13
    fault_time_s: Annotated[float, Field(strict=True, ge=0.01, le=5)] = 0.32
    take_over_time_s: Annotated[float, Field(strict=True, ge=0, le=60)] = 10.0
    max_time_gap_s: Annotated[float, Field(strict=True, le=20)] | None = None  # None: no window
    overspeed_only_on_hills: Flag = False
    lateral_acceleration_mps2: Annotated[float, *_within(0.5, 10, " m/s²", "in g", 1 / 9.81)] = (
        LATERAL_ACCELERATION
    )

    @model_validator(mode="after")
    def _window_is_open(self) -> Self:
        if self.max_time_gap_s is not None and self.max_time_gap_s < self.time_gap_s:
            raise ValueError(
                f"max_time_gap_s ({self.max_time_gap_s:g}) must not be below time_gap_s "
                f"({self.time_gap_s:g}). Raise it, or leave it out."
            )
        return self

    @field_validator("drag_by_gap", mode="before")
    @classmethod
    def _drafting_has_points(cls, value: Any) -> Any:
        if value not in ([], ()) and not _has_rows(value, 2):
            raise ValueError(
                "must be points as in [[10, 0.8], [100, 1]]: a gap in m, and the share of drag left."
            )
        return value

    @field_validator("drag_by_gap")
    @classmethod
    def _gaps_rise(cls, points: Curve) -> Curve:
        return check_rising(points, what="gaps", unit="m")


@lru_cache(maxsize=8)
def _surface(
    speeds: tuple[float, float], drag: Curve, full_load: Curve, points: Any, fit: Any
) -> FuelSurface:
    """Copies of a design share it."""
    return FuelSurface(speeds, drag, full_load, None if points is None else np.array(points), fit)


def _check_together(section: Section, keys: Sequence[str]) -> None:
    absent = [key for key in keys if getattr(section, key) is None]
    if 0 < len(absent) < len(keys):
        given = next(key for key in keys if key not in absent)
        raise ValueError(f"{given} also needs {' and '.join(absent)}. Give them all, or none.")


def _has_rows(value: Any, width: int) -> bool:
    lists = (list, tuple, np.ndarray)
    is_list = isinstance(value, lists) and len(value) > 0
    return is_list and all(isinstance(row, lists) and len(row) == width for row in value)


def _as_curve(value: float | Curve) -> Curve:
    return value if isinstance(value, tuple) else ((0.0, value),)
