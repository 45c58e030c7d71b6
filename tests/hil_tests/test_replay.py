import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from shiftgen.design.io.errors import InputError, ShiftgenWarning
from shiftgen.design.loading import PRESET_FOLDER
from shiftgen.design.scenario import Scenario
from shiftgen.hil_tests.loop.hil import hil
from shiftgen.hil_tests.protocol.remote import Connection, RemoteController
from shiftgen.hil_tests.replay.comparison import Tolerances, difference, mismatch_reason
from shiftgen.hil_tests.replay.recording import read_recording, write_recording
from shiftgen.hil_tests.replay.replay import replay
from shiftgen.hil_tests.replay.step import StepRecorder, step_calls
from shiftgen.validation.simulation.loop import ClosedLoop

LAUNCH = Scenario().changed(run={"points": [[0, 0], [2, 0], [22, 22], [30, 22]]})


@pytest.fixture(scope="module")
def launch(build, tmp_path_factory):
    build("cortex-m4f")
    path = tmp_path_factory.mktemp("recordings") / "launch.jsonl"
    return path, hil(target="host", scenario=LAUNCH, record=path).run


def edited(path, folder, line, change):
    lines = [json.loads(each) for each in path.read_text().splitlines()]
    change(lines[line])
    (folder / "edited.jsonl").write_text("\n".join(map(json.dumps, lines)))
    return folder / "edited.jsonl"


def test_a_build_replays_its_own_recording_exactly(launch):
    result = replay(launch[0], target="host", torque_tolerance=0, brake_tolerance=0, cost_tolerance=0)
    assert (result.difference, result.steps, result.ties) == (None, 30, 0)


@pytest.mark.parametrize(
    "drive", [{"steps": 30}, {"design": "tractor", "route": "hills", "steps": 3}], ids=["steps", "ticks"]
)
def test_a_recording_ends_at_the_limit_and_replays(tmp_path, monkeypatch, build, drive):
    build("host")
    path = tmp_path / "long.jsonl"
    hil(target="host", record=path, **drive)
    size, calls = path.stat().st_size, read_recording(path).heading.calls
    monkeypatch.setattr("shiftgen.hil_tests.replay.recording.MAX_BYTES", size - 1)
    with pytest.warns(
        ShiftgenWarning, match=f"long.jsonl: holds only the first {calls - 1} of {calls} calls"
    ):
        hil(target="host", record=path, **drive)
    result = replay(path, target="host")
    assert result.difference is None and result.steps >= drive["steps"] - 1


def test_rounding_does_not_grow_through_the_observer(tmp_path, launch):
    hil(target="host", seed=1, steps=120, record=tmp_path / "long.jsonl")
    result = replay(tmp_path / "long.jsonl", target="cortex-m4f")
    assert (result.difference, result.steps) == (None, 120)


def test_revisions_and_nan_are_replayed(tmp_path):
    faulty = Scenario().changed(bad_value={"at_s": 3, "for_s": 1, "vehicle": 2, "signal": "distance"})
    path = tmp_path / "platoon.jsonl"
    hil(target="host", seed=2, steps=8, vehicles=3, scheme="iterative", scenario=faulty, record=path)
    calls = step_calls(read_recording(path))
    assert len(calls) > 8 and any(np.isnan(observation.ahead.distance) for observation, _ in calls)
    result = replay(path, target="host")
    assert (result.difference, result.steps) == (None, 8)


@pytest.mark.slow
def test_one_wrong_gear_ratio_fails_at_a_named_step_and_signal(cli, tmp_path, launch):
    path, recorded = launch
    (tmp_path / "wrong.toml").write_text((PRESET_FOLDER / "car.toml").read_text().replace("1.414", "1.48"))
    result = cli("replay", path, "wrong.toml", "--target", "cortex-m4f", "--json", "--junit", "replay.xml")
    found = json.loads(result.stdout)["difference"]
    assert result.returncode == 1
    assert found["signal"] in ("torque_nm", "gear")
    assert found["step"] <= np.flatnonzero(recorded.trace.of(0, "gear") == 4)[0]
    assert 4 in step_calls(read_recording(path))[found["step"]][1].schedule
    assert "`search` runs" not in result.stderr and "another policy" not in result.stderr
    named = f"step {found['step']}: {found['signal']} is"
    assert named in result.stderr
    assert named in ElementTree.parse(tmp_path / "replay.xml").find(".//failure").get("message")


