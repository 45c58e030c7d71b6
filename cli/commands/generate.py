from pathlib import Path
from typing import Annotated

from typer import Option

from shiftgen.cli import options
from shiftgen.cli.output import print_json, print_table


def generate(
    design: options.Design = "car",
    out: Annotated[Path, Option(help="The folder to write: new, empty or an earlier export.")] = Path(
        "export"
    ),
    name: Annotated[str, Option(help="The prefix of every C symbol.")] = "shiftgen",
    controller: Annotated[str, Option(help="The strategy at start: lc, lcs, search, hc or hs.")] = "lc",
    horizon: options.Horizon = None,
    backend: options.Backend = "native",
    precision: options.Precision = None,
    policy: options.Policy = None,
    target: Annotated[str, Option(help="host, aarch64, cortex-m4f or cortex-m7.")] = "host",
    fmu: Annotated[bool, Option("--fmu", help="Add co-simulation FMUs, for FMI 2.0 and 3.0.")] = False,
    json: options.Json = False,
) -> None:
    """Write the controller as a standalone C project."""
    from shiftgen.codegen import export

    result = export.generate(
        design,
        out=out,
        name=name,
        controller=controller,
        horizon=horizon,
        backend=backend,
        precision=precision,
        policy=policy,
        target=target,
        fmu=fmu,
    )
    if json:
        print_json({"folder": str(result.folder), **result.facts})
    else:
        rows = [(key.replace("_", " "), str(value or "none")) for key, value in result.facts.items()]
        print_table(f"Wrote {result.folder}. Its README.md says how to build it.", rows)
