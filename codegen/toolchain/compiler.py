"""The C compiler for this machine: the user's, the system's, or the one that the extra `compiler` brings."""

import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from ...design.io.errors import InputError
from .cache import cached_folder

EXTRA = 'pip install "shiftgen[compiler]"'

PORTABLE = ("-DSG_SCALAR", "-ffp-contract=off")
"""Flags for the scalar build, whose results do not depend on the processor."""

_X86 = platform.machine().lower() in ("x86_64", "amd64", "x86", "i386", "i686")
TUNED = ("-O3", "-ffp-contract=fast", "-march=native" if _X86 else "-mcpu=native")

_COMMON = ("-std=c99", "-O2", "-fno-math-errno", "-iquote", ".")
_INSTALL = (
    f"Run `{EXTRA}`, install GCC or Clang (`sudo apt install build-essential`, `sudo dnf install gcc` or "
    "`xcode-select --install`), or name one in the variable CC."
)

# By the macro that a compiler defines for each. The names are FMI's.
_SYSTEMS = {"_WIN32": "windows", "__APPLE__": "darwin", "__linux__": "linux"}
_PROCESSORS = {"__x86_64__": "x86_64", "__i386__": "x86", "__aarch64__": "aarch64", "__arm__": "aarch32"}


@dataclass(frozen=True)
class Compiler:
    command: tuple[str, ...]
    identity: str  # its version and the processor's features: what makes builds differ
    system: str  # that it builds for
    processor: str

    @property
    def library(self) -> str:
        """The name of the shared library that it links."""
        return "controller" + {"windows": ".dll", "darwin": ".dylib"}.get(self.system, ".so")

    def compile(self, folder: Path, *arguments: str) -> None:
        by_system = {"windows": (), "darwin": ("-fPIC",)}.get(
            self.system, ("-fPIC", "-fno-semantic-interposition")
        )
        run_tool([*self.command, *_COMMON, *by_system, *arguments], folder)

    def objects(self, folder: Path, sources: Mapping[str, str], flags: Sequence[str]) -> list[str]:
        """A call for each unit uses every core, and lets ccache help."""
        units = write_sources(folder, sources)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(lambda unit: self.compile(folder, *flags, "-c", unit, "-o", f"{unit}.o"), units))
        return [f"{unit}.o" for unit in units]

    def link(self, folder: Path, inputs: Sequence[str], flags: Sequence[str]) -> None:
        """With no `dllexport` in the sources or objects, a DLL exports every function."""
        self.compile(folder, "-shared", *inputs, *flags, "-lm", "-o", self.library)


def find_compiler() -> Compiler:
    return _find(os.environ.get("CC", ""), os.environ.get("PATH", ""))


def compile_library(sources: Mapping[str, str], flags: Sequence[str] = TUNED) -> Path:
    """A shared library of these files, cached by content."""
    compiler = find_compiler()
    content = [compiler.identity, *flags, *parts_of(sources)]
    return cached_folder(content, lambda folder: compile_in(folder, sources, flags)) / compiler.library


def compile_in(
    folder: Path, sources: Mapping[str, str], flags: Sequence[str], libraries: Sequence[str] = ()
) -> None:
    compiler = find_compiler()
    objects = compiler.objects(folder, sources, flags)
    compiler.link(folder, objects, (*flags, *libraries))
    for name in objects:
        (folder / name).unlink()


def parts_of(sources: Mapping[str, str]) -> list[str]:
    """For the cache's key."""
    return [part for item in sorted(sources.items()) for part in item]


def write_sources(folder: Path, sources: Mapping[str, str]) -> list[str]:
    """Returns those to compile."""
    for name, text in sources.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode())
    return [name for name in sources if name.endswith(".c")]


def run_tool(command: Sequence[str], folder: Path) -> None:
    result = _run(command, folder)
    if result.returncode:
        raise InputError(f"{command[0]} could not build the controller:\n{result.stderr[-3000:]}\n{_INSTALL}")


def zig() -> str | None:
    """The program in the package ziglang."""
    package = find_spec("ziglang")
    return shutil.which("zig", path=Path(package.origin).parent) if package and package.origin else None


def first_working(
    commands: Iterable[Sequence[str | None]], path: str, flags: Sequence[str] = ()
) -> Compiler | None:
    """The first that takes GCC's flags. Clang in Microsoft's mode does not link as GCC does."""
    for name, *rest in commands:
        if not (program := name and shutil.which(name, path=path)):
            continue
        command = (os.path.abspath(program), *map(str, rest))  # noqa: PTH100 - ccache's links must stay links
        macros = _macros(command, flags)
        if macros and "_MSC_VER" not in macros:
            system = next((_SYSTEMS[key] for key in _SYSTEMS if key in macros), sys.platform)
            processor = next((_PROCESSORS[key] for key in _PROCESSORS if key in macros), platform.machine())
            if system == "windows" and "__clang__" not in macros:
                command += ("-mno-avx",)  # GCC does not align the stack for it there: its bug 54412
            return Compiler(command, repr((rest, sorted(macros.items()))), system, processor)
    return None


@cache
def _find(chosen: str, path: str) -> Compiler:
    named = [_words(chosen, path)] if chosen.strip() else [["cc"], ["gcc"], ["clang"]]
    brought = [] if chosen.strip() else [[zig(), "cc", "-g0"]]
    if compiler := first_working([*named, *brought], path, TUNED):
        return compiler
    tried = ", ".join(command[0] for command in named)
    raise InputError(f"No working C compiler was found (tried {tried}). {_INSTALL}")


def _words(command: str, path: str) -> list[str]:
    """A program's path may hold spaces, and on Windows its backslashes escape nothing."""
    if shutil.which(command, path=path):
        return [command]
    try:
        return shlex.split(command.replace("\\", "\\\\") if sys.platform == "win32" else command)
    except ValueError as error:
        raise InputError(f"CC: {command!r} is no command ({str(error).lower()}). Check its quotes.") from None


def _macros(command: Sequence[str], flags: Sequence[str]) -> dict[str, str]:
    """Those that a compiler defines by itself; none if it fails."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "empty.c").touch()
        result = _run([*command, *flags, "-dM", "-E", "empty.c"], Path(folder))
    lines = result.stdout.splitlines() if result.returncode == 0 else []
    return {line.split()[1]: line for line in lines if line.startswith("#define ")}


def _run(command: Sequence[str], folder: Path) -> subprocess.CompletedProcess[str]:
    # Or zig would keep a copy of every object for ever, and trust it.
    with tempfile.TemporaryDirectory() as scratch:
        environment = os.environ | {"ZIG_LOCAL_CACHE_DIR": scratch}
        try:
            return subprocess.run(
                command, cwd=folder, env=environment, capture_output=True, text=True, errors="replace"
            )
        except OSError as error:
            return subprocess.CompletedProcess(command, 1, "", str(error))
