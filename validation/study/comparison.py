"""A comparison: the runs that it needs, and then its tables. `cycles.py` and `routes.py` each have one."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, ClassVar, Generic, TypeVar

from ...design.schema import Design
from ..metrics.units import fuel_unit
from ..reports.page import Plot
from .case import Case

Record = dict[str, Any]


@dataclass(frozen=True)
class Row(ABC):
    """One controller in one setting."""

    vehicles: int
    controller: str  # as it was asked for
    ran_as: str  # `search`, where `lc` has no policy

    @property
    def label(self) -> str:
        as_asked = self.ran_as in (self.controller.partition(":")[0], self.controller.rpartition(" ")[0])
        return self.controller if as_asked else f"{self.controller} (as {self.ran_as})"

    @property
    @abstractmethod
    def setting(self) -> str:
        """The heading of its table."""

    @abstractmethod
    def as_json(self) -> Record: ...

    @abstractmethod
    def as_cells(self) -> list[str]:
        """For people to read, under the comparison's `header`."""


_Row = TypeVar("_Row", bound=Row)


class Comparison(ABC, Generic[_Row]):
    RUNS: ClassVar[str]  # the names of its outputs: the folder of saved runs,
    TABLES: ClassVar[Mapping[str, bytes]]  # the CSV files, each with how it begins,
    REPORT: ClassVar[str]  # and the report
    COLUMNS: ClassVar[tuple[str, ...]]  # of a printed table

    cases: list[Case]  # in the order in which they run
    understood: list[str]  # what was read from each of the user's files
    title: str

    def __init__(self, design: Design, baseline: str) -> None:
        self.design, self.baseline = design.name, baseline
        self.fuel_unit = fuel_unit(design)  # None: the user's own
        self.rows: list[_Row] = []
        self.new_runs = self.reused_runs = 0

    @abstractmethod
    def tabulate(self, outcomes: Mapping[str, Any]) -> None:
        """Fill in the rows, from the outcome of each case by its key."""

    @property
    @abstractmethod
    def alarms(self) -> list[str]:
        """A figure means little if the run that gave it failed."""

    @abstractmethod
    def records(self) -> Sequence[list[Record]]:
        """For each of TABLES."""

    @property
    def header(self) -> tuple[str, ...]:
        return tuple(
            f"Fuel ({self.fuel_unit})" if name == "Fuel" and self.fuel_unit else name for name in self.COLUMNS
        )

    def notes(self) -> list[str]:
        """For the end of the report."""
        return self.understood

    def subtitle(self) -> str:
        return ""

    def plots(self, rows: Sequence[_Row]) -> list[Plot]:
        return []

    def tables(self) -> dict[str, list[_Row]]:
        return {heading: list(rows) for heading, rows in groupby(self.rows, lambda row: row.setting)}

    def as_json(self) -> Record:
        keys = ("design", "baseline", "fuel_unit", "new_runs", "reused_runs")
        return {key: getattr(self, key) for key in keys} | {"rows": [row.as_json() for row in self.rows]}


def distinct_names(names: Sequence[str], paths: Sequence[object]) -> Iterator[str]:
    """Files of one name in several folders go by their paths."""
    counts = Counter(names)
    return (name if counts[name] == 1 else str(path) for name, path in zip(names, paths, strict=True))
