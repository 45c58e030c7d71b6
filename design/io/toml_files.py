"""TOML files checked against pydantic models, with errors that name the key and the remedy."""

import difflib
import re
import tomllib
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from .errors import InputError, ShiftgenWarning
from .files import decode_text, is_guess, read_bytes

MAX_TOML_BYTES = 1_000_000

Model = TypeVar("Model", bound="Section")


class Section(BaseModel):
    """A table of a TOML file: immutable, with no unknown keys and no NaN."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def hidden_keys(cls, table: Mapping[str, Any]) -> list[list[str]]:
        """Those that are not suggested for a misspelt one in this table."""
        return []


def read_toml(path: Path, model: type[Model], format_version: int) -> Model:
    data = read_bytes(path, MAX_TOML_BYTES)
    text = decode_text(data, path)
    if is_guess(data, re.sub("#.*", "", text)):
        message = (
            f"{path}: is not UTF-8, and was read as Windows-1252. If a name looks wrong, save it as UTF-8."
        )
        warnings.warn(message, ShiftgenWarning, stacklevel=2)
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}.{_syntax_hint(text, error)}") from None
    found = table.get("format_version")
    if found is None:
        raise InputError(
            f"{path}: format_version is missing. Begin with `format_version = {format_version}`."
        )
    if type(found) is int and found > format_version:
        raise InputError(
            f"{path}: format_version is {found}, and this shiftgen reads up to {format_version}. "
            "Upgrade shiftgen."
        )
    return validate(model, table, str(path), (path.resolve() if path.is_symlink() else path).parent)


def validate(model: type[Model], table: Mapping[str, Any], origin: str, folder: Path | None = None) -> Model:
    """`folder` is the one to which the table's paths are relative."""
    try:
        return model.model_validate(table, context={"folder": folder or Path()})
    except ValidationError as error:
        faults = error.errors()
        unknown = [fault for fault in faults if fault["type"] == "extra_forbidden"]
        # A misspelt key also shows up as a missing one, and a bad item as a short list.
        faults = unknown or [fault for fault in faults if fault["type"] != "too_short"] or faults
        known = [key for key in _keys(model) if key not in model.hidden_keys(table)]
        raise InputError("\n".join(f"{origin}: {_describe(known, fault)}" for fault in faults[:8])) from None


def _syntax_hint(text: str, error: Exception) -> str:
    place = re.search(r"at line (\d+)", str(error))
    if not place:
        return ""
    line = text.split("\n")[int(place[1]) - 1].strip()
    if re.search(r"=\s*-?\d+,\d", line):
        remedy = "Write decimals with a point, and no thousands separator."
    elif re.search("[“”‘’„\u00a0\u2212]", line):  # noqa: RUF001
        remedy = "Use plain quotes, spaces and minus signs."
    elif "\\" in line:
        remedy = "Write a path with forward slashes, or in single quotes."
    else:
        remedy = "Write `key = value`, with text in quotes and units only in a # comment."
    return f" The line is {line[:120]!r}. {remedy}"


def _describe(known: list[list[str]], fault: Mapping[str, Any]) -> str:
    names = [part for part in fault["loc"] if isinstance(part, str) and not re.fullmatch("<.*>", part)]
    key = ".".join(names) + "".join(f", item {part + 1}" for part in fault["loc"] if isinstance(part, int))
    if fault["type"] == "extra_forbidden":
        return f"{key}: unknown key. {_suggest(known, names)}"
    if fault["type"] == "missing":
        return f"{key}: is missing. Add it."
    if fault["type"] == "value_error":
        reason = str(fault["ctx"]["error"])
        return f"{key}: {reason}" if key else reason
    if fault["type"] in ("float_type", "int_type", "bool_type") and isinstance(fault["input"], str):
        return f"{key}: is the text {fault['input'][:60]!r}. Write the value with no quotes and no unit."
    if fault["type"] == "model_type" and isinstance(fault["input"], list):
        return f"{key}: is one table. Write [{key}], with single brackets."
    reason = re.sub(r"^(Input|Tuple|String) ", "", fault["msg"]).replace("tuple", "list")
    return f"{key}: {reason.replace(' after validation', '')}, but is {str(fault['input'])[:60]!r}."


def _suggest(known: list[list[str]], names: list[str]) -> str:
    siblings = [key for key in known if key[:-1] == names[:-1]]
    typed = names[-1].lower()
    for cutoff, keys in ((0.9, siblings), (0.9, known), (0.6, siblings), (0.7, known)):
        by_name = {key[-1]: key for key in keys}
        close = difflib.get_close_matches(typed, by_name, 1, cutoff)
        close = close or [name for name in by_name if name.startswith(typed + "_")]
        if close:
            return f"Did you mean {'.'.join(by_name[close[0]])}?"
    return f"The keys here are {', '.join(key[-1] for key in siblings)}."


def _keys(annotation: Any) -> Iterator[list[str]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield [name]
            yield from ([name, *inner] for inner in _keys(field.annotation))
    for argument in get_args(annotation):
        yield from _keys(argument)
