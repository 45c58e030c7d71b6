import csv
import json
import shutil
import statistics
from dataclasses import replace

import pytest

from shiftgen.codegen.options import Options
from shiftgen.design.io.errors import InputError, ShiftgenError, ShiftgenWarning
from shiftgen.design.loading import PRESET_FOLDER
from shiftgen.validation.controllers import Choice
from shiftgen.validation.run import run
from shiftgen.validation.setups import make_setup
from shiftgen.validation.study import case as case_module
from shiftgen.validation.study import compare as compare_module
from shiftgen.validation.study import workers
from shiftgen.validation.study.case import Case
from shiftgen.validation.study.compare import compare
from shiftgen.validation.study.contenders import Contender, Entries, default_baseline
from shiftgen.validation.study.cycles import CycleOutcome, cost_increase

SMALL = {"controllers": ["hc", "hs"], "references": 2, "steps": 30, "jobs": 1}


@pytest.fixture
def no_report(monkeypatch):
    """Drawing it takes far longer than these runs."""
    monkeypatch.setattr(compare_module, "write_outputs", lambda *_: None)


def records(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_table_and_files_agree_with_single_runs(cli, tmp_path):
    arguments = (
        "compare --controllers hc,search --references 3 --steps 60 --vehicles 1,3 --scheme parallel --jobs 1"
    )
    result = cli(*arguments.split(), "--out", "out", "--json")
    assert result.returncode == 0, result.stderr
    table, summary = json.loads(result.stdout), records(tmp_path / "out/summary.csv")
    assert table["baseline"] == "search" and table["new_runs"] == 12
    runs = iter(records(tmp_path / "out/runs.csv"))
    grid = [(1, "hc"), (1, "search"), (3, "hc"), (3, "search")]
    for (vehicles, name), row, record in zip(grid, table["rows"], summary, strict=True):
        costs, base = (
            [
                run(controller=each, seed=seed, steps=60, vehicles=vehicles, scheme="parallel").summary.cost
                for seed in range(3)
            ]
            for each in (name, "search")
        )
        increases = [100 * (cost / other - 1) for cost, other in zip(costs, base, strict=True)]
        figures = (statistics.mean, statistics.stdev, statistics.median, min, max)
        expected = dict(
            zip(["mean", "std", "median", "min", "max"], (f(increases) for f in figures), strict=True)
        )
        assert (row["vehicles"], row["controller"], row["costs"]) == (vehicles, name, costs)
        assert row["delta_j_percent"] == pytest.approx(expected)
        assert {key: float(record[f"delta_j_percent_{key}"]) for key in expected} == pytest.approx(expected)
        assert [float(next(runs)["cost"]) for _ in costs] == costs
        assert 0 < row["step_time_s"]["median"] <= row["step_time_s"]["p99"] <= row["step_time_s"]["max"]
    mean = f"{table['rows'][2]['delta_j_percent']['mean']:.2f}"
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert page.count("<img") == 2 and f"<td>{mean}</td>" in page

    again = cli(*arguments.split(), "--out", "out")
    assert mean in again.stdout and "0 new runs, 12 reused" in again.stderr


@pytest.mark.slow
def test_every_horizon_can_be_set_against_a_baseline_at_another():
    result = compare(
        controllers=["hs"], baseline="hc", horizon=4, baseline_horizon=15, references=1, steps=50, jobs=1
    )
    assert [(row.horizon, row.controller) for row in result.rows] == [(4, "hs"), (15, "hc")]
    short, long = run(controller="hs", horizon=4, steps=50), run(controller="hc", steps=50)
    assert result.rows[0].delta_j_percent.mean == pytest.approx(
        100 * (short.summary.cost / long.summary.cost - 1)
    )
    assert result.rows[0].delta_j_percent.std is None


def test_python_controllers_take_part():
    result = compare(controllers=["hd", "minlp"], horizon=2, references=1, steps=2, time_limit_s=20, jobs=1)
    assert result.baseline == "minlp"
    assert result.rows[0].outcomes[0].cost == run(controller="hd", horizon=2, steps=2).summary.cost


def test_a_policy_counts_by_its_content_not_its_path(tmp_path):
    copy = shutil.copy(PRESET_FOLDER / "car.onnx", tmp_path / "my policy.onnx")
    result = compare(**SMALL | {"controllers": ["lc", f"lc:{copy}"]})
    assert result.new_runs == 2
    assert result.rows[1].outcomes[0].cost == run(controller="lc", steps=30).summary.cost


@pytest.mark.slow
def test_a_controller_that_stands_in_is_named(car):
    five_gears = car.changed(gearbox={"ratios": car.gearbox.ratios[:5]}, controller={"horizon": 3})
    with pytest.warns(ShiftgenWarning, match="no policy fits"):
        result = compare(five_gears, **SMALL | {"controllers": ["lc"]})
    assert result.rows[0].as_cells()[0] == "lc (as search)"


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("hc search minlp", "minlp"),
        ("hc search", "search"),
        ("hs hc", "hs"),
        ("search minlp:knitro", "minlp:knitro"),
    ],
)
def test_default_baseline(labels, expected):
    assert default_baseline(labels.split()) == expected


