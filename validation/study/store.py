"""Finished runs, one small file each, so that an interrupted comparison resumes."""

import warnings
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from shiftgen.design.errors import InputError, ShiftgenWarning
from shiftgen.design.files import decode_text, read_bytes, write_atomic
from shiftgen.validation.reports.page import printable
from shiftgen.validation.study.case import STEP_TIME_SAMPLES, Case, Outcome

MAX_RUN_BYTES = 100_000


class _SavedRun(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)

    format_version: Literal[1]
    key: str
    about: str  # for people
    outcome: Outcome

    @field_validator("outcome")
    @classmethod
    def _is_whole(cls, outcome: Outcome) -> Outcome:
        if len(outcome.step_times_s) != STEP_TIME_SAMPLES:
            raise ValueError("step times are missing")
        return outcome


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be made ({error.strerror}). Choose another --out.") from None

    def load(self, case: Case) -> Outcome | None:
        path = self._path(case)
        if not path.exists():
            return None
        try:
            saved = _SavedRun.model_validate_json(decode_text(read_bytes(path, MAX_RUN_BYTES), path))
        except (InputError, ValidationError):
            saved = None
        if saved is None or saved.key != case.key:
            warnings.warn(f"{path}: is damaged, so its run is repeated.", ShiftgenWarning, stacklevel=2)
            return None
        return saved.outcome

    def save(self, case: Case, outcome: Outcome) -> None:
        saved = _SavedRun(format_version=1, key=case.key, about=printable(str(case)), outcome=outcome)
        write_atomic(self._path(case), saved.model_dump_json() + "\n")

    def _path(self, case: Case) -> Path:
        return self.folder / f"{case.key}.json"
