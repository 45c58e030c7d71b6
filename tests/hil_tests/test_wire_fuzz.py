"""Seeded fuzzing of both ends of the link. SHIFTGEN_FUZZ=100 runs a hundred times as much."""

import os
import random
import re
import struct
import subprocess
import zlib
from contextlib import closing, suppress

import numpy as np
import pytest
import serial
from hypothesis import given, settings
from hypothesis import strategies as some

from shiftgen.codegen.options import Options
from shiftgen.codegen.project import HEADER, make_project
from shiftgen.codegen.sources import flat, runtime_files
from shiftgen.design.signals import Neighbour, Observation
from shiftgen.hil_tests.errors import TargetError
from shiftgen.hil_tests.firmware.image import C_FOLDER
from shiftgen.hil_tests.protocol import frames, link
from shiftgen.hil_tests.protocol.frames import Decoder, Frame, encode
from shiftgen.hil_tests.protocol.link import Reason, Request
from shiftgen.hil_tests.protocol.remote import Connection, RemoteController
from shiftgen.runtime.calibration import calibration_of
from shiftgen.runtime.structs import StepStructs, parse_header

SCALE = int(os.environ.get("SHIFTGEN_FUZZ", "1"))
MESSAGES = (C_FOLDER / "messages.h").read_text()
AWKWARD = [b"\xc0", b"\xdb", b"\xdb\xdc", b"\xdb\xdd", b"\xff" * 4, b"\0" * 4, b"\0\0\xc0\x7f", b"\0\0\0\x80"]


def mutated(data, draw, keep_length=False):
    data = bytearray(data)
    for _ in range(draw.choice([1, 1, 2, 8])):
        piece = draw.choice([*AWKWARD, draw.randbytes(1), draw.randbytes(4)])
        at = draw.randrange(len(data) + 1)
        if keep_length:
            at -= at % len(piece)
            data[at : at + len(piece)] = piece[: len(data) - at]
        else:
            data[at : at + draw.choice([0, 1, 40])] = piece * draw.choice([0, 1, 1, 300])
    return bytes(data)


def test_a_frame_is_as_the_documentation_spells_it():
    body = bytes.fromhex("0100 0700 c0000000 db000000")
    assert zlib.crc32(body).to_bytes(4, "little").hex() == "d6e85f89"
    assert encode(Frame(7, 0xC0, b"\xdb\0\0\0")) == bytes.fromhex(
        "c0 0100 0700 dbdc000000 dbdd000000 d6e85f89 c0"
    )


def test_python_and_c_number_things_alike():
    numbers = {name: int(value) for name, value in re.findall(r"HIL_(\w+) (?:= )?(\d+)", MESSAGES)}
    assert numbers["VERSION"] == frames.VERSION
    assert all(numbers[member.name] == member for member in (*Request, *Reason))


@settings(derandomize=True, deadline=None, max_examples=100 * SCALE, database=None)
@given(some.data(), some.binary(max_size=50), some.lists(some.sampled_from([*AWKWARD, b"\xdc", b"\xdd"])))
def test_a_frame_survives_any_noise_before_it_and_any_cuts(data, noise, payload):
    frame = Frame(4, data.draw(some.integers(0, 2**32 - 1)), b"".join(payload))
    stream, decoder = noise + encode(frame), Decoder()
    cuts = [0, *sorted(data.draw(some.lists(some.integers(0, len(stream))))), None]
    found = [each for n in range(len(cuts) - 1) for each in decoder.feed(stream[cuts[n] : cuts[n + 1]])]
    assert [each for each in found if each] == [frame]


def test_an_endless_frame_takes_no_more_memory():
    decoder = Decoder()
    assert [decoder.feed(b"x" * 100_000) for _ in range(20)] == [[]] * 20
    assert len(decoder._unfinished) <= frames.MAX_FRAME_BYTES + 1
    assert decoder.feed(encode(Frame(1, 2))) == [None, Frame(1, 2)]


