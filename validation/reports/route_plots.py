"""A route run's plots: its signals over distance or time, and where its energy went."""

from collections.abc import Callable
from math import inf
from typing import TYPE_CHECKING, Any

import numpy as np

from ...design import model
from ...design.io.figures import COLOURS, GREY, RED
from ...design.signals import Array
from ..metrics.energy import energy_mj
from ..metrics.route import band, in_neutral
from ..metrics.route import window as gap_window
from ..metrics.units import KMH
from ..results import RouteRun
from ..simulation.route import RADAR_RANGE_M
from ..simulation.trace import VehicleTrace
from .page import Plot
from .plots import SPEED, plot, shown_vehicles, stacked, thin

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NEUTRAL, _BAND, _WINDOW = COLOURS[2], COLOURS[5], COLOURS[1]
WARM_C = 60.0  # cooler brakes get no panel
_AXES = {"position_m": ("Distance (km)", 1000), "time_s": ("Time (s)", 1)}  # the label, and its unit


def along_route(
    run: RouteRun, caption: str, window: tuple[float, float] = (0.0, inf), across: str = "position_m"
) -> Plot:
    """The window is in the unit of the column that runs across."""
    drawing = _Profile(run, window, across)
    if len(run.traces) > 1:
        caption += " Neutral and the baseline are the leader's."
    if "Gap (m)" in drawing.panels:
        caption += f" Gaps are drawn up to the radar's {RADAR_RANGE_M:g} m."
    draw = stacked(drawing.panels, _AXES[across][0], legend_columns=8)
    return plot(draw, caption, (10, 1.4 + 1.15 * len(drawing.panels)))


def energy_sinks(run: RouteRun) -> Plot:
    bars = {"conventional": (energy_mj(run.baseline_traces), GREY)}
    bars[run.controller] = energy_mj(run.traces), COLOURS[0]

    def draw(figure: "Figure") -> None:
        axes, width = figure.subplots(), 0.8 / len(bars)
        for index, (name, (sinks, colour)) in enumerate(reversed(bars.items())):
            places = np.arange(len(sinks)) + width * (index - (len(bars) - 1) / 2)
            axes.bar_label(
                axes.barh(places, list(sinks.values()), width, color=colour, label=name), fmt=" %.1f"
            )
            axes.set_yticks(range(len(sinks)), [sink.capitalize() for sink in sinks])
        axes.invert_yaxis()
        axes.grid(visible=False, axis="y")
        axes.set_xlabel("Energy (MJ)")
        figure.legend(loc="outside upper right", ncols=2)

    return plot(
        draw,
        "Engine is its friction, pumping and brake. Driveline is the gears, the clutch and the auxiliaries.",
    )


def savings_and_gaps(run: RouteRun) -> Plot:
    places = np.arange(1, len(run.traces) + 1)
    gaps = [trace["gap_m"][trace["gap_m"] < RADAR_RANGE_M] for trace in run.traces]
    least, mean, most = np.transpose(
        [(each.min(), each.mean(), each.max()) if len(each) else (np.nan,) * 3 for each in gaps]
    )

    def draw(figure: "Figure") -> None:
        saved, gap = figure.subplots(1, 2, sharex=True)
        saved.bar(places, np.array(run.savings_by_vehicle, float), color=COLOURS[0])
        for place in places[[each is None for each in run.savings_by_vehicle]]:
            saved.text(place, 0, "no figure", rotation=90, ha="center", va="bottom", color=GREY)
        gap.vlines(places, least, most, color=_WINDOW)
        gap.plot(places, mean, "o", color=_WINDOW)
        gap.set_ylim(bottom=0)
        for axes, label in ((saved, "Fuel saved (%)"), (gap, "Gap (m)")):
            axes.set(xlabel="Vehicle", ylabel=label, xlim=(0.4, len(places) + 0.6))
            axes.locator_params(axis="x", integer=True)

    return plot(
        draw,
        "Each vehicle's saving against its place under conventional, and its least, mean and largest gap.",
    )


