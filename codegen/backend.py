"""What a back end adds to a project."""

from dataclasses import dataclass

from shiftgen.codegen.ceilings import ceilings
from shiftgen.codegen.model_source import derivatives_header
from shiftgen.codegen.options import Options
from shiftgen.codegen.targets import TARGETS
from shiftgen.design.schema import Design
from shiftgen.runtime.binding import C_FOLDER

# With vectors of 64 bytes a solve no longer fits the first-level cache, and a step takes 1.7 times as long.
_VECTOR_BYTES = 32


@dataclass(frozen=True)
class Backend:
    files: dict[str, str]  # by name; they implement solver.h, and hold backend.h
    batch: int  # the largest SG_BATCH
    solver_bytes: int  # at least the size of sg_solver
    host_flags: tuple[str, ...] = ()  # to compile and link on this machine
    cmake: str = ""  # lines that do the same for an export's library, ${PROJECT_NAME}


def backend_for(design: Design, options: Options) -> Backend:
    if options.backend == "acados":
        from shiftgen.codegen.acados import acados_backend

        return acados_backend(design, options)
    real_bytes = 8 if options.double else 4
    lanes = min(TARGETS[options.target].max_lanes, _VECTOR_BYTES // real_bytes)
    ceiling_count = len(ceilings(design))
    stage_values = 25 + ceiling_count + 5 * (9 + ceiling_count) + 15 * 3  # the fields of sg_stage
    lane_bytes = lanes * real_bytes
    files = runtime_files("native") | {"model_derivatives.h": derivatives_header(design)}
    return Backend(files, lanes, (design.horizon * stage_values + 1) * lane_bytes + 8)


def runtime_files(folder: str = "") -> dict[str, str]:
    """The hand-written C of one folder of the runtime, by name."""
    return {path.name: path.read_text("utf-8") for path in sorted((C_FOLDER / folder).glob("*.[ch]"))}
