"""A comparison on cycles: controllers × references × platoon sizes × horizons, by the paper's cost."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import compress, product
from typing import Any, ClassVar

import numpy as np

from ...design.io.errors import InputError
from ...design.loading import PathLike, load_design
from ...design.schema import Design
from ...design.signals import Array
from ..metrics.summary import Spread, duration, summarise
from ..reports.page import Plot
from ..reports.violins import Samples, violins
from ..setups import DEFAULT_STEPS, MAX_VEHICLES, make_setup
from ..simulation.cycle import CycleSetup
from ..simulation.trace import Trace
from .case import Case
from .comparison import Comparison, Record, Row, distinct_names
from .contenders import Entries

DEFAULT_REFERENCES = 25
MAX_RUNS = 50_000
MAX_REFERENCE_STEPS = 20_000_000  # of all random references together
STEP_TIME_SAMPLES = 201


@dataclass(frozen=True)
class CycleOutcome:
    cost: float
    fuel: float
    tracking: float
    steps: int
    shifts: int
    least_gap_m: float | None
    fallback_steps: int
    out_of_budget_steps: int  # the best plan so far was applied, at a time limit or the work budget
    solves_per_step: float
    step_times_s: tuple[float, ...]  # evenly spaced quantiles, from the shortest to the longest
    illegal_commands: int = 0

    def __post_init__(self) -> None:
        if len(self.step_times_s) != STEP_TIME_SAMPLES:
            raise ValueError("step times are missing")

    @classmethod
    def of(cls, setup: CycleSetup, trace: Trace) -> "CycleOutcome":
        summary = summarise(trace, setup.designs)
        step_times = np.quantile(trace["step_time_s"].sum(axis=1), np.linspace(0, 1, STEP_TIME_SAMPLES))
        return cls(
            **{name: value for name, value in vars(summary).items() if name in cls.__annotations__},
            out_of_budget_steps=summary.statuses.get("out_of_budget", 0),
            step_times_s=tuple(step_times.round(9).tolist()),
        )

    @property
    def collided(self) -> bool:
        return self.least_gap_m is not None and self.least_gap_m <= 0


@dataclass(frozen=True)
class Statistics:
    mean: float
    std: float | None  # of a sample, so None for one reference
    median: float
    min: float
    max: float

    @classmethod
    def of(cls, values: Array) -> "Statistics":
        std = float(values.std(ddof=1)) if len(values) > 1 else None
        return cls(float(values.mean()), std, *map(float, np.percentile(values, [50, 0, 100])))


@dataclass(frozen=True)
class CycleRow(Row):
    """The lists have one item for each reference."""

    horizon: int
    outcomes: Sequence[CycleOutcome]
    increases_percent: Sequence[float]  # ΔJ

    @property
    def setting(self) -> str:
        return f"{self.vehicles} vehicle{'s' * (self.vehicles > 1)}, horizon {self.horizon}"

    @property
    def delta_j_percent(self) -> Statistics:
        return Statistics.of(np.array(self.increases_percent))

    @property
    def mean_fuel(self) -> float:
        """Of a run, for the whole platoon."""
        return float(np.mean([outcome.fuel for outcome in self.outcomes]))

    @property
    def step_times_s(self) -> Array:
        """The quantiles of all runs together: each reference weighs the same."""
        return np.concatenate([outcome.step_times_s for outcome in self.outcomes])

    def as_json(self) -> dict[str, Any]:
        gaps = [outcome.least_gap_m for outcome in self.outcomes if outcome.least_gap_m is not None]
        return {
            "vehicles": self.vehicles,
            "horizon": self.horizon,
            "controller": self.controller,
            "ran_as": self.ran_as,
            "delta_j_percent": asdict(self.delta_j_percent),
            "step_time_s": asdict(Spread.of(self.step_times_s)),
            "fallback_steps": sum(outcome.fallback_steps for outcome in self.outcomes),
            "out_of_budget_steps": sum(outcome.out_of_budget_steps for outcome in self.outcomes),
            "least_gap_m": min(gaps, default=None),
            "costs": [outcome.cost for outcome in self.outcomes],
            "mean_fuel": self.mean_fuel,
        }

    def as_cells(self) -> list[str]:
        figures, time = asdict(self.delta_j_percent).values(), Spread.of(self.step_times_s)
        return [
            self.label,
            *("–" if value is None else f"{value:z.2f}" for value in figures),
            f"{self.mean_fuel:.1f}",
            str(sum(outcome.fallback_steps for outcome in self.outcomes)),
            duration(time.median),
            duration(time.max),
        ]


class CycleComparison(Comparison[CycleRow]):
    RUNS, REPORT = "runs", "report.html"
    COLUMNS = (
        "Controller",
        "Mean",
        "σ",
        "Median",
        "Min",
        "Max",
        "Fuel",
        "Fallbacks",
        "Step median",
        "Step max",
    )
    TABLES: ClassVar = dict.fromkeys(("summary.csv", "runs.csv"), b"vehicles,horizon,controller,ran_as,")

    def __init__(
        self,
        design: Design,
        entries: Entries,
        sizes: Sequence[int],
        horizons: Sequence[int],
        baseline_horizon: int | None,  # None: each horizon has its own baseline runs
        seeds: int | None,
        cycles: Sequence[PathLike],
        **options: Any,  # of each setup
    ) -> None:
        super().__init__(design, entries.baseline)
        self.scheme, self.baseline_horizon = options["scheme"], baseline_horizon
        for size in sizes:
            if not 1 <= size <= MAX_VEHICLES:
                raise InputError(f"--vehicles: has {size}, and each must be within 1..{MAX_VEHICLES}.")
        asked = list(product(sizes, horizons, entries.labels))
        cells = sorted(dict.fromkeys([*asked, *map(self._baseline_of, asked)]), key=lambda cell: cell[:2])
        setups = _setups(design, seeds, cycles, len(cells), vehicles=max(sizes), **options)
        designs = {n: load_design(design, horizon=n) for n in dict.fromkeys(cell[1] for cell in cells)}
        pairs = dict.fromkeys(cell[1:] for cell in cells)
        contenders = {(n, label): entries.contender(label, designs[n]) for n, label in pairs}
        self._cells = {
            (m, n, label): [
                Case(replace(setup, designs=(designs[n],) * m), contenders[n, label], CycleOutcome)
                for setup in setups
            ]
            for m, n, label in cells
        }
        # Reference by reference, so that what an interruption leaves is a whole study of fewer references.
        self.cases = [case for across in zip(*self._cells.values(), strict=True) for case in across]
        self.references = [setup.name for setup in setups]
        self.understood = [setup.understood for setup in setups if setup.understood]

    def tabulate(self, outcomes: Mapping[str, CycleOutcome]) -> None:
        for (size, horizon, label), cases in self._cells.items():
            own = [outcomes[case.key] for case in cases]
            against = [outcomes[case.key] for case in self._cells[self._baseline_of((size, horizon, label))]]
            increases = [cost_increase(a.cost, b.cost) for a, b in zip(own, against, strict=True)]
            self.rows.append(CycleRow(size, label, cases[0].contender.choice.name, horizon, own, increases))
        self.against = next(row.label for row in self.rows if row.controller == self.baseline)
        self.against += f" at N = {self.baseline_horizon}" * (self.baseline_horizon is not None)
        count = len(self.references)
        self.title = f"{self.design}: ΔJ in % against {self.against}, on {count} reference{'s' * (count > 1)}"

    @property
    def alarms(self) -> list[str]:
        return [
            f"{mishap}: {row.label} (M={row.vehicles}, N={row.horizon}) on {', '.join(names)}."
            for row in self.rows
            for mishap, flag in (
                ("collision", "collided"),
                ("commands beyond the limits", "illegal_commands"),
            )
            if (names := list(compress(self.references, (getattr(each, flag) for each in row.outcomes))))
        ]

    def as_json(self) -> Record:
        own = {
            "scheme": self.scheme,
            "baseline_horizon": self.baseline_horizon,
            "references": self.references,
        }
        return {"design": self.design} | own | super().as_json()

    def records(self) -> Sequence[list[Record]]:
        """Columns that came later stand last, as a program may read the others by their places."""
        summary, runs, unit = [], [], {"fuel_unit": self.fuel_unit}
        for row in self.rows:
            record = row.as_json()
            cell = {name: record[name] for name in ("vehicles", "horizon", "controller", "ran_as")}
            del record["costs"], record["mean_fuel"]
            record |= {"baseline": self.against, "references": len(self.references)}
            summary.append(record | {"mean_fuel": row.mean_fuel} | unit)
            for name, increase, outcome in zip(
                self.references, row.increases_percent, row.outcomes, strict=True
            ):
                figures = {key: value for key, value in vars(outcome).items() if key != "illegal_commands"}
                figures["step_time_s"] = asdict(Spread.of(np.array(figures.pop("step_times_s"))))
                runs.append(cell | {"reference": name, "delta_j_percent": increase} | figures | unit)
        return summary, runs

    def notes(self) -> list[str]:
        return [", ".join(self.references), *self.understood]

    def subtitle(self) -> str:
        steps = sorted({outcome.steps for outcome in self.rows[0].outcomes})
        length = f"{steps[0]:,}" + (f" to {steps[-1]:,}" if len(steps) > 1 else "")
        return (
            f"ΔJ is how much more a run costs than the baseline's on the same reference: lower is better. "
            f"Fuel is the mean of a run. Runs have {length} steps."
        ) + f" Platoons use the {self.scheme} scheme." * any(row.vehicles > 1 for row in self.rows)

    def plots(self, rows: Sequence[CycleRow]) -> list[Plot]:
        steps = sum(outcome.steps for outcome in rows[0].outcomes)
        return [violins([Samples(row.label, row.increases_percent, row.step_times_s, steps) for row in rows])]

    def _baseline_of(self, cell: tuple[int, int, str]) -> tuple[int, int, str]:
        """A cell is a platoon size, a horizon and a controller's label."""
        return cell[0], cell[1] if self.baseline_horizon is None else self.baseline_horizon, self.baseline


