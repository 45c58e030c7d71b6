"""The acados back end: a solver from acados_template, behind the runtime's solver.h."""

from .sources import acados_backend, carried_files

__all__ = ["acados_backend", "carried_files"]
