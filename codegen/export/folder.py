"""Writing an export without ever losing what the user made."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...design.io.claims import refuse_detour
from ...design.io.errors import InputError
from ...design.io.files import write_atomic

MANIFEST = "manifest.json"
FORMAT_VERSION = 1

# Lists what an export that is under way may have written, so that one cut short can be run again.
_UNFINISHED = ".unfinished.json"


def write_export(folder: Path, files: Mapping[str, bytes], facts: Mapping[str, Any]) -> None:
    """Fill a new or empty folder, or update an earlier export. Files that the user added stay."""
    ours = owned_files(folder)
    for name in sorted({*files, *ours}):
        path = folder / name
        if os.path.lexists(path) and (
            not path.is_file() or _hash(path.read_bytes()) not in ours.get(name, ())
        ):
            raise InputError(
                f"{path}: was edited or added by hand, and the export would replace it. "
                "Move it away, or choose another --out."
            )
    hashes = {name: _hash(content) for name, content in sorted(files.items())}
    either = {name: [*ours.get(name, ()), hashes.get(name, "")] for name in {*hashes, *ours}}
    write_atomic(folder / _UNFINISHED, json.dumps(either))
    for name, content in files.items():
        if ours.get(name) != [hashes[name]] or not (folder / name).exists():  # spare the user a rebuild
            write_atomic(folder / name, content)
    for name in ours.keys() - files.keys():
        (folder / name).unlink(missing_ok=True)
    manifest = {"generator": "shiftgen", "format_version": FORMAT_VERSION, **facts, "files": hashes}
    write_atomic(folder / MANIFEST, json.dumps(manifest, indent=2) + "\n")
    (folder / _UNFINISHED).unlink()


def owned_files(folder: Path) -> dict[str, list[str]]:
    """The hashes that each of our files may have. Refuses a folder that is not ours."""
    refuse_detour(folder)
    if not os.path.lexists(folder) or (folder.is_dir() and not any(folder.iterdir())):
        return {}
    try:
        if (folder / _UNFINISHED).is_file():
            ours = {
                name: list(hashes) for name, hashes in json.loads((folder / _UNFINISHED).read_bytes()).items()
            }
        else:
            manifest = json.loads((folder / MANIFEST).read_bytes())
            known = manifest["generator"] == "shiftgen" and manifest["format_version"] <= FORMAT_VERSION
            ours = {name: [digest] for name, digest in manifest["files"].items()} if known else {}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        ours = {}
    if not ours or not all((folder / name).resolve().is_relative_to(folder.resolve()) for name in ours):
        raise InputError(
            f"{folder}: exists, and is not an export of this shiftgen. Choose a new or empty --out."
        )
    return ours


def _hash(content: bytes) -> str:
    """Line endings do not count: git on Windows changes them."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()
