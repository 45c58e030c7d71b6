"""`compare`: plan the grid, run what is not saved yet, and tabulate."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar, overload

from ...codegen.options import Options
from ...design.io.claims import guarded
from ...design.io.errors import InputError, ShiftgenError, ShiftgenWarning
from ...design.io.progress import Progress, silent
from ...design.loading import DesignSource, PathLike, read_design
from ...design.scenario import ScenarioSource
from ...runtime.calibration import STRATEGIES
from ..setups import RouteSource, refuse
from .case import Case
from .contenders import Entries, Entry, TimeLimits
from .cycles import CycleComparison
from .outputs import claim_outputs, keep_outputs, write_outputs
from .routes import RouteComparison
from .store import Store
from .workers import check_workers, perform_all

Item = TypeVar("Item")


@overload
def compare(
    design: DesignSource = ..., *, routes: RouteSource | Sequence[RouteSource], **options: Any
) -> RouteComparison: ...
@overload
def compare(design: DesignSource = ..., *, routes: None = None, **options: Any) -> CycleComparison: ...
@guarded()  # type: ignore[misc]  # the overloads only tell the two results apart
def compare(
    design: DesignSource = "car",
    *,
    controllers: Entry | Sequence[Entry] | None = STRATEGIES,
    routes: RouteSource | Sequence[RouteSource] | None = None,
    masses_kg: float | Sequence[float] | None = None,
    speed_mps: float | None = None,
    references: int | None = None,
    cycles: Sequence[PathLike] = (),
    column: str | None = None,
    sheet: str | None = None,
    unit: str | None = None,
    steps: int | None = None,
    vehicles: int | Sequence[int] = 1,
    horizon: int | Sequence[int] | None = None,
    baseline: Entry | None = None,
    baseline_horizon: int | None = None,
    scheme: str = "sequential",
    backend: str = "native",
    precision: str | None = None,
    time_limit_s: TimeLimits = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: PathLike | None = None,
    progress: Progress = silent,
    lead: PathLike | None = None,
    scenario: ScenarioSource | None = None,
) -> CycleComparison | RouteComparison:
    """Run every controller on every reference, platoon size and horizon, and set its cost against a baseline.

    A controller is a name, or a function that makes a `Controller` of a design, or on a route a `Cruise`.
    With `routes`, it is every route, mass and platoon size, and the fuel saved against `conventional`.
    With `out`, each run is saved there as it ends and is never repeated, and CSV tables and a report follow.
    """
    check_workers(jobs, scheduler)
    loaded, options, sizes = read_design(design), Options(backend, precision), _listed("--vehicles", vehicles)
    if controllers is None or controllers is STRATEGIES:
        controllers = STRATEGIES if routes is None else "search"
    listed: list[Entry] = _listed("--controllers", controllers)
    kind = CycleComparison if routes is None else RouteComparison
    if out is not None:
        claim_outputs(kind, Path(out))
    comparison: CycleComparison | RouteComparison
    if routes is None:
        refuse(
            {"--mass": masses_kg, "--speed": speed_mps, "--lead": lead, "--scenario": scenario},
            "is for routes. Add --route, or drop it.",
        )
        entries = Entries(listed, baseline, options, time_limit_s)
        horizons = _listed("--horizon", loaded.horizon if horizon is None else horizon)
        setting = {"column": column, "sheet": sheet, "unit": unit, "steps": steps, "scheme": scheme}
        files: list[PathLike] = _listed("--cycle", cycles) if cycles else []
        comparison = CycleComparison(
            loaded, entries, sizes, horizons, baseline_horizon, references, files, **setting
        )
    else:
        unfit: dict[str, object] = {"--references": references, "--cycle": cycles or None, "--steps": steps}
        unfit |= {"--horizon": horizon, "--column": column, "--sheet": sheet, "--unit": unit}
        unfit |= {"--time-limit": time_limit_s, "--baseline-horizon": baseline_horizon}
        unfit["--scheme"] = None if scheme == "sequential" else scheme
        unfit["--baseline"] = None if baseline == "conventional" else baseline
        refuse(unfit, "has no meaning in a comparison on routes. Drop it.")
        entries = Entries(listed, "conventional", options, on_route=True)
        masses = _listed("--mass", loaded.vehicle.mass_kg if masses_kg is None else masses_kg)
        comparison = RouteComparison(
            loaded, entries, sizes, masses, _listed("--route", routes), speed_mps, lead, scenario
        )

    store = None if out is None else Store(Path(out) / kind.RUNS)
    if store is not None and store.holds_only_other_versions():
        keep_outputs(kind, store.folder.parent)
    cases = {case.key: case for case in comparison.cases}
    saved = {key: outcome for key, case in cases.items() if store and (outcome := store.load(case))}
    new = _run([case for key, case in cases.items() if key not in saved], store, jobs, scheduler, progress)
    comparison.new_runs, comparison.reused_runs = len(new), len(saved)
    comparison.tabulate(saved | new)
    for alarm in comparison.alarms:
        warnings.warn(alarm, ShiftgenWarning, stacklevel=3)
    if out is not None:
        write_outputs(comparison, Path(out))
    return comparison


def _run(
    cases: Sequence[Case], store: Store | None, jobs: int | None, scheduler: str | None, progress: Progress
) -> dict[str, Any]:
    """A run that fails does not stop the others, which may take days. Bad input would fail them all."""
    outcomes: dict[str, Any] = {}
    failures: list[tuple[Case, BaseException]] = []
    progress(0, len(cases), "")
    with closing(perform_all(cases, jobs, scheduler)) as finished:
        for done, (case, result) in enumerate(finished, 1):
            if isinstance(result, InputError):
                raise result
            if isinstance(result, BaseException):
                failures.append((case, result))
            else:
                outcomes[case.key] = result
                if store and not case.has_user_controller:
                    store.save(case, result)
            progress(done, len(cases), f"{len(failures)} failed" if failures else str(case))
    if failures:
        case, error = failures[0]
        kept = (
            "\nThe others are saved, so the same command repeats only these."
            if store and not case.has_user_controller
            else ""
        )
        raise ShiftgenError(
            f"{len(failures)} of {len(cases)} runs failed. The first was {case}: "
            f"{type(error).__name__}: {error}{kept}"
        ) from error
    return outcomes


def _listed(option: str, items: Item | Iterable[Item]) -> list[Item]:
    """One item stands for a list of one. Repeats count once."""
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        return [items]
    if isinstance(items, Mapping):
        raise InputError(f"{option}: cannot take a mapping. Give a list.")
    if not (given := list(items)):
        raise InputError(f"{option}: is empty. Give at least one.")
    return [item for place, item in enumerate(given) if item not in given[:place]]
