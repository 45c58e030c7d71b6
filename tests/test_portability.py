"""What can be checked on Linux of other systems, and of a machine with no compiler."""

import json
import platform
import shutil
import subprocess
import sys
from contextlib import closing

import pytest

from shiftgen import InputError
from shiftgen.codegen.export.fmu.binaries import Platform
from shiftgen.codegen.options import Options
from shiftgen.codegen.policy import find_policy
from shiftgen.codegen.project import make_project
from shiftgen.codegen.toolchain.compiler import compile_in, find_compiler, first_working, write_sources, zig
from shiftgen.hil_tests.emulation.emulator import Emulator, boot_command
from shiftgen.hil_tests.firmware.image import build_controller

# Python and pyserial need these on Linux, so they are denied to shiftgen alone.
WITHOUT_POSIX = """
import builtins, os, signal, sys, types

def stripped(module, names):
    kept = {key: value for key, value in vars(module).items() if not key.startswith(tuple(names.split()))}
    return types.SimpleNamespace(**kept)

STAND_INS = {
    "os": stripped(os, "fork openpty ttyname killpg setsid getuid getpgid sched_ uname register_at_fork "
                       "fchmod chown statvfs nice O_NONBLOCK O_NOFOLLOW O_DIRECTORY"),
    "signal": stripped(signal, "SIGKILL SIGPROF SIGALRM SIGHUP SIGPIPE setitimer alarm"),
}
plain = builtins.__import__

def guarded(name, globals=None, locals=None, fromlist=(), level=0):
    if not level and (globals or {}).get("__name__", "").startswith("shiftgen."):
        if name in ("fcntl", "termios", "tty", "pty", "resource", "pwd", "grp", "posix", "syslog"):
            raise ModuleNotFoundError(name)
        if name in STAND_INS:
            return STAND_INS[name]
    return plain(name, globals, locals, fromlist, level)

builtins.__import__ = guarded
from shiftgen.cli.app import main
main()
"""


@pytest.fixture
def without_posix(tmp_path):
    def run(command, status=0):
        arguments = [sys.executable, "-c", WITHOUT_POSIX, *command.split(), "--json"]
        result = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, timeout=600)
        assert result.returncode == status, result.stderr
        return result.stderr if status else json.loads(result.stdout)

    return run


def test_run_and_generate_need_nothing_of_posix(without_posix):
    assert without_posix("run car --steps 5 --log run.csv")["controller"] == "lc"
    assert without_posix("generate car")["controller"] == "lc"


@pytest.mark.slowest
@pytest.mark.parametrize(
    "command", ["train car --setting quick", "run car --steps 2 --horizon 3 --controller minlp"]
)
def test_training_and_baselines_need_nothing_of_posix(without_posix, command):
    assert without_posix(command)


def test_hil_needs_posix_only_to_emulate(without_posix, car):
    with closing(Emulator(boot_command(build_controller(car, "lc", Options())))) as board:
        assert without_posix(f"hil car --target host --steps 3 --port {board.port}")["target"] == "host"
    assert "Give --port" in without_posix("hil car --target host --steps 3", status=2)


@pytest.mark.parametrize(
    ("target", "fmi2", "fmi3", "suffix"),
    [
        ("x86_64-linux-gnu", "linux64", "x86_64-linux", "so"),
        ("x86-linux-gnu", "linux32", "x86-linux", "so"),
        ("arm-linux-gnueabihf", "aarch32-linux", "aarch32-linux", "so"),
        ("aarch64-linux-gnu", "aarch64-linux linux64", "aarch64-linux", "so"),
        ("x86_64-windows-gnu", "win64", "x86_64-windows", "dll"),
        ("aarch64-windows-gnu", "aarch64-windows", "aarch64-windows", "dll"),
        ("x86_64-macos", "darwin64", "x86_64-darwin", "dylib"),
        ("aarch64-macos", "aarch64-darwin darwin64", "aarch64-darwin", "dylib"),
    ],
)
def test_files_are_named_for_the_compilers_system(target, fmi2, fmi3, suffix):
    compiler = first_working([[zig(), "cc", "-target", target]], "")
    assert compiler.library == f"controller.{suffix}"
    for major, folders in ((2, fmi2), (3, fmi3)):
        expected = [f"binaries/{folder}/acc.{suffix}" for folder in folders.split()]
        assert Platform(compiler).paths("acc", major) == expected


def test_cc_may_hold_spaces_and_a_bad_one_is_never_replaced(tmp_path, monkeypatch):
    (program := tmp_path / "my compiler").symlink_to(shutil.which("cc"))
    for chosen in (str(program), f"'{program}' -O1"):
        monkeypatch.setenv("CC", chosen)
        compile_in(tmp_path, {"a.c": "int a;"}, [])
        assert find_compiler().command[0] == str(program)
    for chosen, words in (("no-such-cc", r"tried no-such-cc.*shiftgen\[compiler\]"), ("'cc", "quotes")):
        monkeypatch.setenv("CC", chosen)
        with pytest.raises(InputError, match=words):
            find_compiler()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="needs x86")
@pytest.mark.parametrize("precision", ["single", "double"])
def test_it_compiles_where_scalars_have_excess_precision(car, tmp_path, need, precision):
    """As `i686-linux-gnu-gcc -std=c99 -msse2` has them."""
    need("gcc")
    sources = make_project(car, find_policy(car), Options(precision=precision)).files
    units = write_sources(tmp_path, sources | {"x87.c": "int check[__FLT_EVAL_METHOD__ == 2 ? 1 : -1];"})
    subprocess.run(["gcc", "-std=c99", "-mfpmath=387", "-fsyntax-only", *units], cwd=tmp_path, check=True)
