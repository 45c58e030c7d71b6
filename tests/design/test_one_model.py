"""The physics and the cost are each written once: an edit to one file reaches the plant and every solver.

Each edit is made in a copy of the package under another name, which its relative imports allow.
"""

import importlib
import math
import shutil
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import casadi
import numpy as np
import pytest

import shiftgen
from shiftgen.codegen.options import Options
from shiftgen.codegen.project import make_project
from shiftgen.design import objective
from shiftgen.validation.baselines.problem import pose, price

HORIZON = 6
SOLVERS = (("search", "native"), ("search", "acados"), ("minlp", "native"))

SHARE, VISCOUS = 0.8, 25.0  # of the traction; N for each m/s
BALANCE = "return traction - drag(design, speed) - brake - load"
PHYSICS = {
    "return drive.closed * drive.ratio * passed": f"return {SHARE} * drive.closed * drive.ratio * passed",
    BALANCE: f"{BALANCE} - {VISCOUS} * speed",
    "return design.dt * (idle + rpm * (per_rpm + per_power * torque))": (
        "return design.dt * maximum(idle + rpm * (per_rpm + per_power * torque) + 1e-4 * torque**2, 0.0)"
    ),
}

# Each kind of curvature: constant, varying, indefinite, and across the state and the input.
NEW_TERMS = """
def comfort(design, x, u):
    return 3.0 * u.acceleration**2 + 2e-5 * (u.torque_change + 20 * u.acceleration) ** 2

def wear(design, x, u):
    return 2e-5 * u.brake * x.speed + 2e-7 * u.brake**2 + 1e-3 * (x.position_error + 0.1 * u.torque) ** 2

def lag(design, x):
    return 1e-5 * casadi.sqrt(1 + x.position_error**8)

COST_TERMS: Terms = [
    ("stage", comfort),
    ("stage", wear),
    ("state", lag),
"""
COST = {"COST_TERMS: Terms = [\n": NEW_TERMS}

pytestmark = pytest.mark.filterwarnings("ignore:.*look-ahead", "ignore:no saving")


