import re
from pathlib import Path

import pytest

from shiftgen.design.io.errors import InputError
from shiftgen.design.io.toml_files import Section
from shiftgen.design.scenario import Event, Scenario, load_scenario

ROOT = Path(__file__).parents[2]


@pytest.fixture
def load(tmp_path):
    def load_text(text, encoding="utf-8", version=1):
        (tmp_path / "world.toml").write_bytes(f"format_version = {version}\n{text}".encode(encoding))
        return load_scenario(tmp_path / "world.toml")

    return load_text


def test_an_empty_scenario_is_the_ideal_world(load):
    assert load("") == Scenario()


def test_a_number_is_a_list_of_one_and_so_is_a_table(load):
    short = load("[plant]\nmass_factor = 1.2\n[outage]\nat_s = 3")
    assert short == load("[plant]\r\nmass_factor = [1.2]\r\n[[outage]]\r\nat_s = 3.0", "utf-16")
    assert short.plant.mass_factor == (1.2,)


def test_the_cycle_is_found_from_the_scenario(load, tmp_path):
    (tmp_path / "logs").mkdir()
    (tmp_path / "logs/trip.csv").touch()
    assert load("[run]\ncycle = 'logs\\trip.csv'").run.cycle == str(tmp_path / "logs/trip.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[plant]\nmas_factor = 1.2", "Did you mean plant.mass_factor"),
        ("[plant]\nloss = 0.2", "Did you mean messages.loss"),
        ("[plant]\nmass_factor = 2000", "plant.mass_factor.*less than or equal to 10"),
        ("[plant]\nwind_mps = nan", "plant.wind_mps"),
        ("[plant]\nwind_mps = []", "plant.wind_mps"),
        ("[messages]\nloss = 20", "messages.loss"),
        ("[messages]\nloss = 0,2", "decimals with a point"),
        ("[run]\ncycle = 'absent.csv'", "run.cycle: there is no file"),
        ("[run]\nseed = 1\npoints = [[0, 1], [5, 1]]", "seed and points each choose"),
        ("[run]\nunit = 'mph'", "Add `cycle`"),
        ("[run]\npoints = [[0, 1], [0, 2]]", "times must rise"),
        ("[run]\npoints = [[1, 1], [2, 2]]", "Begin them at 0 s"),
        ("[run]\npoints = [[0, 1, 7], [5, 1, 7]]", "Write 7 % as 0.07"),
        ("[run]\npoints = [[0, 1, 0], [5, 1]]", "point 2 is unlike the first"),
        ("[[cut_in]]\nat_s = 3", "cut_in.gap_m, item 1: is missing"),
        ("[[bad_value]]\nat_s = 3\nsignal = 'brake'", "'speed', 'distance'"),
        ("[design.controller]\npolicy = 'mine.onnx'", "cannot choose the policy"),
    ],
)
def test_mistakes_are_named(load, text, message):
    with pytest.raises(InputError, match=f"world.toml.*{message}"):
        load(text)


def test_a_newer_format_is_refused(load):
    with pytest.raises(InputError, match="Upgrade shiftgen"):
        load("", version=2)


@pytest.mark.parametrize(
    ("event", "dt", "steps"),
    [
        (Event(at_s=0.3, for_s=0.2), 0.1, [3, 4]),
        (Event(at_s=2.5, for_s=0), 1, [3]),
        (Event(at_s=8), 1, [8, 9]),
    ],
)
def test_steps_of_an_event(event, dt, steps):
    assert [step for step in range(10) if event.covers(step, dt)] == steps


def test_the_manual_names_every_key():
    def sections(base):
        return [each for kind in base.__subclasses__() for each in (kind, *sections(kind))]

    keys = {
        key
        for kind in sections(Section)
        if kind.__module__ == Scenario.__module__
        for key in kind.model_fields
    }
    assert len(keys) > 40
    assert keys <= set(re.findall(r"\w+", (ROOT / "docs/scenarios.md").read_text("utf-8")))
