"""Checkpoints: nested tables of numbers and tensors, as JSON and arrays in one .npz. Nothing is pickled."""

import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import torch

from ..codegen.policy.contract import FEATURE_SETS
from ..design.io.errors import InputError
from ..design.io.files import replacing
from .outputs import CHECKPOINT_MEMBER

FORMAT_VERSION = 1

_MAX_BYTES = 2_000_000_000


def save_checkpoint(path: Path, state: dict[str, Any]) -> None:
    arrays: dict[str, Any] = {}

    def encoded(value: Any) -> Any:
        if isinstance(value, torch.Tensor):
            arrays[name := str(len(arrays))] = value.cpu().numpy()
            return {"tensor": name}
        if isinstance(value, dict):  # as pairs, because an optimiser's keys are numbers
            return {"pairs": [[key, encoded(item)] for key, item in value.items()]}
        return [encoded(item) for item in value] if isinstance(value, list | tuple) else value

    text = json.dumps({"format_version": FORMAT_VERSION, "state": encoded(state)})
    members: dict[str, Any] = {CHECKPOINT_MEMBER: np.frombuffer(text.encode(), np.uint8)}
    with replacing(path) as file:
        np.savez(file, **members, **arrays)


def load_checkpoint(path: Path) -> dict[str, Any]:
    def array(name: str) -> Any:
        with archive.open(f"{name}.npy") as member:
            return np.lib.format.read_array(member, allow_pickle=False)

    def decoded(value: Any) -> Any:
        if isinstance(value, dict) and "tensor" in value:
            return torch.from_numpy(array(value["tensor"]))
        if isinstance(value, dict):
            return {key: decoded(item) for key, item in value["pairs"]}
        return [decoded(item) for item in value] if isinstance(value, list) else value

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_BYTES:
                raise damaged(path)
            content = json.loads(array(CHECKPOINT_MEMBER).tobytes())
            if content["format_version"] != FORMAT_VERSION:
                raise InputError(
                    f"{path}: has format version {content['format_version']!r:.20}, and this shiftgen reads "
                    f"version {FORMAT_VERSION}. Upgrade shiftgen, or train without --resume."
                )
            return dict(decoded(content["state"]))
    except (*FAULTS, zipfile.BadZipFile, zlib.error, EOFError, OSError, MemoryError):
        raise damaged(path) from None


def widen_features(state: dict[str, Any], width: int) -> None:
    """A checkpoint of the `cruise` features goes on with `traffic`, whose further columns start at zero."""

    def widen(table: dict[Any, Any], key: str) -> None:
        if key in table and table[key].shape[-1] == FEATURE_SETS["cruise"] < width:
            table[key] = torch.nn.functional.pad(table[key], (0, width - FEATURE_SETS["cruise"]))

    learner = state["learner"]
    for weights in (learner["network"], *state["best_weights"].values()):
        widen(weights, "encoder.0.weight")
    for moment in ("exp_avg", "exp_avg_sq"):
        widen(learner["optimiser"]["state"].get(0, {}), moment)
    widen(learner["replay"]["columns"], "features")


FAULTS = (ValueError, TypeError, LookupError, AttributeError, RuntimeError)
"""What using a table of the wrong shape raises."""


def damaged(path: Path) -> InputError:
    return InputError(f"{path}: is damaged, or not a checkpoint. Remove it, and train from the start.")
