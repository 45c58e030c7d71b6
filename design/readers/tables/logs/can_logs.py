"""CAN logs of candump, Vector's tools (ASC, BLF) and PEAK's (TRC), as frames."""

import io
import re
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any

from ....io.errors import InputError
from ..cells import lines_of
from .frames import Frame
from .libraries import library

BLF = b"LOGG\x90\0\0\0"  # the signature, and the header's size

_WHAT = "a raw CAN log"
_SPACED = r"(\S+) +([0-9A-Fa-f]{3,8}) +\[\d+\]((?: +[0-9A-Fa-f]{2}\b)*)"  # candump on a terminal
_READERS = {
    "CanutilsLogReader": rf"(?m)^ *(?:\([\d.]+\) +\S+ +[0-9A-Fa-f]{{3,8}}#|(?:\([^)\n]+\) +)?{_SPACED})",
    "ASCReader": r"(?mi)^base +(?:hex|dec)\b|^ *\d+\.\d+ +\d+ +\w+ +[RT]x +[dr] ",
    "TRCReader": r"\A;\$FILEVERSION=",
}


def reader_for(text: str) -> str | None:
    """The name of python-can's reader, if the text is a CAN log."""
    return next((name for name, sign in _READERS.items() if re.search(sign, text[:5000])), None)


def read_frames(content: str | bytes, path: Path) -> Generator[Frame, None, None]:
    with library("can", path, _WHAT) as can:
        if isinstance(content, bytes):
            yield from _frames(can.BLFReader(io.BytesIO(content)))
            return
        reader = reader_for(content) or ""
        lines = _Lines(content, reader)
        try:
            yield from _frames(getattr(can, reader)(lines))
        except (ValueError, IndexError):
            raise InputError(
                f"{path}, line {lines.number}: is no CAN frame with a time in seconds. Remove that line "
                "or, if all are like it, log again with times and numeric identifiers, as candump -l does."
            ) from None


def _frames(messages: Iterator[Any]) -> Iterator[Frame]:
    for each in messages:
        if not (each.is_error_frame or each.is_remote_frame):
            yield each.timestamp, each.channel, each.arbitration_id, each.is_extended_id, each.data


class _Lines(io.TextIOBase):
    """The text as a file for python-can, in the forms that it reads, and the line that it has reached."""

    def __init__(self, text: str, reader: str) -> None:
        self.number = 0
        lines = self._counted(text)
        if reader == "ASCReader":
            lines = _absolute(lines, text[:5000])
        elif reader == "CanutilsLogReader":
            lines = _compact(lines)
        self._lines = lines

    def __next__(self) -> str:  # type: ignore[override]
        return next(self._lines)

    def _counted(self, text: str) -> Iterator[str]:
        for line in lines_of(text):
            self.number += 1
            yield line


def _compact(lines: Iterator[str]) -> Iterator[str]:
    for line in lines:
        if "[" in line and (spaced := re.match(rf" *(\([\d.]+\)) +{_SPACED}", line)):
            yield "{} {} {}#{}".format(*spaced.groups()[:3], spaced[4].replace(" ", ""))
        elif not line.startswith("#"):
            yield line


def _absolute(lines: Iterator[str], head: str) -> Iterator[str]:
    """Relative times count from the event before, which python-can overlooks."""
    base = re.search(r"(?mi)^base +(hex|dec)( +timestamps +relative)?", head)
    # With no such header, it would take the first frame for the end of one.
    yield from (f"base {base[1].lower() if base else 'hex'}", "no internal events logged")
    time = 0.0
    for line in lines:
        if base and base[2] and (event := re.match(r" *(\d+\.\d+)( .*)", line)):
            time += float(event[1])
            line = f"{time:.6f}{event[2]}"
        yield line
