"""IPOPT and Fatrop on a Program, called through CasADi's buffers so that only the solver is timed."""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import casadi
import numpy as np

from ...codegen.toolchain.compiler import compile_library
from ...design.signals import Array
from .builder import Program

QUIET = {"print_time": False, "show_eval_warnings": False, "error_on_fail": False, "calc_lam_p": False}
_RESULTS = ("x", "lam_x", "lam_g")


@dataclass(frozen=True)
class Solution:
    converged: bool
    values: dict[str, Array]  # x, lam_x and lam_g
    iterations: int
    time_s: float


class NlpSolver:
    def __init__(self, program: Program, solver: str, options: dict[str, Any], jit: bool = False) -> None:
        """`options` are the solver's own. With `jit`, the problem's functions are compiled to C."""
        self.program = program
        settings: dict[str, Any] = QUIET | {solver: {"print_level": 0, **options}}
        if solver == "ipopt":
            settings[solver]["sb"] = "yes"
        else:
            settings |= {"structure_detection": "auto", "equality": program.equality}
        function = casadi.nlpsol(solver, solver, program.nlp, settings)
        if jit:
            function = casadi.nlpsol(solver, solver, str(_compiled(function)), settings)
        self._function = function
        self._buffer, self._run = function.buffer()
        self._in = {name: np.zeros(function.nnz_in(name)) for name in function.name_in()}
        self._out = {name: np.zeros(function.nnz_out(name)) for name in _RESULTS}
        for name, array in self._in.items():
            self._buffer.set_arg(function.index_in(name), array.data)
        for name, array in self._out.items():
            self._buffer.set_res(function.index_out(name), array.data)

    def solve(self, arguments: dict[str, Array]) -> Solution:
        for name, array in self._in.items():
            array[:] = arguments.get(name, 0.0)
        started = time.perf_counter()
        self._run()
        elapsed = time.perf_counter() - started
        stats = self._buffer.stats()
        values = {name: array.copy() for name, array in self._out.items()}
        converged = bool(stats["success"] and np.isfinite(values["x"]).all())
        return Solution(converged, values, stats["iter_count"], elapsed)


def _compiled(solver: Any) -> Path:
    """A library of the functions that a solver calls."""
    generator = casadi.CodeGenerator("nlp")
    for function in (solver.oracle(), *map(solver.get_function, solver.get_function())):
        generator.add(function)
    return compile_library({"nlp.c": generator.dump()})
