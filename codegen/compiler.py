"""The host's C compiler."""

import os
import platform
import shlex
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from shiftgen.codegen.cache import cached_folder
from shiftgen.design.errors import InputError

LIBRARY = "controller.so"

_COMMON = ("-std=c99", "-O2", "-fPIC", "-shared", "-fno-math-errno", "-fno-semantic-interposition")
_INSTALL = (
    "Install GCC or Clang (`sudo apt install build-essential`, `sudo dnf install gcc` or "
    "`xcode-select --install`), or name one in the variable CC."
)

PORTABLE = ("-DSG_SCALAR", "-ffp-contract=off")
"""Flags for the scalar build, whose results do not depend on the processor."""

TUNED = ("-O3", "-ffp-contract=fast", "-march=native" if platform.machine() == "x86_64" else "-mcpu=native")


@dataclass(frozen=True)
class Compiler:
    command: tuple[str, ...]
    identity: str  # its version and this processor's features: what makes builds differ


def find_compiler() -> Compiler:
    return _find(os.environ.get("CC", ""), os.environ.get("PATH", ""))


def compile_library(sources: Mapping[str, str], flags: Sequence[str] = TUNED) -> Path:
    """A shared library of these files, cached by content."""
    content = [find_compiler().identity, *flags, *(part for item in sorted(sources.items()) for part in item)]
    return cached_folder(content, lambda folder: compile_in(folder, sources, flags)) / LIBRARY


def compile_in(folder: Path, sources: Mapping[str, str], flags: Sequence[str]) -> None:
    for name, text in sources.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    units = [name for name in sources if name.endswith(".c")]
    command = [*find_compiler().command, *_COMMON, "-iquote", ".", *units, *flags, "-lm", "-o", LIBRARY]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if result.returncode:
        raise InputError(f"{command[0]} could not build the controller:\n{result.stderr[-3000:]}\n{_INSTALL}")


@cache
def _find(chosen: str, path: str) -> Compiler:
    commands = [shlex.split(chosen)] if chosen.strip() else [["cc"], ["gcc"], ["clang"]]
    for name, *arguments in commands:
        if program := shutil.which(name, path=path):
            command = (os.path.abspath(program), *arguments)  # noqa: PTH100 - ccache's links must stay links
            macros = subprocess.run(
                [*command, *TUNED, "-dM", "-E", "-x", "c", os.devnull], capture_output=True
            )
            if macros.returncode == 0:
                return Compiler(command, repr((arguments, sorted(macros.stdout.splitlines()))))
    tried = ", ".join(command[0] for command in commands)
    raise InputError(f"No working C compiler was found (tried {tried}). {_INSTALL}")
