import json

import numpy as np
import pytest

from shiftgen import Neighbour, Observation
from shiftgen.codegen.options import Options
from shiftgen.codegen.toolchain.library import build_library
from shiftgen.runtime.binding import CompiledController
from shiftgen.runtime.calibration import calibration_of


@pytest.fixture(scope="session")
def compiled(car):
    """Make a controller of the car, with any calibration values changed."""

    def make(strategy="hc", precision="double", scalar=False, **calibration):
        library = build_library(car, None, Options(precision=precision), scalar=scalar)
        return CompiledController(library, calibration_of(car, strategy) | calibration)

    return make


@pytest.fixture(scope="session")
def nlp_cases(shared):
    """The outside fixed-gear problems, each with its observation."""

    def neighbour(positions):
        if positions is None:
            return None
        speeds = np.diff(positions)
        return Neighbour(abs(positions[0]), speeds[0], np.append(speeds, speeds[-1]))

    cases = [json.loads(line) for line in (shared / "references/nlp_cases.jsonl").read_text().splitlines()]
    for case in cases:
        case["observation"] = Observation(
            case["speed"],
            case["last_torque"],
            case["last_gear"],
            np.array(case["ref_position"]),
            np.array(case["ref_speed"]),
            ahead=neighbour(case["ahead"]),
            behind=neighbour(case["behind"]),
        )
    return cases
