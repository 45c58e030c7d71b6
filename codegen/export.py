"""`generate`: a folder that a firmware engineer can take away."""

from contextlib import closing
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from shiftgen.codegen.build import build_library
from shiftgen.codegen.folder import owned_files, write_export
from shiftgen.codegen.naming import DEFAULT_NAME, check_name, prefixed
from shiftgen.codegen.options import Options
from shiftgen.codegen.project import HEADER, Project, make_project
from shiftgen.codegen.rendering import render
from shiftgen.codegen.strategy import choose_strategy
from shiftgen.codegen.targets import TARGETS, toolchain_files
from shiftgen.codegen.vectors import record_vectors, tolerances
from shiftgen.design.loading import DesignSource, PathLike, load_design
from shiftgen.runtime.binding import CompiledController
from shiftgen.runtime.calibration import calibration_of


@dataclass(frozen=True)
class Export:
    folder: Path
    facts: dict[str, Any]  # as in its manifest.json


def generate(
    design: DesignSource = "car",
    *,
    out: PathLike,
    name: str = DEFAULT_NAME,
    controller: str = "lc",
    horizon: int | None = None,
    backend: str = "native",
    precision: str | None = None,
    policy: PathLike | None = None,
    target: str = "host",
    fmu: bool = False,
) -> Export:
    """Write a standalone C project. `controller` is the strategy that it starts with."""
    options, folder = Options(backend, precision, target), Path(out)
    loaded = load_design(design, horizon=horizon)
    owned_files(folder)
    strategy, network = choose_strategy(loaded, controller, policy)
    project = make_project(loaded, network, options, strategy)
    check_name(name, project.files)
    facts = _facts(project, name, strategy)
    texts = {f"src/{file}": text for file, text in project.files.items()} | _extras(project, facts)
    texts[f"include/{name}.h"] = texts.pop(f"src/{HEADER}")
    files = {path: prefixed(text, name).replace("@NAME@", name).encode() for path, text in texts.items()}
    if options.backend == "acados":
        from shiftgen.codegen.acados import carried_files

        files |= carried_files(options)
    if fmu:
        from shiftgen.codegen.fmu import fmu_files

        files |= fmu_files(project, name, strategy)
    write_export(folder, files, facts)
    return Export(folder, facts)


def _facts(project: Project, name: str, strategy: str) -> dict[str, Any]:
    return {
        "shiftgen_version": version("shiftgen"),
        "casadi_version": version("casadi"),
        "name": name,
        "design": project.design.name,
        "design_sha256": project.design.digest(),
        "policy_sha256": project.policy.sha256 if project.policy else None,
        "controller": strategy,
        "horizon": project.design.horizon,
        "backend": project.options.backend,
        "precision": project.options.precision,
        "target": project.options.target,
        "instance_bytes": project.instance_bytes,
    }


def _extras(project: Project, facts: dict[str, Any]) -> dict[str, str]:
    """All but the library's sources. @NAME@ stands for the prefix, which must not be renamed again."""
    design, options = project.design, project.options
    library = build_library(design, project.policy, Options(options.backend, options.precision), scalar=True)
    with closing(CompiledController(library, calibration_of(design, facts["controller"]))) as controller:
        vectors = record_vectors(design, controller)
    values = {
        "project": project,
        "facts": facts,
        "target": TARGETS[options.target],
        "vectors": vectors,
        "tolerances": tolerances(design),
    }
    paths: tuple[str, ...] = (
        "CMakeLists.txt",
        "README.md",
        "example/example.c",
        "test/self_test.c",
        "test/vectors.h",
    )
    paths += ("misra.txt",) if options.backend == "native" else ()
    return {path: render(f"export/{Path(path).name}", **values) for path in paths} | toolchain_files(
        options.target
    )
