"""The result of a run, for programs and for people."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf, nan
from statistics import fmean
from typing import Any

from ..design.io.errors import ShiftgenWarning
from ..runtime.calibration import STRATEGIES
from .metrics.drive_text import drive_headlines
from .metrics.energy import energy_mj
from .metrics.expectations import Verdict, verdicts
from .metrics.mountains import mountain_alarms
from .metrics.route import RouteFigures
from .metrics.saving import Saving, led_to_the_end
from .metrics.summary import Summary, summarise
from .metrics.take_overs import take_over_alarms
from .metrics.units import clock, fuel_unit, percent
from .simulation.cycle import CycleSetup
from .simulation.route import RouteSetup
from .simulation.setup import Setup
from .simulation.trace import Trace, VehicleTrace
from .user_controller import is_user_controller, user_drove_over_band

ROLLING_BACK_M = 0.1  # more is worth an alarm
LISTED_VEHICLES = 6  # whose savings fit one line

Rows = Sequence[tuple[str, ...]]


@dataclass(frozen=True)
class Run(ABC):
    setup: Setup
    controller: str  # the leader's
    trace: Trace

    @property
    @abstractmethod
    def summary(self) -> Summary | RouteFigures: ...

    @property
    @abstractmethod
    def alarms(self) -> list[str]:
        """What a reader must not miss, the gravest first."""

    @property
    def title(self) -> str:
        return f"{self.setup.designs[0].name} on {self.setup.name}, with {self.controller}"

    @property
    def header(self) -> tuple[str, ...]:
        """Of `as_rows`."""
        return ()

    @property
    def verdicts(self) -> list[Verdict]:
        """On the scenario's `[expect]`."""
        summary = self.summary
        figures = {
            "min_gap_m": inf if summary.least_gap_m is None else summary.least_gap_m,
            "max_collisions": summary.collisions,
            "max_rolled_back_m": summary.rolled_back_m,
        }
        return verdicts(self.setup.scenario.expect, figures | self._bounded())

    def warn(self) -> None:
        for alarm in self.alarms:
            warnings.warn(alarm, ShiftgenWarning, stacklevel=4)

    def as_json(self) -> dict[str, Any]:
        expectations = {verdict.name: verdict.passed for verdict in self.verdicts}
        return {"design": self.setup.designs[0].name, **self._figures(), "expectations": expectations}

    @abstractmethod
    def as_rows(self) -> Rows: ...

    @abstractmethod
    def headlines(self) -> list[tuple[str, str]]:
        """The few figures for the top of a report."""

    @abstractmethod
    def _figures(self) -> dict[str, Any]: ...

    @abstractmethod
    def _bounded(self) -> dict[str, float]:
        """The figures that `[expect]` can bound on this kind of run alone, by its keys."""


@dataclass(frozen=True)
class CycleRun(Run):
    setup: CycleSetup

    @cached_property
    def summary(self) -> Summary:
        return summarise(self.trace, self.setup.designs)

    @property
    def alarms(self) -> list[str]:
        found = list(self.summary.alarms)
        if is_user_controller(self.controller) and (count := self.summary.illegal_commands):
            found.append(f"{count} commands broke a limit, which flatters the cost.")
        return found

    def as_rows(self) -> Rows:
        return self.summary.as_rows()

    def headlines(self) -> list[tuple[str, str]]:
        summary = self.summary
        return [
            *drive_headlines(summary, summary.vehicles),
            *([] if summary.least_gap_m is None else [("Least gap", f"{summary.least_gap_m:.1f} m")]),
            *([("Fallback steps", f"{summary.fallback_steps:,}")] if summary.fallback_steps else []),
            ("Cost", f"{summary.cost:,.1f}"),
        ]

    def _figures(self) -> dict[str, Any]:
        setup = self.setup
        about = {"reference": setup.name, "controller": self.controller, "scheme": setup.scheme}
        return about | {"horizon": setup.designs[0].horizon} | self.summary.as_json()

    def _bounded(self) -> dict[str, float]:
        counts = ("cost", "fallback_steps", "illegal_commands", "engine_speed_excursions")
        figures = {f"max_{name}": getattr(self.summary, name) for name in counts}
        return figures | {"max_position_error_m": max(self.summary.position_error_rms_m)}


