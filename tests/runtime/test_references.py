"""The native controllers against costs that other solvers found."""

import numpy as np
import pytest

import shiftgen
from shiftgen import Status
from sweeps import slow

# The columns hc and search of the shared references' README.
KNOWN = {"a": (9577.3, 9365.8), "b": (8870.3, 8534.8), "c": (9138.7, 8885.0), "d": (9180.2, 8856.6)}


def solve_all(controller, cases):
    commands = []
    for case in cases:
        controller.reset()
        commands.append(controller.solve(case["observation"], [case["gears"]]))
    return commands


@pytest.mark.parametrize("scalar", [False, True], ids=["simd", "scalar"])
@pytest.mark.parametrize("precision", [slow("single"), "double"])
def test_fixed_gear_problems(compiled, nlp_cases, precision, scalar):
    commands = solve_all(compiled(precision=precision, scalar=scalar), nlp_cases)
    excess = []
    for case, command in zip(nlp_cases, commands, strict=True):
        assert command.status == (Status.FALLBACK_INFEASIBLE if case["cost"] is None else Status.SOLVED)
        if case["cost"] is not None:
            excess.append(command.cost / case["cost"] - 1)
    assert len(excess) == 230
    assert np.abs(excess).max() <= 0.005


def test_highway_costs(shared):
    def costs(controller):
        cycles = [shared / f"references/highway_{name}.csv" for name in KNOWN]
        runs = [shiftgen.run(cycle=cycle, steps=1000, controller=controller) for cycle in cycles]
        assert all(run.controller == controller for run in runs)
        return np.array([run.as_json()["cost"] for run in runs])

    known_hc, known_search = np.array(list(KNOWN.values())).T
    hc, lc = costs("hc"), costs("lc")
    assert hc == pytest.approx(known_hc, rel=0.001)
    assert np.mean(costs("search") / known_search) <= 1.002
    assert np.mean(lc / known_search) <= 1.002
    assert all(lc < hc)


def test_hc_followers_at_idle_speed_do_not_push_the_leader(shared):
    """With only the three constant gears, this platoon sticks at 7 m/s in fourth and costs 93,280."""
    run = shiftgen.run(cycle=shared / "references/highway_e.csv", steps=1000, vehicles=5, controller="hc")
    assert run.as_json()["cost"] == pytest.approx(34397.2, rel=0.01)  # the paper's authors' HC
