"""`train`: a design in, a policy file out. Torch is imported only once the request has been checked."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..design.io.claims import guarded
from ..design.io.errors import InputError, ShiftgenWarning
from ..design.io.progress import Progress, silent
from ..design.loading import DesignSource, PathLike, load_design
from ..design.readers.cycles import read_cycle
from .curves import FUEL, Row
from .outputs import Outputs, plan_outputs
from .settings import DqnSettings, Settings, find_settings

_EXTRA = ("torch", "onnxruntime", "gymnasium")


@dataclass(frozen=True)
class Training:
    """Held-out costs are in percent above those of `search`."""

    outputs: Outputs
    curves: list[Row]
    best: list[Row]  # the round that was exported, for each stage
    hc_percent: float
    weights: int
    hc_fuel_percent: float | None = None

    @property
    def policy(self) -> Path:
        return self.outputs.policies[-1]

    def as_json(self) -> dict[str, Any]:
        policies = [
            {"path": str(path), "round": row["round"], "held_out_percent": row["held_out_percent"]}
            for path, row in zip(self.outputs.policies, self.best, strict=True)
        ]
        return {
            "policy": str(self.policy),
            "held_out_percent": self.best[-1]["held_out_percent"],
            "untrained_percent": self.curves[0]["held_out_percent"],
            "hc_percent": self.hc_percent,
            "stages": policies,
            "weights": self.weights,
            "steps": self.curves[-1]["steps"],
            "curves": str(self.outputs.curves),
            "plot": str(self.outputs.plot),
            "held_out_fuel_percent": self.best[-1].get(FUEL),
            "untrained_fuel_percent": self.curves[0].get(FUEL),
            "hc_fuel_percent": self.hc_fuel_percent,
        }

    @property
    def header(self) -> tuple[str, ...]:
        fuel = ("Fuel on routes",) * (self.hc_fuel_percent is not None)
        return "", "Cost on cycles", *fuel

    def as_rows(self) -> list[tuple[str, ...]]:
        hc = {"held_out_percent": self.hc_percent, FUEL: self.hc_fuel_percent}
        rows: dict[str, Any] = {"hc": hc, "lc, untrained": self.curves[0]}
        for path, row in zip(self.outputs.policies, self.best, strict=True):
            rows[f"lc with {path} (round {row['round']})"] = row
        keys = ("held_out_percent", FUEL)[: len(self.header) - 1]
        return [
            (name, *(f"{row[key]:+.2f} %" if key in row else "" for key in keys))
            for name, row in rows.items()
        ]


@guarded()
def train(
    design: DesignSource = "car",
    *,
    method: str = "imitation",
    setting: str | Settings = "default",
    out: PathLike = "policy.onnx",
    seed: int = 0,
    resume: bool = False,
    horizon: int | None = None,
    cycles: Sequence[PathLike] = (),
    column: str | None = None,
    sheet: str | None = None,
    unit: str | None = None,
    progress: Progress = silent,
) -> Training:
    """Train a policy, and write the best one by held-out cost, with its learning curves beside it.

    `setting` is a name, or an `ImitationSettings` or `DqnSettings`, which then decides the method.
    """
    loaded = load_design(design, horizon=horizon)
    settings = find_settings(method, setting) if isinstance(setting, str) else setting
    if seed < 0:
        raise InputError(f"--seed: is {seed}, and must be 0 or more.")
    if cycles and isinstance(settings, DqnSettings):
        raise InputError("--cycle is for --method imitation: dqn trains on the paper's highway. Drop either.")
    if not cycles and (column, sheet, unit) != (None, None, None):
        raise InputError("--column, --sheet and --unit describe a cycle. Add --cycle FILE, or drop them.")
    references = [
        read_cycle(path, column=column, sheet=sheet, unit=unit).resampled(loaded.dt) for path in cycles
    ]
    outputs = plan_outputs(Path(out), stages=2 if isinstance(settings, DqnSettings) else 1)
    if missing := [name for name in _EXTRA if find_spec(name) is None]:
        raise InputError(f"Training needs {', '.join(missing)}. Run `pip install 'shiftgen[train]'`.")
    if resume != outputs.checkpoint.exists():
        reason = "does not exist" if resume else "will be replaced, because --resume was not given"
        warnings.warn(
            f"{outputs.checkpoint}: {reason}. Training from the start.", ShiftgenWarning, stacklevel=3
        )

    progress(0, 1, "building")
    from .training_run import TrainingRun, repeatable

    with repeatable():
        run = TrainingRun(loaded, settings, seed, references, outputs)
        if resume and outputs.checkpoint.exists():
            run.restore()
        run.complete(progress)
    return Training(
        outputs, run.rows, run.best_rows(), run.hc["held_out_percent"], run.weights, run.hc.get(FUEL)
    )
