from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...design.io.errors import InputError
from .. import arguments
from ..output import note, print_json


def init(
    file: Annotated[Path, Argument(help="The design file to write.")],
    preset: Annotated[
        str, Option(help="Start from hatchback or tractor (format 2), or car or truck (the paper's model).")
    ] = "car",
    source: Annotated[
        Path | None, Option("--from", help="A VECTO job (.vecto) to start from, in place of a preset.")
    ] = None,
    json: arguments.Json = False,
) -> None:
    """Write a commented design file."""
    from ...design import loading
    from ...design import writing as starting

    result: dict[str, object]
    if source is None:
        loading.init(file, preset=preset)
        result, written = {"preset": preset}, str(file)
    elif preset != "car":
        raise InputError(loading.TWO_STARTS)
    else:
        imported = starting.start_from_job(file, source)
        note(f"{file}: {imported.describe()}")
        written = f"{file} and {imported.fuel_map}"
        result = {
            "preset": None,
            "source": str(source),
            "fuel_map": str(imported.fuel_map),
            "assumed": imported.assumptions,
            "notes": imported.notes,
        }
    if json:
        print_json({"file": str(file), **result})
    else:
        edited = "it" if source is None else "the design"
        print(f"Wrote {written}. Edit {edited}, then drive it with `shiftgen run {file}`.")
        if source is None and loading.read_design(preset).format_version == 1:
            print(starting.OTHER_STARTS)
