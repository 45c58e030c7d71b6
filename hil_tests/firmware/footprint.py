"""The memory that a compiled controller needs, without any test firmware around it."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ...codegen.project import Project
from ...codegen.toolchain.targets import TARGETS
from .toolchain import Toolchain

CALL_GRAPH_FLAG = "-fcallgraph-info=su"

_ALLOCATOR = re.compile(r"_*(malloc|calloc|realloc|free|sbrk|memalign|posix_memalign|aligned_alloc)(_r)?")


class Interface(NamedTuple):
    """What a program uses of the library."""

    tasks: tuple[str, ...]  # each may interrupt the next, so their stacks add up
    others: tuple[str, ...]
    instances: tuple[str, ...]


STEP = Interface(("sg_step",), ("sg_init", "sg_reset", "sg_release"), ("sg_controller",))
CRUISE = Interface(
    ("sg_tick", "sg_planner_run"),
    ("sg_ticker_init", "sg_planner_init", "sg_release"),
    ("sg_ticker", "sg_planner"),
)


@dataclass(frozen=True)
class Footprint:
    """None where it cannot be known: acados lives in shared libraries, on the heap and on threads."""

    flash_bytes: int | None = None  # code and constants; on bare metal, with what they take from libc
    ram_bytes: int | None = None  # static data and the instances
    compiler_stack_bytes: int | None = None  # the deepest chain of calls, without libc's frames
    allocator_linked: bool = True


def measure_footprint(
    project: Project, toolchain: Toolchain, folder: Path, interface: Interface = STEP
) -> Footprint:
    """Links the objects in a folder on their own."""
    if project.options.backend != "native":
        return Footprint()
    if TARGETS[project.options.target].bare_metal:
        entry = interface.tasks[0]
        roots = [f"-Wl,--undefined={name}" for name in (*interface.tasks, *interface.others)]
        hook = f"-Wl,--defsym=sg_profile_policy_done={entry}"  # never run: it only has to link
        how = [
            "-nostartfiles",
            "--specs=nosys.specs",
            f"-Wl,--gc-sections,--entry={entry}",
            *roots,
            hook,
            "-lm",
        ]
    else:
        how = ["-r", "-nostdlib"]
    unused = project.files.keys() - project.step_files.keys() if interface == STEP else set()
    objects = [f"./{path.name}" for path in folder.glob("*.o") if f"{path.stem}.c" not in unused]
    toolchain.compile(folder, *sorted(objects), *how, "-o", "alone.elf")
    text, data, bss = map(int, toolchain.binutil("size", folder, "alone.elf").splitlines()[1].split()[:3])
    symbols = toolchain.binutil("nm", folder, "alone.elf").split()
    graph = "".join(path.read_text("utf-8") for path in folder.glob("*.ci"))
    stacks = [deepest_stack(graph, task) or 0 for task in interface.tasks]
    return Footprint(
        flash_bytes=text + data,
        ram_bytes=data + bss + sum(map(project.bytes_of, interface.instances)),
        compiler_stack_bytes=sum(stacks) or None,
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
