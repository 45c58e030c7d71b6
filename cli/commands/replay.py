from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .. import arguments, target_arguments
from ..output import print_json, progress_bar
from ..parsing import keywords


def replay(
    recording: Annotated[Path, Argument(help="A file from `shiftgen hil --record`.")],
    design: Annotated[
        str | None, Argument(metavar="[DESIGN]", help="The design to test.  [default: the recorded one]")
    ] = None,
    target: target_arguments.Target = "cortex-m4f",
    backend: Annotated[str | None, Option(help="native or acados.  [default: the recorded one]")] = None,
    precision: arguments.Precision = None,
    policy: arguments.Policy = None,
    torque_tolerance: Annotated[
        float | None, Option(help="N m.  [default: 0.5 % of the peak torque]")
    ] = None,
    brake_tolerance: Annotated[
        float | None, Option(help="N.  [default: 0.5 % of the most brake force]")
    ] = None,
    cost_tolerance: Annotated[
        float | None,
        Option(help="The share of cost within which two plans tie; 0 allows none.  [default: 0.003]"),
    ] = None,
    port: target_arguments.Port = None,
    baud: target_arguments.Baud = 115_200,
    timeout: target_arguments.Timeout = 20.0,
    junit: target_arguments.Junit = None,
    json: arguments.Json = False,
) -> None:
    """Replay a recording on a target, and name the first step and signal that differ."""
    options = keywords(locals())
    from ...hil_tests.replay.replay import replay as replay_recording

    with progress_bar("Replaying") as progress:
        result = replay_recording(**options, progress=progress)
    if json:
        print_json(result.as_json())
    elif result.verdict.passed:
        print(f"{target}: {result.verdict.text}.")
    result.check()
