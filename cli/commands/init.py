from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from shiftgen.cli import options
from shiftgen.cli.output import print_json


def init(
    file: Annotated[Path, Argument(help="The design file to write.")],
    preset: Annotated[str, Option(help="The vehicle to start from: car or truck.")] = "car",
    json: options.Json = False,
) -> None:
    """Write a commented design file."""
    from shiftgen.design import loading

    loading.init(file, preset=preset)
    if json:
        print_json({"file": str(file), "preset": preset})
    else:
        print(f"Wrote {file}. Edit it, then drive it with `shiftgen run {file}`.")
