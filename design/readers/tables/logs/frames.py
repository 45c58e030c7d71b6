"""CAN frames, decoded by a DBC file."""

import re
from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ....io.errors import InputError
from ....io.files import decode_text, read_bytes
from .libraries import library
from .signals import Selection, Series, Signal, conversion

MAX_FRAMES = 20_000_000
MAX_DBC_BYTES = 50_000_000
_ANY_SOURCE = 0xFE  # J1939's null address
_NO_VALUE = re.compile(r"(?i)\bs?n/?a\b|not.?avail|unavail|invalid|error|fault|unknown|init")

Frame = tuple[float, object, int, bool, bytes]  # s, bus, identifier, whether that has 29 bits, data


@dataclass
class _Stream:
    """One sender's frames of one message."""

    message: Any
    times: "array[float]" = field(default_factory=lambda: array("d"))
    ends: "array[int]" = field(default_factory=lambda: array("q", [0]))
    data: bytearray = field(default_factory=bytearray)


def need_dbc(path: Path, selection: Selection) -> Path:
    if selection.dbc is None:
        raise InputError(
            f"{path}: is a raw CAN log. Convert it with {conversion(path)}, where BUS.dbc describes its "
            "signals, and use that cycle."
        )
    return selection.dbc


def decode(frames: Iterable[Frame], path: Path, selection: Selection) -> list[Series]:
    dbc = need_dbc(path, selection)
    streams = _streams(frames, _messages(dbc), path)
    if not streams:
        raise InputError(f"{path}: has no frame that {dbc} describes. Give --dbc the file for this bus.")
    found = [
        (Signal(signal.name, signal.unit or "", source), signal, stream)
        for source, stream in streams.items()
        for signal in stream.message.signals
    ]
    chosen = (found[index] for index in selection.choose([each[0] for each in found]))
    return [_series(*each) for each in chosen]


def _messages(dbc: Path) -> list[Any]:
    with library("cantools", dbc, "a DBC file", "Give --dbc a CAN database in that format.") as cantools:
        text = decode_text(read_bytes(dbc, MAX_DBC_BYTES), dbc)
        # Real files have overlapping signals, which do no harm to the others.
        return list(cantools.database.load_string(text, "dbc", strict=False).messages)


def _streams(frames: Iterable[Frame], messages: list[Any], path: Path) -> dict[str, _Stream]:
    exact = {(each.frame_id, each.is_extended_frame): each for each in messages}
    by_group = {_group(each.frame_id): each for each in messages if _is_j1939(each)}
    streams: dict[tuple[object, int, bool], _Stream] = {}
    for count, (time, bus, identifier, is_extended, data) in enumerate(frames):
        if count == MAX_FRAMES:
            raise InputError(f"{path}: has more than the limit of {MAX_FRAMES:,} frames. Split it.")
        if (stream := streams.get((bus, identifier, is_extended))) is None:
            message = exact.get((identifier, is_extended))
            if message is None and not (is_extended and (message := by_group.get(_group(identifier)))):
                continue
            stream = streams[bus, identifier, is_extended] = _Stream(message)
        stream.times.append(time)
        stream.data += data
        stream.ends.append(len(stream.data))
    return {f"{each.message.name} {key[1]:X} on bus {key[0]}": each for key, each in streams.items()}


def _is_j1939(message: Any) -> bool:
    return bool(
        message.is_extended_frame and (message.protocol == "j1939" or message.frame_id & 0xFF == _ANY_SOURCE)
    )


def _group(identifier: int) -> int:
    """J1939's parameter group: the identifier without priority, sender and, if it has one, receiver."""
    group = identifier >> 8 & 0x3FFFF
    return group if group >> 8 & 0xFF >= 0xF0 else group & ~0xFF


def _series(named: Signal, signal: Any, stream: _Stream) -> Series:
    from cantools.database import DecodeError

    times, values = array("d"), array("d")
    for time, start, end in zip(stream.times, stream.ends, stream.ends[1:], strict=False):
        try:
            raws = stream.message.decode(
                bytes(stream.data[start:end]), decode_choices=False, scaling=False, allow_truncated=True
            )
        except DecodeError:  # a multiplexer's value that the file does not list
            continue
        if (raw := raws.get(signal.name)) is not None:
            times.append(time)
            values.append(np.nan if _is_no_value(raw, signal, stream.message) else raw)
    return named, np.array(times), np.array(values) * signal.scale + signal.offset


def _is_no_value(raw: float, signal: Any, message: Any) -> bool:
    """The top of a signal's range means an error or no reading. Stated ranges are too often wrong to use."""
    if signal.choices and _NO_VALUE.search(str(signal.choices.get(raw, ""))):
        return True
    if signal.is_signed or signal.is_float or signal.length < 8:
        return False
    return bool(raw >= (0xFB << signal.length - 8 if _is_j1939(message) else (1 << signal.length) - 1))
