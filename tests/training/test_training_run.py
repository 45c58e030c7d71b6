"""Training can be trusted: it repeats, resumes, exports its best, and refuses early."""

import pickle
import signal
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import torch

from shiftgen import InputError, ShiftgenError, ShiftgenWarning
from shiftgen.training import checkpoints, export, trainer
from shiftgen.training.checkpoints import load_checkpoint, save_checkpoint
from shiftgen.training.held_out import HeldOut
from shiftgen.training.imitation import Imitation
from shiftgen.training.outputs import CHECKPOINT_MEMBER
from shiftgen.training.trainer import train

KILLED = """
import os, signal
from shiftgen.training.settings import *
from shiftgen.training.trainer import train
train(setting={}, progress=lambda done, total, _: done > 0.6 * total and os.kill(os.getpid(), signal.SIGKILL))
"""


def interrupt(out, settings, **options):
    def progress(done, total, note):
        if done > 0.6 * total:
            assert "held-out cost" in note
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(setting=settings, out=out, progress=progress, **options)
    return out.with_suffix(".checkpoint.npz")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def unbroken(tiny, tmp_path_factory):
    return train(setting=tiny["imitation"], out=tmp_path_factory.mktemp("unbroken") / "policy.onnx")


def test_imitation_resumed_after_a_kill_writes_the_same_bytes(tiny, unbroken, tmp_path):
    killed = subprocess.run([sys.executable, "-c", KILLED.format(tiny["imitation"])], cwd=tmp_path)
    assert killed.returncode == -signal.SIGKILL
    reports = []
    train(
        setting=tiny["imitation"],
        out=tmp_path / "policy.onnx",
        resume=True,
        progress=lambda *r: reports.append(r),
    )
    assert reports[1][:2] == (200, 400)
    assert contents(tmp_path) == contents(unbroken.policy.parent)


def test_dqn_resumed_within_its_second_stage_writes_the_same_bytes(tiny, tmp_path):
    with pytest.warns(ShiftgenWarning, match="does not exist. Training from the start"):
        train(setting=tiny["dqn"], out=tmp_path / "a/policy.onnx", resume=True)
    interrupt(tmp_path / "b/policy.onnx", tiny["dqn"])
    train(setting=tiny["dqn"], out=tmp_path / "b/policy.onnx", resume=True)
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


def test_the_seed_and_the_users_cycles_change_what_is_learnt(tiny, tmp_path):
    (cycle := tmp_path / "cycle.csv").write_text("time_s,speed_mps\n0,0\n10,12\n20,12\n30,0\n")
    random_state = torch.get_rng_state()
    requests = {"a": {}, "b": {"seed": 1}, "c": {"cycles": [cycle]}}
    saved = [interrupt(tmp_path / f"{n}.onnx", tiny["imitation"], **r) for n, r in requests.items()]
    assert len({load_checkpoint(path)["rows"][1]["loss"] for path in saved}) == 3
    assert torch.equal(random_state, torch.get_rng_state())


def test_the_best_round_is_exported_and_not_the_last(tiny, tmp_path, monkeypatch, unbroken):
    percents, seen = iter([9, 8, 3, 1, 4, 2]), []  # hc, untrained, and the four rounds

    def excess(self, strategy, network=None):
        seen.append(network and export._serialised(network, self._fleet.design))
        return {"held_out_percent": next(percents)}

    monkeypatch.setattr(HeldOut, "excess", excess)
    result = train(setting=tiny["imitation"], out=tmp_path / "policy.onnx")
    assert result.as_json()["stages"][0]["round"] == 2
    assert result.policy.read_bytes() == seen[3] != seen[-1]


