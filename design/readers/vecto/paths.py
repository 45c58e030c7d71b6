"""Finding the file that a path written on another machine means."""

import os
import unicodedata
from pathlib import Path, PureWindowsPath

from ...io.errors import InputError


def find_file(folder: Path, written: str) -> tuple[Path | None, bool]:
    """The file, and whether it lay elsewhere than written: a copied job keeps only the end of its paths."""
    windows = PureWindowsPath(written)
    if windows.anchor and os.path.isfile(whole := written.replace("\\", "/")):  # noqa: PTH113
        return Path(whole), False
    parts = windows.parts[bool(windows.anchor) :]
    for start in range(len(parts)):
        if found := _in_any_case(folder, parts[start:]):
            return found, bool(start or windows.anchor)
    return None, False


def _in_any_case(path: Path, parts: tuple[str, ...]) -> Path | None:
    try:
        for part in parts:
            alike = [path / part]
            if not alike[0].exists():
                alike = sorted(each for each in path.iterdir() if _folded(each.name) == _folded(part))
            if len(alike) > 1:
                raise InputError(f"{alike[0]} and {alike[1].name} could each be {part!r}. Remove one.")
            if not alike:
                return None
            path = alike[0]
        return path if path.is_file() else None
    except (OSError, ValueError):
        return None


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
