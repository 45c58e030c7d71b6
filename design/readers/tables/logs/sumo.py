"""SUMO's XML outputs that follow vehicles, as the table that SUMO's own CSV would be."""

from collections.abc import Iterator
from pathlib import Path
from xml.parsers import expat

from ....io.errors import InputError

ROOTS = ("fcd-export", "emission-export", "netstate", "full-export")
HEADER = ["timestep_time", "vehicle_id", "vehicle_speed", "vehicle_slope"]
_CHUNK = 1 << 16  # characters


def rows(text: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    """A row for each vehicle at each step. The text has no DOCTYPE, and so no entities."""
    parser, time = expat.ParserCreate(), ""
    found: list[tuple[int, list[str]]] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal time
        if name in ("timestep", "data"):
            time = attributes.get("time") or attributes.get("timestep", "")
        elif name == "vehicle":
            cells = [time, *(attributes.get(key, "") for key in ("id", "speed", "slope"))]
            found.append((parser.CurrentLineNumber, [cell.replace("\n", " ") for cell in cells]))

    parser.StartElementHandler = start
    yield 0, HEADER
    for at in range(0, len(text), _CHUNK):
        try:
            parser.Parse(text[at : at + _CHUNK], at + _CHUNK >= len(text))
        except expat.ExpatError as error:
            raise InputError(
                f"{path}, line {error.lineno}: the XML is broken or cut off "
                f"({expat.ErrorString(error.code)}). Let SUMO finish, or close its open elements."
            ) from None
        yield from found
        found.clear()
