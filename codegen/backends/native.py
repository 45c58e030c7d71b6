"""What the native back end adds to a project."""

import re

from ...design.schema import Design
from ...runtime.structs import parse_header
from ..model.source import derivatives_header
from ..options import Options
from ..sources import runtime_files
from ..toolchain.targets import TARGETS
from .backend import Backend

# With vectors of 64 bytes a solve no longer fits the first-level cache, and a step takes 1.7 times as long.
_VECTOR_BYTES = 32


def native_backend(design: Design, options: Options) -> Backend:
    real_bytes = 8 if options.double else 4
    lanes = min(TARGETS[options.target].max_lanes, _VECTOR_BYTES // real_bytes)
    derivatives = derivatives_header(design)
    files = runtime_files("solvers/native") | {"generated/model_derivatives.h": derivatives}
    stage_reals = _reals_in("sg_stage", derivatives + files["solvers/native/workspace.h"], options)
    return Backend(files, lanes, (design.horizon * stage_reals + 1) * lanes)  # one vector more, to align them


def _reals_in(struct: str, source: str, options: Options) -> int:
    """The size of a struct of one lane, from the declarations in a source."""
    for unused in re.findall(r"^#define (SG_HAS_\w+) 0$", source, re.M):
        source = re.sub(rf"^#if {unused}\n.*?^#endif\n", "", source, flags=re.M | re.S)
    declared = re.findall(
        r"^(?:#define \w+ \d+\s|(?:typedef struct|enum) \{.*?\}[^;]*;)", source, re.M | re.S
    )
    real = "double" if options.double else "float"
    ffi = parse_header("\n".join([f"typedef {real} sg_real, sg_lanes;", *declared]))
    return int(ffi.sizeof(struct) // ffi.sizeof(real))
