"""CasADi expressions as readable C.

CasADi's own generator writes one assignment an operation, on numbered variables of a scalar type.
Printing its expression graph here gives named arguments, and code that also compiles on SIMD lanes.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import casadi

from shiftgen.codegen.rendering import real

_INFIX = {casadi.OP_ADD: "+", casadi.OP_SUB: "-", casadi.OP_MUL: "*", casadi.OP_DIV: "/"}
_FORMS = {
    casadi.OP_NEG: "(-{0})",
    casadi.OP_SQ: "({0} * {0})",
    casadi.OP_TWICE: "(SG_R(2.0) * {0})",
    casadi.OP_INV: "(SG_R(1.0) / {0})",
    casadi.OP_SQRT: "sg_sqrt({0})",
    casadi.OP_FMAX: "sg_max({0}, {1})",
    casadi.OP_FMIN: "sg_min({0}, {1})",
} | {operation: f"({{0}} {sign} {{1}})" for operation, sign in _INFIX.items()}

_LONGEST = 70  # characters; a longer part gets a name of its own


@dataclass(frozen=True)
class Body:
    """A C function's body: shared parts in the order of their use, then its results."""

    parts: dict[str, str]
    results: dict[str, str]
    constant: frozenset[str]  # the results that depend on no argument
    unused: tuple[str, ...]  # arguments


def print_body(arguments: list[casadi.SX], results: Mapping[str, casadi.SX]) -> Body:
    roots = dict(zip(results, casadi.cse([casadi.SX(value) for value in results.values()]), strict=True))
    uses: Counter[int] = Counter()
    texts: dict[int, str] = {}
    parts: dict[str, str] = {}

    def count(node: casadi.SX) -> None:
        uses[node.element_hash()] += 1
        if uses[node.element_hash()] == 1:
            for index in range(node.n_dep()):
                count(node.dep(index))

    def text(node: casadi.SX) -> str:
        if node.is_symbolic():
            return str(node.name())
        if node.is_constant():
            return real(float(node))
        key = node.element_hash()
        if key not in texts:
            texts[key] = _FORMS[node.op()].format(*(text(node.dep(index)) for index in range(node.n_dep())))
            if uses[key] > 1 or len(texts[key]) > _LONGEST:
                name = f"part{len(parts) + 1}"
                parts[name], texts[key] = _bare(texts[key]), name
        return texts[key]

    for root in roots.values():
        count(root)
    return Body(
        parts,
        {name: _bare(text(root)) for name, root in roots.items()},
        frozenset(name for name, root in roots.items() if root.is_constant()),
        tuple(argument.name() for argument in arguments if argument.element_hash() not in uses),
    )


def _bare(text: str) -> str:
    return text[1:-1] if text.startswith("(") else text
