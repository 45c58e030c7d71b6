"""An FMU's variables. They are read from the C header, so that the two cannot drift apart."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import pi

STRIDE = 1000  # SG_FMU_STRIDE

UNITS: dict[str, tuple[str, dict[str, float]]] = {
    "kg": ("kg", {"kg": 1}),
    "m": ("m", {"m": 1}),
    "s": ("s", {"s": 1}),
    "m/s": ("m/s", {"m": 1, "s": -1}),
    "m/s^2": ("m/s2", {"m": 1, "s": -2}),
    "N": ("N", {"kg": 1, "m": 1, "s": -2}),
    "N m": ("N.m", {"kg": 1, "m": 2, "s": -2}),
    "rpm": ("rpm", {"s": -1, "rad": 1, "factor": pi / 30}),
    "1/m": ("1/m", {"m": -1}),
    "1/m^2": ("1/m2", {"m": -2}),
    "s^2/m^2": ("s2/m2", {"m": -2, "s": 2}),
    "1": ("1", {}),
}
"""By the header's spelling: FMI's spelling, and the powers of the base units."""

_STORAGE = {"sg_real": "SG_FMU_REAL", "int32_t": "SG_FMU_INT32", "uint8_t": "SG_FMU_UINT8"}
_ROOTS = (
    ("sg_calibration", "controller.calibration", "parameter"),
    ("sg_input", "input", "input"),
    ("sg_output", "output", "output"),
)
_LEFT_OUT = ("force_worst_case", "revise")  # an FMU is not timed, and decides once an instant
_FIELD = re.compile(
    r"^ +(\w+) (\w+)(?:\[SG_HORIZON( \+ 1)?(\]))?; *(?:/\* (.*?) \*/)?", re.MULTILINE | re.DOTALL
)
_UNIT = re.compile(
    "|".join(rf"{re.escape(unit)}(?=[ ,;]|$)" for unit in sorted(UNITS, key=len, reverse=True))
)


@dataclass(frozen=True)
class Variable:
    name: str
    member: str  # of sg_fmu_state
    causality: str
    storage: str  # an sg_fmu_type
    description: str
    count: int | None = None  # of an array
    start: float = 0
    reference: int = 0

    @property
    def is_real(self) -> bool:
        return self.storage == "SG_FMU_REAL"

    @property
    def unit(self) -> str:
        """The header's comments begin with the unit, where there is one."""
        stated = _UNIT.match(self.description)
        return UNITS[stated[0] if stated else "1"][0]


_CRUISE = (
    Variable("cruise", "cruise", "input", "SG_FMU_INT32", "1: track set_speed in place of the reference"),
    Variable("set_speed", "set_speed", "input", "SG_FMU_REAL", "m/s, read if cruise is 1"),
)


def variables_of(header: str, horizon: int, calibration: Mapping[str, float]) -> list[Variable]:
    found = [
        Variable(
            name, f"{member}.{name}", causality, _STORAGE[kind], _described(name, comment, header), count
        )
        for struct, member, causality in _ROOTS
        for name, kind, count, comment in _fields(header, struct, horizon)
        if name not in _LEFT_OUT
    ]
    return [
        replace(
            each,
            reference=STRIDE * number,
            start=calibration[each.name] if each.causality == "parameter" else 0,
        )
        for number, each in enumerate([*found, *_CRUISE], 1)
    ]


def _fields(header: str, struct: str, horizon: int) -> Iterator[tuple[str, str, int | None, str]]:
    """Name, type, length and comment of each number or array, with nested structs written out."""
    body = header[: header.index(f"}} {struct};")].rpartition("typedef struct {")[2]
    for kind, name, plus_one, is_array, comment in _FIELD.findall(body):
        if kind in _STORAGE:
            yield name, kind, horizon + bool(plus_one) if is_array else None, " ".join(comment.split())
        else:
            yield from ((f"{name}.{inner[0]}", *inner[1:]) for inner in _fields(header, kind, horizon))


def _described(name: str, comment: str, header: str) -> str:
    """The user of an FMU does not see the header's constants, so those of a field are spelled out."""
    family = {"strategy": "STRATEGY_", "source": "SOURCE_", "status": "(?!STRATEGY|SOURCE)"}.get(name)
    if family is None:
        return comment or name.replace("_", " ")
    constants = re.findall(rf"(?m)^ +SG_{family}(\w+) = (\d+)", header)
    return ", ".join(f"{number}: {word.lower().replace('_', ' ')}" for word, number in constants)
