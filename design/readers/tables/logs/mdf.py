"""ASAM MDF, versions 2 to 4: measured channels, or a bus's raw frames."""

import io
import re
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from ....io.errors import InputError
from ..cells import Cells
from . import frames
from .libraries import library
from .signals import Selection, Series, Signal, conversion

MAX_SAMPLES = 5_000_000
_FRAME = "CAN_DataFrame"
_BY_TIME = 1  # a master channel's type of synchronisation


def is_mdf(data: bytes) -> bool:
    """A logger that lost power leaves the second signature."""
    return bool(re.match(rb"(?:MDF     |UnFinMF )\d\.\d", data))


def read(data: bytes, path: Path, selection: Selection) -> list[Series]:
    # From a copy in memory, since the library finishes an unfinished file in place.
    with (
        library("asammdf", path, "an MDF file") as asammdf,
        redirect_stdout(io.StringIO()),  # where it prints a damaged file's blocks
        asammdf.MDF(io.BytesIO(data), process_bus_logging=False) as file,
    ):
        buses = [group for group, _ in file.channels_db.get(_FRAME, ())]
        found = list(_signals(file))
        if buses and (selection.dbc or not found):
            return frames.decode(_frames(file, buses, path), path, selection)
        if selection.dbc:
            raise InputError(f"{path}: has no raw CAN frames. Leave out --dbc.")
        try:
            chosen = [found[index] for index in selection.choose([each[0] for each in found])]
        except InputError as error:
            remedy = f" For its raw CAN frames, convert it with {conversion(path)}."
            raise InputError(str(error) + remedy * bool(buses)) from None
        return [_series(file, path, *each) for each in chosen]


def _signals(file: Any) -> Iterator[tuple[Signal, int, int]]:
    """Each with its group and its place in it. Groups over angle or distance are passed over."""
    for number, group in enumerate(file.groups):
        master = file.masters_db.get(number)
        if master is None or getattr(group.channels[master], "sync_type", _BY_TIME) != _BY_TIME:
            continue
        for index, channel in enumerate(group.channels):
            is_frame = re.match(r"(?:CAN|LIN)_\w*(?:Frame|Error)", channel.name)
            if index != master and group.channel_group.cycles_nr and not is_frame:
                unit = getattr(channel, "unit", "") or getattr(channel.conversion, "unit", "")
                yield Signal(channel.name, unit.strip(), f"group {number + 1}"), number, index


def _series(file: Any, path: Path, signal: Signal, group: int, index: int) -> Series:
    if file.groups[group].channel_group.cycles_nr > MAX_SAMPLES:
        raise InputError(
            f"{path}: {signal.name!r} is beyond the limit of {MAX_SAMPLES:,} samples. Thin it out."
        )
    read = file.get(group=group, index=index)
    values = read.samples
    if values.ndim > 1 or values.dtype.names:
        raise InputError(f"{path}: {signal.name!r} has several values at a time. Name another with --column.")
    if values.dtype.kind not in "iuf":  # some of its raw values stand for words, such as "not available"
        texts = (each.decode("latin-1") if isinstance(each, bytes) else str(each) for each in values)
        values = Cells("\n".join(" ".join(text.split()) for text in texts)).numbers()
        values[np.isinf(values)] = np.nan
    return signal, read.timestamps, values


def _frames(file: Any, groups: list[int], path: Path) -> Iterator[frames.Frame]:
    if sum(file.groups[group].channel_group.cycles_nr for group in groups) > frames.MAX_FRAMES:
        raise InputError(f"{path}: has more than the limit of {frames.MAX_FRAMES:,} frames. Split it.")
    for group in groups:
        read = file.get(_FRAME, group=group)
        if not len(read):
            continue
        parts = {name.rpartition(".")[2]: read.samples[name] for name in read.samples.dtype.names}
        # Some loggers mark a long identifier in its top bit, and not in a field of its own.
        identifiers = parts["ID"].astype(np.int64)
        are_extended = (identifiers > 0x7FF) | (parts.get("IDE", 0) != 0)
        columns = (read.timestamps, parts["BusChannel"], identifiers & 0x1FFFFFFF, are_extended)
        for time, bus, identifier, is_extended, length, data in zip(
            *columns, parts["DataLength"], parts["DataBytes"], strict=True
        ):
            yield float(time), int(bus), int(identifier), bool(is_extended), bytes(data)[:length]
