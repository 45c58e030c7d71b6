"""The path to a real board: an image of one's own, a serial device or a socket, and the handshake."""

import select
import socket
import subprocess
import threading
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
import serial
from serial import rfc2217

from shiftgen.codegen.export.generate import generate
from shiftgen.codegen.toolchain.targets import TARGETS
from shiftgen.design.io.errors import InputError, ShiftgenWarning
from shiftgen.hil_tests.emulation.emulator import Emulator, boot_command
from shiftgen.hil_tests.errors import TargetError
from shiftgen.hil_tests.firmware.image import C_FOLDER, firmware, link_image
from shiftgen.hil_tests.loop.hil import hil
from shiftgen.hil_tests.protocol.frames import encode
from shiftgen.hil_tests.protocol.link import Request

DRIVE = {"seed": 2, "steps": 6, "cpi": 2}  # the model of cycles does not reach through a port


@pytest.fixture(scope="module")
def emulated(build):
    build("cortex-m4f")
    return hil(**DRIVE)


@pytest.mark.parametrize("over_socket", [False, True], ids=["pseudo-terminal", "socket"])
def test_a_port_gives_what_the_emulator_gives(boot, cable, emulated, over_socket):
    result = hil(**DRIVE, port=cable(boot("cortex-m4f").port, over_socket=over_socket).port)
    assert result.as_json() | {"resent_requests": 0} == emulated.as_json() | {"resent_requests": 0}


def serve_rfc2217(server, device):
    """A device server for one client. Its settings go to a loop, as a pseudo-terminal has no modem lines."""
    with server.accept()[0] as client, serial.Serial(device, timeout=0) as port:
        telnet = rfc2217.PortManager(serial.serial_for_url("loop://"), SimpleNamespace(write=client.sendall))
        while ready := select.select([client, port], [], [], 60)[0]:
            if port in ready:
                client.sendall(b"".join(telnet.escape(port.read(4096))))
            if client in ready:
                if not (data := client.recv(4096)):
                    return
                port.write(b"".join(telnet.filter(data)))


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial")
def test_so_does_a_device_server(boot, emulated):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        thread = threading.Thread(target=serve_rfc2217, args=(server, boot("cortex-m4f").port))
        thread.start()
        result = hil(**DRIVE, port=f"rfc2217://127.0.0.1:{server.getsockname()[1]}")
        thread.join()
    assert result.as_json() | {"resent_requests": 0} == emulated.as_json() | {"resent_requests": 0}


def test_a_board_serves_one_run_after_another(boot, emulated):
    port = boot("cortex-m4f").port
    costs = [hil(**DRIVE, port=port).run.summary.cost for _ in range(2)]
    assert costs == [emulated.run.summary.cost] * 2


def test_stale_firmware_is_refused(boot):
    with pytest.raises(TargetError, match="stale: it was built for another target, precision"):
        hil(**DRIVE, target="host", port=boot("cortex-m4f").port)


@pytest.mark.parametrize(("offset", "what"), [(0, "another design"), (64, "another policy")])
def test_each_hash_is_compared(boot, cable, offset, what):
    def tamper(frame, data):
        other = frame.payload[:offset] + b"f" * 64 + frame.payload[offset + 64 :]
        return [encode(frame._replace(payload=other)) if frame.kind == 128 + Request.HELLO else data]

    with pytest.raises(TargetError, match=f"stale: it was built for {what}.*hash ffffffffffff"):
        hil(**DRIVE, target="host", port=cable(boot("host").port, inward=tamper).port)


def test_the_nucleo_image_runs_on_qemus_stm32f4(cli, tmp_path, build, emulated):
    """That model has the memory map and the USART, but neither the PLL nor the cycle counter."""
    assert cli("firmware", "--board", "nucleo-f446re", "--out", "nucleo.elf").returncode == 0
    command = boot_command(build("cortex-m4f"), tmp_path / "nucleo.elf")
    command[command.index("mps2-an386")] = "netduinoplus2"
    command[command.index("-serial") : command.index("-serial")] = ["-serial", "null"]  # USART1
    with closing(Emulator(command)) as board, pytest.warns(ShiftgenWarning, match="timer stands still"):
        result = hil(**DRIVE, port=board.port, deadline=1)
    assert (result.board, result.timing) == ("nucleo-f446re", None)
    assert np.array_equal(result.run.trace["torque_nm"], emulated.run.trace["torque_nm"])
    assert result.as_json()["checks"]["deadline"] is False  # what cannot be measured does not pass