def test_each_mixed_integer_controller_has_its_own_solver_and_limit(car):
    entries = Entries(["miqp", "hd"], "minlp", Options(), {"miqp": 1.5})
    assert entries.contender("miqp", car) == Contender(Choice("miqp", solver="scip", time_limit_s=1.5))
    assert entries.contender("miqp:scip-no-heuristics", car).choice.solver == "scip-no-heuristics"
    assert entries.contender("minlp", car) == Contender(Choice("minlp", solver="bonmin", time_limit_s=30))
    assert entries.contender("hd", car).choice.time_limit_s is None


def test_dearer_is_positive_whatever_the_sign_of_the_baseline():
    assert (cost_increase(110, 100), cost_increase(-90, -100), cost_increase(0, 0)) == (10, 10, 0)


def test_the_key_holds_all_that_changes_a_result(car, monkeypatch):
    setup = make_setup(car, steps=30, vehicles=2)
    contender, reference = Contender(Choice("lc"), b"weights"), setup.reference
    setups = [
        setup,
        replace(setup, steps=29),
        replace(setup, scheme="parallel"),
        replace(setup, designs=(car,) * 3),
        replace(setup, designs=(car.changed(vehicle={"mass_kg": 2001}),) * 2),
        replace(setup, designs=(car.changed(controller={"horizon": 16}),) * 2),
        replace(setup, reference=replace(reference, speed=reference.speed + 1e-9)),
        replace(setup, reference=replace(reference, grade=reference.speed * 1e-3)),
    ]
    changes = [
        {"controller": "lcs"},
        {"speed_factor": 0.9},
        {"options": Options(precision="single")},
        {"options": Options("acados")},
        {"solver": "gurobi"},
        {"time_limit_s": 1.5},
    ]
    others = [contender._replace(choice=replace(contender.choice, **change)) for change in changes]
    others.append(contender._replace(policy=b"other weights"))
    keys = [Case(each, contender, CycleOutcome).key for each in setups]
    keys += [Case(setup, other, CycleOutcome).key for other in others]
    renamed = replace(setup, designs=(car.model_copy(update={"name": "other"}),) * 2)
    assert Case(renamed, contender, CycleOutcome).key == keys[0]
    monkeypatch.setattr(case_module, "version", lambda package: "99")
    monkeypatch.setattr(case_module, "code_digest", case_module.code_digest.__wrapped__)
    keys.append(Case(setup, contender, CycleOutcome).key)
    assert len(set(keys)) == len(keys)


def test_only_missing_runs_are_made(tmp_path, no_report):
    def counts(**changes):
        result = compare(out=tmp_path, **SMALL | changes)
        return result.new_runs, result.reused_runs

    assert counts() == (4, 0)
    assert counts(references=3) == (2, 4)
    assert counts(steps=31) == (4, 0)
    assert counts() == (0, 4)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: "",
        lambda text: text.replace('"format_version":1', '"format_version":"1"'),
        lambda text: text.replace('"key":"', '"key":"0'),
        lambda text: text.replace('"step_times_s":[', '"step_times_s":[1.0,'),
        lambda text: text.replace('"least_gap_m":null', '"least_gap_m":NaN'),
    ],
)
def test_a_damaged_run_is_repeated(tmp_path, no_report, damage):
    first = compare(out=tmp_path, **SMALL)
    victim = min((tmp_path / "runs").iterdir())
    victim.write_text(damage(victim.read_text()))
    with pytest.warns(ShiftgenWarning, match="damaged"):
        second = compare(out=tmp_path, **SMALL)
    assert (second.new_runs, second.reused_runs) == (1, 3)
    assert [row.increases_percent for row in second.rows] == [row.increases_percent for row in first.rows]


