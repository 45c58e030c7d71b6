"""The physics is written once: an edit to model.py alone reaches the plant and every solver.

The edit is made in a copy of the package under another name, which its relative imports allow.
"""

import importlib
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import shiftgen

TRACTION = "return drive.closed * drive.ratio * passed"
FUEL = "return design.dt * (idle + rpm * (per_rpm + per_power * torque))"
SHARE = 0.8
EDITS = {
    TRACTION: f"return {SHARE} * drive.closed * drive.ratio * passed",
    FUEL: "return design.dt * maximum(idle + rpm * (per_rpm + per_power * torque) + 1e-4 * torque**2, 0.0)",
}
HORIZON = 6


@pytest.fixture(scope="module")
def edited(tmp_path_factory):
    """Imports a module of the edited copy."""
    root = tmp_path_factory.mktemp("edited")
    for name in ("design", "runtime", "codegen", "validation"):
        folder = Path(importlib.import_module(f"shiftgen.{name}").__file__).parent
        shutil.copytree(folder, root / "edited" / name, ignore=shutil.ignore_patterns("__pycache__"))
    (root / "edited/__init__.py").touch()
    source = (root / "edited/design/model.py").read_text("utf-8")
    for old, new in EDITS.items():
        assert source.count(old) == 1
        source = source.replace(old, new)
    (root / "edited/design/model.py").write_text(source, "utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(root)
        patch.setenv("PYTHONPATH", str(root))  # for acados's generator, and minlp's worker
        yield lambda name: importlib.import_module(f"edited.{name}")
    for name in [name for name in sys.modules if name.split(".")[0] == "edited"]:
        del sys.modules[name]


def drive(edited, controller, **options):
    points = {"run": {"points": [[0, 15], [20, 19]], "steps": 8}}
    scenario = edited("design.scenario").Scenario().changed(**points)
    with pytest.warns(UserWarning, match="look-ahead"):
        return edited("validation.closed_loop").run(
            scenario=scenario, controller=controller, horizon=HORIZON, **options
        )


def by_hand(trace, share):
    """The next speeds of `car`, with that share of its traction."""
    speed, torque, brake, gear = (trace.of(0, name) for name in ("speed_mps", "torque_nm", "brake_n", "gear"))
    ratio = np.array([4.484, 2.872, 1.842, 1.414, 1.0, 0.742])[gear.astype(int) - 1] * 3.39 / 0.3554
    return speed + (share * torque * ratio - 0.4071 * speed**2 - brake) / 2000 - 9.81 * 0.015


def test_the_plant_follows(edited):
    trace = drive(edited, "hc").trace
    np.testing.assert_allclose(trace.of(0, "speed_mps")[1:], by_hand(trace, SHARE)[:-1], atol=1e-9)
    assert np.abs(trace.of(0, "speed_mps")[1:] - by_hand(trace, 1.0)[:-1]).max() > 0.02


def test_the_observer_finds_nothing_amiss_and_the_solver_takes_any_fuel(edited):
    trace = drive(edited, "hc").trace
    assert np.abs(trace["estimated_force_n"]).max() < 1e-3
    assert trace["converged"].all()
    assert trace["iterations"].sum() <= 8 * trace["solves"].sum()


def test_both_back_ends_and_minlp_plan_for_the_edited_vehicle(edited):
    design, signals = edited("design.loading").read_design("car", horizon=HORIZON), edited("design.signals")
    speeds = 20 + 0.9 * np.arange(HORIZON + 1)
    seen = (20.0, 120.0, 6, 20 + np.cumsum(speeds) - speeds, speeds)
    commands = {}
    for name, backend in (("search", "native"), ("search", "acados"), ("minlp", "native")):
        options = edited("codegen.options").Options(backend)
        controller = (
            (made := edited("validation.controllers")).factory_for(design, made.Choice(name, options)).make()
        )
        commands[name, backend] = command = controller.step(signals.Observation(*seen))
        controller.close()
        force = SHARE * command.torque * design.drive_ratio(command.gear) - 0.4071 * 400 - command.brake
        assert command.plan[1] == pytest.approx(20 + force / 2000 - 9.81 * 0.015, abs=1e-6)
    with pytest.warns(UserWarning, match="look-ahead"):
        unedited = shiftgen.make_controller("car", "search", horizon=HORIZON).step(
            shiftgen.Observation(*seen)
        )
    costs = [command.cost for command in commands.values()]
    assert max(costs) < 1.002 * min(costs)
    assert min(costs) > 1.004 * unedited.cost
