"""Derivatives of the model, as short expressions.

CasADi's own are half as long again. They carry every constant factor through the chain rule, and at a tie
they share a maximum's slope between its sides, at a division's cost.
"""

from math import isclose
from typing import NamedTuple

import casadi

from .expressions import has_no_c


class _Slope(NamedTuple):
    """A constant factor times the rest."""

    factor: float
    rest: casadi.SX

    def times(self, other: casadi.SX | float) -> "_Slope":
        other = casadi.SX(other)
        if other.is_constant():
            return _Slope(self.factor * float(other), self.rest)
        return _Slope(self.factor, self.rest * other)

    def plus(self, other: "_Slope") -> "_Slope":
        if not (self.factor and other.factor):
            return self if self.factor else other
        ratio = self.factor / other.factor
        ratio = round(ratio) if isclose(abs(ratio), 1, rel_tol=1e-14) else ratio
        return _Slope(other.factor, casadi.SX(1)).times(ratio * self.rest + other.rest)


_FLAT = _Slope(0.0, casadi.SX(1))
_CONDITIONS = (casadi.OP_LT, casadi.OP_LE, casadi.OP_NOT, casadi.OP_AND)


def derivative(value: casadi.SX, *variables: casadi.SX) -> casadi.SX:
    """By each variable in turn."""
    result = _Slope(1.0, casadi.densify(casadi.SX(value)))
    for variable in variables:
        known = {variable.element_hash(): _Slope(1.0, casadi.SX(1))}
        result = _slope_of(result.rest, known).times(result.factor)
    return result.factor * result.rest


def _slope_of(node: casadi.SX, known: dict[int, _Slope]) -> _Slope:
    if node.element_hash() not in known:
        operands = [node.dep(index) for index in range(node.n_dep())]
        slopes = [_slope_of(operand, known) for operand in operands]
        total = _FLAT
        if any(slope.factor for slope in slopes) and node.op() not in _CONDITIONS:
            for slope, partial in zip(slopes, _partials(node, operands[0], operands[-1]), strict=True):
                total = total.plus(slope.times(partial.factor).times(partial.rest))
        known[node.element_hash()] = total
    return known[node.element_hash()]


def _partials(node: casadi.SX, a: casadi.SX, b: casadi.SX) -> list[_Slope]:
    """Of an operation, by each of its operands."""
    one = casadi.SX(1)
    rules: dict[int, list[tuple[float, casadi.SX]]] = {
        casadi.OP_ADD: [(1, one), (1, one)],
        casadi.OP_SUB: [(1, one), (-1, one)],
        casadi.OP_MUL: [(1, b), (1, a)],
        casadi.OP_IF_ELSE_ZERO: [(0, one), (1, a)],
        casadi.OP_DIV: [(1, 1 / b), (-1, node / b)],
        casadi.OP_NEG: [(-1, one)],
        casadi.OP_TWICE: [(2, one)],
        casadi.OP_SQ: [(2, a)],
        casadi.OP_INV: [(-1, node * node)],
        casadi.OP_SQRT: [(0.5, 1 / node)],
        casadi.OP_FABS: [(1, 1 - 2 * (a < 0))],
        casadi.OP_FMAX: [(1, b < a), (1, 1 - (b < a))],
        casadi.OP_FMIN: [(1, a < b), (1, 1 - (a < b))],
    }
    if node.op() not in rules:
        raise has_no_c(node)
    return [_Slope(*rule) for rule in rules[node.op()]]