@pytest.fixture(scope="module")
def sanitized(car, tmp_path_factory):
    """The whole firmware with sanitizers, at a short horizon; and a copy with a bound off by one."""
    folder = tmp_path_factory.mktemp("sanitized")
    project = make_project(car.changed(controller={"horizon": 3}), None, Options(precision="single"))
    files = flat(
        project.files
        | runtime_files("host")
        | {path.name: path.read_text() for path in C_FOLDER.glob("*.[ch]")}
    )
    files["linux.c"] = (C_FOLDER / "boards" / "linux.c").read_text()
    files["overrun.c"] = files["wire.c"].replace("count < capacity", "count <= capacity")
    for name, text in files.items():
        (folder / name).write_text(text)
    units = [
        name
        for name in files
        if name.endswith(".c") and name not in ("cortex_m.c", "host-batch.c", "host-training_sample.c")
    ]
    cc = ["cc", "-std=c99", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    flags = [
        "-Wall",
        "-Wextra",
        "-Werror",
        "-iquote",
        ".",
        "-DSG_PROFILE",
        "-DSG_SCALAR",
        '-DHIL_SOURCE_HASH=""',
    ]
    subprocess.run([*cc, *flags, "-c", *units], cwd=folder, check=True)
    for program, without in (("sound", "overrun.c"), ("planted", "wire.c")):
        objects = [name[:-1] + "o" for name in units if name != without]
        subprocess.run([*cc, *objects, "-lm", "-o", program], cwd=folder, check=True)
    return folder, parse_header(project.files[HEADER] + MESSAGES)


def hostile_stream(car, ffi, draw, count):
    """Sessions of real requests, some damaged on the wire and some with a sound CRC around nonsense."""
    structs, speeds = StepStructs(ffi), np.full(4, 20.0)
    structs.write(Observation(20, 0, 0, 20.0 * np.arange(4), speeds, ahead=Neighbour(15, 18, speeds)))
    payloads = dict.fromkeys(Request, b"") | {
        Request.CALIBRATE: ffi.buffer(ffi.new("sg_calibration *", calibration_of(car, "search")))[:],
        Request.STEP: ffi.buffer(structs.input)[:],
        Request.SOLVE: ffi.buffer(ffi.new("hil_trial *", [structs.input[0], [5, 5, 6]]))[:],
        Request.SPIN: struct.pack("<I", 10),
        Request.ADOPT: struct.pack("<ff", 50, 20),
    }
    for sequence in range(count):
        kind = draw.choice([*Request, *[Request.STEP] * 6]) if sequence % 8 else Request.HELLO
        frame, luck = Frame(kind, sequence, payloads[kind]), draw.random()
        if luck < 0.5:
            frame = frame._replace(payload=mutated(frame.payload, draw, keep_length=luck < 0.45))
        elif luck < 0.55:
            frame = frame._replace(**{draw.choice(["kind", "version", "sequence"]): draw.randrange(300)})
        if draw.random() < 0.3:
            yield mutated(encode(frame), draw)
        yield encode(frame) * draw.choice([1, 1, 2])


def test_the_firmware_answers_every_hostile_frame_as_python_reads_it(car, sanitized):
    folder, ffi = sanitized
    stream = b"".join(hostile_stream(car, ffi, random.Random(0), 4000 * SCALE))
    result = subprocess.run([folder / "sound"], input=stream, capture_output=True, timeout=120 * SCALE)
    assert (result.returncode, result.stderr.decode()) == (0, "")
    reasons, stepped = set(), 0
    for request, reply in zip(Decoder().feed(stream), Decoder().feed(result.stdout), strict=True):
        reason = reply.payload[0] if reply.kind == 255 else None
        reasons.add(reason)
        if request is None:
            assert reason == Reason.DAMAGED
        elif reason == Reason.DAMAGED:
            assert len(request.payload) > ffi.sizeof("hil_trial")
        else:
            assert reply.sequence == request.sequence
            assert reason or reply.kind == request.kind + 128
        if reply.kind - 128 in (Request.STEP, Request.SOLVE):
            output = ffi.from_buffer("hil_decision *", reply.payload).output
            assert 15 <= output.torque <= 300 and 0 <= output.brake <= 9000 and 1 <= output.gear <= 6
            stepped += output.status == 0
    assert stepped > 300
    assert reasons >= {Reason.DAMAGED, Reason.WRONG_VERSION, Reason.OUT_OF_SEQUENCE, Reason.BAD_REQUEST}


def test_the_fuzzer_finds_a_planted_overrun(car, sanitized):
    folder, ffi = sanitized
    stream = b"".join(hostile_stream(car, ffi, random.Random(0), 4000))
    result = subprocess.run([folder / "planted"], input=stream, capture_output=True, timeout=120)
    assert b"global-buffer-overflow" in result.stderr


@pytest.mark.filterwarnings("ignore:the target.s timer")
def test_the_host_takes_any_reply_or_names_a_cause(build, boot, monkeypatch):
    """A port whose replies are a real target's, mutated under a sound CRC."""
    draw, board = random.Random(0), serial.Serial(boot("host").port, timeout=60)

    class Port:
        in_waiting, waiting = 0, b""

        def write(self, data):
            board.write(data)
            (reply,) = Decoder().feed(board.read(1) + board.read_until(b"\xc0"))
            if (luck := draw.random()) < 0.15:
                reply = reply._replace(payload=mutated(reply.payload, draw, keep_length=luck < 0.12))
            elif luck < 0.2:
                reply = reply._replace(kind=255, payload=struct.pack("<II", draw.randrange(12), 0))
            self.waiting += mutated(encode(reply), draw) + b"\xc0" if luck > 0.95 else encode(reply)

        def read(self, count):
            data, self.waiting = self.waiting, b""
            return data

        def close(self):
            pass

        open = close

    monkeypatch.setattr(link.serial, "serial_for_url", lambda *_, **__: Port())
    monkeypatch.setattr(link, "_WAIT_AFTER_DAMAGE_S", 0)
    finished, sessions = 0, 150 * SCALE
    for _ in range(sessions):
        with (
            suppress(TargetError),
            closing(RemoteController(build("host"), Connection("mock", baud=10**9))) as remote,
        ):
            for _ in range(3):
                remote.step(Observation(20.0))
            finished += 1
    board.close()
    assert 0 < finished < sessions
