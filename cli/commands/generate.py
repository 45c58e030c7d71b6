from pathlib import Path
from typing import Annotated

from typer import Option

from .. import arguments
from ..output import print_json, print_table
from ..parsing import keywords


def generate(
    design: arguments.Design = "car",
    out: Annotated[Path, Option(help="The folder to write: new, empty or an earlier export.")] = Path(
        "export"
    ),
    name: Annotated[str, Option(help="The prefix of every C symbol.")] = "shiftgen",
    controller: Annotated[str, Option(help="The strategy at start: lc, lcs, search, hc or hs.")] = "lc",
    horizon: arguments.Horizon = None,
    backend: arguments.Backend = "native",
    precision: arguments.Precision = None,
    policy: arguments.Policy = None,
    target: Annotated[str, Option(help="host, aarch64, cortex-m4f or cortex-m7.")] = "host",
    fmu: Annotated[bool, Option("--fmu", help="Add co-simulation FMUs, for FMI 2.0 and 3.0.")] = False,
    route: Annotated[
        str | None, Option(metavar="FILE", help="The road that the cruise control's FMU drives.")
    ] = None,
    can: Annotated[bool, Option("--can", help="Add a J1939 adapter in C, and its DBC file.")] = False,
    a2l: Annotated[bool, Option("--a2l", help="Add an A2L file, for calibration tools.")] = False,
    json: arguments.Json = False,
) -> None:
    """Write the controller as a standalone C project."""
    options = keywords(locals())
    from ...codegen.export.generate import generate as write_export

    result = write_export(**options)
    if json:
        print_json({"folder": str(result.folder), **result.facts})
    else:
        rows = [(key.replace("_", " "), str(value or "none")) for key, value in result.facts.items()]
        print_table(f"Wrote {result.folder}. Its README.md says how to build it.", rows)
