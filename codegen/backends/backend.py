"""What a back end adds to a project."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Backend:
    files: dict[str, str]  # by path; they implement solvers/solver.h
    batch: int  # the most candidates that it solves at once
    workspace_reals: int = 1  # that it needs in an instance
    host_flags: tuple[str, ...] = ()  # to compile on this machine
    host_libraries: tuple[str, ...] = ()  # and what linking adds to them
    cmake: str = ""  # lines that do the same for an export's library, ${PROJECT_NAME}
