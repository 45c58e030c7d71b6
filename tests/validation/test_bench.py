"""What the benchmark measures and prints. How fast anything is belongs to the benchmark, not to a test."""

import json

import numpy as np
import pytest

from shiftgen import InputError, ShiftgenWarning, run
from shiftgen.codegen.options import Options
from shiftgen.validation.baselines import constant_gears
from shiftgen.validation.baselines.constant_gears import ConstantGears
from shiftgen.validation.baselines.fixed_gear import FixedGearSolver
from shiftgen.validation.baselines.problem import pose
from shiftgen.validation.bench import bench, solvers, strategies
from shiftgen.validation.bench.recorded_steps import PASSES, Recording, record, replay
from shiftgen.validation.controllers import Choice, Factory, factory_for

STEPS = 40


@pytest.fixture(scope="module")
def measured():
    reports = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(strategies, "HORIZONS", (15, 30))
        result = bench(steps=STEPS, progress=lambda done, total, _: reports.append((done, total)))
    return result, reports


@pytest.mark.slow
def test_every_solver_solves_the_same_problems_to_the_same_cost(measured):
    rows = measured[0].solvers
    assert [row.solver for row in rows] == [
        "native",
        "native, single",
        "acados",
        "Fatrop",
        "IPOPT",
        "native, scalar",
    ]
    assert rows[2].version == "0.2.2"
    for row in rows:
        assert row.fallback_steps == 0
        assert row.cost_over_ipopt == pytest.approx(1, abs=1e-3)
        assert row.time_over_native == row.step_time_s.median / rows[0].step_time_s.median


@pytest.mark.slow
def test_the_peers_solve_the_same_problems_in_format_2(monkeypatch):
    """The tractor falls 60 m behind this reference."""
    monkeypatch.setattr(solvers, "_BUILDS", {"native": Options()})
    monkeypatch.setattr(solvers, "_PEERS", ("IPOPT",))
    monkeypatch.setattr(constant_gears, "FixedGearSolver", lambda *given, jit: FixedGearSolver(*given))
    rows = bench(parts=["tractor"], steps=15).tractor
    assert [row.cost_over_ipopt for row in rows] == pytest.approx([1, 1, 1], abs=2e-3)


@pytest.mark.slow
def test_controllers_cost_what_run_reports(measured):
    rows = measured[0].controllers
    assert [row.controller for row in rows] == ["hc", "lc", "lcs", "search"]
    for row in rows:
        summary = run(seed=0, steps=STEPS, controller=row.controller).summary
        assert (row.cost, row.solves_per_step) == pytest.approx((summary.cost, summary.solves_per_step))


@pytest.mark.slow
def test_memory_is_linear_in_the_horizon_and_grows_with_the_platoon(measured):
    short, long = measured[0].horizons
    assert 1.8 < long.instance_bytes / short.instance_bytes <= 2
    few, many = measured[0].platoons
    assert (few.vehicles, many.vehicles) == (10, 100)
    assert 20e6 < few.peak_memory_bytes < many.peak_memory_bytes < 500e6


@pytest.mark.slow
def test_progress_counts_to_its_total(measured):
    reports = measured[1]
    assert reports == [(done, len(reports) - 1) for done in range(len(reports))]


@pytest.mark.slow
def test_tables_and_json_hold_every_row(measured):
    result = measured[0]
    assert [len(rows) for rows in result.tables().values()] == [6, 4, 2, 2]
    parsed = json.loads(json.dumps(result.as_json(), allow_nan=False))
    assert parsed["solvers"][2]["step_time_s"]["p99"] == result.solvers[2].step_time_s.p99


@pytest.mark.slow
def test_the_command_prints_only_the_parts_asked_for(cli):
    as_json = json.loads(cli("bench", "--parts", "solvers", "--steps", 3, "--json").stdout)
    assert (len(as_json["solvers"]), as_json["controllers"]) == (6, [])
    text = cli("bench", "--parts", "controllers", "--steps", 3).stdout
    assert "p99 / median" in text
    assert "IPOPT" not in text


def test_a_step_counts_with_its_least_time(car):
    hc = factory_for(car, Choice("hc"))
    times = iter(np.roll(np.arange(1.0, PASSES + 1), 1))

    class Slowed:
        def __init__(self):
            self.inner = hc.make()
            self.reset, self.close = self.inner.reset, self.inner.close

        def step(self, observation):
            command = self.inner.step(observation)
            command.time_s = next(times)
            return command

    recording = Recording(record(car, hc, 1).observations, 0.0)
    assert replay({"slowed": (Factory("hc", Slowed), recording)}, print)["slowed"].step_time_s.max == 1.0


@pytest.mark.parametrize("solver", ["ipopt", "fatrop"])
def test_a_peer_gains_from_its_tuning_and_warm_start(car, solver):
    observations = record(car, factory_for(car, Choice("hc")), STEPS).observations
    peer, untuned = ConstantGears(car, solver), FixedGearSolver(car, solver, {})
    commands = [peer.step(observation) for observation in observations]
    cold = [
        untuned.attempt(pose(car, observation), tuple(command.schedule))[1].iterations
        for observation, command in zip(observations, commands, strict=True)
    ]
    warm = sum(command.iterations for command in commands) / sum(command.solves for command in commands)
    assert warm < np.mean(cold) / 2


@pytest.mark.slow
def test_without_acados_or_a_policy_the_rest_still_runs(tmp_path, monkeypatch, car):
    monkeypatch.setenv("ACADOS_SOURCE_DIR", str(tmp_path))
    with pytest.warns(ShiftgenWarning, match="leaves out acados"):
        assert [row.solver for row in bench(parts=["solvers"], steps=2).solvers][2:4] == ["Fatrop", "IPOPT"]
    design = car.changed(gearbox={"ratios": [3.5, 2.0, 1.2, 0.8]}, controller={"horizon": 5})
    with pytest.warns(ShiftgenWarning, match="no policy fits"):
        result = bench(design, parts=["controllers"], steps=2)
    assert [row.controller for row in result.controllers] == ["hc", "search"]


@pytest.mark.parametrize("arguments", [{"parts": ["solver"]}, {"parts": []}, {"steps": 0}, {"steps": 10**6}])
def test_bad_options_are_refused_by_name(arguments):
    with pytest.raises(InputError, match=f"--{next(iter(arguments))}"):
        bench(**arguments)