def test_a_cycle_counter_gives_a_measured_time(tmp_path, build, boot, emulated):
    port = (C_FOLDER / "boards" / "mps2.c").read_text()
    (tmp_path / "my board.c").write_text(
        port.replace("HIL_TICKS_INSTRUCTIONS, 0U", "HIL_TICKS_TIME, 80000000U")
    )
    (tmp_path / "my board.ld").write_text((C_FOLDER / "boards" / "mps2.ld").read_text())
    image = firmware(out=tmp_path / "mine.elf", board=tmp_path / "my board.c")
    figures = hil(**DRIVE, port=boot("cortex-m4f", image).port).as_json()
    assert (figures["step_time_basis"], figures["instructions_per_step"]["max"]) == ("measured", None)
    assert figures["step_time_s"]["max"] == pytest.approx(emulated.timing.ticks.max() / 80e6)


def test_an_emulator_that_miscounts_is_not_believed(build):
    command = [part.replace("shift=10", "shift=9") for part in boot_command(build("cortex-m4f"))]
    with closing(Emulator(command)) as board, pytest.warns(ShiftgenWarning, match="in a loop of 200000"):
        assert hil(**DRIVE, port=board.port).as_json()["instructions_per_step"]["max"] is None


def test_the_bare_metal_firmware_compiles_without_warnings(build):
    made = build("cortex-m4f")
    image = link_image(made).parent
    units = [image / path.name for path in C_FOLDER.glob("*.c")]
    units += [C_FOLDER / "boards" / name for name in ("mps2.c", "nucleo-f446re.c")]
    folders = [f"-I{folder}" for folder in (".", image)]
    strict = ["-fsyntax-only", "-Wall", "-Wextra", "-Wconversion", "-Werror", '-DHIL_SOURCE_HASH=""']
    assert made.toolchain.compile(made.folder, *strict, *folders, *map(str, units)) == ""


@pytest.mark.slow
def test_firmware_takes_a_scenarios_design(tmp_path, build, boot):
    scenario = C_FOLDER.parent / "suite" / "hard_braking_leader.toml"
    with pytest.raises(TargetError, match="built for another design"):
        hil(target="host", scenario=scenario, port=boot("host").port)
    image = firmware(out=tmp_path / "firmware", target="host", scenario=scenario)
    hil(target="host", scenario=scenario, port=boot("host", image).port).check()


def test_firmware_replaces_only_its_own_image(tmp_path, build):
    (tmp_path / "ecu.elf").write_bytes(b"\x7fELF of the user's")
    with pytest.raises(InputError, match="is no firmware of shiftgen"):
        firmware(out=tmp_path / "ecu.elf")
    (tmp_path / "ecu.elf").write_bytes(link_image(build("cortex-m4f")).read_bytes() + b"older")
    assert not firmware(out=tmp_path / "ecu.elf").read_bytes().endswith(b"older")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cortex-m4f", "aarch64"])
def test_an_export_builds_with_its_toolchain_file(tmp_path, build, need, name):
    need("cmake")
    build(name)
    folder = generate(out=tmp_path / "an export", target=name, controller="hc", horizon=5).folder
    commands = [["cmake", "-B", "build", "--toolchain", "toolchain.cmake"], ["cmake", "--build", "build"]]
    if not TARGETS[name].bare_metal:
        commands.append(["ctest", "--test-dir", "build", "--no-tests=error"])
    for command in commands:
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert (result.returncode, result.stderr) == (0, ""), result.stdout
    about = build(name).toolchain.binutil("readelf", folder, "-h", "-A", "build/libshiftgen.a")
    assert ("Tag_ABI_VFP_args: VFP registers" if TARGETS[name].bare_metal else "AArch64") in about
