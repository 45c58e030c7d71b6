"""Drive cycles and logs, read as people save them."""

from shiftgen.design.cycles.cycle import Cycle
from shiftgen.design.cycles.reading import read_cycle

__all__ = ["Cycle", "read_cycle"]
