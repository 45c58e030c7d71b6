"""A function from a design to a controller, in `run` and `compare`."""

import runpy
import threading
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import shiftgen
from shiftgen import Command, InputError, Request
from shiftgen.design.route import Route

EXAMPLE = Path(__file__).parents[2] / "examples" / "own_controller.py"
ROAD = Route("ramp", np.array([0.0, 400.0, 1200.0]), np.full(3, 22.0), np.array([0.0, 0.02, 0.0]))
SMALL = {"references": 2, "steps": 30}


def compiled(design):
    return shiftgen.make_controller(design, "hc")


def cruise(design):
    """A load is a calibration of the preset, as it is for a controller that is given by name."""
    return shiftgen.make_cruise("tractor", controller="hc", mass_kg=design.vehicle.mass_kg)


def returning(output):
    return lambda design: SimpleNamespace(
        step=lambda _: output, tick=lambda _: output, preview=lambda _: None
    )


def test_a_platoon_on_a_cycle_drives_as_by_name():
    own, named = (shiftgen.run(controller=each, vehicles=3, steps=40) for each in (compiled, "hc"))
    assert (own.controller, own.summary.cost) == ("compiled", named.summary.cost)


def test_a_platoon_on_a_route_drives_as_by_name_and_hears_its_plans():
    options = {"route": ROAD, "mass_kg": [20_000, 30_000]}
    own, named = (shiftgen.run("tractor", controller=each, **options) for each in (cruise, "hc"))
    assert (own.summary, own.saving_percent) == (named.summary, named.saving_percent)


def test_three_numbers_are_a_command(tmp_path):
    seen, closed = [], []

    class Steady:
        def __init__(self, design):
            self.close = partial(closed.append, design.name)

        def step(self, observation):
            seen.append(observation)
            return Command(np.array(60.0), 0, np.float32(5), plan=None)

    paths = {"log": tmp_path / "run.csv", "report": tmp_path / "run.html"}
    scenario = shiftgen.load_scenario(EXAMPLE.parent / "scenarios/climb.toml").changed(
        run={"points": [[0, 20], [9, 20]]}, expect={}
    )
    result = shiftgen.run(controller=Steady, scenario=scenario, vehicles=2, scheme="iterative", **paths)
    assert (result.trace["torque_nm"] == 60).all() and result.alarms == []
    assert result.summary.step_time_s.median > 0 and closed == ["car"] * 2
    assert list(seen[1].ahead.plan) == [20] * 16  # without a plan, a vehicle is taken to hold its speed
    assert "with Steady" in paths["report"].read_text("utf-8")


def test_compare_names_each_function_and_never_reuses_its_runs(tmp_path):
    lock, calls = threading.Lock(), []  # no worker could be sent these

    def hc(design):
        with lock:
            calls.append(design.horizon)
        return compiled(design)

    controllers = [
        "hc",
        hc,
        lambda design: compiled(design),
        lambda design: shiftgen.make_controller(design, "hs"),
    ]
    first, second = (shiftgen.compare(controllers=controllers, out=tmp_path, jobs=2, **SMALL) for _ in "12")
    assert [row.label for row in first.rows] == ["hc", "hc (yours)", "lambda", "lambda 2"]
    assert [row.delta_j_percent.mean == 0 for row in first.rows] == [True, True, True, False]
    assert (first.new_runs, second.new_runs, second.reused_runs, len(calls)) == (8, 6, 2, 4)
    assert "lambda 2" in (tmp_path / "summary.csv").read_text("utf-8")


@pytest.mark.parametrize("baseline", [compiled, "compiled"])
def test_a_function_can_be_the_baseline(baseline):
    study = shiftgen.compare(controllers=["hs", compiled], baseline=baseline, jobs=1, **SMALL)
    assert study.baseline == "compiled" and study.rows[1].delta_j_percent.max == 0


def test_compare_warns_of_a_cost_that_was_won_by_breaking_limits():
    with pytest.warns(shiftgen.ShiftgenWarning, match="beyond the limits: lambda .* seed 0, highway seed 1"):
        shiftgen.compare(controllers=["hc", returning(Command(5000.0, 0.0, 6))], jobs=1, **SMALL)


def test_compare_on_a_route():
    own, conventional = shiftgen.compare("tractor", routes=ROAD, controllers=cruise, jobs=1).rows
    assert (own.label, conventional.label) == ("cruise", "conventional")
    assert own.saving_percent == shiftgen.run("tractor", route=ROAD, controller="hc").saving_percent


