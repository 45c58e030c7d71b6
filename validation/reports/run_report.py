"""The report of one closed loop."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..metrics.limits import impacts
from ..metrics.take_overs import NAMED_TAKE_OVERS, causes, take_overs_in_order
from ..metrics.units import percent
from ..results import CycleRun, RouteRun
from .cycle_plots import along_platoon, step_times
from .engine_map import engine_maps
from .page import Plot, Section, Table, write_page
from .route_plots import along_route, energy_sinks, savings_and_gaps
from .timeline import timeline

CLOSE_UP_STEPS, CLOSE_UP_M, CLOSE_UP_S = 200, 8000.0, 300
AROUND_TAKE_OVER_S = 15


def write_run_report(run: CycleRun | RouteRun, path: Path) -> None:
    sections, leader, count = drive_sections(run), run.trace.by_vehicle[0].design, run.trace.vehicles
    if isinstance(run, CycleRun):
        sections.append(Section("Step times", [step_times(run.trace)]))
        setting = f"{run.trace.steps:,} steps of {leader.dt:g} s, with a horizon of {leader.horizon}."
        setting += f" {count} vehicles, under the {run.setup.scheme} scheme." * (count > 1)
    else:
        mass = f"{leader.vehicle.mass_kg:,.0f} kg" + " in the lead" * (count > 1)
        setting = f"{mass}, with a tick of {1000 * run.setup.tick_s:g} ms."
    write_page(
        path,
        run.title,
        [*sections, Section("Figures", [Table(run.as_rows(), run.header)]), *input_sections(run)],
        subtitle=f"{setting} {run.setup.scenario.description}".strip(),
        headlines=run.headlines(),
        alarms=run.alarms,
        verdicts=run.verdicts,
        controllers=[run.controller, *run.header],
    )


def drive_sections(run: CycleRun | RouteRun) -> list[Section]:
    trace, parts = run.trace, dict[str, Sequence[Plot | Table]]()
    if isinstance(run, CycleRun):
        whole = "The whole run. The EPA's band is ±2 mph around the reference's highest and lowest speed"
        whole += " within 1 s, and applies to the leader." if trace.vehicles > 1 else " within 1 s."
        parts["The drive"] = [timeline(trace, run.setup.designs, whole)]
        parts["Close up"] = [_worst_steps(run)] if trace.steps > 2 * CLOSE_UP_STEPS else []
        parts["Along the platoon"] = [along_platoon(trace)] if trace.vehicles > 2 else []
        parts["Engine operating points"] = engine_maps(trace, run.setup.designs)
    else:
        is_whole = not run.setup.was_cut_short(trace)
        parts["The drive"] = [
            along_route(run, "The whole route." if is_whole else "As far as it was driven.")
        ]
        parts["Close up"] = [_hilliest(run)] if is_whole and run.setup.length > 2 * CLOSE_UP_M else []
        if run.setup.lead is not None and trace.by_vehicle[0].seconds > 2 * CLOSE_UP_S:
            parts["Close up"] = [_busiest(run)]
        parts["Asking for the driver"] = _take_overs(run)
        parts["Along the platoon"] = [savings_and_gaps(run), _vehicles(run)] if trace.vehicles > 1 else []
        parts["Where the energy went"] = [energy_sinks(run)]
    return [Section(heading, each) for heading, each in parts.items() if each]


def input_sections(run: CycleRun | RouteRun) -> list[Section]:
    return [Section("How the files were read", [run.setup.understood])] if run.setup.understood else []


def _worst_steps(run: CycleRun) -> Plot:
    trace = run.trace
    if run.summary.collisions:
        subject, step = "the first collision", impacts(trace).any(axis=1).argmax()
    else:
        errors = np.abs(trace["position_m"] - trace["ref_position_m"])
        subject, step = "the largest tracking error", errors.max(axis=1).argmax()
    start = int(np.clip(step - CLOSE_UP_STEPS // 2, 0, trace.steps - CLOSE_UP_STEPS))
    caption = f"The {CLOSE_UP_STEPS} steps around {subject}."
    return timeline(trace, run.setup.designs, caption, slice(start, start + CLOSE_UP_STEPS))


def _hilliest(run: RouteRun) -> Plot:
    route = run.setup.route
    travel = np.append(0, np.cumsum(np.abs(np.diff(route.elevation))))
    starts = np.arange(0, route.length - CLOSE_UP_M, 500.0)
    ends = np.interp(starts + CLOSE_UP_M, route.distance, travel)
    start = float(starts[(ends - np.interp(starts, route.distance, travel)).argmax()])
    caption = f"The {CLOSE_UP_M / 1000:g} km with the most climbing and falling."
    return along_route(run, caption, (start, start + CLOSE_UP_M))


def _busiest(run: RouteRun) -> Plot:
    assert run.setup.lead is not None
    lead, seconds = run.setup.lead, run.traces[0].seconds
    times, changes = lead.times, np.cumsum(np.abs(np.diff(lead.speed, prepend=0)))
    starts = np.arange(0, seconds - CLOSE_UP_S, 10.0)
    start = float(
        starts[(np.interp(starts + CLOSE_UP_S, times, changes) - np.interp(starts, times, changes)).argmax()]
    )
    caption = f"The {CLOSE_UP_S // 60} minutes in which the leader's speed changes most."
    return along_route(run, caption, (start, start + CLOSE_UP_S), "time_s")


def _take_overs(run: RouteRun) -> list[Plot]:
    """Over time, since a vehicle that waits covers no distance."""
    plots = []
    for each, number in take_overs_in_order(run.traces)[:NAMED_TAKE_OVERS]:
        window = (each.time_s - AROUND_TAKE_OVER_S, each.time_s + each.seconds + AROUND_TAKE_OVER_S)
        caption = f"Vehicle {number}, at {each.position_m / 1000:z.3f} km: {causes(each.faults)}."
        plots.append(along_route(run, caption, window, "time_s"))
    return plots


def _vehicles(run: RouteRun) -> Table:
    rows = []
    for number, (ours, baseline) in enumerate(zip(run.by_vehicle, run.baseline_traces, strict=True), 1):
        amounts = (f"{each:,.0f}" for each in (ours["mass_kg"], ours["fuel"], baseline["fuel"][-1]))
        gaps = ("–" if ours[key] is None else f"{ours[key]:.1f}" for key in ("least_gap_m", "mean_gap_m"))
        heard = percent(ours["heard_percent"] if number > 1 else None)
        rows.append([str(number), *amounts, percent(ours["saving_percent"]), *gaps, heard])
    fuels, gaps_m = ("Fuel", "Fuel under conventional", "Saved"), ("Least gap (m)", "Mean gap (m)")
    return Table(rows, ("Vehicle", "Mass (kg)", *fuels, *gaps_m, "Hears a plan"))
