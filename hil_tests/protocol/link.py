"""Requests and replies over a serial port, which may lose, repeat, damage and split frames."""

import secrets
import struct
from enum import IntEnum
from time import monotonic
from typing import Any

import serial
from serial import rfc2217

from ...design.io.errors import InputError
from ..errors import TargetError
from .frames import MAX_FRAME_BYTES, VERSION, Decoder, Frame, encode

BAUD = 115_200
TIMEOUT_S = 20.0

_FIRST_WAIT_S = 0.5  # for a reply, before the request goes again; it doubles each time
_WAIT_AFTER_DAMAGE_S = 0.1
_POLL_S = 0.02
_BITS_PER_BYTE = 10  # with start and stop bits
_REPLY, _REFUSAL = 128, 255


class Request(IntEnum):
    """c/messages.h says what each one carries."""

    HELLO = 1
    CALIBRATE = 2
    RESET = 3
    STEP = 4
    SOLVE = 5
    STACK = 6
    SPIN = 7
    ADOPT = 8
    REPAINT = 9
    TUNE = 10
    DELIVER = 11
    TICK = 12
    PLAN = 13
    MESSAGE = 14
    RECEIVE = 15

    @property
    def version(self) -> int:
        """The oldest that has it, so that an older target can still say what it is."""
        return 1 if self <= Request.ADOPT else 2 if self <= Request.PLAN else 3


class Reason(IntEnum):
    DAMAGED = 1
    WRONG_VERSION = 2
    NO_SESSION = 3
    OUT_OF_SEQUENCE = 4
    BAD_REQUEST = 5
    INIT_FAILED = 6
    CRASHED = 7
    STACK_OVERFLOW = 8


_CAUSES: dict[int, str] = {
    Reason.WRONG_VERSION: "the target speaks an older protocol. Build and flash its firmware again.",
    Reason.NO_SESSION: "the target was reset, and its controller lost its state. Check power and watchdog.",
    Reason.OUT_OF_SEQUENCE: "the target expected another request. Check that nothing else uses the port.",
    Reason.BAD_REQUEST: "the target did not understand a request. Build and flash its firmware again.",
    Reason.INIT_FAILED: "the controller got no memory or threads on the target.",
    Reason.CRASHED: "the target crashed with a processor fault at address {address:#010x}.",
    Reason.STACK_OVERFLOW: "the target's stack overflowed. Raise STACK_BYTES in the board's linker script.",
}


class Link:
    """A request goes again until its reply arrives. The target carries it out only once."""

    def __init__(self, port: str, *, baud: int = BAUD, timeout_s: float = TIMEOUT_S) -> None:
        """`port` is a device or any URL of pyserial."""
        self.timeout_s, self._baud = timeout_s, baud
        self.resent = 0  # requests
        self.damaged = 0  # frames, in either direction
        self._decoder = Decoder()
        self._sequence = secrets.randbits(32)  # so that no reply left from an earlier run fits
        try:
            self._port: Any = serial.serial_for_url(
                port, baud, timeout=_POLL_S, exclusive=True, do_not_open=True
            )
            if not isinstance(self._port, rfc2217.Serial):  # it takes none, and its socket has its own
                self._port.write_timeout = timeout_s
            self._port.open()
        except (OSError, ValueError, TypeError, OverflowError, NotImplementedError) as error:
            raise InputError(
                f"--port: {port} cannot be opened ({error}). "
                "Name a device such as /dev/ttyACM0, or a URL such as socket://HOST:PORT."
            ) from None

    def request(self, kind: Request, payload: bytes = b"", reply_bytes: int = 0) -> bytes:
        self._sequence = (self._sequence + 1) % 2**32
        try:
            reply = self._exchange(Frame(kind, self._sequence, payload, kind.version))
        except serial.SerialTimeoutException:
            raise TargetError(f"the target took no data for {self.timeout_s:g} s: it hangs.") from None
        except OSError as error:
            raise TargetError(f"the link to the target broke ({error}).") from None
        if len(reply) != reply_bytes:
            raise TargetError(
                f"the target's reply has {len(reply)} bytes, not {reply_bytes}. "
                "Build and flash its firmware again."
            )
        return reply

    def close(self) -> None:
        self._port.close()

    def _exchange(self, request: Frame) -> bytes:
        data, damaged_before = encode(request), self.damaged
        there_and_back_s = 2 * len(data) * _BITS_PER_BYTE / self._baud
        self._port.write(data)
        started = sent = monotonic()
        wait, damaged_when_sent = _FIRST_WAIT_S, self.damaged
        while True:
            received = self._port.read(min(max(self._port.in_waiting, 1), MAX_FRAME_BYTES))
            replies = [self._reply_in(frame, request) for frame in self._decoder.feed(received)]
            for reply in replies:
                if reply is not None:
                    return reply
            now = monotonic()
            if now - started > self.timeout_s:
                raise TargetError(self._silence(self.damaged - damaged_before))
            # Damage may concern an earlier copy, so even then the reply gets a moment to arrive.
            hurry = self.damaged > damaged_when_sent
            if now - sent > there_and_back_s + (_WAIT_AFTER_DAMAGE_S if hurry else wait):
                self._port.write(data)
                self.resent += 1
                sent, wait, damaged_when_sent = now, wait if hurry else 2 * wait, self.damaged

    def _reply_in(self, frame: Frame | None, request: Frame) -> bytes | None:
        """None for all that is not the answer: damage, echoes and late copies of earlier replies."""
        if frame is None:
            self.damaged += 1
        elif not 1 <= frame.version <= VERSION:
            raise TargetError(
                f"the target speaks version {frame.version} of the protocol, and this shiftgen {VERSION}. "
                "Build and flash its firmware again."
            )
        elif frame.kind == _REFUSAL and len(frame.payload) == 8:
            reason, address = struct.unpack("<II", frame.payload)
            if reason == Reason.DAMAGED:
                self.damaged += 1
            elif frame.sequence == request.sequence:
                cause = _CAUSES.get(reason, f"the target refused a request, for reason {reason}.")
                raise TargetError(cause.format(address=address))
        elif (frame.kind, frame.sequence) == (request.kind + _REPLY, request.sequence):
            return frame.payload
        return None

    def _silence(self, damaged: int) -> str:
        if damaged:
            return (
                f"no sound reply came in {self.timeout_s:g} s, but {damaged} damaged frame(s). "
                "Check the cable and --baud."
            )
        return (
            f"the target did not answer in {self.timeout_s:g} s: it hangs, or runs no shiftgen firmware. "
            "If a step may take longer, raise --timeout."
        )
