"""Where acados is: in the user's ACADOS_SOURCE_DIR, or else inside shiftgen's wheel."""

import os
import platform
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from ....design.io.errors import InputError

VERSION = "0.2.2"  # the one that is bundled and supported

_LIBRARIES = ("acados", "hpipm", "blasfeo")
_INTERFACE = "interfaces/acados_template/acados_template"
_MEND = "Point it at a built acados 0.2.2, or unset it to use the acados that shiftgen brings."


@dataclass(frozen=True)
class Installation:
    root: Path  # holds include/ and lib/
    libraries: tuple[Path, ...]
    interface: Path  # the package acados_template
    renderer: Path  # t_renderer, which fills its templates
    bundled: bool

    @property
    def include_folders(self) -> list[Path]:
        return [self.root / "include" / part for part in ("", "blasfeo/include", "hpipm/include")]

    @property
    def variables(self) -> dict[str, str]:
        """The environment by which acados_template finds all this, from any working folder."""
        return {
            "ACADOS_SOURCE_DIR": str(self.root),
            "ACADOS_PYTHON_INTERFACE_PATH": str(self.interface),
            "TERA_PATH": str(self.renderer),
        }


def find_installation() -> Installation:
    """A user's acados that lacks the Python interface or the renderer borrows the wheel's."""
    folders = import_module("shiftgen").__path__  # an editable install has two
    bundle = next(filter(Path.is_dir, (Path(folder, "_acados") for folder in folders)), None)
    if chosen := os.environ.get("ACADOS_SOURCE_DIR"):
        root = Path(chosen).resolve()
        libraries = _libraries(root)
        roots = [root, bundle] if bundle else [root]
        interface = _find("ACADOS_PYTHON_INTERFACE_PATH", _INTERFACE, roots)
        return Installation(root, libraries, interface, _find("TERA_PATH", "bin/t_renderer", roots), False)
    if bundle is None:
        raise InputError(
            "--backend acados: shiftgen brings acados only on Linux, for x86-64 and aarch64. "
            "Build acados 0.2.2 and set ACADOS_SOURCE_DIR to it, or use --backend native."
        )
    _check_processor()
    return Installation(bundle, _libraries(bundle), bundle / _INTERFACE, bundle / "bin/t_renderer", True)


def _libraries(root: Path) -> tuple[Path, ...]:
    header = root / "include/acados_c/ocp_nlp_interface.h"
    if not header.is_file():
        raise InputError(f"ACADOS_SOURCE_DIR: there is no {header}. {_MEND}")
    if b"ocp_nlp_get(ocp_nlp_config" not in header.read_bytes():
        raise InputError(f"ACADOS_SOURCE_DIR: {root} has the C interface of a later acados. {_MEND}")
    libraries = []
    for name in _LIBRARIES:
        paths = [root / f"lib/lib{name}{ending}" for ending in ("-shiftgen.so", ".so", ".dylib")]
        libraries.append(next(filter(Path.is_file, paths), paths[1]))
        if not libraries[-1].is_file():
            raise InputError(f"ACADOS_SOURCE_DIR: there is no {libraries[-1]}. {_MEND}")
    return tuple(libraries)


def _find(variable: str, part: str, roots: list[Path]) -> Path:
    chosen = os.environ.get(variable)
    paths = [Path(chosen).resolve()] if chosen else [root / part for root in roots]
    for path in filter(Path.exists, paths):
        return path
    raise InputError(f"{variable}: there is no {paths[0]}. Set the variable to acados's {Path(part).name}.")


def _check_processor() -> None:
    """Without this, the first solve would end the process with an illegal instruction."""
    features = Path("/proc/cpuinfo")
    if platform.machine() == "x86_64" and features.exists() and " avx2" not in features.read_text("utf-8"):
        raise InputError(
            "--backend acados: the acados that shiftgen brings needs a processor with AVX2. "
            "Build acados 0.2.2 and set ACADOS_SOURCE_DIR to it, or use --backend native."
        )