@pytest.mark.parametrize(
    ("signal", "change"),
    [("torque_nm", 5), ("brake_n", 100), ("gear", -1), ("status", None)],
)
def test_a_wrong_command_fails_though_its_cost_is_equal(tmp_path, launch, signal, change):
    def spoil(line):
        line[signal] = "bad_input" if change is None else line[signal] + change

    result = replay(edited(launch[0], tmp_path, 1 + 17, spoil), target="host")
    assert (result.steps, result.difference.signal) == (17, signal)


@pytest.fixture(scope="module")
def detour(build, launch, tmp_path_factory):
    """A recording in which step 15 truly took another gear, and the share by which that plan costs more."""

    class Detouring(RemoteController):
        steps = 0

        def step(self, observation):
            own = command = super().step(observation)
            if self.steps == 15:
                again = replace(observation, revise=True)
                others = [self.solve(again, [own.gear + shift, *own.schedule[1:]]) for shift in (-1, 1)]
                best = min((each for each in others if each.status == 0), key=lambda each: each.cost)
                command = self.solve(again, best.schedule)
                self.excess = abs(command.cost - own.cost) / command.cost
            self.steps += 1
            return command

    remote, path = Detouring(build("host"), Connection()), tmp_path_factory.mktemp("detour") / "detour.jsonl"
    recorder = StepRecorder(remote)
    ClosedLoop(launch[1].setup, [recorder]).drive()
    write_recording(path, recorder.lines, build("host"), LAUNCH)
    remote.close()
    return path, remote.excess


def test_another_schedule_is_a_tie_only_if_its_cost_is_near(detour):
    path, excess = detour
    tied = replay(path, target="host", cost_tolerance=1.1 * excess)
    assert (tied.difference, tied.steps, tied.ties) == (None, 30, 1)
    failed = replay(path, target="host", cost_tolerance=0.9 * excess)
    assert (failed.steps, failed.difference.signal) == (15, "gear")
    assert "its plan costs" in failed.verdict.text


def test_an_illegal_or_nan_command_is_never_a_tie(car, launch):
    (_, before), (_, recorded) = step_calls(read_recording(launch[0]))[-2:]
    tolerances = Tolerances.of(car, None, None, None)

    def against_the_brake(torque):
        brake = recorded.brake + (torque - recorded.torque) * car.drive_ratio(recorded.gear)
        return replace(recorded, torque=torque, brake=brake)

    for torque in (before.torque + 110, np.nan):
        assert difference(recorded, against_the_brake(torque), tolerances).signal == "torque_nm"
        assert "breaks a limit" in mismatch_reason(
            recorded, against_the_brake(torque), before, tolerances, car
        )


@pytest.mark.parametrize(
    ("line", "change", "message"),
    [
        (0, lambda line: line.update(format_version=3), "Upgrade shiftgen"),
        (0, lambda line: line.update(format_version=2), "has tick_s and a design of format 2"),
        (0, lambda line: line.update(format="other"), "is not a recording"),
        (0, lambda line: line.update(calls=31), "holds 30 of its 31 calls"),
        (3, lambda line: line.pop("gear"), "line 4: gear: is missing"),
        (3, lambda line: line.update(gear=7), "line 4: names a gear beyond"),
        (3, lambda line: line.update(torque_nm=np.nan), "line 4: torque_nm: should be a finite"),
        (3, lambda line: line["input"]["reference_speed"].pop(), "line 4: has a list of 15 values, not 16"),
        (3, lambda line: line["input"].pop("reference_speed"), "line 4: input: has a reference_position"),
    ],
)
def test_a_bad_recording_is_refused_with_its_place(tmp_path, launch, line, change, message):
    with pytest.raises(InputError, match=message):
        replay(edited(launch[0], tmp_path, line, change), target="host")


def test_a_recording_survives_windows(tmp_path, launch):
    (tmp_path / "copy.jsonl").write_text(launch[0].read_text(), "utf-16", newline="\r\n")
    assert len(step_calls(read_recording(tmp_path / "copy.jsonl"))) == 30


def test_a_policy_that_is_not_shipped_must_be_named(tmp_path, launch):
    path = edited(launch[0], tmp_path, 0, lambda line: line["design"]["gearbox"].update(final_drive=3.5))
    with pytest.raises(InputError, match="Name it with --policy"):
        replay(path, target="host")


def test_a_design_with_other_gears_cannot_be_compared(launch):
    with pytest.raises(InputError, match="recorded with 6 gears"):
        replay(launch[0], "truck", target="host")
