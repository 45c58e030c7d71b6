"""CasADi expressions as readable C.

CasADi's own generator writes one assignment an operation, on numbered variables of a scalar type.
Printing its expression graph here gives named arguments, and code that also compiles on SIMD lanes.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import casadi

from ...design.io.errors import ShiftgenError
from ..rendering import real

_OPERATORS = {
    casadi.OP_ADD: "({0} + {1})",
    casadi.OP_SUB: "({0} - {1})",
    casadi.OP_MUL: "({0} * {1})",
    casadi.OP_DIV: "({0} / {1})",
    casadi.OP_NEG: "(-{0})",
    casadi.OP_SQ: "({0} * {0})",
    casadi.OP_TWICE: "(SG_R(2.0) * {0})",
    casadi.OP_INV: "(SG_R(1.0) / {0})",
    # A condition is 1 or 0.
    casadi.OP_NOT: "(SG_R(1.0) - {0})",
    casadi.OP_AND: "({0} * {1})",
    casadi.OP_IF_ELSE_ZERO: "({0} * {1})",
}
_CALLS = {  # for one real, and for lanes
    casadi.OP_SQRT: ("sg_sqrt({0})", "sg_root({0})"),
    casadi.OP_FMAX: ("sg_max({0}, {1})", "sg_greater({0}, {1})"),
    casadi.OP_FMIN: ("sg_min({0}, {1})", "sg_lesser({0}, {1})"),
    casadi.OP_FABS: ("sg_abs({0})", "sg_greater({0}, -{0})"),
    casadi.OP_LT: ("(({0} < {1}) ? SG_R(1.0) : SG_R(0.0))", "sg_is_less({0}, {1})"),
    casadi.OP_LE: ("(({0} <= {1}) ? SG_R(1.0) : SG_R(0.0))", "(SG_R(1.0) - sg_is_less({1}, {0}))"),
}

_LONGEST = 70  # characters; a longer part gets a name of its own


@dataclass(frozen=True)
class Body:
    """A C function's body: shared parts in the order of their use, then its results."""

    parts: dict[str, str]
    results: dict[str, str]
    used: frozenset[str]  # the arguments that it reads, or reads a field of


def print_body(results: Mapping[str, casadi.SX], lanes: bool = False) -> Body:
    """Symbols are printed by name, so one named `drive->ratio` reads that field."""
    roots = dict(zip(results, casadi.cse([*map(casadi.SX, results.values())]), strict=True))
    uses: Counter[int] = Counter()
    divisors: Counter[int] = Counter()
    texts: dict[int, str] = {}
    parts: dict[str, str] = {}
    used = set()

    def count(node: casadi.SX) -> None:
        uses[node.element_hash()] += 1
        if uses[node.element_hash()] == 1:
            for index in range(node.n_dep()):
                count(node.dep(index))
            if node.op() in (casadi.OP_DIV, casadi.OP_INV):
                divisors[node.dep(node.n_dep() - 1).element_hash()] += 1

    def is_cheaper_as_product(divisor: casadi.SX) -> bool:
        """The compiler works out each reciprocal once, but may not turn a division into a product itself."""
        return bool(divisor.is_constant() or divisors[divisor.element_hash()] > 1)

    def whole(node: casadi.SX) -> str:
        """An operator takes a constant as it is, but a call or a result needs it in every lane."""
        return f"sg_splat({text(node)})" if lanes and node.is_constant() else text(node)

    def text(node: casadi.SX) -> str:
        if node.is_symbolic():
            used.add(node.name().partition("->")[0])
            return str(node.name())
        if node.is_constant():
            return real(float(node))
        key, operands = node.element_hash(), [node.dep(index) for index in range(node.n_dep())]
        if key not in texts:
            if node.op() == casadi.OP_DIV and is_cheaper_as_product(operands[1]):
                texts[key] = "({} * (SG_R(1.0) / {}))".format(*map(text, operands))
            elif node.op() in _OPERATORS:
                texts[key] = _OPERATORS[node.op()].format(*map(text, operands))
            elif node.op() in _CALLS:
                texts[key] = _CALLS[node.op()][lanes].format(*map(whole, operands))
            else:
                raise has_no_c(node)
            if uses[key] > 1 or len(texts[key]) > _LONGEST:
                name = f"part{len(parts) + 1}"
                parts[name], texts[key] = _bare(texts[key]), name
        return texts[key]

    for root in roots.values():
        count(root)
    printed = {name: _bare(whole(root)) for name, root in roots.items()}
    return Body(parts, printed, frozenset(used))


def has_no_c(node: casadi.SX) -> ShiftgenError:
    return ShiftgenError(
        f"The model has {str(node)[:40]}…, which has no C. Use arithmetic, roots and comparisons."
    )


def _bare(text: str) -> str:
    return text[1:-1] if text.startswith("(") else text
