"""A design and a policy become C sources: the hand-written runtime, plus what is generated."""

from dataclasses import dataclass

from shiftgen.codegen.backend import Backend, backend_for, runtime_files
from shiftgen.codegen.model_source import model_header, model_tables
from shiftgen.codegen.options import Options
from shiftgen.codegen.policy import Policy, network_source
from shiftgen.codegen.rendering import render
from shiftgen.design.schema import Design
from shiftgen.runtime.calibration import calibration_of
from shiftgen.runtime.structs import parse_header

HEADER = "shiftgen.h"

_POLICY_ONLY = ("policy.c", "policy_", "kernels.", "pack.h")  # how such files' names begin


@dataclass(frozen=True)
class Project:
    """All the C of one controller, in one flat folder, with symbols that start with `sg_`."""

    design: Design
    policy: Policy | None
    options: Options
    backend: Backend
    files: dict[str, str]

    @property
    def instance_bytes(self) -> int:
        return int(parse_header(self.files[HEADER]).sizeof("sg_controller"))


def make_project(
    design: Design, policy: Policy | None, options: Options, strategy: str | None = None
) -> Project:
    """`strategy` is the one that `sg_init` sets: by default `lc`, or `search` without a policy."""
    backend = backend_for(design, options)
    files = {
        name: text for name, text in runtime_files().items() if policy or not name.startswith(_POLICY_ONLY)
    }
    policy_floats = 1
    if policy:
        network = network_source(policy, design.horizon)
        files |= network.files
        stage_floats = policy.contract.features + policy.contract.outputs
        policy_floats = network.scratch_floats + design.horizon * stage_floats
    sizes = render(
        "src/sizes.h",
        design=design,
        policy=policy,
        options=options,
        max_lanes=backend.batch,
        policy_floats=policy_floats,
        state_doubles=_state_bytes(design, options, backend, policy_floats) // 8 + 1,
    )
    files[HEADER] = files[HEADER].replace('#include "sizes.h"\n', sizes)
    files["model.h"] = model_header(design)
    files["model.c"] = model_tables(
        design, calibration_of(design, strategy or ("lc" if policy else "search"))
    )
    return Project(design, policy, options, backend, dict(sorted((files | backend.files).items())))


def _state_bytes(design: Design, options: Options, backend: Backend, policy_floats: int) -> int:
    """At least the size of `sg_state` on any ABI. The C refuses to compile if this is too little."""
    real, stages = 8 if options.double else 4, design.horizon + 1
    trajectory = (3 * real + 1) * stages + 8
    problem = 5 * real * stages + trajectory
    candidate = 2 * real * stages + trajectory + 16
    remembered_schedules, scalars = 1024, 352 + 20 * real
    shared = 4 * trajectory + problem + backend.batch * candidate + remembered_schedules + scalars
    return shared + backend.solver_bytes + 4 * policy_floats
