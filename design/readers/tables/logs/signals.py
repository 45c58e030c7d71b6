"""Logs in which each signal has times of its own. Only the wanted few become columns."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ....signals import Array
from ..cells import number_text


def conversion(log: object, dbc: object = "BUS.dbc") -> str:
    """The remedy for raw CAN frames, in any command: only `cycle` takes a DBC file."""
    return f"`shiftgen cycle {log} --dbc {dbc} --out CYCLE.csv`"


@dataclass(frozen=True)
class Signal:
    name: str
    unit: str
    source: str = ""  # its message, bus or group, which tells it from others of its name

    @property
    def header(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


@dataclass(frozen=True)
class Selection:
    """What a reader wants of such a log."""

    choose: Callable[[Sequence[Signal]], list[int]]  # the main signal first
    dbc: Path | None = None


Series = tuple[Signal, Array, Array]  # with its times in s, and its values


def signal_rows(chosen: Sequence[Series]) -> Iterator[tuple[int, list[str]]]:
    """A header, and then a row for each sample of one signal after another."""
    yield 0, ["time (s)", *(signal.header for signal, _, _ in chosen)]
    for index, (_, times, values) in enumerate(chosen):
        before, after = [""] * index, [""] * (len(chosen) - index - 1)
        for number, (time, value) in enumerate(zip(map(float, times), map(float, values), strict=True), 1):
            yield number, [number_text(time), *before, number_text(value), *after]
