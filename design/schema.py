"""The design file: one vehicle and the tuning of its controller."""

import hashlib
from collections.abc import Mapping
from itertools import pairwise
from math import pi
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from .io.toml_files import Section, validate
from .sections import (
    HEAT_KEYS,
    MISSING,
    RETARDER_KEYS,
    Cruise,
    Engine,
    Gearbox,
    Objective,
    Platoon,
    Safety,
    Tuning,
    Vehicle,
)

FORMAT_VERSION = 2
LUGGING = 0.4  # of idle speed: the default margin above it

BRAKE_KEYS = {"vehicle": HEAT_KEYS, "gearbox": RETARDER_KEYS, "engine": ("brake_torque_nm",)}
"""Only the cruise control uses them. Stored policies and checkpoints know the presets from before them."""

_FORMAT_2_KEYS = {
    "vehicle": ("wheel_inertia_kg_m2", "brake_lag_s", "drag_coefficient", "frontal_area_m2"),
    "gearbox": (
        "efficiency",
        "spin_loss_nm",
        "axle_loss_n",
        "launch_gears",
        "shift_time_s",
        "coast_in_neutral",
    ),
    "engine": (
        "fuel_map",
        "fuel_fit",
        "fuel_density_kg_per_l",
        "inertia_kg_m2",
        "auxiliary_power_w",
        "torque_lag_s",
    ),
    "objective": ("torque_change_weight",),
    "cruise": tuple(Cruise.model_fields),
}
_NEWER_KEYS = [[name, key] for name, keys in (*_FORMAT_2_KEYS.items(), *BRAKE_KEYS.items()) for key in keys]
# Newer than format 2's release. At their defaults they are not written, so digests stay as they were.
_ADDED_KEYS = BRAKE_KEYS | {
    "cruise": tuple(Cruise.model_fields)[tuple(Cruise.model_fields).index("drag_by_gap") + 1 :]
}
_FORMAT_2_DEFAULTS: dict[str, dict[str, Any]] = {
    "gearbox": {"shift_cost": None},
    "objective": dict.fromkeys(Objective.model_fields) | {"terminal_cost": True},
    "controller": {"engine_speed_margin_rpm": None, "work_budget": None},
}
_ALTERNATIVES = (
    ("drag_kg_per_m", "drag_coefficient", "frontal_area_m2"),
    ("fuel_coefficients", "fuel_map", "fuel_fit"),
)