@dataclass(frozen=True)
class RouteRun(Run):
    setup: RouteSetup
    baseline_traces: Sequence[VehicleTrace]  # of `conventional`, in the same world
    saving: Saving
    vehicles_savings: Sequence[Saving]

    @property
    def saving_percent(self) -> float | None:
        """At equal time and final speed. Where it is None, an alarm says why."""
        return self.saving.percent

    @property
    def savings_by_vehicle(self) -> list[float | None]:
        return [each.percent for each in self.vehicles_savings]

    @cached_property
    def summary(self) -> RouteFigures:
        return RouteFigures.of(self.traces)

    @cached_property
    def baseline(self) -> RouteFigures:
        return RouteFigures.of(self.baseline_traces)

    @property
    def title(self) -> str:
        return f"{self.trace.vehicles} × " * (self.trace.vehicles > 1) + super().title

    @property
    def traces(self) -> Sequence[VehicleTrace]:
        return self.trace.by_vehicle

    @cached_property
    def by_vehicle(self) -> list[dict[str, Any]]:
        return [
            {"mass_kg": trace.design.vehicle.mass_kg}
            | RouteFigures.of([trace]).as_json(self.controller in STRATEGIES)
            | {"saving_percent": saving.percent, "saving_note": saving.note}
            | {"heard_percent": 100 * trace.heard_ticks / max(len(trace.modes), 1)}
            for trace, saving in zip(self.traces, self.vehicles_savings, strict=True)
        ]

    @property
    def arrived(self) -> bool:
        return all(trace.arrived for trace in self.traces)

    @property
    def must_arrive(self) -> bool:
        """An emergency stop is meant to end the run, and so is a count of plans."""
        return self.setup.scenario.emergency_stop is None and not self.setup.was_cut_short(self.trace)

    @property
    def alarms(self) -> list[str]:
        summary, found = self.summary, []
        if summary.collisions:
            found.append(f"{summary.collisions} collision(s): a gap fell to zero.")
        if self.controller != "conventional" and self.baseline.collisions:
            found.append(f"conventional, the baseline, had {self.baseline.collisions} collision(s).")
        found += take_over_alarms(self.traces) + mountain_alarms(self.traces)
        if summary.missed_stops:
            found.append(f"{summary.missed_stops} stop line(s) were passed without the stop.")
        if summary.rolled_back_m > ROLLING_BACK_M:
            found.append(f"a vehicle rolled back by {summary.rolled_back_m:.1f} m in all.")
        if user_drove_over_band(self.controller, summary):
            found.append(
                f"it drove {summary.over_band_kmh:.1f} km/h over the band, which flatters its saving."
            )
        runs = {"conventional": self.baseline_traces, self.controller: self.traces}
        stranded = [
            (name, each) for name, traces in runs.items() for each in traces[::-1] if not each.arrived
        ]
        for name, trace in dict(stranded).items() if self.must_arrive else ():
            place = trace["position_m"][-1] / 1000
            waits = " It was waiting for the driver." * bool(trace["take_over"][-1])
            found.append(f"{name} did not arrive: a vehicle made no headway from {place:z.3f} km on.{waits}")
        found += [] if stranded else self._saving_notes()
        for place, event in self.setup.scenario.events():
            if event.at_s >= (end := self.traces[getattr(event, "vehicle", 1) - 1].seconds):
                found.append(f"the scenario's {place} never happens, as the run ends at {end:g} s.")
        return found

    def _saving_notes(self) -> list[str]:
        """The whole run's or, if that needs none, the first vehicle's that does."""
        each = [
            f"vehicle {n}: {saving.note}" for n, saving in enumerate(self.vehicles_savings, 1) if saving.note
        ]
        return [self.saving.note] if self.saving.note else each[:1]

    @property
    def header(self) -> tuple[str, ...]:
        return ("", *dict.fromkeys((self.controller, "conventional")))

    def as_rows(self) -> Rows:
        unit = fuel_unit(*self.setup.designs)
        cells = [_cells(figures, unit) for figures in (self.summary, self.baseline)][: len(self.header) - 1]
        shown = [name for name in cells[0] if any(column[name] for column in cells)]
        rows: list[tuple[str, ...]] = [
            (name, *(column[name] or "none" for column in cells)) for name in shown
        ]
        if self.controller in STRATEGIES:
            rows.append(("Tick overrules planner", f"{self.summary.overruled_percent:.2f} % of time", ""))
        if self.controller != "conventional":
            rows.append((self._saving_name, percent(self.saving_percent), ""))
        corrections = {"trip time": self.saving.for_time, "final speed": self.saving.for_final_speed}
        for name, fuel in corrections.items():
            if fuel is not None:
                rows.append((f"Corrected for {name} by", f"{fuel:+z,.0f} {unit or ''}".strip(), ""))
        if self.controller != "conventional" and len(self.traces) > 1 and None not in self.savings_by_vehicle:
            rows.append(("By each vehicle", _listed([each or 0.0 for each in self.savings_by_vehicle]), ""))
        if self.controller in STRATEGIES and len(self.traces) > 1:
            heard = fmean(each["heard_percent"] for each in self.by_vehicle[1:])
            rows.append(("Followers hear a plan", f"{heard:.0f} % of time", ""))
        return rows

    def headlines(self) -> list[tuple[str, str]]:
        summary, litres = self.summary, self.summary.fuel_l_per_100km
        has_saving = self.controller != "conventional" and self.saving_percent is not None
        return [
            *[(self._saving_name, percent(self.saving_percent))] * has_saving,
            ("Fuel", f"{summary.fuel:,.0f}") if litres is None else ("Consumption", f"{litres:.2f} l/100 km"),
            ("Trip time", clock(summary.trip_time_s)),
            ("Distance", f"{summary.distance_km:.1f} km"),
        ]

    @property
    def _saving_name(self) -> str:
        led = led_to_the_end(self.traces, self.baseline_traces)
        return "Fuel saved behind the same leader" if led else "Fuel saved at equal time"

    def _figures(self) -> dict[str, Any]:
        plans = self.controller in STRATEGIES
        return {
            "route": self.setup.name,
            "controller": self.controller,
            "vehicles": self.trace.vehicles,
            "tick_s": self.setup.tick_s,
            "arrived": self.arrived,
            "fuel_unit": fuel_unit(*self.setup.designs),
            "saving_percent": self.saving_percent,
            "saving_note": self.saving.note,
            "saving_corrections": {"time": self.saving.for_time, "final_speed": self.saving.for_final_speed},
            **self.summary.as_json(plans),
            "energy_mj": energy_mj(self.traces),
            "baseline": self.baseline.as_json(False) | {"energy_mj": energy_mj(self.baseline_traces)},
            "by_vehicle": self.by_vehicle,
            "alarms": self.alarms,
        }

    def _bounded(self) -> dict[str, float]:
        saving = nan if self.saving_percent is None else self.saving_percent
        return {"min_saving_percent": saving, "max_take_overs": self.summary.take_overs}