@pytest.mark.parametrize(
    ("controller", "message"),
    [
        (3, "cannot take an? int.*function"),
        (b"hc", "cannot take an? bytes"),
        (SimpleNamespace(step=None), "cannot take a SimpleNamespace.*lambda design"),
        (lambda: None, "must take one argument, the design"),
        (lambda design: None, "returned None, which has no `(step|preview)`"),
        (lambda design: SimpleNamespace, "returned the class SimpleNamespace"),
        (returning(None), "returned None. Return shiftgen.(Command|Request)"),
        (returning((1.0, 0.0, 3)), "returned a tuple"),
    ],
)
@pytest.mark.parametrize("road", [None, ROAD], ids=["cycle", "route"])
def test_anything_else_gets_a_clear_error(controller, message, road):
    with pytest.raises(InputError, match=message):
        shiftgen.run("tractor", route=road, controller=controller)
    with pytest.raises(InputError, match=message):
        shiftgen.compare("tractor", routes=road, controllers=[controller], jobs=1)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ((50.0, 0.0, 13), "gear 13. Give a whole number from . to 12"),
        ((50.0, 0.0, 2.5), "gear 2.5"),
        ((50.0, 0.0, 3, "fine"), "the (status|mode) 'fine'"),
        ((np.nan, 0.0, 3), "a torque of nan"),
        ((50.0, None, 3), "a brake force of None"),
        ((50.0, -5000.0, 3), "a brake force of -5000"),
    ],
)
@pytest.mark.parametrize(("kind", "road"), [(Command, None), (Request, ROAD)], ids=["cycle", "route"])
def test_what_cannot_be_applied_is_named(values, message, kind, road):
    with pytest.raises(InputError, match=message):
        shiftgen.run("tractor", route=road, controller=returning(kind(*values)))


def test_a_controller_cannot_change_the_reference():
    def spoiler(design):
        inner = compiled(design)

        def step(seen):
            command = inner.step(seen)
            seen.reference_speed -= seen.speed
            return command

        return SimpleNamespace(step=step)

    assert len({shiftgen.run(controller=each, steps=20).summary.cost for each in (spoiler, "hc")}) == 1


def test_a_run_warns_of_what_flatters_its_result():
    with pytest.warns(shiftgen.ShiftgenWarning, match="commands broke a limit"):
        shiftgen.run(controller=returning(Command(5000.0, 0.0, 6)), steps=5)
    speeding = returning(Request(2000.0, 0.0, 12))
    with pytest.warns(shiftgen.ShiftgenWarning, match="km/h over the band"):
        shiftgen.run("tractor", route=ROAD, controller=speeding)
    with pytest.warns(shiftgen.ShiftgenWarning, match="over the band: lambda on ramp"):
        shiftgen.compare("tractor", routes=ROAD, controllers=speeding, jobs=1)


def test_slips_in_making_a_controller_are_named():
    one = compiled("car")
    with pytest.raises(InputError, match="gave two vehicles one instance"):
        shiftgen.run(controller=lambda design: one, vehicles=2)
    with pytest.raises(InputError, match=r"has a tick_s of 0\.05, and the run 0\.1"):
        shiftgen.run("tractor", route=ROAD, controller=cruise, tick_s=0.1)
    with pytest.raises(AttributeError, match="called lambda with a Design"):
        shiftgen.run(controller=lambda seen: Command(seen.speed, 0.0, 3))
    talker = partial(SimpleNamespace, **vars(returning(Request(50.0, 0.0, 12))(None)), course=lambda: [])
    with pytest.raises(InputError, match="its course is not 16 finite speeds"):
        shiftgen.run("tractor", route=ROAD, controller=lambda design: talker(), vehicles=2)


def test_the_wrong_kind_and_the_wrong_place_are_named():
    with pytest.raises(InputError, match=r"no `preview`\. On a route, return a shiftgen\.Cruise"):
        shiftgen.run("tractor", route=ROAD, controller=compiled)
    with pytest.raises(InputError, match=r"no `step`\. On a cycle, return a shiftgen\.Controller"):
        shiftgen.run("tractor", controller=cruise)
    with pytest.raises(InputError, match="a plan that is not 16 finite speeds"):
        shiftgen.run(controller=returning(Command(50.0, 0.0, 3, plan=np.ones(3))))
    with pytest.raises(InputError, match="compiled uses no policy"):
        shiftgen.run(controller=compiled, policy="mine.onnx")
    with pytest.raises(InputError, match="--controller: takes only a name here"):
        shiftgen.hil(controller=compiled, target="host")


@pytest.mark.slow
@pytest.mark.filterwarnings("error::shiftgen.ShiftgenWarning")
def test_the_example(capsys):
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    figures = {line.split(":")[0]: float(line.split()[2]) for line in capsys.readouterr().out.splitlines()}
    assert figures["lc"] == 0 < figures["Proportional"] < 200
    assert -10 < figures["HoldSpeed"] < figures["search"]
