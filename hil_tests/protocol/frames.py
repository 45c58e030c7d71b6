"""Frames on a byte stream: a header, a payload and a CRC-32, between SLIP delimiters (RFC 1055)."""

import re
import struct
import zlib
from typing import NamedTuple

VERSION = 3  # the newest
MAX_FRAME_BYTES = 16_384  # escaped; the largest frame, at the longest horizon, needs about half

_END, _ESCAPE = b"\xc0", b"\xdb"
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
_BAD_ESCAPE = re.compile(b"\xdb(?![\xdc\xdd])")
_HEADER, _CRC = struct.Struct("<HHI"), struct.Struct("<I")


class Frame(NamedTuple):
    kind: int
    sequence: int
    payload: bytes = b""
    version: int = 1


def encode(frame: Frame) -> bytes:
    body = _HEADER.pack(frame.version, frame.kind, frame.sequence) + frame.payload
    body += _CRC.pack(zlib.crc32(body))
    return _END + body.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END) + _END


class Decoder:
    """Finds the frames in a stream, however it is cut into pieces."""

    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, data: bytes) -> list[Frame | None]:
        """The frames that these bytes complete, with None for each damaged one."""
        *finished, rest = (self._unfinished + data).split(_END)
        self._unfinished = rest[: MAX_FRAME_BYTES + 1]
        return [_decode(escaped) for escaped in finished if escaped]


def _decode(escaped: bytes) -> Frame | None:
    if len(escaped) > MAX_FRAME_BYTES or _BAD_ESCAPE.search(escaped):
        return None
    frame = escaped.replace(_ESCAPED_END, _END).replace(_ESCAPED_ESCAPE, _ESCAPE)
    body, crc = frame[: -_CRC.size], frame[-_CRC.size :]
    if len(body) < _HEADER.size or crc != _CRC.pack(zlib.crc32(body)):
        return None
    version, kind, sequence = _HEADER.unpack_from(body)
    return Frame(kind, sequence, body[_HEADER.size :], version)
