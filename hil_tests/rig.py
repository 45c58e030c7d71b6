"""What a run on a target is given, whatever it drives."""

from dataclasses import dataclass
from pathlib import Path

from ..codegen.options import Options
from ..design.loading import PathLike
from ..validation.reports import check_report_path
from ..validation.simulation.trace import check_log_path
from .junit import check_junit_path
from .protocol.remote import Connection
from .replay.recording import check_recording_path
from .timing.budgets import Budgets
from .timing.figures import Clock


@dataclass(frozen=True)
class Rig:
    options: Options
    connection: Connection
    clock: Clock
    budgets: Budgets
    log: PathLike | None
    report: PathLike | None
    junit: PathLike | None
    record: PathLike | None

    def check_paths(self) -> None:
        paths = (self.log, self.report, self.junit, self.record)
        checks = (check_log_path, check_report_path, check_junit_path, check_recording_path)
        for path, check in zip(paths, checks, strict=True):
            if path is not None:
                check(Path(path))
