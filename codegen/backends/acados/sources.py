"""What the acados back end adds to a project and to an export."""

import os
import platform
import re
import subprocess
import sys
import tempfile
from functools import lru_cache
from pathlib import Path

from ....design import model
from ....design.io.errors import InputError
from ....design.schema import Design
from ...model.costs import torque_unit
from ...model.source import given_in_c
from ...options import Options
from ...rendering import render
from ...sources import flat_name, runtime_files
from ..backend import Backend
from . import formulation
from .installation import Installation, find_installation

_BATCH = 5  # as many candidates as `lc` has


def acados_backend(design: Design, options: Options) -> Backend:
    installation = find_installation()
    generated = _generated(design, installation)
    layout = render(
        "acados/acados_layout.h",
        parameters=formulation.parameters(design),
        fields=model.varying_fields(design),
        torque_unit=torque_unit(design),
        typical_fuel=formulation.typical_fuel(design),
        row_limits=formulation.row_limits(design),
        given=given_in_c() if design.format_version > 1 else {},
        controls=formulation.controls(design),
    )
    flags = ("-pthread", *(f"-isystem{folder}" for folder in installation.include_folders))
    libraries = (
        *map(str, installation.libraries),
        *("-Xlinker", "-rpath", "-Xlinker", str(installation.root / "lib")),
        # So that this search path also serves acados's own libraries, which may have none.
        *(["-Wl,--disable-new-dtags"] if sys.platform == "linux" else []),
    )
    cmake = render(
        "acados/acados.cmake", generated=[flat_name(name) for name in generated if name.endswith(".c")]
    )
    files = runtime_files("solvers/acados") | generated | {"generated/acados_layout.h": layout}
    return Backend(files, _BATCH, host_flags=flags, host_libraries=libraries, cmake=cmake)


def carried_files(options: Options) -> dict[str, bytes]:
    """The wheel's acados, by path in an export, where the target can link to it."""
    installation = find_installation()
    if not installation.bundled or options.target not in ("host", platform.machine()):
        return {}
    root = installation.root
    paths = sorted(path for part in ("include", "lib", "licenses") for path in (root / part).rglob("*"))
    return {f"acados/{path.relative_to(root)}": path.read_bytes() for path in paths if path.is_file()}


@lru_cache(maxsize=2)  # an export asks twice: for its sources, and to record its self-test
def _generated(design: Design, installation: Installation) -> dict[str, str]:
    """The C that acados_template writes, by path."""
    with tempfile.TemporaryDirectory(prefix="shiftgen-acados-") as folder:
        result = subprocess.run(
            [sys.executable, "-m", f"{__package__}.generator"],
            input=design.model_dump_json(),
            cwd=folder,
            env=os.environ | installation.variables,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
        if result.returncode:
            reason = (result.stderr.strip() or "it was killed").splitlines()[-1]
            raise InputError(
                f"{installation.interface}: could not generate the solver ({reason}). "
                "shiftgen needs acados 0.2.2; without ACADOS_SOURCE_DIR it uses its own."
            )
        texts = {path.name: path.read_text("utf-8") for path in sorted(Path(folder).rglob("*.[ch]"))}
    include = re.compile(rf'(?<=#include ")\S*{formulation.NAME}\S*(?=")')
    return {
        _renamed(name): include.sub(lambda found: _renamed(found[0]), text) for name, text in texts.items()
    }


def _renamed(path: str) -> str:
    """A path without the symbols' prefix, which an export replaces in text only."""
    stem, suffix = Path(path).stem.replace(formulation.NAME, ""), Path(path).suffix
    return f"generated/acados_{stem.removeprefix('acados').strip('_')}{suffix}"
