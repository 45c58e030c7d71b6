"""A comparison on routes: controllers × routes × masses × platoon sizes, each against `conventional`."""

import os
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

from ...codegen.options import Options
from ...codegen.strategy import choose_strategy
from ...design.io.errors import ShiftgenWarning
from ...design.io.files import refuse_foreign
from ...design.io.progress import Progress
from ...design.route import Route
from ...design.schema import Design
from ..controllers import CRUISE_BASELINES
from ..metrics.trip import SLOWER_PACE
from ..metrics.units import fuel_unit
from ..reports.page import Section, Table, check_report_path, write_page
from ..trips.planning import RouteSource, plan_trip, route_of
from ..trips.running import check_controller
from ..trips.trip import Trip
from .contenders import Contender
from .outputs import claim_in, write_csv
from .resuming import resume
from .route_case import RouteCase, RouteOutcome
from .route_comparison import RouteComparison, RouteRow
from .store import Store

TABLE, REPORT, RUNS = "routes.csv", "routes.html", "route-runs"


def compare_routes(
    design: Design,
    labels: Sequence[str],
    sources: Sequence[RouteSource],
    masses_kg: Sequence[float],
    sizes: Sequence[int],
    *,
    speed_mps: float | None,
    options: Options,
    jobs: int | None,
    scheduler: str | None,
    out: Path | None,
    progress: Progress,
) -> RouteComparison:
    if out is not None:
        claim_in(out, TABLE, REPORT)
        _check_outputs(out)
    routes = _read_routes(sources, speed_mps)
    trips = [
        plan_trip(design, route, mass_kg=mass, vehicles=size)
        for route, mass, size in product(routes, masses_kg, sizes)
    ]
    largest = max(trips, key=lambda trip: len(trip.designs))
    contenders = {label: _contender(label, largest, options) for label in (*labels, "conventional")}
    cases = [{label: RouteCase(trip, each) for label, each in contenders.items()} for trip in trips]
    slower = [RouteCase(trip, contenders["conventional"], SLOWER_PACE) for trip in trips]
    queue = [case for own, last in zip(cases, slower, strict=True) for case in (*own.values(), last)]
    saved, new = resume(
        queue, None if out is None else Store(out / RUNS, RouteOutcome), jobs, scheduler, progress
    )
    outcomes, rows = saved | new, []
    for trip, own, last in zip(trips, cases, slower, strict=True):
        baseline = outcomes[own["conventional"].key].arrival, outcomes[last.key].arrival
        for label, case in own.items():
            arrival, figures = outcomes[case.key].arrival, outcomes[case.key].figures
            setting = trip.route.name, trip.masses_kg[0], len(trip.designs), label, case.contender.controller
            rows.append(RouteRow(*setting, arrival.arrived, arrival.saving_percent(*baseline), figures))
    understood = [route.describe() for route in routes if route.origins]
    comparison = RouteComparison(design.name, understood, rows, len(new), len(saved), fuel_unit(design))
    for alarm in comparison.alarms:
        warnings.warn(alarm, ShiftgenWarning, stacklevel=4)
    if out is not None:
        _write_outputs(comparison, out)
    return comparison


def _read_routes(sources: Sequence[RouteSource], speed_mps: float | None) -> list[Route]:
    """Files of one name in several folders go by their paths."""
    routes = [route_of(source, speed_mps) for source in sources]
    names = Counter(route.name for route in routes)
    return [
        route if names[route.name] == 1 or isinstance(source, Route) else replace(route, name=str(source))
        for source, route in zip(sources, routes, strict=True)
    ]


def _contender(label: str, trip: Trip, options: Options) -> Contender:
    name, _, detail = label.partition(":")
    path = os.path.expanduser(detail) or None  # noqa: PTH111 (Path's raises on an unknown user)
    check_controller("--controllers", name, path, trip)
    if name in CRUISE_BASELINES:
        return Contender(name)
    strategy, policy = choose_strategy(trip.designs[0], name, path)
    return Contender(strategy, options, policy.data if policy else None)


def _check_outputs(folder: Path) -> None:
    refuse_foreign(folder / TABLE, b"route,mass_kg,vehicles,controller,")
    check_report_path(folder / REPORT)


def _write_outputs(comparison: RouteComparison, folder: Path) -> None:
    _check_outputs(folder)
    write_csv(
        folder / TABLE, [row.as_json() | {"fuel_unit": comparison.fuel_unit} for row in comparison.rows]
    )
    sections = [
        Section(heading, [Table([row.as_cells() for row in rows], comparison.header)])
        for heading, rows in comparison.tables().items()
    ]
    if comparison.understood:
        sections.append(Section("How the routes were read", comparison.understood))
    names = (name for row in comparison.rows for name in (row.controller, row.ran_as))
    write_page(folder / REPORT, comparison.title, sections, alarms=comparison.alarms, controllers=names)
