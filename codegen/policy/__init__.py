"""An ONNX policy becomes plain C. docs/policy-format.md describes the file."""

from shiftgen.codegen.policy.contract import policy_metadata
from shiftgen.codegen.policy.host import compile_network
from shiftgen.codegen.policy.loading import Policy, find_policy, load_policy, stamp_policy
from shiftgen.codegen.policy.source import NetworkSource, network_source

__all__ = [
    "NetworkSource",
    "Policy",
    "compile_network",
    "find_policy",
    "load_policy",
    "network_source",
    "policy_metadata",
    "stamp_policy",
]
