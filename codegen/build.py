"""A controller built for this machine, from the cache where it can be."""

import os
from functools import cache
from importlib.metadata import version
from pathlib import Path

from shiftgen.codegen.cache import cached_folder
from shiftgen.codegen.compiler import LIBRARY, PORTABLE, TUNED, compile_in, find_compiler
from shiftgen.codegen.options import Options
from shiftgen.codegen.policy import Policy
from shiftgen.design import schema
from shiftgen.design.schema import Design
from shiftgen.runtime.binding import C_FOLDER, Library


def build_library(
    design: Design, policy: Policy | None, options: Options, *, scalar: bool = False
) -> Library:
    """Builds are told apart by all that goes into them, so a cached one needs no generation."""
    flags = PORTABLE if scalar else TUNED

    def build(folder: Path) -> None:
        from shiftgen.codegen.backend import runtime_files
        from shiftgen.codegen.project import make_project

        project = make_project(design, policy, options)
        # Training needs the features and the decoding before there is a policy.
        for_training = {name: text for name, text in runtime_files().items() if name.startswith("policy_")}
        sources = project.files | for_training | runtime_files("host")
        compile_in(folder, sources, (*flags, *project.backend.host_flags))

    content = [design.digest(), policy.sha256 if policy else "", repr(options), *flags]
    if options.backend == "acados":  # the library links to it by path
        content += [os.environ.get("ACADOS_SOURCE_DIR", ""), __file__]
    return Library(cached_folder([*content, find_compiler().identity, *_generator()], build) / LIBRARY)


@cache
def _generator() -> list[str | bytes]:
    """All of shiftgen that shapes the C."""
    design = Path(schema.__file__).parent
    files = [design / f"{name}.py" for name in ("model", "schema", "problem", "ocp")]
    files.append(C_FOLDER.parent / "calibration.py")
    for folder in (C_FOLDER, Path(__file__).parent):
        files += sorted(path for path in folder.rglob("*") if path.suffix in (".c", ".h", ".py", ".j2"))
    return [version("casadi"), *(path.read_bytes() for path in files)]
