"""A design's calibration structs: their values, and the ranges that the public header gives them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from .header import LARGEST_INTEGER, Field, fields_of
from .rendering import real


@dataclass(frozen=True)
class Calibration:
    header: str
    struct: str
    values: Mapping[str, float | int]

    @property
    def fields(self) -> Iterator[Field]:
        return fields_of(self.header, self.struct)

    @property
    def conditions(self) -> Iterator[str]:
        """In C. Any value of a switch but 0 is on."""
        for field in self.fields:
            (low, high), value = field.limits, f"calibration->{field.name}"
            if field.is_real:
                yield f"sg_in_range({value}, {real(low)}, {real(high)})"
            elif not field.is_switch:
                yield f"({value} >= {low:.0f})" + f" && ({value} <= {high:.0f})" * (high < LARGEST_INTEGER)
