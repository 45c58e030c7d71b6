"""What the acados back end adds to a project and to an export."""

import os
import platform
import re
import subprocess
import sys
import tempfile
from functools import lru_cache
from pathlib import Path

from shiftgen.codegen.acados import formulation
from shiftgen.codegen.acados.installation import Installation, find_installation
from shiftgen.codegen.backend import Backend, runtime_files
from shiftgen.codegen.options import Options
from shiftgen.codegen.rendering import render
from shiftgen.design.errors import InputError
from shiftgen.design.schema import Design

_BATCH = 5  # as many candidates as `lc` has
_SOLVER_BYTES = 16  # a pointer: acados keeps its memory on the heap


def acados_backend(design: Design, options: Options) -> Backend:
    installation = find_installation()
    generated = _generated(design, installation)
    layout = render(
        "acados/acados_layout.h",
        parameters=formulation.PARAMETERS,
        torque_unit=formulation.torque_unit(design),
        typical_fuel=formulation.typical_fuel(design),
        idle_speed=formulation.idle_speed(design),
    )
    flags = (
        "-pthread",
        *(f"-isystem{folder}" for folder in installation.include_folders),
        *map(str, installation.libraries),
        *("-Xlinker", "-rpath", "-Xlinker", str(installation.root / "lib")),
        # So that this search path also serves acados's own libraries, which may have none.
        *(["-Wl,--disable-new-dtags"] if sys.platform == "linux" else []),
    )
    cmake = render("acados/acados.cmake", generated=[name for name in generated if name.endswith(".c")])
    files = runtime_files("acados") | generated | {"acados_layout.h": layout}
    return Backend(files, _BATCH, _SOLVER_BYTES, flags, cmake)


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
    """The C that acados_template writes, in one flat folder."""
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
    return {_flat(name): include.sub(lambda found: _flat(found[0]), text) for name, text in texts.items()}


def _flat(path: str) -> str:
    """A file name without the symbols' prefix, which an export replaces in text only."""
    stem, suffix = Path(path).stem.replace(formulation.NAME, ""), Path(path).suffix
    return f"acados_{stem.removeprefix('acados').strip('_')}{suffix}"
