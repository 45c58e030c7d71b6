"""Drive cycles and logs, read as people save them."""

from .cycle import Cycle
from .reading import read_cycle

__all__ = ["Cycle", "read_cycle"]
