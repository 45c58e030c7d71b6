"""From the command line's options to the arguments of the Python functions."""

from collections.abc import Mapping
from typing import Any

from ..design.io.errors import InputError

# Python spells out the unit, and the plural of an option that may be repeated.
_KEYWORDS = {"tick": "tick_s", "time_limit": "time_limit_s", "timeout": "timeout_s", "clock": "clock_mhz"}
_KEYWORDS |= {"speed": "speed_mps", "mass": "mass_kg", "follower": "followers"}


def keywords(options: Mapping[str, Any], **renamed: str) -> dict[str, Any]:
    """A command's `locals()`, as its function takes them. An option that was left out stays so."""
    given = {name: value for name, value in options.items() if value not in (None, []) and name != "json"}
    for name, parse in (("speed", lambda kmh: kmh / 3.6), ("mass", _masses)):
        if name in given:
            given[name] = parse(given[name])
    return {(_KEYWORDS | renamed).get(name, name): value for name, value in given.items()}


def items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def counts(option: str, text: str) -> list[int]:
    try:
        return [int(item) for item in items(text)]
    except ValueError:
        raise InputError(
            f"{option}: cannot read {text!r}. Give whole numbers, with commas between."
        ) from None


def _masses(text: str) -> list[float]:
    try:
        return [float(item) for item in text.split(",")]
    except ValueError:
        raise InputError(f"--mass: cannot read {text!r}. Give kg: 40000, or 40000,14600.") from None