class _Profile:
    def __init__(self, run: RouteRun, window: tuple[float, float], across: str) -> None:
        self._run, self._window, self._leader = run, window, run.traces[0]
        self._across, self._unit = across, _AXES[across][1]
        shown = shown_vehicles(len(run.traces))
        colours = [colour for colour in COLOURS if colour != _NEUTRAL]
        self._lines = [
            (run.traces[index], colour, f"vehicle {index + 1}" if len(shown) > 1 else run.controller)
            for index, colour in zip(shown, colours, strict=False)
        ]
        if run.controller != "conventional":
            self._lines.append((run.baseline_traces[0], GREY, "conventional"))
        self.panels: dict[str, Callable[[Axes], None]] = {
            "Elevation (m)": self._elevation,
            SPEED: self._speed,
            "Accel. (m/s²)": lambda axes: self._draw(axes, _acceleration),
            "Gear": self._gear,
            "Engine (rpm)": lambda axes: self._draw(axes, _engine_rpm),
            "Torque (N m)": lambda axes: self._draw(axes, lambda trace: trace["torque_nm"]),
            "Brake (kN)": lambda axes: self._draw(axes, _moving_brake_kn),
        }
        if any(trace.hottest_c > WARM_C for trace, _, _ in self._lines):
            self.panels["Brakes (°C)"] = self._temperature
        if any(np.isfinite(self._series(trace, trace["gap_m"])[1]).any() for trace, _, _ in self._lines):
            self.panels["Gap (m)"] = self._gap

    def _series(self, trace: VehicleTrace, values: Array) -> tuple[Array, Array]:
        x = trace[self._across]
        inside = (self._window[0] <= x) & (x <= self._window[1])
        return thin(x[inside] / self._unit, values[inside])

    def _draw(self, axes: "Axes", values: Callable[[VehicleTrace], Array]) -> None:
        for index, (trace, colour, name) in enumerate(self._lines):
            line = self._series(trace, values(trace))
            axes.plot(*line, color=colour, label=name, linewidth=1.0, zorder=3 - index / 10)

    def _elevation(self, axes: "Axes") -> None:
        trace = self._leader
        rise = np.append(0, np.cumsum(trace["grade"][:-1] * np.diff(trace["position_m"])))
        x, height = self._series(trace, rise)
        axes.fill_between(x, height, height.min(initial=0), color=GREY, alpha=0.35, linewidth=0)

    def _speed(self, axes: "Axes") -> None:
        x, low = self._series(self._leader, KMH * band(self._leader)[0])
        high = np.interp(self._unit * x, self._leader[self._across], KMH * band(self._leader)[1])
        axes.fill_between(x, low, high, color=_BAND, alpha=0.25, linewidth=0.8, label="band")
        self._draw(axes, lambda trace: KMH * trace["speed_mps"])
        x, limit = self._series(self._leader, KMH * self._leader["hard_limit_mps"])
        if np.isfinite(limit).any():
            axes.plot(
                x, np.where(limit < high.max(), limit, np.nan), color=RED, linewidth=1, label="hard limit"
            )
        if self._run.setup.lead is not None and self._across == "time_s":
            lead = self._run.setup.lead
            speed = np.interp(self._leader["time_s"], lead.times, KMH * lead.speed)
            axes.plot(*self._series(self._leader, speed), ":", color=_WINDOW, label="vehicle ahead")
        for trace in self._run.traces:
            if trace.take_overs:
                self._shade(axes, trace, trace["take_over"], color=RED, linewidth=1, label="take over")

    def _temperature(self, axes: "Axes") -> None:
        self._draw(axes, lambda trace: trace["brake_temperature_c"])
        if limit := self._leader.design.vehicle.max_brake_temperature_c:
            axes.axhline(limit, color=RED, linestyle="--", linewidth=0.8)

    def _gap(self, axes: "Axes") -> None:
        """The window is that of the first vehicle that has a leader."""
        led = next((trace for trace in self._run.traces if np.isfinite(trace["gap_m"]).any()), self._leader)
        near, far = gap_window(led)
        x, low = self._series(led, near)
        high, seen = (
            np.interp(self._unit * x, led[self._across], each) for each in (far, led["gap_m"] < RADAR_RANGE_M)
        )
        axes.fill_between(
            x, low, high, where=seen > 0, color=_WINDOW, alpha=0.25, linewidth=0.8, label="window"
        )
        self._draw(axes, _near_gap)

    def _gear(self, axes: "Axes") -> None:
        self._draw(axes, _engaged_gear)
        axes.locator_params(axis="y", integer=True, min_n_ticks=1)
        neutral = in_neutral(self._leader).astype(float)
        self._shade(axes, self._leader, neutral, color=_NEUTRAL, linewidth=0, label="neutral")

    def _shade(self, axes: "Axes", trace: VehicleTrace, flags: Array, **style: Any) -> None:
        x, shaded = self._series(trace, flags)
        if shaded.any():
            axes.fill_between(
                x, shaded, step="post", transform=axes.get_xaxis_transform(), alpha=0.35, **style
            )


def _engaged_gear(trace: VehicleTrace) -> Array:
    """The line runs on through a shift, and breaks in neutral."""
    gear = trace["gear"]
    held = gear[np.maximum.accumulate(np.arange(len(gear)) * ((gear > 0) | in_neutral(trace)))]
    return np.where(held > 0, held, np.nan)


def _acceleration(trace: VehicleTrace) -> Array:
    """The mean over the last second, as a passenger feels it."""
    time, speed = trace["time_s"], trace["speed_mps"]
    return np.asarray(speed - np.interp(time - 1.0, time, speed))


def _engine_rpm(trace: VehicleTrace) -> Array:
    """It idles while the clutch is open or slips."""
    design = trace.design
    ratios = np.array([0.0, *map(design.drive_ratio, range(1, design.gears + 1))])
    coupled = model.coupled_rpm(trace["speed_mps"], ratios[trace["gear"].astype(int)])
    return np.asarray(np.maximum(coupled, design.engine.min_speed_rpm))


def _moving_brake_kn(trace: VehicleTrace) -> Array:
    """With a retarder's share. Holding at rest would dwarf the rest."""
    return np.where(trace["speed_mps"] > 0.5, trace["brake_n"] / 1000, 0.0)


def _near_gap(trace: VehicleTrace) -> Array:
    """An infinite one, on a free road, is not drawn."""
    return np.where(np.isfinite(trace["gap_m"]), np.clip(trace["gap_m"], 0, RADAR_RANGE_M), inf)