class Design(Section):
    """A validated design file."""

    format_version: Literal[1, 2] = 1
    name: str = Field(default="vehicle", strict=True, max_length=200)
    vehicle: Vehicle
    gearbox: Gearbox
    engine: Engine
    objective: Objective = Objective()
    platoon: Platoon = Platoon()
    controller: Tuning = Tuning()
    safety: Safety = Safety()
    cruise: Cruise = Cruise()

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
        force = self.vehicle.max_brake_n - self._creep_n
        return min(force / self.vehicle.mass_kg, self.vehicle.max_acceleration_mps2)

    @property
    def engine_speed_margin(self) -> float:
        """rpm. The default keeps the engine from lugging, as far as the steps between gears leave room."""
        if self.controller.engine_speed_margin_rpm is not None:
            return self.controller.engine_speed_margin_rpm
        return float(round(min(LUGGING * self.engine.min_speed_rpm, 0.6 * self._widest_margin)))

    @property
    def safety_braking(self) -> float:
        return self.safety.braking_mps2 or self.deliverable_braking

    @property
    def leader_braking(self) -> float:
        return self.safety.leader_braking_mps2 or self.vehicle.max_acceleration_mps2

    @property
    def comfort_acceleration(self) -> float:
        """m/s² of the cruise control, in town."""
        usual = min(max(round(0.67 * self.vehicle.max_acceleration_mps2, 9), 0.01), 10.0)
        return self.cruise.comfort_acceleration_mps2 or usual

    @property
    def comfort_braking(self) -> float:
        """m/s² of the cruise control, for limits and stop lines."""
        usual = min(max(round(0.55 * self.vehicle.max_acceleration_mps2, 9), 0.01), 1.0)
        return self.cruise.comfort_braking_mps2 or usual

    def drive_ratio(self, gear: int) -> float:
        """n(j) in 1/m: wheel force over engine torque. Gears count from 1."""
        return self.gearbox.ratios[gear - 1] * self.gearbox.final_drive / self.vehicle.wheel_radius_m

    def speed_range(self, gear: int, margin_rpm: float = 0.0) -> tuple[float, float]:
        """The speeds in m/s that a gear allows. A launch gear slips down to standstill."""
        per_rpm = pi / 30 / self.drive_ratio(gear)
        low = self.engine.min_speed_rpm + margin_rpm if gear > self.gearbox.launch_gears else 0.0
        return low * per_rpm, (self.engine.max_speed_rpm - margin_rpm) * per_rpm

    def digest(self) -> str:
        """A hash of the values alone: neither comments, the name nor the policy's path change it.

        Nor do the window of gaps, the endurance brakes or the brakes' heat, since stored files know the
        presets from before those.
        """
        brakes = {name: set(keys) for name, keys in BRAKE_KEYS.items()}
        return self._hash(brakes | {"cruise": {"max_time_gap_s"}})

    def whole_digest(self) -> str:
        """The same with them, for what is cached or flashed."""
        return self._hash({})

    def _hash(self, left_out: dict[str, Any]) -> str:
        values = self.model_dump_json(exclude={"name": True, "controller": {"policy"}, **left_out})
        return hashlib.sha256(values.encode()).hexdigest()

    def in_format_2(self) -> "Design":
        """The same facts, with that format's model and default weights. The cruise control needs them."""
        if self.format_version == 2:
            return self
        table = self.model_dump(exclude={"objective": True, "gearbox": {"shift_cost"}})
        tuning = table["controller"]
        tuning |= {key: tuning[key] or None for key in _FORMAT_2_DEFAULTS["controller"]}
        return validate(Design, table | {"format_version": 2}, self.name, None)

    def changed(self, **sections: dict[str, Any]) -> "Design":
        """A validated copy with some keys replaced: `design.changed(vehicle={"mass_kg": 1800})`."""
        return self.with_sections(sections)

    def with_sections(self, sections: dict[str, dict[str, Any]], folder: Path | None = None) -> "Design":
        """As `changed`. Paths are relative to `folder`. A key replaces those that it stands in for."""
        table = self.model_dump()
        for name, values in sections.items():
            replaced = {key for keys in _ALTERNATIVES if not values.keys().isdisjoint(keys) for key in keys}
            table[name] = {
                key: old for key, old in table.get(name, {}).items() if key not in replaced
            } | values
        return validate(Design, table, self.name, folder)

    @property
    def _creep_n(self) -> float:
        """What the least torque pushes with at rest."""
        return max(self.engine.drag_curve[0][1], 0.0) * self.drive_ratio(1)

    @property
    def _widest_margin(self) -> float:
        """rpm at which no speed would be left for some shift."""
        step = max((low / high for low, high in pairwise(self.gearbox.ratios)), default=1.0)
        return max(self.engine.max_speed_rpm - step * self.engine.min_speed_rpm, 0.0) / (1 + step)

    @model_validator(mode="before")
    @classmethod
    def _as_its_format_means(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        sections = {name: values for name, values in table.items() if isinstance(values, dict)}
        if table.get("format_version") == 2:
            absent: dict[str, dict[str, Any]] = {
                name: {} for name in ("objective", "controller") if name not in table
            }
            given = sections | absent
            return table | {
                name: new | given[name] for name, new in _FORMAT_2_DEFAULTS.items() if name in given
            }
        newer = [f"{name}.{key}" for name, key in _NEWER_KEYS if key in sections.get(name, ())]
        if isinstance(sections.get("engine", {}).get("min_torque_nm"), list | tuple):
            newer.append("engine.min_torque_nm as a curve")
        if newer:
            raise ValueError(
                f"{newer[0]}: needs format_version = 2. That also charges fuel at a stage's mean speed, "
                "and has other default weights."
            )
        if "engine" not in sections:
            return table
        needed = dict.fromkeys(("max_torque_rate_nm_per_s", "fuel_coefficients"), MISSING)
        return table | {"engine": needed | sections["engine"]}

    @classmethod
    def hidden_keys(cls, table: Mapping[str, Any]) -> list[list[str]]:
        if table.get("format_version") == 2:
            return []
        return [*_NEWER_KEYS, ["cruise"], ["objective", "terminal_cost"]]

    @model_serializer(mode="wrap")
    def _in_its_format(self, serialise: SerializerFunctionWrapHandler) -> Any:
        """A design of format 1 is written, and so hashed, with the keys of that format alone."""
        table = serialise(self)
        for name, keys in _ADDED_KEYS.items():
            section = getattr(self, name)
            for key in keys:
                if getattr(section, key) == type(section).model_fields[key].default:
                    table.get(name, {}).pop(key, None)
        if self.format_version == 1:
            table.pop("cruise", None)
            for name, key in _NEWER_KEYS:
                table.get(name, {}).pop(key, None)
            if not self.objective.terminal_cost:
                table.get("objective", {}).pop("terminal_cost", None)
        return table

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
        if (margin := self.engine_speed_margin) and margin >= self._widest_margin:
            raise ValueError(
                f"controller.engine_speed_margin_rpm: {margin:g} leaves no speed at which to shift. Lower it."
            )
        return self

    @model_validator(mode="after")
    def _brake_holds_idle_torque(self) -> Self:
        if (creep := self._creep_n) >= self.vehicle.max_brake_n:
            raise ValueError(
                f"vehicle.max_brake_n: cannot hold the {creep:.0f} N that engine.min_torque_nm gives in "
                "first gear, so the vehicle could never stop. Raise the brake force, which is in N, "
                "not kN, or lower that torque."
            )
        return self

    @model_validator(mode="after")
    def _engine_overcomes_its_losses(self) -> Self:
        engine, idle = self.engine, self.engine.min_speed_rpm
        most = float(np.interp(idle, *np.transpose(engine.max_torque_nm)))
        losses = {
            "engine.auxiliary_power_w": (engine.auxiliary_power_w / (idle * pi / 30), "W"),
            "gearbox.spin_loss_nm": (float(np.max(self.gearbox.spin_loss_nm)), "N m"),
            "gearbox.axle_loss_n": (self.gearbox.axle_loss_n / self.drive_ratio(1), "N at the wheels"),
        }
        if (total := sum(torque for torque, _ in losses.values())) >= most:
            key = max(losses, key=losses.__getitem__)
            raise ValueError(
                f"{key}: with it, the losses take {total:.0f} N m at idle, where the engine gives "
                f"{most:.0f}, so the vehicle could never start. Lower it: it is in {losses[key][1]}."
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
