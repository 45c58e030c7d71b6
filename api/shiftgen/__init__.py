"""Generate, run and test predictive controllers that pick torque, brake and gear together.

The names here are the public interface; the subpackages are not. Each is imported on first use, so
`import shiftgen` loads neither CasADi nor torch.
"""

from importlib import import_module
from typing import Any

_EXPORTS = {
    "codegen.export.generate": "generate",
    "codegen.policy": "stamp_policy",
    "design.cruising": "Cruise Mode Request Road Signals",
    "design.readers.cycles": "read_cycle",
    "design.io.errors": "CheckFailed InputError ShiftgenError ShiftgenWarning",
    "design.readers.fuel.fitting": "fit",
    "design.loading": "init load_design",
    "design.scenario": "load_scenario",
    "design.schema": "Design",
    "design.signals": "Command Controller Fault Neighbour Observation Source Status",
    "hil_tests.loop.hil": "hil",
    "hil_tests.errors": "TargetError",
    "hil_tests.firmware.image": "firmware",
    "hil_tests.replay.replay": "replay",
    "training.environments": "GearShiftEnv GearShiftVectorEnv",
    "training.trainer": "train",
    "validation.bench": "bench",
    "validation.run": "run",
    "validation.controllers": "make_controller make_cruise",
    "validation.study.compare": "compare",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(_HOMES)