@contextmanager
def edited_copy(root, package, file, edits):
    """Gives a function that imports a module of the copy."""
    for name in ("design", "runtime", "codegen", "validation", "training"):
        folder = Path(importlib.import_module(f"shiftgen.{name}").__file__).parent
        shutil.copytree(folder, root / package / name, ignore=shutil.ignore_patterns("__pycache__"))
    (root / package / "__init__.py").touch()
    source = (root / package / file).read_text("utf-8")
    for old, new in edits.items():
        assert source.count(old) == 1
        source = source.replace(old, new)
    (root / package / file).write_text(source, "utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(root)
        patch.setenv("PYTHONPATH", str(root), prepend=":")  # for acados's generator, and minlp's worker
        yield lambda name: importlib.import_module(f"{package}.{name}")
    for name in [name for name in sys.modules if name.split(".")[0] == package]:
        del sys.modules[name]


@pytest.fixture(scope="module")
def physics(tmp_path_factory):
    with edited_copy(tmp_path_factory.mktemp("physics"), "new_physics", "design/model.py", PHYSICS) as copy:
        yield copy


@pytest.fixture(scope="module")
def cost(tmp_path_factory):
    with edited_copy(tmp_path_factory.mktemp("cost"), "new_cost", "design/objective.py", COST) as copy:
        yield copy


def car(edited, observer_gain=0.0):
    """With the observer on, a controller would learn a force that its model lacks."""
    design = edited("design.loading").read_design("car", horizon=HORIZON)
    return design.changed(controller={"observer_gain": observer_gain})


def drive(edited, **options):
    scenario = edited("design.scenario").Scenario().changed(run={"points": [[0, 15], [20, 19]], "steps": 8})
    return edited("validation.run").run(car(edited, **options), scenario=scenario, controller="hc").trace


def by_hand(speed, torque, brake, gear, share=SHARE, viscous=VISCOUS):
    """The acceleration of `car`."""
    ratio = np.array([4.484, 2.872, 1.842, 1.414, 1.0, 0.742])[np.asarray(gear, int) - 1] * 3.39 / 0.3554
    return (share * torque * ratio - 0.4071 * speed**2 - viscous * speed - brake) / 2000 - 9.81 * 0.015


def observation(acceleration):
    speeds = 20 + acceleration * np.arange(HORIZON + 1)
    return 20.0, 120.0, 6, np.sign(acceleration) * 20 + np.cumsum(speeds) - speeds, speeds


def commands(edited, seen):
    """Of both back ends and minlp, and then of the unedited native."""
    found = []
    for name, backend in SOLVERS:
        made = edited("validation.controllers").make_controller(car(edited), name, backend=backend)
        with closing(made) as controller:
            found.append(controller.step(edited("design.signals").Observation(*seen)))
    unedited = shiftgen.make_controller("car", "search", horizon=HORIZON)
    return found, unedited.step(shiftgen.Observation(*seen))


def test_the_plant_follows_on_a_cycle(physics):
    trace = drive(physics)
    stages = [trace.of(0, name)[:-1] for name in ("speed_mps", "torque_nm", "brake_n", "gear")]
    gained = np.diff(trace.of(0, "speed_mps"))
    np.testing.assert_allclose(gained, by_hand(*stages), atol=1e-9)
    assert np.abs(gained - by_hand(*stages, share=1.0)).max() > 0.02
    assert np.abs(gained - by_hand(*stages, viscous=0.0)).min() > 0.1


@pytest.mark.slow
def test_the_plant_follows_on_a_route(physics):
    class Steady:
        def preview(self, road):
            pass

        def tick(self, signals):
            return physics("design.cruising").Request(150.0, 0.0, 6)

    route = physics("design.route").Route("flat", np.array([0.0, 200.0]), np.full(2, 25.0), np.zeros(2))
    run = physics("validation.run").run(car(physics), route=route, controller=lambda _: Steady())
    speed, torque = (run.trace.of(0, name) for name in ("speed_mps", "torque_nm"))
    np.testing.assert_allclose(np.diff(speed)[1:] / 0.05, by_hand(speed[1:-1], torque[2:], 0.0, 6), atol=1e-9)


@pytest.mark.slow
def test_the_plant_follows_in_training(physics):
    training, design = physics("training.fleet"), car(physics)
    fleet, reference = training.Fleet(design, 1), physics("design.reference").highway(0, 20)
    fleet.start([physics("training.episodes").Episode(reference)], 5)
    fleet.batch.select("hc", training.no_proposal(fleet))
    speed, outputs = fleet.speed[0], []
    finish = fleet.batch.finish
    fleet.batch.finish = lambda: outputs.append(finish()) or outputs[0]
    fleet.advance()
    applied = (float(outputs[0][name][0]) for name in ("torque", "brake", "gear"))
    assert fleet.speed[0] - speed == pytest.approx(by_hand(speed, *applied), abs=1e-9)


def test_the_observer_finds_nothing_amiss_and_the_solver_takes_any_fuel(physics):
    trace = drive(physics, observer_gain=shiftgen.load_design("car").controller.observer_gain)
    assert np.abs(trace["estimated_force_n"]).max() < 1e-3
    assert trace["converged"].all()
    assert trace["iterations"].sum() <= 8 * trace["solves"].sum()


def test_both_back_ends_and_minlp_plan_for_the_edited_vehicle(physics):
    found, unedited = commands(physics, observation(0.9))
    for command in found:
        gained = by_hand(20.0, command.torque, command.brake, command.gear)
        assert command.plan[1] == pytest.approx(20 + gained, abs=1e-6)
    costs = [command.cost for command in found]
    assert max(costs) < 1.002 * min(costs)
    assert min(costs) > 1.004 * unedited.cost


@pytest.mark.parametrize("acceleration", [0.9, -1.5], ids=["driving", "braking"])
def test_both_back_ends_and_minlp_minimise_new_cost_terms(cost, acceleration):
    seen = observation(acceleration)
    found, unedited = commands(cost, seen)
    # IPOPT's whole plan for minlp's gears, priced by the unedited package and by hand.
    design, solver = car(cost), cost("validation.baselines.fixed_gear").FixedGearSolver(car(cost))
    problem = cost("validation.baselines.problem").pose(design, cost("design.signals").Observation(*seen))
    plan = solver.solve(problem, tuple(found[-1].schedule))
    plain = shiftgen.Design.model_validate_json(design.model_dump_json())
    expected = price(plain, pose(plain, shiftgen.Observation(*seen)), plan).cost
    error, gained = np.cumsum(plan.speed) - plan.speed - seen[3], np.diff(plan.speed)
    expected += np.sum(3 * gained**2 + 2e-5 * (np.diff(plan.torque, prepend=120) + 20 * gained) ** 2)
    expected += np.sum(2e-5 * plan.brake * plan.speed[:-1] + 2e-7 * plan.brake**2)
    expected += np.sum(1e-3 * (error[:-1] + 0.1 * plan.torque) ** 2) + np.sum(1e-5 * np.sqrt(1 + error**8))
    assert (plan.brake.max() > 100) == (acceleration < 0)
    for command in found:
        assert command.converged
        assert command.cost == pytest.approx(expected, rel=0.002)
        np.testing.assert_allclose(command.plan, plan.speed, atol=0.2)  # acados stops at moves of 0.375 m/s
    assert np.abs(unedited.plan - plan.speed).max() > 0.5


@pytest.mark.parametrize("backend", ["native", "acados"])
@pytest.mark.parametrize("function", [casadi.exp, math.sqrt, lambda speed: max(speed, 0)])
def test_a_term_that_has_no_c_is_named(monkeypatch, backend, function):
    def noise(design, x):
        return function(x.speed)

    monkeypatch.setattr(objective, "COST_TERMS", [*objective.COST_TERMS, ("state", noise)])
    with pytest.raises(shiftgen.ShiftgenError, match="the cost term noise has no C"):
        make_project(shiftgen.load_design("car"), None, Options(backend))


def test_miqp_refuses_a_term_that_it_cannot_take(cost):
    with pytest.raises(cost("design.io.errors").InputError, match="cost term but tracking"):
        cost("validation.controllers").make_controller(car(cost), "miqp")
