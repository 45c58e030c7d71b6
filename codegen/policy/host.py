"""Compiling a policy's network alone and calling it, to compare it with its origin."""

import ctypes
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...design.io.errors import InputError
from ..sources import flat
from ..toolchain.compiler import compile_library
from .loading import Policy
from .source import network_source


def compile_network(policy: Policy, horizon: int) -> Callable[[ArrayLike], NDArray[np.float32]]:
    """The generated C as a function from features [batch, horizon, F] to scores [batch, horizon, W]."""
    source = network_source(policy, horizon)
    kernels = {path: text for path, text in source.kernels.items() if "propose" not in path}
    run = ctypes.CDLL(str(compile_library(flat(source.files | kernels)))).sg_network_run
    run.argtypes, run.restype = [np.ctypeslib.ndpointer(np.float32, flags="C")] * 3, None
    sample = (horizon, policy.contract.features)

    def network(features: ArrayLike) -> NDArray[np.float32]:
        batch = np.ascontiguousarray(features, np.float32)
        if batch.shape[1:] != sample:
            raise InputError(
                f"The features have the shape {batch.shape}. Give (batch, {sample[0]}, {sample[1]})."
            )
        scores = np.empty((len(batch), horizon, policy.contract.outputs), np.float32)
        scratch = np.empty(source.scratch_floats, np.float32)
        for row, result in zip(batch, scores, strict=True):
            run(row, result, scratch)
        return scores

    return network
