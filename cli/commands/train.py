from pathlib import Path
from typing import Annotated

from typer import Option

from .. import arguments
from ..output import note, print_json, print_table, progress_bar
from ..parsing import keywords


def train(
    design: arguments.Design = "car",
    method: Annotated[str, Option(help="imitation, of search; or dqn, the paper's.")] = "imitation",
    setting: Annotated[
        str, Option(help="default; quick, to try it out; or paper, for dqn at the paper's size.")
    ] = "default",
    out: Annotated[
        Path, Option(metavar="FILE.onnx", help="The policy. Its curves and checkpoint lie beside it.")
    ] = Path("policy.onnx"),
    seed: Annotated[int, Option(help="One seed gives one result.")] = 0,
    resume: Annotated[bool, Option("--resume", help="Go on from the checkpoint beside --out.")] = False,
    horizon: arguments.Horizon = None,
    cycle: Annotated[
        list[Path] | None, Option(help="Also train on this drive cycle or log; repeat it for more.")
    ] = None,
    column: arguments.Column = None,
    sheet: arguments.Sheet = None,
    unit: arguments.Unit = None,
    json: arguments.Json = False,
) -> None:
    """Train a gear policy for a design, and write it as ONNX."""
    options = keywords(locals(), cycle="cycles")
    from ...training import trainer

    try:
        with progress_bar("Training") as progress:
            result = trainer.train(**options, progress=progress)
    except KeyboardInterrupt:
        note("Interrupted. The same command with --resume goes on from the last finished round.")
        raise
    if json:
        print_json(result.as_json())
    else:
        print_table("Above search, on held-out episodes", result.as_rows(), result.header)
        note(f"Use it with --policy {result.policy}. The learning curves are in {result.outputs.plot}.")
