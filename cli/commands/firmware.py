from pathlib import Path
from typing import Annotated

from typer import Option

from shiftgen.cli import options, target_options
from shiftgen.cli.output import note, print_json


def firmware(
    design: options.Design = "car",
    out: Annotated[Path, Option(help="The ELF file to write.")] = Path("firmware.elf"),
    target: target_options.Target = "cortex-m4f",
    board: Annotated[
        str | None, Option(help="nucleo-f446re, or the C file of your own port.  [default: QEMU's, or Linux]")
    ] = None,
    controller: target_options.Controller = "lc",
    horizon: options.Horizon = None,
    backend: options.Backend = "native",
    precision: options.Precision = None,
    policy: options.Policy = None,
    scenario: Annotated[Path | None, Option(help="A scenario whose [design] changes to build in.")] = None,
    json: options.Json = False,
) -> None:
    """Build the test firmware for a board, to flash and then reach with `hil --port`."""
    from shiftgen.hil_tests.firmware import firmware as write_firmware

    path = write_firmware(
        design,
        out=out,
        target=target,
        board=board,
        controller=controller,
        horizon=horizon,
        backend=backend,
        precision=precision,
        policy=policy,
        scenario=scenario,
    )
    if json:
        print_json({"image": str(path)})
    else:
        note(f"Wrote {path}. Flash it, then run `shiftgen hil --port PORT` with the same design and options.")
