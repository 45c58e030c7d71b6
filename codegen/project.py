"""A design and a policy become C sources: the written runtime, plus what is generated."""

from dataclasses import dataclass

from ..design.schema import Design
from ..runtime.calibration import calibration_of, cruise_calibration_of, j1939_calibration_of
from ..runtime.structs import parse_header
from .backends.acados import acados_backend
from .backends.backend import Backend
from .backends.native import native_backend
from .calibrations import Calibration
from .j1939 import adapter_files
from .model.costs import check_terms
from .model.source import model_header, model_tables
from .options import Options
from .policy import Policy, network_source
from .rendering import render
from .sources import flat, runtime_files
from .toolchain.targets import TARGETS

HEADER = "shiftgen.h"
_CRUISE_FOLDERS = ("cruise", "tick", "planner", "platoon")
_HEADER_PARTS = (
    "generated/sizes.h",
    "core/state.h",
    "cruise/interface.h",
    "cruise/state.h",
    "j1939/interface.h",
)


@dataclass(frozen=True)
class Project:
    """All the C of one controller, in one flat folder, with symbols that start with `sg_`."""

    design: Design
    policy: Policy | None
    options: Options
    backend: Backend
    files: dict[str, str]
    calibrations: dict[str, Calibration]  # by what they belong to: controller, cruise or j1939

    @property
    def cruises(self) -> bool:
        """Whether it has the tick and the planner."""
        return self.design.format_version > 1

    @property
    def step_files(self) -> dict[str, str]:
        """Without the units that only the cruise control needs."""
        return {
            name: text
            for name, text in self.files.items()
            if not (name.endswith(".c") and name.split("-")[0] in (*_CRUISE_FOLDERS, "j1939"))
        }

    def bytes_of(self, struct: str) -> int:
        """With this machine's pointers. Those of a 32-bit target save a few bytes."""
        return int(parse_header(self.files[HEADER]).sizeof(struct))


def make_project(
    design: Design, policy: Policy | None, options: Options, strategy: str | None = None, *, can: bool = False
) -> Project:
    """`strategy` is the one that `sg_init` sets: by default `lc`, or `search` without a policy."""
    check_terms(design)
    backend = (acados_backend if options.backend == "acados" else native_backend)(design, options)
    files = runtime_files(".", "core", "model", "schedules", "solvers", "guards") | backend.files
    cruises = design.format_version > 1
    files |= runtime_files(*_CRUISE_FOLDERS) if cruises else {}
    policy_floats = 1
    if policy:
        network = network_source(policy, design.horizon, TARGETS[options.target].fixed_point)
        files |= runtime_files("policy") | network.kernels | network.files
        stage_floats = policy.contract.features + policy.contract.outputs
        policy_floats = network.scratch_floats + design.horizon * stage_floats
    files["generated/model.h"] = model_header(design)
    files |= adapter_files() if can else {}
    files["generated/sizes.h"] = render(
        "src/sizes.h",
        design=design,
        policy=policy,
        options=options,
        backend=backend,
        policy_floats=policy_floats,
    )
    # The public header stands alone.
    for path in _HEADER_PARTS:
        files[HEADER] = files[HEADER].replace(f'#include "{path}"\n', files.pop(path, ""))
    header, strategy = files[HEADER], strategy or ("lc" if policy else "search")
    calibrations = {"controller": Calibration(header, "sg_calibration", calibration_of(design, strategy))}
    if cruises:
        calibrations["cruise"] = Calibration(header, "sg_cruise_calibration", cruise_calibration_of(design))
    if can:
        calibrations["j1939"] = Calibration(header, "sg_j1939_calibration", j1939_calibration_of(design))
    files["generated/model.c"] = model_tables(design, calibrations.values())
    return Project(design, policy, options, backend, flat(files), calibrations)
