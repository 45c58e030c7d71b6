"""The C that is printed from the CasADi model."""

import casadi
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shiftgen.codegen.ceilings import ceilings
from shiftgen.codegen.expressions import print_body


def test_printed_expressions_evaluate_like_casadi():
    x, y, spare = (casadi.SX.sym(name) for name in ("x", "y", "spare"))
    shared = casadi.sqrt(1 + x * x) / y
    value = 2 * casadi.fmax(shared, -y) - casadi.fmin(x, 0.3) * shared + 1 / (y - (x - 4))
    body = print_body([x, y, spare], {"value": value})
    names = {"x": 0.7, "y": -1.9, "SG_R": float, "sg_sqrt": np.sqrt, "sg_max": max, "sg_min": min}
    for name, text in (body.parts | body.results).items():
        names[name] = eval(text, names)  # this C is also Python
    assert names["value"] == pytest.approx(float(casadi.Function("f", [x, y], [value])(0.7, -1.9)))
    assert body.unused == ("spare",)


@settings(derandomize=True, deadline=None)
@given(st.dictionaries(st.integers(500, 3500), st.integers(50, 500), min_size=1, max_size=10))
def test_the_lowest_ceiling_is_the_full_load_curve(car, points):
    curve = sorted(points.items())
    tables = ceilings(car.changed(engine={"max_torque_nm": curve}))
    for rpm in np.linspace(900, 3000, 101):
        lines = [[line for line in table if line.from_rpm <= rpm][-1] for table in tables]
        lowest = min(line.intercept + line.slope * rpm for line in lines)
        assert lowest == pytest.approx(np.interp(rpm, *zip(*curve, strict=True)), abs=1e-4)
