"""`replay`: feed a recording's inputs to a build on any target, and compare the commands."""

import warnings
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from time import monotonic
from typing import Any

from shiftgen.codegen.options import Options
from shiftgen.codegen.policy import find_policy
from shiftgen.design.errors import CheckFailed, InputError, ShiftgenWarning
from shiftgen.design.loading import DesignSource, PathLike, load_design
from shiftgen.design.progress import Progress, silent
from shiftgen.design.scenario import Scenario
from shiftgen.design.schema import Design
from shiftgen.design.signals import Command
from shiftgen.hil_tests.comparison import Difference, Tolerances, difference, optimised, why_no_tie
from shiftgen.hil_tests.errors import TargetError
from shiftgen.hil_tests.firmware import build_controller
from shiftgen.hil_tests.junit import check_junit_path, write_junit
from shiftgen.hil_tests.link import BAUD, TIMEOUT_S
from shiftgen.hil_tests.recording import Heading, Recording, read_recording
from shiftgen.hil_tests.remote import Connection, RemoteController
from shiftgen.validation.expectations import Verdict


@dataclass
class Replay:
    """Steps count from 0."""

    target: str
    steps: int = 0  # that agreed; so also the number of the step that differs
    ties: int = 0  # steps with another command, from a plan of nearly equal cost
    torque_error_nm: float = 0.0  # the largest among the steps without a tie
    brake_error_n: float = 0.0
    difference: Difference | None = None

    @property
    def verdict(self) -> Verdict:
        if self.difference is None:
            return Verdict(
                "replay",
                True,
                f"all {self.steps} steps agree, within {self.torque_error_nm:.2g} N m and "
                f"{self.brake_error_n:.2g} N; {self.ties} chose another plan of nearly equal cost",
            )
        signal, recorded, replayed, remark = self.difference
        text = f"step {self.steps}: {signal} is {replayed}, and was recorded as {recorded}"
        return Verdict("replay", False, text + (f" ({remark})" if remark else ""))

    def check(self) -> None:
        """Raise CheckFailed at a difference."""
        if self.difference is not None:
            raise CheckFailed(f"{self.target}: {self.verdict.text}.")

    def as_json(self) -> dict[str, Any]:
        found = self.difference and {"step": self.steps, **self.difference._asdict()}
        return {**vars(self), "passed": self.difference is None, "difference": found}


def replay(
    recording: PathLike,
    design: DesignSource | None = None,
    *,
    target: str = "cortex-m4f",
    backend: str | None = None,
    precision: str | None = None,
    policy: PathLike | None = None,
    torque_tolerance: float | None = None,
    brake_tolerance: float | None = None,
    cost_tolerance: float | None = None,
    port: str | None = None,
    baud: int = BAUD,
    timeout_s: float = TIMEOUT_S,
    junit: PathLike | None = None,
    progress: Progress = silent,
) -> Replay:
    """Build `design`, by default the recorded one, and stop at its first command that differs."""
    started, connection = monotonic(), Connection(port, baud, timeout_s)
    recorded = read_recording(Path(recording))
    heading = recorded.heading
    options = Options(backend or heading.backend, precision, target)
    tolerances = Tolerances.of(heading.design, torque_tolerance, brake_tolerance, cost_tolerance)
    if junit is not None:
        check_junit_path(Path(junit))
    progress(0, heading.calls, "building")
    tested = _design_under_test(design, heading, recording)
    if heading.policy_sha256 and policy is None and tested.controller.policy is None:
        policy = _shipped_policy(heading, recording)
    build = build_controller(tested, heading.controller, options, policy)
    if (build.project.policy and build.project.policy.sha256) != heading.policy_sha256:
        warnings.warn(f"{recording} was recorded with another policy.", ShiftgenWarning, stacklevel=2)
    result = Replay(target)

    def conclude(verdict: Verdict) -> None:
        if junit is not None:
            title = f"{Path(recording).name} on {target}"
            write_junit(Path(junit), title, target, [verdict], monotonic() - started, {"ties": result.ties})

    try:
        with closing(RemoteController(build, connection)) as remote:
            _compare(recorded, remote, tolerances, result, progress)
    except TargetError as error:
        conclude(Verdict("replay", False, f"step {result.steps}: {error}"))
        raise TargetError(f"step {result.steps}: {error}") from None
    conclude(result.verdict)
    return result


def _design_under_test(source: DesignSource | None, heading: Heading, path: PathLike) -> Design:
    if source is None:
        return heading.design
    changed = Scenario().changed(design=heading.scenario_changes).applied_to(load_design(source), str(path))
    design = load_design(changed, horizon=heading.design.horizon)
    if (design.gears, design.dt) != (heading.design.gears, heading.design.dt):
        raise InputError(
            f"{path}: was recorded with {heading.design.gears} gears and steps of {heading.design.dt:g} s, "
            f"and {design.name} has {design.gears} and {design.dt:g} s. Record it again."
        )
    return design


def _shipped_policy(heading: Heading, path: PathLike) -> Path:
    """The recorded design's. A changed one may fit none, and `search` in its place differs anywhere."""
    with warnings.catch_warnings(action="ignore", category=ShiftgenWarning):  # the build warns again
        found = find_policy(heading.design)
    if found is None:
        raise InputError(f"{path}: was recorded with a policy of your own. Name it with --policy FILE.")
    return found.path


def _compare(
    recording: Recording, remote: RemoteController, tolerances: Tolerances, result: Replay, progress: Progress
) -> None:
    def agrees(replayed: Command) -> bool:
        found = difference(recorded, replayed, tolerances)
        if found is None:
            result.torque_error_nm = max(result.torque_error_nm, abs(replayed.torque - recorded.torque))
            result.brake_error_n = max(result.brake_error_n, abs(replayed.brake - recorded.brake))
        elif not (optimised(recorded) and optimised(replayed)):
            result.difference = found
        elif reason := why_no_tie(recorded, replayed, before, tolerances, recording.heading.design):
            result.difference = found._replace(remark=reason)
        else:
            tied.add(result.steps)
            result.ties = len(tied)
        return result.difference is None

    tied: set[int] = set()
    before: Command | None = None  # applied in the step before
    for number, (observation, recorded) in enumerate(recording.calls):
        if number > 0 and not observation.revise:
            result.steps += 1
            before = recording.calls[number - 1][1]
        replayed = remote.step(observation)
        if not agrees(replayed):
            return
        # Solving the recorded schedule in place of its own keeps the controller on the recorded course.
        strayed = replayed.schedule != recorded.schedule and optimised(recorded) and optimised(replayed)
        if strayed and not agrees(remote.solve(replace(observation, revise=True), recorded.schedule)):
            return
        # The next speed answers the recorded command, not this one. The controller's observer would
        # take the rounding between them for a force, and fight it harder with every step.
        remote.adopt(recorded)
        progress(number + 1, len(recording.calls), "")
    result.steps += 1
