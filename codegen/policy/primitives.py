"""Arithmetic on tensors: worked out now on constants, and otherwise turned into kernel calls."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .program import Array, Call, Operand, Program, Tensor, Traced, as_matrix, check_size, padded, placed


def _divide(a: Array, b: Array) -> Any:
    return np.trunc(a / b).astype(a.dtype) if a.dtype.kind in "iu" else a / b


_BINARY: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": _divide,
    "min": np.minimum,
    "max": np.maximum,
}
_ACTIVATIONS: dict[str, Callable[..., Any]] = {
    "tanh": np.tanh,
    "sigmoid": lambda x: 0.5 + 0.5 * np.tanh(0.5 * x),
    "relu": lambda x: np.maximum(x, 0),
}
_LIBM: dict[str, Callable[..., Any]] = {
    "erff": np.vectorize(math.erf, otypes=[np.float32]),
    "expf": np.exp,
    "fabsf": np.abs,
    "log1pf": np.log1p,
    "logf": np.log,
    "sqrtf": np.sqrt,
}


def store_weights(program: Program, rows: Array, gates: int = 1) -> Operand:
    """Store rows of `gates` equal parts, each part padded as the kernels expect."""
    parts = rows.reshape(len(rows), gates, -1)
    units = parts.shape[2]
    check_size((len(rows), gates, padded(units)))
    filled = np.pad(parts, ((0, 0), (0, 0), (0, padded(units) - units)))
    return placed(program.store(filled.reshape(len(rows), -1)))


def dense(program: Program, data: Traced, weights: Array) -> Traced:
    """data @ weights"""
    matrix = as_matrix(data.addresses)
    inputs, outputs = weights.shape
    if inputs != matrix.shape[1]:
        raise ValueError(f"its weights take {inputs} values, and are given {matrix.shape[1]}")
    source = program.operand(matrix, consecutive=True)
    stored = store_weights(program, np.vstack([np.zeros(outputs), weights]))
    result = program.allocate(len(matrix), outputs, pad=True)
    program.emit(Call("dense", len(matrix), inputs, outputs, source, placed(result), weights=stored))
    return Traced(result.reshape(*data.shape[:-1], outputs))


def combine(program: Program, operation: str, a: Tensor | float, b: Tensor | float) -> Tensor:
    left, right = (np.asarray(x, np.float32) if isinstance(x, int | float) else x for x in (a, b))
    shape = np.broadcast_shapes(left.shape, right.shape)
    check_size(shape)
    if not isinstance(left, Traced) and not isinstance(right, Traced):
        return np.asarray(_BINARY[operation](left, right))
    if operation == "add" and (fused := _with_bias(program, left, right) or _with_bias(program, right, left)):
        return Traced(fused.addresses.reshape(shape))
    first, second = (as_matrix(np.broadcast_to(program.addresses(x), shape)) for x in (left, right))
    rows, columns = first.shape
    source, other = program.operand(first), program.operand(second)
    result = program.allocate(rows, columns)
    program.emit(Call("combine", rows, columns, columns, source, placed(result), operation, other=other))
    return Traced(result.reshape(shape))


def activate(program: Program, activation: str, data: Tensor) -> Tensor:
    if not isinstance(data, Traced):
        return np.asarray(_ACTIVATIONS[activation](data))
    if layer := _linear_layer(program, data):
        return _repeat(program, replace(layer, operation=activation), data.shape)
    matrix = as_matrix(data.addresses)
    rows, columns = matrix.shape
    source = program.operand(matrix, consecutive=True)
    if columns != padded(columns):  # the kernel reads whole blocks
        whole = program.allocate(rows, padded(columns))
        program.copy(np.pad(matrix, ((0, 0), (0, padded(columns) - columns)), mode="edge"), whole)
        source = placed(whole)
    return _repeat(program, Call("activate", rows, columns, columns, source, source, activation), data.shape)


def apply_libm(program: Program, function: str, data: Tensor) -> Tensor:
    if not isinstance(data, Traced):
        return np.asarray(_LIBM[function](data))
    matrix = as_matrix(data.addresses)
    rows, columns = matrix.shape
    source, result = program.operand(matrix), program.allocate(rows, columns)
    program.emit(Call("map", rows, columns, columns, source, placed(result), function=function))
    return Traced(result.reshape(data.shape))


def reduce(program: Program, operation: str, data: Tensor, axes: tuple[int, ...]) -> Tensor:
    """Fold some axes with an operation, leaving each at length 1."""
    if not isinstance(data, Traced):
        function: Any = _BINARY[operation]
        return np.asarray(function.reduce(data, axis=axes, keepdims=True))
    last = np.moveaxis(data.addresses, axes, range(-len(axes), 0))
    matrix = as_matrix(last.reshape(*last.shape[: last.ndim - len(axes)], -1))
    rows, columns = matrix.shape
    source, result = program.operand(matrix), program.allocate(rows, 1)
    program.emit(Call("reduce", rows, columns, 1, source, placed(result), operation))
    return Traced(np.expand_dims(result.reshape(last.shape[: last.ndim - len(axes)]), axes))


def _linear_layer(program: Program, data: Traced) -> Call | None:
    """The dense layer without an activation whose output this is.

    A bias or an activation joins a copy of it. The original is dropped later if nothing else reads it.
    """
    call = program.producer(as_matrix(data.addresses))
    return call if call and (call.kernel, call.operation) == ("dense", "identity") else None


def _with_bias(program: Program, data: Tensor, bias: Tensor) -> Traced | None:
    if not isinstance(data, Traced) or isinstance(bias, Traced):
        return None
    layer = _linear_layer(program, data)
    if not layer or not layer.weights or bias.size != layer.outputs or bias.shape[-1:] != data.shape[-1:]:
        return None
    weights = program.constants[layer.weights.buffer].copy()
    weights[0, : layer.outputs] += bias.ravel()
    return _repeat(program, replace(layer, weights=placed(program.store(weights))), data.shape)


def _repeat(program: Program, call: Call, shape: tuple[int, ...]) -> Traced:
    """Emit a call, with a new padded output."""
    result = program.allocate(call.rows, call.outputs, pad=True)
    program.emit(replace(call, output=placed(result)))
    return Traced(result.reshape(shape))
