"""What the public C header says of each field. The checks in C, the FMUs and the A2L file all come from this.

A field's comment begins with its unit. It gives a range as "from 0 to 10" or "above 0", a switch as "0 or 1",
and a set of constants by how they begin, as "SG_MODE_...".
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import pi

UNITS: dict[str, dict[str, float]] = {
    "kg": {"kg": 1},
    "m": {"m": 1},
    "mm": {"m": 1, "factor": 1e-3},
    "s": {"s": 1},
    "m/s": {"m": 1, "s": -1},
    "m/s^2": {"m": 1, "s": -2},
    "m/s^3": {"m": 1, "s": -3},
    "N": {"kg": 1, "m": 1, "s": -2},
    "N m": {"kg": 1, "m": 2, "s": -2},
    "deg C": {"K": 1, "offset": 273.15},
    "rpm": {"s": -1, "rad": 1, "factor": pi / 30},
    "1/m": {"m": -1},
    "1/m^2": {"m": -2},
    "s^2/m^2": {"m": -2, "s": 2},
}
"""By the header's spelling: the powers of the base units."""

SMALLEST, LARGEST = 1e-9, 1e9  # of a real calibration value that states no other range
LARGEST_INTEGER = 2**31 - 1

_NUMBERS = ("sg_real", "int32_t", "uint32_t", "uint8_t")
_FIELD = re.compile(r"^ +(\w+) (\w+)(?:\[(.*?)\])?; *(?:/\* (.*?) \*/)?", re.MULTILINE | re.DOTALL)
_UNIT = re.compile("|".join(rf"{re.escape(unit)}(?=[ ,;:]|$)" for unit in sorted(UNITS, key=len)[::-1]))


@dataclass(frozen=True)
class Field:
    """A number or an array of numbers."""

    name: str  # with those of the structs around it, as in `ahead.speed`
    kind: str  # its C type
    count: int | None  # of an array
    comment: str
    constants: dict[int, str]  # the meaning of each value, or of each bit

    @property
    def is_real(self) -> bool:
        return self.kind == "sg_real"

    @property
    def is_switch(self) -> bool:
        return not self.is_real and bool(re.match(r"0 or 1|[01]:", self.comment))

    @property
    def is_bits(self) -> bool:
        return "... bits" in self.comment

    @property
    def unit(self) -> str:
        stated = _UNIT.match(self.comment)
        return stated[0] if stated else ""

    @property
    def description(self) -> str:
        """For a reader who does not see the header's constants."""
        listed = ", ".join(f"{number}: {meaning}" for number, meaning in self.constants.items())
        return listed or self.comment or self.name.replace("_", " ")

    @property
    def limits(self) -> tuple[float, float]:
        """What a calibration value may be."""
        if stated := re.search(r"from ([\d.]*\d) to ([\d.]*\d)", self.comment):
            return float(stated[1]), float(stated[2])
        if self.constants:
            return 0, sum(self.constants) if self.is_bits else max(self.constants)
        if self.is_real:
            return SMALLEST if "above 0" in self.comment else 0, LARGEST
        return 0, 1 if self.is_switch else LARGEST_INTEGER


def fields_of(header: str, struct: str) -> Iterator[Field]:
    """With nested structs written out."""
    body = header[: header.index(f"}} {struct};")].rpartition("typedef struct {")[2]
    for kind, name, size, comment in _FIELD.findall(body):
        if kind in _NUMBERS:
            count = sum(_value(header, term) for term in size.split(" + ")) if size else None
            yield Field(name, kind, count, " ".join(comment.split()), _constants(header, comment))
        else:
            yield from (replace(each, name=f"{name}.{each.name}") for each in fields_of(header, kind))


def _value(header: str, term: str) -> int:
    defined = re.search(rf"#define {term} (\d+)", header)
    return int(defined[1] if defined else term)


def _constants(header: str, comment: str) -> dict[int, str]:
    named = re.search(r"(SG_\w+)\.\.\.", comment)
    if not named:
        return {}
    block = next(block for block in re.findall(r"enum \{(.*?)\};", header, re.DOTALL) if named[1] in block)
    members = dict(re.findall(r"(SG_\w+) = (\d+)", block))
    shared = named[1].rindex("_") + 1
    return {int(number): name[shared:].lower().replace("_", " ") for name, number in members.items()}
