"""An FMU's shared libraries: one for this machine, and one for Windows on x86-64."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ....design.io.errors import ShiftgenWarning
from ...toolchain.cache import cached_folder
from ...toolchain.compiler import (
    EXTRA,
    Compiler,
    find_compiler,
    first_working,
    parts_of,
    run_tool,
    write_sources,
    zig,
)

_WINDOWS = ("windows", "x86_64")
_ZIG_FOR_WINDOWS = ("cc", "-g0", "-target", "x86_64-windows-gnu")
_MINGW = ("x86_64-w64-mingw32-gcc", "-static-libgcc", "-Wl,--no-insert-timestamp,--disable-auto-image-base")

# FMI 2.0 keeps its short names for x86. FMPy looks only under those, also on 64-bit Arm.
_FMI2_FOLDERS = {
    "x86-linux": ["linux32"],
    "x86-windows": ["win32"],
    "x86_64-darwin": ["darwin64"],
    "x86_64-linux": ["linux64"],
    "x86_64-windows": ["win64"],
    "aarch64-darwin": ["aarch64-darwin", "darwin64"],
    "aarch64-linux": ["aarch64-linux", "linux64"],
}

# All that a DLL takes from Windows itself. Zig's own start-up code would take minutes to build, for nothing.
_IMPORTS = {
    "msvcrt": """calloc ceil fclose fgets floor free malloc memcmp memcpy memmove memset rewind sqrt sqrtf
        strcat strcmp strcpy strcspn strlen strncat strncmp strspn _wfopen""",
    "kernel32": "MultiByteToWideChar",
    "ntdll": "__chkstk",
}


class _ZigForWindows(Compiler):
    def link(self, folder: Path, inputs: Sequence[str], flags: Sequence[str]) -> None:
        program = self.command[0]
        for name, symbols in _IMPORTS.items():
            lines = [f"LIBRARY {name}.dll", "EXPORTS", *symbols.split(), ""]
            write_sources(folder, {f"{name}.def": "\n".join(lines)})
            run_tool(
                [program, "dlltool", "-m", "i386:x86-64", "-d", f"{name}.def", "-l", f"{name}.lib"], folder
            )
        how = ["-lldmingw", "-dll", "-noentry", "-nodefaultlib", "-brepro", f"-out:{self.library}"]
        how += ["-alternatename:___chkstk_ms=__chkstk"]  # the stack probe, by MinGW's name
        run_tool([program, "lld-link", *how, *inputs, *(f"{name}.lib" for name in _IMPORTS)], folder)


@dataclass(frozen=True)
class Platform:
    compiler: Compiler

    def paths(self, identifier: str, major: int) -> list[str]:
        standard = f"{self.compiler.processor}-{self.compiler.system}"
        folders = _FMI2_FOLDERS.get(standard, [standard]) if major == 2 else [standard]
        return [f"binaries/{folder}/{identifier}{Path(self.compiler.library).suffix}" for folder in folders]

    def library(self, parts: Sequence[Mapping[str, str]], flags: Sequence[str]) -> bytes:
        """Each part is compiled and cached by itself, so that FMUs share the controller's objects."""
        folders = [self._objects(part, flags) for part in parts]
        objects = [str(path) for folder in folders for path in sorted(folder.glob("*.o"))]
        recipe: list[str | bytes] = [Path(__file__).read_bytes(), *(folder.name for folder in folders)]
        linked = cached_folder(recipe, lambda folder: self.compiler.link(folder, objects, flags))
        return (linked / self.compiler.library).read_bytes()

    def _objects(self, sources: Mapping[str, str], flags: Sequence[str]) -> Path:
        def build(folder: Path) -> None:
            self.compiler.objects(folder, sources, flags)

        return cached_folder(["objects", self.compiler.identity, *flags, *parts_of(sources)], build)


def find_platforms() -> list[Platform]:
    host, windows = find_compiler(), _windows_compiler()
    if (host.system, host.processor) == _WINDOWS:
        return [Platform(windows or host)]
    if windows is None:
        warnings.warn(
            f"the FMUs have no binary for Windows, since there is no compiler for it. `{EXTRA}` brings one.",
            ShiftgenWarning,
            stacklevel=2,
        )
    return [Platform(compiler) for compiler in (host, windows) if compiler]


def _windows_compiler() -> Compiler | None:
    path = os.environ.get("PATH", "")
    if found := first_working([(zig(), *_ZIG_FOR_WINDOWS)], path):
        return _ZigForWindows(**vars(found))
    return first_working([_MINGW], path)
