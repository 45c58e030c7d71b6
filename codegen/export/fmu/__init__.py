"""A controller as co-simulation FMUs, for FMI 2.0 and 3.0."""

from .archive import fmu_files

__all__ = ["fmu_files"]
