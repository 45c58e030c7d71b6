import math

import casadi
import numpy as np
import pytest

from shiftgen.design import model
from shiftgen.design.gears import approach, heuristic_gears


def test_road_load_is_the_trigonometric_form(car):
    slope = math.atan(0.3)
    assert model.road_load(car, 2000, 0.3) == pytest.approx(
        2000 * 9.81 * (0.015 * math.cos(slope) + math.sin(slope))
    )


def test_only_first_gear_slips(car):
    assert model.engine_rpm(car, 0.0, 1) == 900
    assert model.engine_rpm(car, 1.0, 2) == pytest.approx(30 / math.pi * 2.872 * 3.39 / 0.3554)


def test_full_load_interpolates_and_holds_its_ends_for_numbers_and_symbols(car):
    curve = [(1000, 200), (1500, 300), (2000, 250), (2500, 280)]
    design = car.changed(engine={"max_torque_nm": curve})
    symbol = casadi.SX.sym("rpm")
    function = casadi.Function("full_load", [symbol], [model.full_load(design, symbol)])
    for rpm in range(500, 3001, 125):
        expected = np.interp(rpm, *zip(*curve, strict=True))
        assert model.full_load(design, rpm) == pytest.approx(expected)
        assert float(function(rpm)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("speed", "gears"), [(0, (1, 1, 1)), (10, (2, 5, 3)), (20, (4, 6, 5)), (60, (6, 6, 6))]
)
def test_heuristic_gears(car, speed, gears):
    assert heuristic_gears(car, speed) == gears


def test_a_gear_out_of_reach_is_approached(car):
    assert approach(car, 2, 5)[:4] == [3, 4, 5, 5]
