"""`replay`: feed a recording's inputs to a build on any target, and compare the commands."""

import warnings
from contextlib import closing
from pathlib import Path
from time import monotonic

from ...codegen.options import Options
from ...codegen.policy import find_policy
from ...design.io.claims import claim, guarded
from ...design.io.errors import InputError, ShiftgenWarning
from ...design.io.progress import Progress, silent
from ...design.loading import DesignSource, PathLike, read_design
from ...design.scenario import Scenario
from ...design.schema import Design
from ...validation.metrics.expectations import Verdict
from ..errors import TargetError
from ..firmware.image import build_controller
from ..junit import check_junit_path, write_junit
from ..protocol.link import BAUD, TIMEOUT_S
from ..protocol.remote import Connection, RemoteController, declarations
from ..protocol.remote_tasks import RemoteTasks
from .comparison import Replay, Tolerances
from .cruise import compare_cruise, cruise_calls
from .recording import Heading, read_recording
from .step import compare_steps, step_calls


@guarded()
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
    claim(junit)
    started, connection = monotonic(), Connection(port, baud, timeout_s)
    recorded = read_recording(Path(recording))
    heading = recorded.heading
    steps = step_calls(recorded) if heading.tick_s is None else []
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
        warnings.warn(f"{recording} was recorded with another policy.", ShiftgenWarning, stacklevel=3)
    calls = [] if steps else list(cruise_calls(recorded, declarations(build.project)))
    result = Replay(target)

    def conclude(verdict: Verdict) -> None:
        if junit is not None:
            title = f"{Path(recording).name} on {target}"
            write_junit(Path(junit), title, target, [verdict], monotonic() - started, {"ties": result.ties})

    try:
        with closing(RemoteController(build, connection)) as remote:
            if heading.tick_s is None:
                compare_steps(steps, remote, heading.design, tolerances, result, progress)
            else:
                tasks = RemoteTasks(remote, heading.tick_s, heading.mass_kg)
                compare_cruise(calls, tasks, heading.design, tolerances, result, progress)
    except TargetError as error:
        conclude(Verdict("replay", False, f"{result.place}: {error}"))
        raise TargetError(f"{result.place}: {error}") from None
    conclude(result.verdict)
    return result


def _design_under_test(source: DesignSource | None, heading: Heading, path: PathLike) -> Design:
    if source is None:
        return heading.design
    given = read_design(source) if heading.tick_s is None else read_design(source).in_format_2()
    changed = Scenario().changed(design=heading.scenario_changes).applied_to(given, str(path))
    design = read_design(changed, horizon=heading.design.horizon)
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
