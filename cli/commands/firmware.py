from pathlib import Path
from typing import Annotated

from typer import Option

from .. import arguments, target_arguments
from ..output import note, print_json
from ..parsing import keywords


def firmware(
    design: arguments.Design = "car",
    out: Annotated[Path, Option(help="The ELF file to write.")] = Path("firmware.elf"),
    target: target_arguments.Target = "cortex-m4f",
    board: Annotated[
        str | None, Option(help="nucleo-f446re, or the C file of your own port.  [default: QEMU's, or Linux]")
    ] = None,
    controller: target_arguments.Controller = None,
    horizon: arguments.Horizon = None,
    backend: arguments.Backend = "native",
    precision: arguments.Precision = None,
    policy: arguments.Policy = None,
    scenario: Annotated[Path | None, Option(help="A scenario whose [design] changes to build in.")] = None,
    route: Annotated[
        str | None, Option(metavar="FILE", help="Take design and controller as `hil --route` does.")
    ] = None,
    json: arguments.Json = False,
) -> None:
    """Build the test firmware for a board, to flash and then reach with `hil --port`."""
    options = keywords(locals())
    from ...hil_tests.firmware.image import firmware as write_firmware

    path = write_firmware(**options)
    if json:
        print_json({"image": str(path)})
    else:
        note(f"Wrote {path}. Flash it, then run `shiftgen hil --port PORT` with the same design and options.")