def test_fuel_in_closed_loop_counts_in_picking_the_round_of_a_cruising_policy(tiny, tmp_path, monkeypatch):
    costs, fuels = iter([9, 8, 1, 2, 2, 4]), iter([5, 4, 3, 2, 0.5, 0])  # hc, untrained, and the four rounds
    figures = lambda *_: {"held_out_percent": next(costs), "held_out_fuel_percent": next(fuels)}  # noqa: E731
    monkeypatch.setattr(HeldOut, "excess", figures)
    result = train("hatchback", setting=tiny["imitation"], out=tmp_path / "policy.onnx").as_json()
    assert result["stages"][0]["round"] == 3
    assert [result[f"{name}_fuel_percent"] for name in ("hc", "untrained", "held_out")] == [5, 4, 0.5]


def test_the_exported_file_has_the_reported_held_out_cost(tiny, unbroken, car, proposer):
    held_out = HeldOut(Imitation(car, tiny["imitation"], 0), tiny["imitation"])
    network = SimpleNamespace(propose=proposer(unbroken.policy, car))
    measured = held_out.excess("lc", network)["held_out_percent"]
    assert measured == pytest.approx(unbroken.as_json()["held_out_percent"], abs=1e-3)


def test_nothing_is_exported_if_the_c_disagrees(tiny, car, tmp_path, monkeypatch):
    network = Imitation(car, tiny["imitation"], 0).network
    monkeypatch.setattr(export, "compile_network", lambda *_: lambda x: network.outputs(x) + 0.01)
    with pytest.raises(ShiftgenError, match="was not written"):
        export.export_policy(network, car, tmp_path / "policy.onnx")
    assert not contents(tmp_path)


def test_a_checkpoint_of_another_request_or_version_or_a_damaged_one_is_refused(tiny, tmp_path, monkeypatch):
    def refused(message, **options):
        with pytest.raises(InputError, match=message):
            train(**{"setting": tiny["imitation"], "out": tmp_path / "policy.onnx", "resume": True} | options)

    path = interrupt(tmp_path / "policy.onnx", tiny["imitation"])
    state, data = load_checkpoint(path), path.read_bytes()
    refused("another seed", seed=1)
    refused("another method or setting", setting=replace(tiny["imitation"], updates=9))
    for damaged in (data[: len(data) // 2], data[:-9000] + bytes(10) + data[-8990:]):
        path.write_bytes(damaged)
        refused("is damaged")
    save_checkpoint(path, state | {"learner": {}})
    refused("is damaged")
    with monkeypatch.context() as newer:
        newer.setattr(checkpoints, "FORMAT_VERSION", 2)
        save_checkpoint(path, state)
    refused("format version 2")


def test_a_checkpoint_is_never_unpickled(tmp_path, monkeypatch):
    np.savez(tmp_path / "objects.npz", **{CHECKPOINT_MEMBER: np.array([{}], object)})
    monkeypatch.setattr(pickle, "load", lambda *_, **__: pytest.fail("unpickled"))
    with pytest.raises(InputError, match="not a checkpoint"):
        load_checkpoint(tmp_path / "objects.npz")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "ppo"}, "--method: there is no 'ppo'"),
        ({"setting": "paper"}, "--setting for imitation"),
        ({"seed": -1}, "--seed"),
        ({"out": "policy.pt"}, "must end in .onnx"),
        ({"out": "mine.onnx"}, "not an earlier output"),
        ({"out": "notes.onnx"}, "notes.curves.csv: exists"),
        ({"out": "mine.onnx/policy.onnx"}, "cannot be written"),
        ({"cycles": ["absent.csv"]}, "absent.csv"),
        ({"cycles": ["absent.csv"], "method": "dqn"}, "--cycle is for --method imitation"),
        ({"unit": "mph"}, "Add --cycle"),
    ],
)
def test_a_bad_request_is_refused_and_changes_no_file(options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("mine.onnx", "notes.curves.csv"):
        (tmp_path / name).write_text("the user's")
    with pytest.raises(InputError, match=message):
        train(**options)
    assert list(contents(tmp_path).values()) == [b"the user's"] * 2


def test_without_torch_the_message_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setattr(trainer, "find_spec", lambda name: None if name == "torch" else name)
    with pytest.raises(InputError, match=r"needs torch\. Run `pip install 'shiftgen\[train\]'`"):
        train(out=tmp_path / "policy.onnx")
