"""Folders that are built once for each content, safely under concurrent runs."""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from ...design.io.errors import InputError, writing

_CHECKSUMS = ".checksums.json"


def cache_root() -> Path:
    import platformdirs

    return Path(os.environ.get("SHIFTGEN_CACHE") or platformdirs.user_cache_dir("shiftgen")).resolve()


def cached_folder(content: Iterable[str | bytes], build: Callable[[Path], None]) -> Path:
    """The folder for that content. `build` fills a draft, which appears under its name only when whole."""
    digest = hashlib.sha256(_CHECKSUMS.encode())  # an older shiftgen checks otherwise, and keeps its own
    for part in content:
        digest.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    folder = cache_root() / digest.hexdigest()[:32]
    if _is_whole(folder):
        return folder
    from filelock import FileLock

    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder.with_suffix(".lock")).acquire()
    except OSError as error:
        raise InputError(
            f"{folder.parent}: the build cache cannot be written ({error.strerror}). "
            "Set SHIFTGEN_CACHE to a folder that can."
        ) from None
    with lock, writing(folder):
        if not _is_whole(folder):
            draft = folder.with_suffix(".draft")
            for leftover in (draft, folder):
                shutil.rmtree(leftover, ignore_errors=True)
            draft.mkdir()
            build(draft)
            _seal(draft)
            draft.rename(folder)
    return folder


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _seal(folder: Path) -> None:
    files = [path for path in folder.rglob("*") if path.is_file()]
    checksums = {path.relative_to(folder).as_posix(): _checksum(path) for path in files}
    (folder / _CHECKSUMS).write_text(json.dumps(checksums), "utf-8")


def _is_whole(folder: Path) -> bool:
    """False also where a cleaner, a full disk or a power cut has removed, cut or zeroed a file."""
    try:
        checksums = json.loads((folder / _CHECKSUMS).read_bytes())
        return all(_checksum(folder / name) == checksum for name, checksum in checksums.items())
    except (OSError, ValueError, AttributeError):
        return False
