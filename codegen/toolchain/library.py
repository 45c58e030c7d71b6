"""A controller built for this machine, from the cache where it can be."""

import os
from functools import cache
from importlib.metadata import version
from pathlib import Path

from ...design import schema
from ...design.schema import Design
from ...runtime.binding import C_FOLDER, Library
from ..options import Options
from ..policy import Policy
from ..sources import flat, runtime_files
from .cache import cached_folder
from .compiler import PORTABLE, TUNED, compile_in, find_compiler


def build_library(
    design: Design, policy: Policy | None, options: Options, *, scalar: bool = False
) -> Library:
    """Builds are told apart by all that goes into them, so a cached one needs no generation."""
    flags = PORTABLE if scalar else TUNED

    def build(folder: Path) -> None:
        from ..project import make_project

        project = make_project(design, policy, options)
        # Training needs the features and the decoding before there is a policy.
        sources = project.files | flat(runtime_files("policy", "host"))
        compile_in(folder, sources, (*flags, *project.backend.host_flags), project.backend.host_libraries)

    content = [design.whole_digest(), policy.sha256 if policy else "", repr(options), *flags]
    if options.backend == "acados":  # the library links to it by path
        content += [os.environ.get("ACADOS_SOURCE_DIR", ""), __file__]
    compiler = find_compiler()
    return Library(cached_folder([*content, compiler.identity, *_generator()], build) / compiler.library)


@cache
def _generator() -> list[str | bytes]:
    """All of shiftgen that shapes the C."""
    files = [*sorted(Path(schema.__file__).parent.glob("*.py")), C_FOLDER.parent / "calibration.py"]
    for folder in (C_FOLDER, Path(__file__).parents[1]):
        files += sorted(path for path in folder.rglob("*") if path.suffix in (".c", ".h", ".py", ".j2"))
    return [version("casadi"), *(path.read_bytes() for path in files)]
