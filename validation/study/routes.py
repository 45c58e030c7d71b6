"""A comparison on routes: controllers × routes × masses × platoon sizes, by the fuel saved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import ClassVar

from ...design.loading import PathLike
from ...design.route import Route
from ...design.scenario import ScenarioSource
from ...design.schema import Design
from ...runtime.calibration import STRATEGIES
from ..controllers import Choice
from ..metrics.route import RouteFigures
from ..metrics.saving import SLOWER, Arrival
from ..metrics.units import clock, percent
from ..setups import RouteSource, make_setup, route_of
from ..simulation.route import RouteSetup
from ..simulation.trace import Trace
from ..user_controller import user_drove_over_band
from .case import Case
from .comparison import Comparison, Record, Row, distinct_names
from .contenders import Contender, Entries

_NEWER_COLUMNS = "take_overs", "take_over_s", "mean_gap_m", "over_hard_limit_kmh", "hottest_brakes_c"


@dataclass(frozen=True)
class RouteOutcome:
    figures: RouteFigures
    arrival: Arrival

    @classmethod
    def of(cls, setup: RouteSetup, trace: Trace) -> "RouteOutcome":
        return cls(RouteFigures.of(trace.by_vehicle), Arrival.of(trace.by_vehicle))


@dataclass(frozen=True)
class RouteRow(Row):
    route: str
    mass_kg: float
    arrived: bool
    saving_percent: float | None
    figures: RouteFigures
    saving_note: str = ""

    @property
    def setting(self) -> str:
        return f"{self.route}, " + f"{self.vehicles} × " * (self.vehicles > 1) + f"{self.mass_kg:,.0f} kg"

    def as_json(self) -> Record:
        keys = ("route", "mass_kg", "vehicles", "controller", "ran_as", "arrived", "saving_percent")
        return {key: getattr(self, key) for key in keys} | self.figures.as_json(self.ran_as in STRATEGIES)

    def as_cells(self) -> list[str]:
        figures = self.figures
        return [
            self.label,
            percent(self.saving_percent),
            "–" if figures.fuel_l_per_100km is None else f"{figures.fuel_l_per_100km:.2f}",
            f"{figures.fuel:,.0f}",
            clock(figures.trip_time_s),
            f"{figures.shifts:,}",
            percent(self.as_json()["overruled_percent"]),
        ]


class RouteComparison(Comparison[RouteRow]):
    RUNS, REPORT = "route-runs", "routes.html"
    COLUMNS = "Controller", "Saved", "l/100 km", "Fuel", "Trip time", "Shifts", "Overruled"
    TABLES: ClassVar = {"routes.csv": b"route,mass_kg,vehicles,controller,"}

    def __init__(
        self,
        design: Design,
        entries: Entries,
        sizes: Sequence[int],
        masses_kg: Sequence[float],
        sources: Sequence[RouteSource],
        speed_mps: float | None,
        lead: PathLike | None,
        scenario: ScenarioSource | None,
    ) -> None:
        super().__init__(design, entries.baseline)
        routes = [route_of(source, speed_mps, design.cruise.lateral_acceleration_mps2) for source in sources]
        paths = [source.name if isinstance(source, Route) else source for source in sources]
        names = distinct_names([route.name for route in routes], paths)
        routes = [replace(route, name=name) for route, name in zip(routes, names, strict=True)]
        setups = [
            make_setup(design, route=route, mass_kg=mass, vehicles=size, lead=lead, scenario=scenario)
            for route, mass, size in product(routes, masses_kg, sizes)
        ]
        labels = (*entries.labels, entries.baseline)
        contenders = {label: entries.contender(label, setups[0].designs[0]) for label in labels}
        for setup, contender in product(setups, contenders.values()):
            contender.choice.check("--controllers", setup)
        slower = Contender(Choice(entries.baseline, speed_factor=SLOWER))
        self._settings = [
            (
                {label: Case(setup, each, RouteOutcome) for label, each in contenders.items()},
                Case(setup, slower, RouteOutcome),
            )
            for setup in setups
        ]
        self.cases = [case for own, last in self._settings for case in (*own.values(), last)]
        self.understood = [route.describe() for route in routes if route.origins]
        terms = "at equal time" if lead is None else f"behind {Path(lead).name}"
        self.title = f"{self.design}: fuel saved against conventional {terms}"

    def tabulate(self, outcomes: Mapping[str, RouteOutcome]) -> None:
        for own, slower in self._settings:
            baseline = outcomes[own[self.baseline].key].arrival, outcomes[slower.key].arrival
            for label, case in own.items():
                setup, arrival = case.setup, outcomes[case.key].arrival
                setting = (
                    len(setup.designs),
                    label,
                    case.contender.choice.name,
                    setup.name,
                    setup.masses_kg[0],
                )
                saving, figures = arrival.saving(*baseline), outcomes[case.key].figures
                self.rows.append(RouteRow(*setting, arrival.arrived, saving.percent, figures, saving.note))

    @property
    def alarms(self) -> list[str]:
        return [
            f"{mishap}: {row.label} on {row.setting}."
            for row in self.rows
            for mishap, happened in (
                ("collision", row.figures.collisions),
                ("missed stop", row.figures.missed_stops),
                ("asked for the driver", row.figures.take_overs),
                ("over the band", user_drove_over_band(row.ran_as, row.figures)),
                ("did not arrive", not row.arrived),
                (
                    row.saving_note.removesuffix("."),
                    row.saving_note and row.arrived and row.label != self.baseline,
                ),
            )
            if happened
        ]

    def records(self) -> Sequence[list[Record]]:
        records = [row.as_json() | {"fuel_unit": self.fuel_unit} for row in self.rows]
        for record in records:  # newer columns go last, so that no released one moves
            record |= {key: record.pop(key) for key in _NEWER_COLUMNS}
        return [records]
