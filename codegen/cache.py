"""Folders that are built once for each content, safely under concurrent runs."""

import hashlib
import os
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from shiftgen.design.errors import InputError


def cache_root() -> Path:
    import platformdirs

    return Path(os.environ.get("SHIFTGEN_CACHE") or platformdirs.user_cache_dir("shiftgen")).resolve()


def cached_folder(content: Iterable[str | bytes], build: Callable[[Path], None]) -> Path:
    """The folder for that content. `build` fills a draft, which appears under its name only when whole."""
    digest = hashlib.sha256()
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
    with lock:
        if not _is_whole(folder):
            draft = folder.with_suffix(".draft")
            for leftover in (draft, folder):
                shutil.rmtree(leftover, ignore_errors=True)
            draft.mkdir()
            build(draft)
            (draft / ".contents").write_text(_listing(draft), "utf-8")
            draft.rename(folder)
    return folder


def _listing(folder: Path) -> str:
    files = sorted(path for path in folder.iterdir() if path.name != ".contents" and path.is_file())
    return "".join(f"{path.name} {path.stat().st_size}\n" for path in files)


def _is_whole(folder: Path) -> bool:
    """False also where a cleaner or a full disk has removed or cut a file."""
    try:
        return (folder / ".contents").read_text("utf-8") == _listing(folder)
    except OSError:
        return False
