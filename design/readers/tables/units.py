"""The words of a column's name, and the units among them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ...io.errors import InputError

# After a unit, a slash means "per". After a name, as in `t/s` or `speed/(km/h)`, it only announces the unit.
_OVER = re.compile(
    r"(?<!\S)(\w*(?:km|[km]p?h|mps|met(?:er|re)s?|miles?|grams?|lit(?:er|re)s?)|[cmk]?[mgl]|mi|f(?:ee)?t|cc|lbs?"
    r"|\d+|u|r|tr|revs?|rad|deg|s|sec|h|hr|rise|gal|км|м|公里|[%°]) /"
)


def words_of(name: str) -> str:
    """`VehSpd_[km/h]` becomes `veh spd km per h`: lower case, no accents, one space between words."""
    name = re.sub(
        r"(?<=[a-z])(?!S\b)(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", name[:300].replace("º", "°")
    )
    name = "".join(char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
    name = unicodedata.normalize("NFC", name).casefold()
    words = " ".join(re.findall(r"[^\W\d_]+|\d+|[%°‰/]", name))
    return " ".join(_OVER.sub(r"\1 per", words).replace("/", " ").split())


@dataclass(frozen=True)
class Unit:
    name: str
    factor: float  # to the unit that shiftgen works in
    pattern: str  # its spellings, over the result of `words_of`

    def is_in(self, words: str) -> bool:
        """Not as part of another unit: there are no seconds in `g per s`, and no speed in `m per s 2`."""
        return bool(re.search(rf"(?<!\S)(?<!per )(?:{self.pattern})(?!\S| per\b| [23]\b| squared)", words))

    def is_all_of(self, words: str) -> bool:
        return bool(re.fullmatch(self.pattern, words))


def unit_in(words: str, units: Iterable[Unit]) -> Unit | None:
    return next((unit for unit in units if unit.is_in(words)), None)


def unit_named(name: str, units: Iterable[Unit]) -> Unit | None:
    return next((unit for unit in units if unit.is_all_of(words_of(name))), None)


def given_units(text: str | None, known: Mapping[str, Iterable[Unit]]) -> dict[str, Unit]:
    """What `--unit` says, by quantity. No unit belongs to two quantities, so one list serves for all."""
    given: dict[str, Unit] = {}
    for name in text.split(",") if text else ():
        found = {what: unit for what, units in known.items() if (unit := unit_named(name, units))}
        if not found or found.keys() & given.keys():
            lists = (f"{what}: {', '.join(unit.name for unit in units)}" for what, units in known.items())
            raise InputError(f"--unit {text}: name at most one unit for each of these. {'; '.join(lists)}.")
        given |= found
    return given


SECOND = r"(?:s|secs?|seconds?|sek|sekunden?|secondes?|seg|segundos?|\u0441|сек|秒)"
HOUR = r"(?:h|hrs?|hours?|std|u|t|ч|час|小时|時)"
PER = r" ?(?:per|p)? ?"
