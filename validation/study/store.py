"""Finished runs, one small file each, so that an interrupted comparison resumes."""

import warnings
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from shiftgen.design.errors import InputError, ShiftgenWarning
from shiftgen.design.files import decode_text, read_bytes, write_atomic
from shiftgen.validation.reports.page import printable
from shiftgen.validation.study.case import STEP_TIME_SAMPLES, Case, Outcome

FORMAT_VERSION = 1
MAX_RUN_BYTES = 100_000


class _Versioned(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)

    format_version: int


class _SavedRun(_Versioned):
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
        saved, version = None, FORMAT_VERSION
        with suppress(InputError, ValidationError):
            text = decode_text(read_bytes(path, MAX_RUN_BYTES), path)
            version = _Versioned.model_validate_json(text).format_version
            saved = _SavedRun.model_validate_json(text)
        if version > FORMAT_VERSION:
            raise InputError(
                f"{path}: has format version {version}, and this shiftgen reads up to {FORMAT_VERSION}. "
                "Upgrade shiftgen, or choose another --out."
            )
        if saved is None or saved.key != case.key:
            warnings.warn(f"{path}: is damaged, so its run is repeated.", ShiftgenWarning, stacklevel=2)
            return None
        return saved.outcome

    def save(self, case: Case, outcome: Outcome) -> None:
        saved = _SavedRun(
            format_version=FORMAT_VERSION, key=case.key, about=printable(str(case)), outcome=outcome
        )
        write_atomic(self._path(case), saved.model_dump_json() + "\n")

    def _path(self, case: Case) -> Path:
        return self.folder / f"{case.key}.json"
