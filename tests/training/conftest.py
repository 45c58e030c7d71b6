import onnxruntime
import pytest

from shiftgen.codegen.policy import load_policy
from shiftgen.training.settings import DqnSettings, ImitationSettings, Shape


@pytest.fixture(scope="session")
def tiny():
    """Settings that take a second. Their buffers are small enough to wrap."""
    sizes = {"shape": Shape(8), "batch": 16, "held_out_vehicles": 4, "held_out_steps": 30, "steps": 16}
    return {
        "imitation": ImitationSettings(rounds=4, vehicles=12, updates=8, buffer=70, **sizes),
        "dqn": DqnSettings(rounds=(1, 3), environments=4, buffer=100, **sizes),
    }


@pytest.fixture(scope="session")
def proposer():
    """Let ONNX Runtime run a policy file for a fleet."""

    def make(path, design):
        policy, session = load_policy(path, design), onnxruntime.InferenceSession(path)

        def propose(fleet):
            scores = session.run(None, {"features": fleet.observe(policy.feature_set)})[0]
            return fleet.batch.decode(scores, policy.output_kind)

        return propose

    return make
