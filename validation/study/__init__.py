"""Comparisons of controllers over references, platoon sizes and horizons."""

from shiftgen.validation.study.comparison import Comparison
from shiftgen.validation.study.running import compare

__all__ = ["Comparison", "compare"]
