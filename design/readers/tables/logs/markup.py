"""XML, with no entities to expand and nothing to fetch."""

import re
from pathlib import Path

from ....io.errors import InputError

_PROLOGUE = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->)*+", re.DOTALL)


def root_of(text: str, path: Path) -> str:
    """The outermost element's name, or nothing. Entities can only be declared before it, in a DOCTYPE."""
    prologue = _PROLOGUE.match(text)
    start = prologue.end() if prologue else 0
    if re.match(r"(?i)<!doctype\s+(?!html)", text[start : start + 100]):
        raise InputError(f"{path}: is XML with a DOCTYPE, which is not read. Remove that declaration.")
    root = re.match(r"<(?:[\w.-]+:)?([\w.-]+)[\s>/]", text[start : start + 100])
    return root[1] if root else ""
