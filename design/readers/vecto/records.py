"""VECTO's JSON files. Keys are looked up by name, so a file of any version is read if it has them."""

import json
import re
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...io.errors import InputError
from ...io.files import decode_text, read_bytes
from .paths import find_file

_MAX_BYTES = 5_000_000
_LARGEST = 1e9
_NOTHING = ("", "-", "<nofile>")
# VECTO's own parser lets comments and trailing commas pass. Strings are matched so as to be kept.
_STRING = r'("(?:[^"\\\n]|\\.)*")'
_LENIENCIES = (re.compile(rf"{_STRING}|//[^\n]*|/\*(?s:.*?)\*/"), re.compile(rf"{_STRING}|,(?=\s*[\]}}])"))


@dataclass(frozen=True)
class Record:
    """One JSON object. An absent one is empty."""

    path: Path
    values: dict[str, Any]  # by their keys in lower case
    remarks: list[str]  # for the user, and shared by all the records of a job
    place: str = ""

    def get(self, key: str) -> Any:
        value = self.values.get(key.lower())
        return None if isinstance(value, str) and value.strip().lower() in _NOTHING else value

    def word(self, key: str) -> str:
        """A name from a fixed list, as letters and digits in lower case. "None" counts as absent."""
        word = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(self.get(key) or ""))).lower()
        return "" if word == "none" else word

    def flag(self, key: str) -> bool:
        return self.word(key) in ("true", "1")

    def number(self, key: str) -> float | None:
        """None of the numbers that are used can be negative. Some versions put them in quotes."""
        if (value := self.get(key)) is None:
            return None
        try:
            if not isinstance(value, bool) and 0 <= (number := float(value)) < _LARGEST:
                return number
        except (TypeError, ValueError, OverflowError):
            pass
        raise self.error(key, f"is {str(value)[:40]!r}. Write a number of 0 or more, with a decimal point.")

    def positive(self, key: str) -> float:
        if not (number := self.number(key)):
            raise self.error(key, f"is {'missing' if number is None else 0}. Give it a value above 0.")
        return number

    def record(self, key: str) -> "Record":
        return self._inner(self.get(key) or {}, key)

    def records(self, key: str) -> list["Record"]:
        if not isinstance(items := self.get(key) or [], list):
            raise self.error(key, "is not a list. Save the file again in VECTO.")
        return [self._inner(item, f"{key}[{index}]") for index, item in enumerate(items)]

    def optional_file(self, key: str) -> Path | None:
        if (written := self.get(key)) is None:
            return None
        found, has_moved = find_file(self.path.parent, str(written).strip())
        if found and has_moved:
            self.remark(
                f"{self.path.name} names {written}, which is not there. {found.name} was read instead."
            )
        return found

    def file(self, key: str) -> Path:
        if found := self.optional_file(key):
            return found
        if (written := self.get(key)) is None:
            raise self.error(key, "names no file, and a design needs it. Choose one in VECTO.")
        raise self.error(key, f"there is no file {written}. Copy it beside {self.path.name}.")

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def error(self, key: str, reason: str) -> InputError:
        return InputError(f"{self.path}: {self.place}{key}: {reason}")

    def _inner(self, values: Any, key: str) -> "Record":
        if not isinstance(values, dict):
            raise self.error(key, "is not an object in braces. Save the file again in VECTO.")
        return replace(self, values=_lowered(values), place=f"{self.place}{key}.")


def read_body(path: Path, remarks: list[str]) -> Record:
    text = decode_text(read_bytes(path, _MAX_BYTES), path)
    if text.lstrip().startswith("<"):
        raise InputError(
            f"{path}: is XML. Only VECTO's JSON files are read: start from a .vecto job of those."
        )
    for leniency in _LENIENCIES:
        text = leniency.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)
    try:
        whole = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        hint = "Double each backslash in a path." if "escape" in str(error) else "Save it again in VECTO."
        raise InputError(f"{path}: is not one of VECTO's JSON files ({error}). {hint}") from None
    body = _lowered(whole).get("body") if isinstance(whole, dict) else None
    if not isinstance(body, dict):
        raise InputError(f"{path}: has no Body, so it is not one of VECTO's JSON files. Check the path.")
    return Record(path, _lowered(body), remarks)


def _lowered(values: dict[str, Any]) -> dict[str, Any]:
    return {key.strip().lower(): value for key, value in values.items()}
