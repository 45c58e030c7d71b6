"""MATLAB's variables as tables: each matrix, and each set of vectors of one length."""

import pickle
import struct
import subprocess
import sys
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ....io.errors import InputError
from ....signals import Array
from ..cells import number_text
from .libraries import library

MAX_UNPACKED_BYTES = 1_000_000_000
MAX_ROWS = 5_000_000
_HEADER = 128  # bytes
_COMPRESSED = 15  # an element's type
_LOAD = """
import io, pickle, sys, scipy.io
variables = scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()), simplify_cells=True)
pickle.dump(variables, sys.stdout.buffer)
"""

Columns = list[tuple[str, Array]]


def is_matlab(data: bytes, path: Path) -> bool:
    """Version 4 has no signature."""
    has_signature = data.startswith(b"MATLAB") and data[_HEADER - 2 : _HEADER] in (b"IM", b"MI")
    return has_signature or (path.suffix.lower() == ".mat" and b"\0\0" in data[:4])


def read(data: bytes, path: Path) -> dict[str, Callable[[], Iterator[tuple[int, list[str]]]]]:
    """Each table's name, and a function that goes through its header and its rows."""
    if data.startswith(b"MATLAB 7.3"):
        raise InputError(f"{path}: is a MATLAB file of version 7.3. Save it again with save(..., '-v7').")
    with library("scipy.io", path, "a MATLAB file", "Save it again with save(..., '-v7')."):
        _check_size(data, path)
        arrays = list(_arrays("", _variables(data)))
    if not arrays:
        raise InputError(
            f"{path}: has no vectors or matrices of numbers. Tables, timetables and time series are objects "
            "that only MATLAB reads: save their columns as vectors, or write them to CSV."
        )
    if max(len(values) for _, values in arrays) > MAX_ROWS:
        raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} rows. Split it or thin it out.")
    return {name: partial(_rows, columns) for name, columns in _tables(arrays).items()}


def _variables(data: bytes) -> Any:
    """In a process of its own, since one damaged byte can crash SciPy's reader."""
    result = subprocess.run(
        [sys.executable, "-P", "-W", "ignore", "-c", _LOAD], input=data, capture_output=True
    )
    if result.returncode:
        raise ValueError(
            result.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "it is damaged"
        )
    return pickle.loads(result.stdout)


def _check_size(data: bytes, path: Path) -> None:
    """A packed variable starts with its unpacked size."""
    tag = struct.Struct("<II" if data[_HEADER - 2 : _HEADER] == b"IM" else ">II")
    start, total = _HEADER, 0
    while data.startswith(b"MATLAB") and start + tag.size <= len(data):
        kind, size = tag.unpack_from(data, start)
        start += tag.size
        if kind == _COMPRESSED:
            total += tag.unpack(zlib.decompressobj().decompress(data[start : start + 4096], tag.size))[1]
        start += size
    if total > MAX_UNPACKED_BYTES:
        raise InputError(f"{path}: unpacks to more than the limit of 1 GB. Save only the variables needed.")


def _arrays(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    """Those in structures and cells too, with the samples down the rows."""
    if isinstance(value, dict):
        # Simulink and loggers put a signal's name and unit beside its values.
        label, unit = (_text(value, keys) for keys in (("label", "name"), ("unit", "units")))
        for key, inner in value.items():
            is_signal = key.lower() in ("values", "value", "data")
            inner_name = (label or name or key) if is_signal else f"{name}.{key}".lstrip(".")
            if not key.startswith("__"):
                yield from _arrays(inner_name + f" ({unit})" * bool(unit and is_signal), inner)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object and value.ndim):
        for number, inner in enumerate(value, 1):
            yield from _arrays(f"{name}({number})", inner)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.size > 1 and value.ndim <= 2:
        is_along_rows = value.ndim == 2 and (
            value.shape[1] > 4 * len(value) or len(value) == 2 < value.shape[1]
        )
        yield name, value.T if is_along_rows else value


def _text(structure: dict[str, Any], keys: tuple[str, ...]) -> str:
    return next(
        (text for key, text in structure.items() if key.lower() in keys and isinstance(text, str)), ""
    )


def _tables(arrays: list[tuple[str, Array]]) -> dict[str, Columns]:
    by_length: dict[int, Columns] = {}
    for name, values in arrays:
        if values.ndim == 1:
            by_length.setdefault(len(values), []).append((name, values))
    tables = {}
    for name, values in arrays:
        if values.ndim == 1:
            continue
        columns = [(f"column {index} of {name}", each) for index, each in enumerate(values.T, 1)]
        if len(values) in by_length and not np.all(values[1:, 0] > values[:-1, 0]):
            by_length[len(values)] += columns  # it has no time of its own
        elif len(columns) == 2:
            tables[name] = [("", values[:, 0]), (name, values[:, 1])]
        else:
            tables[name] = [("column 1", values[:, 0]), *columns[1:]]
    return {columns[0][0]: columns for columns in by_length.values()} | tables


def _rows(columns: Columns) -> Iterator[tuple[int, list[str]]]:
    yield 0, [name for name, _ in columns]
    for number, row in enumerate(zip(*(map(float, values) for _, values in columns), strict=True), 1):
        yield number, list(map(number_text, row))
