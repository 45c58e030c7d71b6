"""A run's plots that are not over time: the engine map, step times, and error along the platoon."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from shiftgen.design import model
from shiftgen.design.figures import COLOURS, GREY, INK
from shiftgen.design.schema import Design
from shiftgen.design.signals import Array
from shiftgen.validation.reports.page import Plot
from shiftgen.validation.reports.plots import plot, thin
from shiftgen.validation.summary import engine_speeds
from shiftgen.validation.trace import Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

MAX_POINTS = 8000  # on one engine map
MAX_ENGINES = 4


def engine_maps(trace: Trace, designs: Sequence[Design]) -> list[Plot]:
    """One for each design in the platoon."""
    rpm, torque, gear = engine_speeds(trace, designs), trace["torque_nm"], trace["gear"]
    maps = []
    for design in list(dict.fromkeys(designs))[:MAX_ENGINES]:
        own = [index for index, each in enumerate(designs) if each == design]
        maps.append(_engine_map(design, *(values[:, own].ravel() for values in (rpm, torque, gear))))
    return maps


def _engine_map(design: Design, rpm: Array, torque: Array, gear: Array) -> Plot:
    some = np.random.default_rng(0).permutation(len(rpm))[:MAX_POINTS]
    gears = np.arange(1, design.gears + 1)

    def draw(figure: "Figure") -> None:
        from matplotlib import colormaps

        colours = colormaps["plasma"](np.linspace(0.9, 0.0, design.gears))
        engine, shares = figure.subplots(1, 2, width_ratios=(5, 2))
        _engine_limits(engine, design)
        engine.scatter(
            rpm[some], torque[some], 9, colours[gear[some].astype(int) - 1], alpha=0.6, linewidths=0
        )
        engine.set(xlabel="Engine speed (rpm)", ylabel="Torque (N m)")
        shares.barh(
            gears,
            100 * np.bincount(gear.astype(int), minlength=design.gears + 1)[1:] / len(gear),
            color=colours,
        )
        shares.set(xlabel="Share of the time (%)", ylabel="Gear", yticks=gears[:: -(-design.gears // 16)])

    sample = f"{len(some):,} of {len(rpm):,} steps" if len(some) < len(rpm) else "each step"
    caption = (
        f"{design.name}: {sample}, coloured by gear, within the engine's limits. Grey lines: fuel a second."
    )
    return plot(draw, caption, (10, 3.8))


def _engine_limits(axes: "Axes", design: Design) -> None:
    engine = design.engine
    rpm = np.linspace(engine.min_speed_rpm, engine.max_speed_rpm, 120)
    top = np.array([float(model.full_load(design, speed)) for speed in rpm.tolist()])
    bottom = np.full_like(rpm, engine.min_torque_nm)
    torque, speeds = np.linspace(bottom, top, 30), np.tile(rpm, (30, 1))
    lines = axes.contour(
        speeds, torque, model.fuel(design, speeds, torque) / design.dt, colors=GREY, linewidths=0.5
    )
    axes.clabel(lines, fontsize=7)
    axes.fill_between(rpm, bottom, top, facecolor="none", edgecolor=INK, linewidth=0.9)
    axes.use_sticky_edges = False
    axes.grid(False)


def step_times(trace: Trace) -> Plot:
    seconds = np.maximum(trace["step_time_s"].sum(axis=1), 1e-9)

    def draw(figure: "Figure") -> None:
        over_time, counts = figure.subplots(1, 2, sharey=True, width_ratios=(5, 2))
        over_time.plot(*thin(trace["time_s"], seconds), ".", markersize=2.5)
        over_time.set(xlabel="Time (s)", ylabel="Step time")
        counts.hist(
            seconds, np.geomspace(seconds.min() / 1.1, seconds.max() * 1.1, 50), orientation="horizontal"
        )
        counts.axhline(np.median(seconds), color=INK, linestyle=":", label="median")
        counts.set(xlabel="Steps")
        counts.legend()
        over_time.set_yscale("log")
        label_durations(over_time.yaxis)

    whose = ", summed over the platoon" if trace.vehicles > 1 else ""
    return plot(draw, f"Wall time of each step's decision{whose}.", (10, 2.6))


def label_durations(axis: "Axis") -> None:
    """Ticks such as 200 µs and 5 ms, on a log axis of seconds."""
    from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,)))
    axis.set_major_formatter(EngFormatter("s"))
    axis.set_minor_formatter(NullFormatter())


def along_platoon(trace: Trace) -> Plot:
    places = np.arange(2, trace.vehicles + 1)
    error = (trace["position_m"] - trace["ref_position_m"])[:, 1:]
    gaps = -np.diff(trace["position_m"], axis=1)

    def draw(figure: "Figure") -> None:
        from matplotlib.ticker import MaxNLocator

        errors, least = figure.subplots(1, 2, sharex=True)
        dots = "o-" if len(places) <= 30 else "-"
        errors.plot(places, np.abs(error).max(axis=0), dots, markersize=3, color=COLOURS[1], label="largest")
        errors.plot(places, np.sqrt((error**2).mean(axis=0)), dots, markersize=3, label="RMS")
        errors.set(xlabel="Vehicle", ylabel="Spacing error (m)", ylim=(0, None))
        errors.legend()
        least.plot(places, gaps.min(axis=0), dots, markersize=3)
        least.set(xlabel="Vehicle", ylabel="Least gap (m)", ylim=(min(0, 1.05 * gaps.min()), None))
        least.xaxis.set_major_locator(MaxNLocator(integer=True))

    return plot(
        draw, "Each follower against the vehicle ahead. A rising error grows along the platoon.", (10, 2.8)
    )
