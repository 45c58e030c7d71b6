"""`compare`: plan the grid, run what is not saved yet, and tabulate."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import TypeVar

from shiftgen.codegen.options import Options
from shiftgen.design.errors import InputError, ShiftgenError
from shiftgen.design.loading import DesignSource, PathLike, load_design
from shiftgen.design.progress import Progress, silent
from shiftgen.runtime.calibration import STRATEGIES
from shiftgen.validation.study.case import Case, Outcome
from shiftgen.validation.study.comparison import Comparison, Row, cost_increase
from shiftgen.validation.study.contenders import Entries, TimeLimits, default_baseline
from shiftgen.validation.study.outputs import check_outputs, write_outputs
from shiftgen.validation.study.plan import Cell, Grid, plan_cases, plan_references
from shiftgen.validation.study.store import Store
from shiftgen.validation.study.workers import check_workers, perform_all

Item = TypeVar("Item")


def compare(
    design: DesignSource = "car",
    *,
    controllers: Sequence[str] = STRATEGIES,
    references: int | None = None,
    cycles: Sequence[PathLike] = (),
    column: str | None = None,
    sheet: str | None = None,
    unit: str | None = None,
    steps: int | None = None,
    vehicles: int | Sequence[int] = 1,
    horizon: int | Sequence[int] | None = None,
    baseline: str | None = None,
    baseline_horizon: int | None = None,
    scheme: str = "sequential",
    backend: str = "native",
    precision: str | None = None,
    time_limit_s: TimeLimits = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: PathLike | None = None,
    progress: Progress = silent,
) -> Comparison:
    """Run every controller on every reference, platoon size and horizon, and set its cost against a baseline.

    With `out`, each run is saved there as it ends and is never repeated, and CSV tables and a report follow.
    """
    check_workers(jobs, scheduler)
    design = load_design(design)
    labels: list[str] = _at_least_one("--controllers", controllers)
    grid = Grid(
        _at_least_one("--vehicles", vehicles),
        _at_least_one("--horizon", design.horizon if horizon is None else horizon),
        labels,
        default_baseline(labels) if baseline is None else baseline,
        baseline_horizon,
    )
    entries = Entries(labels, grid.baseline, Options(backend, precision), time_limit_s)
    if out is not None:
        check_outputs(Path(out))
    journeys = plan_references(
        design, grid, references, _distinct(cycles), (column, sheet, unit), steps, scheme
    )
    cases = plan_cases(design, grid, entries, journeys)

    # Reference by reference, so that what an interruption leaves is a whole study of fewer references.
    queue = {case.key: case for across in zip(*cases.values(), strict=True) for case in across}
    store = None if out is None else Store(Path(out) / "runs")
    saved = {key: outcome for key, case in queue.items() if store and (outcome := store.load(case))}
    new = _run([case for key, case in queue.items() if key not in saved], store, jobs, scheduler, progress)

    comparison = Comparison(
        design=design.name,
        scheme=scheme,
        baseline=grid.baseline,
        baseline_horizon=baseline_horizon,
        references=[journey.reference.name for journey in journeys],
        understood=[journey.understood for journey in journeys if journey.understood],
        rows=_tabulate(grid, cases, saved | new),
        new_runs=len(new),
        reused_runs=len(saved),
    )
    if out is not None:
        write_outputs(comparison, Path(out))
    return comparison


def _run(
    cases: Sequence[Case], store: Store | None, jobs: int | None, scheduler: str | None, progress: Progress
) -> dict[str, Outcome]:
    """A run that fails does not stop the others, which may take days. Bad input would fail them all."""
    outcomes: dict[str, Outcome] = {}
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
                if store:
                    store.save(case, result)
            progress(done, len(cases), f"{len(failures)} failed" if failures else str(case))
    if failures:
        case, error = failures[0]
        kept = "\nThe others are saved, so the same command repeats only these." if store else ""
        raise ShiftgenError(
            f"{len(failures)} of {len(cases)} runs failed. The first was {case}: "
            f"{type(error).__name__}: {error}{kept}"
        ) from error
    return outcomes


def _tabulate(grid: Grid, cases: Mapping[Cell, Sequence[Case]], outcomes: Mapping[str, Outcome]) -> list[Row]:
    rows = []
    for cell, own in cases.items():
        results = [outcomes[case.key] for case in own]
        against = [outcomes[case.key] for case in cases[grid.baseline_of(cell)]]
        increases = [cost_increase(a.cost, b.cost) for a, b in zip(results, against, strict=True)]
        rows.append(Row(*cell, own[0].contender.controller, results, increases))
    return rows


def _distinct(items: Item | Iterable[Item]) -> list[Item]:
    """One item stands for a list of one."""
    if isinstance(items, Iterable) and not isinstance(items, str):
        return list(dict.fromkeys(items))
    return [items]


def _at_least_one(option: str, items: Item | Iterable[Item]) -> list[Item]:
    if not (distinct := _distinct(items)):
        raise InputError(f"{option}: is empty. Give at least one.")
    return distinct
