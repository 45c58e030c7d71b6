"""A cycle run's small plots: step times, and error along the platoon."""

from typing import TYPE_CHECKING

import numpy as np

from ...design.io.figures import COLOURS, INK
from ..simulation.trace import Trace
from .page import Plot
from .plots import plot, thin

if TYPE_CHECKING:
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure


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
    gaps = trace["gap_m"][:, 1:]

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
