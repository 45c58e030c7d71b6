"""The compilers and binary tools of each target."""

import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...codegen.toolchain.compiler import TUNED, find_compiler
from ...codegen.toolchain.targets import TARGETS
from ...design.io.errors import InputError
from ..errors import MissingTool

# As in an export's CMakeLists.txt.
_LANGUAGE = ("-std=c99", "-fno-math-errno")


@dataclass(frozen=True)
class Toolchain:
    compiler: tuple[str, ...]  # with the flags for the target
    identity: str  # what makes builds differ
    prefix: str  # of size, nm and objcopy

    def compile(self, folder: Path, *arguments: str) -> str:
        return _run([*self.compiler, *arguments], folder)

    def binutil(self, name: str, folder: Path, *arguments: str) -> str:
        package = f"binutils-{self.prefix}".rstrip("-")
        return _run([find_tool(self.prefix + name, package), *arguments], folder)

    def accepts(self, flag: str, folder: Path) -> bool:
        command = [*self.compiler, flag, "-E", "-x", "c", "-"]
        return subprocess.run(command, cwd=folder, input=b"", capture_output=True).returncode == 0


def toolchain_for(target_name: str) -> Toolchain:
    target = TARGETS[target_name]
    if not target.tools:
        host = find_compiler()
        return Toolchain((*host.command, *_LANGUAGE, *TUNED), host.identity, "")
    gcc = find_tool(f"{target.tools}gcc", target.packages)
    compiler = (
        gcc,
        *_LANGUAGE,
        f"-ffp-contract={target.contraction}",
        *target.processor_flags,
        *target.optimisation,
    )
    if not Path(_run([*compiler, "-print-file-name=libm.a"]).strip()).is_absolute():
        raise MissingTool(f"{gcc} has no C library. On Debian or Ubuntu: sudo apt install {target.packages}")
    return Toolchain(compiler, _run([gcc, "--version"]), target.tools)


def find_tool(name: str, packages: str) -> str:
    if path := shutil.which(name):
        return str(Path(path).absolute())
    raise MissingTool(f"{name} is not on the PATH. On Debian or Ubuntu: sudo apt install {packages}")


def _run(command: Sequence[str], folder: Path | None = None) -> str:
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if result.returncode:
        raise InputError(f"{Path(command[0]).name} could not build the firmware:\n{result.stderr[-3000:]}")
    return result.stdout