def cost_increase(cost: float, baseline: float) -> float:
    """The paper's ΔJ in %. Dearer stays positive even if a fuel model makes the baseline negative."""
    if cost == baseline:
        return 0.0
    if baseline == 0:
        raise InputError("The baseline's cost is 0, so ΔJ is undefined. Check engine.fuel_coefficients.")
    return 100 * (cost - baseline) / abs(baseline)


def _setups(
    design: Design, seeds: int | None, cycles: Sequence[PathLike], cells: int, **options: Any
) -> list[Any]:
    """Seeds from 0, then the cycles."""
    seeds = (0 if cycles else DEFAULT_REFERENCES) if seeds is None else seeds
    _check_size(seeds, len(cycles), cells, DEFAULT_STEPS if options["steps"] is None else options["steps"])
    no_layout = dict.fromkeys(("column", "sheet", "unit") if cycles else ())
    seeded = [make_setup(design, seed=seed, **options | no_layout) for seed in range(seeds)]
    read: list[Any] = [make_setup(design, cycle=cycle, **options) for cycle in cycles]
    named = zip(read, distinct_names([setup.name for setup in read], cycles), strict=True)
    return seeded + [replace(setup, reference=replace(setup.reference, name=name)) for setup, name in named]


def _check_size(seeds: int, cycles: int, cells: int, steps: int) -> None:
    least = 0 if cycles else 1
    if seeds < least:
        raise InputError(f"--references: is {seeds}, and must be {least} or more.")
    if (runs := (seeds + cycles) * cells) > MAX_RUNS:
        raise InputError(
            f"That is {runs:,} runs, and one comparison can have {MAX_RUNS:,}. Lower --references."
        )
    if seeds * steps > MAX_REFERENCE_STEPS:
        raise InputError(
            f"--references × --steps is {seeds * steps:,}, and can be {MAX_REFERENCE_STEPS:,}. Lower either."
        )
