"""The design file: one vehicle and the tuning of its controller."""

import hashlib
from itertools import pairwise
from math import pi
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from shiftgen.design.toml_files import Section, validate

FORMAT_VERSION = 1
MIN_HORIZON, MAX_HORIZON = 2, 100
MAX_GEARS = 32
MAX_CURVE_POINTS = 64

# The bounds keep squares and products of these numbers finite in single precision.
Number = Annotated[float, Field(strict=True, ge=-1e9, le=1e9)]
Positive = Annotated[float, Field(strict=True, ge=1e-9, le=1e9)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=1e9)]
Count = Annotated[int, Field(strict=True, ge=0, le=1_000_000)]


class Vehicle(Section):
    mass_kg: Positive
    drag_kg_per_m: NonNegative
    rolling_resistance: Annotated[float, Field(strict=True, ge=0, le=1)]
    wheel_radius_m: Annotated[float, Field(strict=True, ge=0.01, le=5)]
    max_brake_n: Positive
    max_acceleration_mps2: Positive


class Gearbox(Section):
    ratios: tuple[Positive, ...] = Field(min_length=1, max_length=MAX_GEARS)
    final_drive: Positive
    max_shift: Annotated[int, Field(strict=True, ge=1, le=MAX_GEARS)] = 1
    shift_cost: NonNegative = 0.0
    min_time_in_gear_s: Annotated[float, Field(strict=True, ge=0, le=1000)] = 0.0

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
    min_torque_nm: Number
    max_torque_nm: tuple[tuple[NonNegative, Positive], ...] = Field(min_length=1, max_length=MAX_CURVE_POINTS)
    max_torque_rate_nm_per_s: Positive
    fuel_coefficients: tuple[Number, Number, NonNegative]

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
    def _curve_is_usable(
        cls, curve: tuple[tuple[float, float], ...], info: ValidationInfo
    ) -> tuple[tuple[float, float], ...]:
        for (before, _), (after, _) in pairwise(curve):
            if after <= before:
                raise ValueError(f"engine speeds must rise, but {after:g} rpm follows {before:g} rpm.")
        least = min(torque for _, torque in curve)
        if least <= info.data.get("min_torque_nm", 0):
            raise ValueError(f"must stay above min_torque_nm, but goes down to {least:g} N m.")
        return curve

    @property
    def peak_torque_nm(self) -> float:
        return max(torque for _, torque in self.max_torque_nm)


class Objective(Section):
    tracking_weight: Positive = 0.01
    position_weight: NonNegative = 1.0
    speed_weight: NonNegative = 0.1
    gap_penalty: Positive = 1000.0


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
    engine_speed_margin_rpm: NonNegative = 0.0
    observer_gain: Annotated[float, Field(strict=True, ge=0, le=1)] = 0.2
    lcs_solves: Count = 12
    max_iterations: Annotated[int, Field(strict=True, ge=1, le=1000)] = 40
    work_budget: Count = 0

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


class Design(Section):
    """A validated design file."""

    format_version: Literal[1] = 1
    name: str = Field(default="vehicle", strict=True, max_length=200)
    vehicle: Vehicle
    gearbox: Gearbox
    engine: Engine
    objective: Objective = Objective()
    platoon: Platoon = Platoon()
    controller: Tuning = Tuning()
    safety: Safety = Safety()

    @property
    def gears(self) -> int:
        return len(self.gearbox.ratios)

    @property
    def horizon(self) -> int:
        return self.controller.horizon

    @property
    def dt(self) -> float:
        return self.controller.step_s

    @property
    def deliverable_braking(self) -> float:
        """m/s² that the brakes reach on a flat road against idle torque, within the acceleration limit."""
        force = self.vehicle.max_brake_n - max(self.engine.min_torque_nm, 0.0) * self.drive_ratio(1)
        return min(force / self.vehicle.mass_kg, self.vehicle.max_acceleration_mps2)

    @property
    def safety_braking(self) -> float:
        return self.safety.braking_mps2 or self.deliverable_braking

    @property
    def leader_braking(self) -> float:
        return self.safety.leader_braking_mps2 or self.vehicle.max_acceleration_mps2

    def drive_ratio(self, gear: int) -> float:
        """n(j) in 1/m: wheel force over engine torque. Gears count from 1."""
        return self.gearbox.ratios[gear - 1] * self.gearbox.final_drive / self.vehicle.wheel_radius_m

    def speed_range(self, gear: int) -> tuple[float, float]:
        """The speeds in m/s that a gear allows. First gear slips down to standstill."""
        per_rpm = pi / 30 / self.drive_ratio(gear)
        return (self.engine.min_speed_rpm * per_rpm if gear > 1 else 0.0), self.engine.max_speed_rpm * per_rpm

    def digest(self) -> str:
        """A hash of the values alone: neither comments, the name nor the policy's path change it."""
        values = self.model_dump_json(exclude={"name": True, "controller": {"policy"}})
        return hashlib.sha256(values.encode()).hexdigest()

    def changed(self, **sections: dict[str, Any]) -> "Design":
        """A validated copy with some keys replaced: `design.changed(vehicle={"mass_kg": 1800})`."""
        table = self.model_dump()
        for name, values in sections.items():
            table[name] = {**table.get(name, {}), **values}
        return validate(Design, table, self.name)

    @model_validator(mode="after")
    def _gears_overlap(self) -> Self:
        for gear in range(1, self.gears):
            top, bottom = self.speed_range(gear)[1], self.speed_range(gear + 1)[0]
            if bottom >= top:
                raise ValueError(
                    f"gearbox.ratios: there is a gap between gear {gear}, which ends at {top:.2f} m/s, and "
                    f"gear {gear + 1}, which starts at {bottom:.2f} m/s. "
                    "Bring the ratios closer, or widen the engine's speed range."
                )
        return self

    @model_validator(mode="after")
    def _margin_leaves_overlap(self) -> Self:
        margin = self.controller.engine_speed_margin_rpm
        widest_step = max((low / high for low, high in pairwise(self.gearbox.ratios)), default=1.0)
        if (self.engine.min_speed_rpm + margin) * widest_step >= self.engine.max_speed_rpm - margin:
            raise ValueError(
                f"controller.engine_speed_margin_rpm: {margin:g} leaves no speed at which to shift. Lower it."
            )
        return self

    @model_validator(mode="after")
    def _brake_holds_idle_torque(self) -> Self:
        creep = self.engine.min_torque_nm * self.drive_ratio(1)
        if creep >= self.vehicle.max_brake_n:
            raise ValueError(
                f"vehicle.max_brake_n: cannot hold the {creep:.0f} N that engine.min_torque_nm gives in "
                "first gear, so the vehicle could never stop. Raise the brake force, or lower that torque."
            )
        return self

    @model_validator(mode="after")
    def _safety_braking_is_deliverable(self) -> Self:
        if self.safety_braking > self.deliverable_braking:
            raise ValueError(
                f"safety.braking_mps2: is {self.safety_braking:g}, but vehicle.max_brake_n and "
                f"vehicle.max_acceleration_mps2 allow only {self.deliverable_braking:.4g} m/s². "
                "Lower it, or leave it out."
            )
        return self
