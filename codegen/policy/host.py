"""Compiling a policy's network alone and calling it, to compare it with its origin."""

import ctypes
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shiftgen.codegen.compiler import compile_library
from shiftgen.codegen.policy.loading import Policy
from shiftgen.codegen.policy.source import network_source
from shiftgen.design.errors import InputError
from shiftgen.runtime.binding import C_FOLDER


def compile_network(policy: Policy, horizon: int) -> Callable[[ArrayLike], NDArray[np.float32]]:
    """The generated C as a function from features [batch, horizon, F] to scores [batch, horizon, W]."""
    source = network_source(policy, horizon)
    kernels = {name: (C_FOLDER / name).read_text("utf-8") for name in ("kernels.h", "kernels.c", "pack.h")}
    run = ctypes.CDLL(str(compile_library(source.files | kernels))).sg_network_run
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
