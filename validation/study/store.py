"""Finished runs, one small file each, so that an interrupted comparison resumes."""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from ...design.io.errors import InputError, ShiftgenWarning
from ...design.io.files import decode_text, read_bytes, write_atomic
from ..reports.page import printable
from .case import Case, code_digest

FORMAT_VERSION = 1
MAX_RUN_BYTES = 100_000

Outcome = TypeVar("Outcome")


class _Versioned(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)

    format_version: int


class _SavedRun(_Versioned, Generic[Outcome]):
    key: str
    about: str  # for people
    outcome: Outcome
    code: str = ""  # the digest of the shiftgen that ran it


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be made ({error.strerror}). Choose another --out.") from None

    def load(self, case: Case) -> Any:
        path = self._path(case)
        if not path.exists():
            return None
        saved, version = None, FORMAT_VERSION
        with suppress(InputError, ValidationError):
            text = decode_text(read_bytes(path, MAX_RUN_BYTES), path)
            version = _Versioned.model_validate_json(text).format_version
            saved = _model(case).model_validate_json(text)
        if version > FORMAT_VERSION:
            raise InputError(
                f"{path}: has format version {version}, and this shiftgen reads up to {FORMAT_VERSION}. "
                "Upgrade shiftgen, or choose another --out."
            )
        if saved is None or saved.key != case.key:
            warnings.warn(f"{path}: is damaged, so its run is repeated.", ShiftgenWarning, stacklevel=2)
            return None
        return saved.outcome

    def save(self, case: Case, outcome: Any) -> None:
        saved = _model(case)(
            format_version=FORMAT_VERSION,
            key=case.key,
            about=printable(str(case)),
            outcome=outcome,
            code=code_digest(),
        )
        write_atomic(self._path(case), saved.model_dump_json() + "\n")

    def holds_only_other_versions(self) -> bool:
        """Whether it has runs, and another version of shiftgen made them all."""
        paths, ours = list(self.folder.glob("*.json")), code_digest().encode()
        return bool(paths) and not any(path.is_file() and ours in path.read_bytes() for path in paths)

    def _path(self, case: Case) -> Path:
        return self.folder / f"{case.key}.json"


def _model(case: Case) -> type[_SavedRun[Any]]:
    return _SavedRun[case.outcome]  # type: ignore[name-defined]
