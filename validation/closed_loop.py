"""`run`: drive a reference with one vehicle or a platoon."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from shiftgen.codegen.options import Options
from shiftgen.design.loading import DesignSource, PathLike
from shiftgen.design.progress import Progress, silent
from shiftgen.design.scenario import ScenarioSource
from shiftgen.design.schema import Design
from shiftgen.validation.controllers import Factory, factory_for
from shiftgen.validation.expectations import Verdict, verdicts
from shiftgen.validation.journey import Journey, plan_journey
from shiftgen.validation.platoon import Platoon
from shiftgen.validation.summary import Summary, summarise
from shiftgen.validation.trace import Trace, check_log_path


@dataclass(frozen=True)
class Run:
    journey: Journey
    controller: str  # the leader's
    trace: Trace
    summary: Summary

    @property
    def title(self) -> str:
        return f"{self.journey.designs[0].name} on {self.journey.reference.name}, with {self.controller}"

    @property
    def verdicts(self) -> list[Verdict]:
        """On the scenario's `[expect]`."""
        return verdicts(self.journey.scenario.expect, self.summary)

    def as_json(self) -> dict[str, Any]:
        journey = self.journey
        return {
            "design": journey.designs[0].name,
            "reference": journey.reference.name,
            "controller": self.controller,
            "scheme": journey.scheme,
            "horizon": journey.designs[0].horizon,
            **self.summary.as_json(),
            "expectations": {verdict.name: verdict.passed for verdict in self.verdicts},
        }


def run(
    design: DesignSource = "car",
    *,
    cycle: PathLike | None = None,
    column: str | None = None,
    sheet: str | None = None,
    unit: str | None = None,
    seed: int | None = None,
    steps: int | None = None,
    controller: str = "lc",
    vehicles: int | None = None,
    followers: Sequence[DesignSource] = (),
    scheme: str | None = None,
    horizon: int | None = None,
    backend: str = "native",
    precision: str | None = None,
    policy: PathLike | None = None,
    time_limit_s: float | None = None,
    solver: str | None = None,
    scenario: ScenarioSource | None = None,
    log: PathLike | None = None,
    report: PathLike | None = None,
    progress: Progress = silent,
) -> Run:
    """Drive a cycle, a seeded highway reference or a scenario.

    Arguments override the scenario's `[run]`. `policy` is for the vehicles of the leader's design.
    """
    options = Options(backend, precision)
    journey = plan_journey(
        design,
        cycle=cycle,
        column=column,
        sheet=sheet,
        unit=unit,
        seed=seed,
        steps=steps,
        vehicles=vehicles,
        followers=followers,
        scheme=scheme,
        horizon=horizon,
        scenario=scenario,
    )
    if log is not None:
        check_log_path(Path(log))
    if report is not None:
        from shiftgen.validation.reports import check_report_path, write_run_report

        check_report_path(Path(report))
    progress(0, journey.steps, "building")
    factories: dict[Design, Factory] = {}
    for each in dict.fromkeys(journey.designs):
        own_policy = policy if each == journey.designs[0] else None
        factories[each] = factory_for(
            each, controller, options, own_policy, time_limit_s=time_limit_s, solver=solver
        )
    result = drive(journey, [factories[each] for each in journey.designs], progress)
    if log is not None:
        result.trace.write_csv(Path(log))
    if report is not None:
        write_run_report(result, Path(report))
    return result


def drive(journey: Journey, factories: Sequence[Factory], progress: Progress = silent) -> Run:
    """One factory for each vehicle."""
    with ExitStack() as stack:
        controllers = [stack.enter_context(closing(factory.make())) for factory in factories]
        trace = Platoon(journey, controllers).drive(progress)
    return Run(journey, factories[0].name, trace, summarise(trace, journey.designs))
