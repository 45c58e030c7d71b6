"""`generate`: a folder that a firmware engineer can take away."""

from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...design.cruising import DEFAULT_TICK_S
from ...design.io.errors import InputError
from ...design.loading import DesignSource, PathLike, load_design
from ...runtime.calibration import calibration_of
from ..j1939 import dbc_text
from ..options import Options
from ..project import HEADER, Project, make_project
from ..rendering import render
from ..strategy import choose_strategy
from ..toolchain.library import build_library
from ..toolchain.targets import TARGETS, toolchain_files
from .a2l import a2l_files
from .folder import owned_files, write_export
from .licence import licence_text
from .naming import DEFAULT_NAME, check_name, renamed
from .vectors import TICKS, cruise_vectors, step_vectors, tolerances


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
    route: PathLike | None = None,
    can: bool = False,
    a2l: bool = False,
) -> Export:
    """Write a standalone C project. `controller` is the strategy that it starts with.

    `route` is the road that the cruise control's FMU drives.
    """
    if route is not None and not fmu:
        raise InputError("--route: is for the cruise control's FMU. Add --fmu, or drop it.")
    options, folder = Options(backend, precision, target), Path(out)
    loaded = load_design(design, horizon=horizon)
    if can and loaded.format_version == 1:
        raise InputError(
            f"--can: {loaded.name} is a design of format 1, which has no cruise control to put on a bus. "
            "Set format_version = 2 in its file, or start from the preset tractor."
        )
    owned_files(folder)
    strategy, network = choose_strategy(loaded, controller, policy)
    project = make_project(loaded, network, options, strategy, can=can)
    check_name(name)
    facts = _facts(project, name, strategy)
    texts = {f"src/{file}": text for file, text in project.files.items()} | _extras(project, facts, a2l)
    texts[f"include/{name}.h"] = texts.pop(f"src/{HEADER}")
    texts = renamed(texts, name, project.files[HEADER])
    if can:  # after the renaming, since SG_ is a keyword there
        texts["@NAME@.dbc"] = dbc_text(project.calibrations["j1939"].values)
    files = {
        path.replace("@NAME@", name): text.replace("@NAME@", name).encode() for path, text in texts.items()
    }
    files["LICENSE-shiftgen.txt"] = licence_text()
    if options.backend == "acados":
        from ..backends.acados import carried_files

        files |= carried_files(options)
    if fmu:
        from .fmu import fmu_files

        files |= fmu_files(project, name, route)
    write_export(folder, files, facts)
    return Export(folder, facts)


def _facts(project: Project, name: str, strategy: str) -> dict[str, Any]:
    instances = ("ticker", "planner") if project.cruises else ()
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
        "instance_bytes": project.bytes_of("sg_controller"),
        **{f"{instance}_bytes": project.bytes_of(f"sg_{instance}") for instance in instances},
    }


def _extras(project: Project, facts: dict[str, Any], a2l: bool) -> dict[str, str]:
    """All but the library's sources. @NAME@ stands for the prefix, which must not be renamed again."""
    design, options = project.design, project.options
    library = build_library(design, project.policy, Options(options.backend, options.precision), scalar=True)
    calibration = calibration_of(design, facts["controller"])
    values = {
        "project": project,
        "facts": facts,
        "a2l": a2l,
        "can": "j1939" in project.calibrations,
        "target": TARGETS[options.target],
        "vectors": step_vectors(design, library, calibration),
        "tolerances": tolerances(design),
    }
    paths = ["CMakeLists.txt", "README.md", "test/self_test.c", "test/vectors.h"]
    paths += ["misra.txt"] if options.backend == "native" else []
    templates = {path: Path(path).name for path in paths} | {"example/example.c": "step.c"}
    if project.cruises:
        cases = cruise_vectors(design, library, calibration)
        values |= {"cruise_vectors": cases, "tick_s": DEFAULT_TICK_S, "ticks": TICKS}
        templates |= {"example/example.c": "cruise.c", "example/step.c": "step.c"}
    texts = {path: render(f"export/{template}", **values) for path, template in templates.items()}
    return texts | toolchain_files(options.target) | (a2l_files(project) if a2l else {})