def _listed(percents: Sequence[float]) -> str:
    if len(percents) > LISTED_VEHICLES:
        return f"{min(percents):z.1f} to {max(percents):z.1f} %"
    return ", ".join(f"{each:z.1f}" for each in percents) + " %"


def _cells(figures: RouteFigures, unit: str | None) -> dict[str, str]:
    """Empty where there is nothing to tell."""
    litres, gap = figures.fuel_l_per_100km, figures.least_gap_m
    over, hottest = figures.over_hard_limit_kmh, figures.hottest_brakes_c
    return {
        "Consumption": "" if litres is None else f"{litres:.2f} l/100 km",
        "Fuel": f"{figures.fuel:,.0f} {unit or ''}".strip(),
        "Distance": f"{figures.distance_km:.2f} km",
        "Trip time": clock(figures.trip_time_s),
        "Shifts": f"{figures.shifts:,}",
        "In neutral": f"{figures.neutral_percent:.1f} % of distance" * bool(figures.neutral_percent),
        "Most over the band": f"{figures.over_band_kmh:.1f} km/h",
        "Most over a hard limit": "" if over is None else f"{over:.1f} km/h",
        "Hottest brakes": "" if hottest is None else f"{hottest:.0f} °C",
        "Least gap": "" if gap is None else f"{max(gap, 0):.1f} m",  # vehicles drive on through a collision
        "Mean gap": "" if figures.mean_gap_m is None else f"{figures.mean_gap_m:.0f} m",
        "Collisions": str(figures.collisions or ""),
        "Missed stops": str(figures.missed_stops or ""),
        "Asked for the driver": f"{figures.take_overs} × for {figures.take_over_s:.0f} s"
        * bool(figures.take_overs),
    }
