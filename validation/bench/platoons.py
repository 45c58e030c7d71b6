"""Whole runs of a small and a large platoon, plant and summary included."""

import resource
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from ...codegen.options import Options
from ...design.loading import PathLike
from ...design.schema import Design
from ..controllers import Choice, factory_for
from ..run import run
from .recorded_steps import Tick

VEHICLES = (10, 100)

TICKS = 1 + len(VEHICLES)


@dataclass(frozen=True)
class PlatoonRow:
    vehicles: int
    run_time_s: float
    controller_time_s: float  # the median step of the whole platoon
    peak_memory_bytes: int  # resident, of the whole Python process


def time_platoons(
    design: Design, controller: str, policy: PathLike | None, steps: int, tick: Tick
) -> list[PlatoonRow]:
    """Each in a new process, so that the peak of memory is its own."""
    from loky import ProcessPoolExecutor

    tick(f"building {controller}")
    factory_for(design, Choice(controller, Options(), policy))
    rows = []
    for vehicles in VEHICLES:
        tick(f"driving {vehicles} vehicles")
        pool = ProcessPoolExecutor(max_workers=1)
        try:
            rows.append(pool.submit(_drive, design, controller, policy, steps, vehicles).result())
        finally:
            pool.shutdown(kill_workers=True)
    return rows


def _drive(design: Design, controller: str, policy: PathLike | None, steps: int, vehicles: int) -> PlatoonRow:
    factory_for(
        design, Choice(controller, Options(), policy)
    )  # a process's one-off loading would flatter 100 vehicles
    started = time.perf_counter()
    summary = run(
        design, seed=0, steps=steps, controller=controller, vehicles=vehicles, policy=policy
    ).summary
    return PlatoonRow(
        vehicles, time.perf_counter() - started, summary.step_time_s.median, _peak_memory_bytes()
    )


def _peak_memory_bytes() -> int:
    if sys.platform == "linux":  # where ru_maxrss would include the peak of the parent process
        return 1024 * int(Path("/proc/self/status").read_bytes().split(b"VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
