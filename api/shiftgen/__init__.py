"""Generate, run and test predictive controllers that pick torque, brake and gear together.

The names here are the public interface; the subpackages are not. Each is imported on first use, so
`import shiftgen` loads neither CasADi nor torch.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from shiftgen.codegen.export import generate as generate
    from shiftgen.codegen.policy import stamp_policy as stamp_policy
    from shiftgen.design.cycles import read_cycle as read_cycle
    from shiftgen.design.errors import CheckFailed as CheckFailed
    from shiftgen.design.errors import InputError as InputError
    from shiftgen.design.errors import ShiftgenError as ShiftgenError
    from shiftgen.design.errors import ShiftgenWarning as ShiftgenWarning
    from shiftgen.design.fuel_fit import fit as fit
    from shiftgen.design.loading import init as init
    from shiftgen.design.loading import load_design as load_design
    from shiftgen.design.scenario import load_scenario as load_scenario
    from shiftgen.design.schema import Design as Design
    from shiftgen.design.signals import Command as Command
    from shiftgen.design.signals import Controller as Controller
    from shiftgen.design.signals import Neighbour as Neighbour
    from shiftgen.design.signals import Observation as Observation
    from shiftgen.design.signals import Source as Source
    from shiftgen.design.signals import Status as Status
    from shiftgen.hil_tests.closed_loop import hil as hil
    from shiftgen.hil_tests.errors import TargetError as TargetError
    from shiftgen.hil_tests.firmware import firmware as firmware
    from shiftgen.hil_tests.replay import replay as replay
    from shiftgen.training.environments import GearShiftEnv as GearShiftEnv
    from shiftgen.training.environments import GearShiftVectorEnv as GearShiftVectorEnv
    from shiftgen.training.trainer import train as train
    from shiftgen.validation.bench import bench as bench
    from shiftgen.validation.closed_loop import run as run
    from shiftgen.validation.controllers import make_controller as make_controller
    from shiftgen.validation.study import compare as compare

_EXPORTS = {
    "codegen.export": "generate",
    "codegen.policy": "stamp_policy",
    "design.cycles": "read_cycle",
    "design.errors": "CheckFailed InputError ShiftgenError ShiftgenWarning",
    "design.fuel_fit": "fit",
    "design.loading": "init load_design",
    "design.scenario": "load_scenario",
    "design.schema": "Design",
    "design.signals": "Command Controller Neighbour Observation Source Status",
    "hil_tests.closed_loop": "hil",
    "hil_tests.errors": "TargetError",
    "hil_tests.firmware": "firmware",
    "hil_tests.replay": "replay",
    "training.environments": "GearShiftEnv GearShiftVectorEnv",
    "training.trainer": "train",
    "validation.bench": "bench",
    "validation.closed_loop": "run",
    "validation.controllers": "make_controller",
    "validation.study": "compare",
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
