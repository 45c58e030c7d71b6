"""ONNX's RNN, GRU and LSTM: one kernel call for each direction. See plumbing.py for the form."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .contract import Refusal
from .plumbing import Operator, constant, integers
from .primitives import store_weights
from .program import Array, Call, Program, Tensor, Traced, as_matrix, padded, placed

_TIME_ORDERS = {"forward": (1,), "reverse": (-1,), "bidirectional": (1, -1)}
_GATES = {"tanh": 1, "relu": 1, "sigmoid": 1, "gru": 3, "gru_reset_first": 3, "lstm": 4}


def _recurrent(
    kind: str,
    p: Program,
    *inputs: Tensor | None,
    activations: Sequence[str] | None = None,
    direction: str = "forward",
    hidden_size: int = 0,
    layout: int = 0,
    linear_before_reset: int = 0,
    input_forget: int = 0,
) -> list[Tensor]:
    """Of the last two attributes, ONNX's checker allows one only to a GRU, and the other to an LSTM."""
    if kind == "RNN":
        activations = ("Tanh", "Tanh") if activations is None else activations
        if unknown := set(activations) - {"Tanh", "Relu", "Sigmoid"}:
            raise Refusal(f"has the activation {min(unknown)!r:.40}. Use Tanh, Relu or Sigmoid.")
        return _run(p, [name.lower() for name in activations], direction, layout, *inputs)
    if kind == "GRU":
        _require_default(activations or (), ["Sigmoid", "Tanh"])
        return _run(p, ["gru" if linear_before_reset else "gru_reset_first"] * 2, direction, layout, *inputs)
    _require_default(activations or (), ["Sigmoid", "Tanh", "Tanh"])
    if input_forget:
        raise Refusal("has the attribute input_forget set, which is not supported.")
    if len(inputs) > 7 and inputs[7] is not None and constant(inputs[7]).any():
        raise Refusal("has peephole weights (the input P), which are not supported.")
    return _run(p, ["lstm"] * 2, direction, layout, *inputs[:7])


def _require_default(activations: Sequence[str], default: list[str]) -> None:
    if list(activations) not in ([], default, default * 2):
        raise Refusal(f"has the activations {activations!r:.80}. Only {', '.join(default)} are supported.")


def _run(
    p: Program,
    cells: list[str],
    direction: str,
    layout: int,
    data: Any,
    input_weights: Any,
    state_weights: Any,
    biases: Any = None,
    lengths: Any = None,
    initial_state: Any = None,
    initial_cell: Any = None,
) -> list[Tensor]:
    orders, gates = _TIME_ORDERS[direction], _GATES[cells[0]]
    if len(data.shape) != 3 or data.shape[0 if layout else 1] != 1:
        raise Refusal(
            f"gets the shape {list(data.shape)} for one sample, so it would run along the batch. "
            "Check `batch_first`: the features are [batch, horizon, feature]."
        )
    sequence = as_matrix(p.addresses(data))
    (steps, inputs), units = sequence.shape, state_weights.shape[-1]
    if lengths is not None and integers(lengths) != (steps,):
        raise Refusal("has sequence_lens other than the horizon, which is not supported.")
    weights = _stack_weights(input_weights, state_weights, biases, (len(orders), gates * units, inputs))
    initials = [initial_state, initial_cell][: 2 if gates == 4 else 1]
    initials = [p.addresses(np.zeros((len(orders), units)) if x is None else x) for x in initials]
    initial = np.stack([x.reshape(len(orders), units) for x in initials], axis=1)

    result = p.allocate(steps, len(orders) * units).reshape(steps, len(orders), units)
    finals = []
    for i, order in enumerate(orders):
        work = p.allocate(2 + 2 * gates, padded(units))
        p.emit(
            Call(
                "recurrent",
                steps,
                inputs,
                units,
                p.operand(sequence[::order], consecutive=True),
                placed(result[::order, i]),
                cells[i],
                weights=store_weights(p, weights[i], gates),
                other=p.operand(initial[i]),
                work=placed(work),
            )
        )
        finals.append(work[: len(initials), :units])
    outputs = [result, *np.stack(finals, axis=1)]
    return [Traced(np.expand_dims(output, 0 if layout else -2)) for output in outputs]


def _stack_weights(input_weights: Any, state_weights: Any, biases: Any, shape: tuple[int, int, int]) -> Array:
    """For each direction, the rows: input bias, input weights, state bias, state weights."""
    directions, width, _ = shape
    w, r = constant(input_weights), constant(state_weights)
    b = np.zeros((directions, 2 * width)) if biases is None else constant(biases)
    if w.shape != shape or r.shape[:-1] != shape[:2] or b.shape != (directions, 2 * width):
        raise ValueError(f"its weights have the shape {list(w.shape)}, and its input calls for {list(shape)}")
    return np.concatenate([b[:, :width, None], w, b[:, width:, None], r], axis=2).transpose(0, 2, 1)


RECURRENT: dict[str, Operator] = {kind: partial(_recurrent, kind) for kind in ("GRU", "LSTM", "RNN")}
