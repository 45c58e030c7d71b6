"""The C that is printed from the CasADi model."""

import casadi
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shiftgen.codegen.model.derivatives import derivative
from shiftgen.codegen.model.expressions import print_body
from shiftgen.design.envelope import full_load_points, two_ceilings
from shiftgen.design.io.errors import ShiftgenError
from sweeps import slow


def test_printed_expressions_evaluate_like_casadi():
    x, y = casadi.SX.sym("x"), casadi.SX.sym("y")
    shared = casadi.sqrt(1 + x * x) / y
    value = 2 * casadi.fmax(shared, -y) - casadi.fmin(x, 0.3) * shared + 1 / (y - (x - 4)) + x / y / 7
    body = print_body({"value": value})
    names = {"x": 0.7, "y": -1.9, "SG_R": float, "sg_sqrt": np.sqrt, "sg_max": max, "sg_min": min}
    for name, text in (body.parts | body.results).items():
        names[name] = eval(text, names)  # this C is also Python
    assert names["value"] == pytest.approx(float(casadi.Function("f", [x, y], [value])(0.7, -1.9)))
    assert body.used == {"x", "y"}


X, Y = casadi.SX.sym("x"), casadi.SX.sym("y")
OPERATIONS = [
    lambda a, b: a + b,
    lambda a, b: a - 3 * b,
    lambda a, b: -a * b,
    lambda a, b: 2 * a**2,
    lambda a, b: a / (1.3 + b * b),
    lambda a, b: 1 / (0.7 + casadi.fabs(a)),
    lambda a, b: casadi.sqrt(1.1 + a * a) / 7,
    lambda a, b: casadi.fmax(a, 0.9 * b + 0.013),
    lambda a, b: casadi.fmin(a, 0.8 * b + 0.017),
    lambda a, b: casadi.if_else(a <= 0.37, a, b),
]


@pytest.mark.parametrize("variables", [slow([X]), [Y], slow([X, X]), slow([X, Y])], ids=str)
def test_derivatives_equal_casadis_on_random_expressions(variables):
    random = np.random.default_rng(0)
    for _ in range(200):
        parts = [X, Y, casadi.SX(0.6)]
        for operation in random.choice(OPERATIONS, 8):
            parts.append(operation(parts[-1] + X * 0.21, parts[random.integers(len(parts))]))
        expected = parts[-1]
        for variable in variables:
            expected = casadi.densify(casadi.gradient(expected, variable))
        both = casadi.Function("both", [X, Y], [derivative(parts[-1], *variables), expected])
        ours, casadis = map(float, both(*random.uniform(-1, 1, 2)))
        assert ours == pytest.approx(casadis, rel=1e-8, abs=1e-10)


def test_a_term_that_has_no_c_is_named():
    with pytest.raises(ShiftgenError, match=r"exp\(x\).*no C"):
        derivative(casadi.exp(X), X)


@settings(derandomize=True, deadline=None)
@given(st.dictionaries(st.integers(500, 3500), st.integers(50, 500), min_size=1, max_size=10))
def test_the_lowest_ceiling_is_the_full_load_curve(car, points):
    curve = sorted(points.items())
    tables = two_ceilings(full_load_points(car.changed(engine={"max_torque_nm": curve})))
    for rpm in np.linspace(900, 3000, 101):
        lines = [[line for line in table if line.from_rpm <= rpm][-1] for table in tables]
        lowest = min(line.intercept + line.slope * rpm for line in lines)
        assert lowest == pytest.approx(np.interp(rpm, *zip(*curve, strict=True)), abs=1e-4)
