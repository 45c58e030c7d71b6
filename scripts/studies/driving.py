"""What the studies share: closed loops that build each vehicle once, and Markdown tables."""

from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from shiftgen.codegen.options import Options
from shiftgen.codegen.policy import find_policy
from shiftgen.codegen.toolchain.library import build_library
from shiftgen.design.loading import load_design
from shiftgen.runtime.binding import CompiledController, Library
from shiftgen.runtime.calibration import calibration_of
from shiftgen.validation.results import CycleRun
from shiftgen.validation.setups import make_setup
from shiftgen.validation.simulation.loop import ClosedLoop

SCENARIOS = Path(__file__).parents[2] / "examples" / "scenarios"


@cache
def _built(vehicle: str, precision: str) -> Library:
    design = load_design(vehicle)
    return build_library(design, find_policy(design), Options("native", precision))


def drive(vehicle: str, controller: str = "lc", precision: str = "double", **options: Any) -> CycleRun:
    """As `run`, for presets, and for scenarios whose `[design]` changes calibration values only."""
    setup = make_setup(vehicle, **options)
    library = _built(vehicle, precision)
    controllers = [CompiledController(library, calibration_of(each, controller)) for each in setup.designs]
    trace = ClosedLoop(setup, controllers).drive()
    return CycleRun(setup, controller, trace)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("|", " | ".join(header), "|\n" + "|---" * len(header) + "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()


def change(value: float, base: float) -> str:
    return f"{100 * (value / base - 1):+.2f} %"