def test_a_run_of_a_newer_format_is_refused_and_kept(tmp_path, no_report):
    compare(out=tmp_path, **SMALL)
    victim = min((tmp_path / "runs").iterdir())
    victim.write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="Upgrade shiftgen"):
        compare(out=tmp_path, **SMALL)
    assert victim.read_text() == '{"format_version": 2}'


def test_a_failing_run_does_not_cost_the_others(tmp_path, no_report, monkeypatch):
    def perform(case):
        if str(case).startswith("hs on highway seed 0"):
            raise MemoryError("planted")
        return case_module.perform(case)

    with monkeypatch.context() as patch:
        patch.setattr(workers, "perform", perform)
        with pytest.raises(ShiftgenError, match=r"1 of 4 runs failed.*hs on highway seed 0.*planted"):
            compare(out=tmp_path, **SMALL)
    assert compare(out=tmp_path, **SMALL).new_runs == 1


def test_users_cycles_are_references_and_their_names_stay_text(tmp_path, car):
    cycles = [tmp_path / name for name in ("=SUM(1,2).csv", "a/same.csv", "b/same.csv")]
    for top, cycle in enumerate(cycles, 12):
        cycle.parent.mkdir(exist_ok=True)
        cycle.write_text(f"time_s,speed_mps\n0,10\n1,10\n2,11\n3,{top}\n4,{top}\n5,{top}\n")
    design = car.model_copy(update={"name": "<script>$x^$"})
    result = compare(design, controllers=["hc"], cycles=cycles, out=tmp_path / "out", jobs=1)
    assert [outcome.cost for outcome in result.rows[0].outcomes] == [
        run(controller="hc", cycle=cycle).summary.cost for cycle in cycles
    ]
    names = [record["reference"] for record in records(tmp_path / "out/runs.csv")]
    assert names == ["'=SUM(1,2).csv", str(cycles[1]), str(cycles[2])]
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "<script" not in page and "&lt;script&gt;$x^$" in page


@pytest.mark.parametrize("name", ["summary.csv", "runs.csv", "report.html", "runs"])
def test_users_files_are_kept(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=name):
        compare(out=tmp_path, progress=lambda *_: pytest.fail("the runs began"), **SMALL)
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"controllers": []}, "--controllers: is empty"),
        ({"controllers": ["hx"]}, "no 'hx'"),
        ({"controllers": ["hc:a.onnx"]}, "After a colon"),
        ({"controllers": ["lc:"]}, "After a colon"),
        ({"controllers": ["lc:absent.onnx"]}, "absent.onnx"),
        ({"controllers": ["miqp:bonmin"]}, "cannot use the solver 'bonmin'"),
        ({"controllers": ["minlp"], "time_limit_s": float("nan")}, "--time-limit"),
        ({"controllers": ["minlp"], "time_limit_s": {"miqp": 1}}, "--time-limit"),
        ({"time_limit_s": 1}, "--time-limit is for"),
        ({"baseline": "best"}, "--baseline: there is no 'best'"),
        ({"references": 0}, "--references"),
        ({"references": 10**9}, "--references"),
        ({"references": 10_000, "steps": 10**6}, "--references × --steps"),
        ({"steps": 0}, "--steps"),
        ({"vehicles": [0, 5]}, "--vehicles"),
        ({"horizon": [15, 101]}, "horizon"),
        ({"baseline_horizon": 0}, "horizon"),
        ({"scheme": "any"}, "--scheme"),
        ({"unit": "mph"}, "Add --cycle"),
        ({"jobs": 0}, "--jobs"),
        ({"scheduler": "tcp://127.0.0.1:1"}, "only one of them"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        compare(out=tmp_path / "out", **SMALL | changes)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("option", [("--vehicles", "1;5"), ("--time-limit", "miqp=soon")])
def test_unreadable_lists_exit_with_2(cli, option):
    result = cli("compare", *option)
    assert result.returncode == 2 and f"{option[0]}: cannot read" in result.stderr
