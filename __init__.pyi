# The public names, for type checkers. The wheel puts this beside api/shiftgen/__init__.py; it lies
# here so that its imports also resolve in a plain checkout.

from .codegen.export.generate import generate as generate
from .codegen.policy import stamp_policy as stamp_policy
from .design.cruising import Cruise as Cruise
from .design.cruising import Mode as Mode
from .design.cruising import Request as Request
from .design.cruising import Road as Road
from .design.cruising import Signals as Signals
from .design.io.errors import CheckFailed as CheckFailed
from .design.io.errors import InputError as InputError
from .design.io.errors import ShiftgenError as ShiftgenError
from .design.io.errors import ShiftgenWarning as ShiftgenWarning
from .design.loading import init as init
from .design.loading import load_design as load_design
from .design.readers.cycles import read_cycle as read_cycle
from .design.readers.fuel.fitting import fit as fit
from .design.scenario import load_scenario as load_scenario
from .design.schema import Design as Design
from .design.signals import Command as Command
from .design.signals import Controller as Controller
from .design.signals import Fault as Fault
from .design.signals import Neighbour as Neighbour
from .design.signals import Observation as Observation
from .design.signals import Source as Source
from .design.signals import Status as Status
from .hil_tests.errors import TargetError as TargetError
from .hil_tests.firmware.image import firmware as firmware
from .hil_tests.loop.hil import hil as hil
from .hil_tests.replay.replay import replay as replay
from .training.environments import GearShiftEnv as GearShiftEnv
from .training.environments import GearShiftVectorEnv as GearShiftVectorEnv
from .training.trainer import train as train
from .validation.bench import bench as bench
from .validation.controllers import make_controller as make_controller
from .validation.controllers import make_cruise as make_cruise
from .validation.run import run as run
from .validation.study.compare import compare as compare

__version__: str
