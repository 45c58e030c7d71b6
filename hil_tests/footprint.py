"""The memory that a compiled controller needs, without any test firmware around it."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from shiftgen.codegen.project import Project
from shiftgen.codegen.targets import TARGETS
from shiftgen.hil_tests.tools import Toolchain

CALL_GRAPH_FLAG = "-fcallgraph-info=su"

_ALLOCATOR = re.compile(r"_*(malloc|calloc|realloc|free|sbrk|memalign|posix_memalign|aligned_alloc)(_r)?")
_ENTRIES = ("sg_init", "sg_reset", "sg_step", "sg_release")


@dataclass(frozen=True)
class Footprint:
    """None where it cannot be known: acados lives in shared libraries, on the heap and on threads."""

    flash_bytes: int | None = None  # code and constants; on bare metal, with what they take from libc
    ram_bytes: int | None = None  # static data and one instance
    compiler_stack_bytes: int | None = None  # the deepest chain of calls, without libc's frames
    allocator_linked: bool = True


def measure_footprint(project: Project, toolchain: Toolchain, folder: Path) -> Footprint:
    """Links the objects in a folder on their own."""
    if project.options.backend != "native":
        return Footprint()
    if TARGETS[project.options.target].bare_metal:
        roots = [f"-Wl,--undefined={name}" for name in _ENTRIES]
        hook = "-Wl,--defsym=sg_profile_policy_done=sg_step"  # never run: it only has to link
        how = [
            "-nostartfiles",
            "--specs=nosys.specs",
            "-Wl,--gc-sections,--entry=sg_step",
            *roots,
            hook,
            "-lm",
        ]
    else:
        how = ["-r", "-nostdlib"]
    toolchain.compile(
        folder, *sorted(f"./{path.name}" for path in folder.glob("*.o")), *how, "-o", "alone.elf"
    )
    text, data, bss = map(int, toolchain.binutil("size", folder, "alone.elf").splitlines()[1].split()[:3])
    symbols = toolchain.binutil("nm", folder, "alone.elf").split()
    return Footprint(
        flash_bytes=text + data,
        ram_bytes=data + bss + project.instance_bytes,
        compiler_stack_bytes=deepest_stack("".join(path.read_text("utf-8") for path in folder.glob("*.ci"))),
        allocator_linked=any(_ALLOCATOR.fullmatch(symbol) for symbol in symbols),
    )


def deepest_stack(call_graph: str, root: str = "sg_step") -> int | None:
    """From GCC's call graph with frame sizes. The runtime has no recursion, so the walk ends."""
    frames = dict(re.findall(r'node: \{ title: "([^"]+)" label: "[^"]*\\n(\d+) bytes', call_graph))
    calls = re.findall(r'edge: \{ sourcename: "([^"]+)" targetname: "([^"]+)"', call_graph)

    @cache
    def depth(function: str) -> int:
        below = (depth(callee) for caller, callee in calls if caller == function)
        return int(frames.get(function, 0)) + max(below, default=0)

    return depth(root) if root in frames else None
