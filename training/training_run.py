"""One training from start to end: rounds, held-out costs, checkpoints and the export."""

import copy
import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import torch

from ..codegen.policy.contract import FEATURE_SETS
from ..design.io.errors import InputError, ShiftgenError
from ..design.io.progress import Progress
from ..design.reference import Reference
from ..design.schema import Design
from . import curves
from .checkpoints import FAULTS, damaged, load_checkpoint, save_checkpoint, widen_features
from .curves import FUEL, Row
from .dqn import Dqn
from .episodes import Stream, stream
from .export import export_policy
from .held_out import HeldOut
from .imitation import Imitation
from .outputs import Outputs
from .settings import DqnSettings, Settings

_TICKS = 100  # of the progress bar, in a round


@contextmanager
def repeatable() -> Iterator[None]:
    """Sums depend on how many threads share them, and so small a network gains little from a second."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.backends.cudnn.flags(enabled=True, deterministic=True, allow_tf32=False):
            yield
    finally:
        torch.set_num_threads(threads)


class TrainingRun:
    def __init__(
        self, design: Design, settings: Settings, seed: int, cycles: Sequence[Reference], outputs: Outputs
    ) -> None:
        self._settings, self._seed, self._outputs = settings, seed, outputs
        self._learner = (
            Dqn(design, settings, seed)
            if isinstance(settings, DqnSettings)
            else Imitation(design, settings, seed, cycles)
        )
        self._request = {
            "design": design.digest(),
            "method or setting": repr(settings),
            "seed": seed,
            "set of cycles": _digest(cycles),
        }
        self._best_weights: dict[int, dict[str, Any]] = {}
        self.rows: list[Row] = []
        self.hc: Row = {}
        self.weights = sum(tensor.numel() for tensor in self._learner.network.parameters())

    def restore(self) -> None:
        path = self._outputs.checkpoint
        state = load_checkpoint(path)
        try:
            if changed := [key for key, value in self._request.items() if state["request"][key] != value]:
                raise InputError(
                    f"{path}: was made with another {changed[0]}. Repeat the first command, or drop --resume."
                )
            widen_features(state, FEATURE_SETS[self._learner.network.feature_set])
            self._learner.load_state_dict(state["learner"])
            self.rows, self._best_weights = state["rows"], state["best_weights"]
        except FAULTS:
            raise damaged(path) from None

    def complete(self, progress: Progress) -> None:
        learner, outputs = self._learner, self._outputs
        curves.write_table(self.rows, outputs.curves)  # a place that cannot be written fails now
        held_out = HeldOut(learner, self._settings)
        self.hc = held_out.excess("hc")
        judge = partial(held_out.excess, "lc", learner.network)
        self.rows = self.rows or [{"round": 0, "stage": 1, "steps": 0} | judge()]
        for index in range(len(self.rows) - 1, len(learner.stages)):
            random = stream(self._seed, Stream.ROUNDS, index)
            figures = learner.learn(index, random, partial(self._report, progress, index))
            self._record(learner.stages[index], judge(), figures)
            state = {"request": self._request, "rows": self.rows, "best_weights": self._best_weights}
            save_checkpoint(outputs.checkpoint, state | {"learner": learner.state_dict()})
            curves.write_table(self.rows, outputs.curves)
        for weights, path in zip(self._best_weights.values(), outputs.policies, strict=True):
            learner.network.load_state_dict(weights)
            export_policy(learner.network, learner.design, path)
        curves.draw(self.rows, self.hc, outputs.plot)
        outputs.checkpoint.unlink(missing_ok=True)

    def best_rows(self) -> list[Row]:
        """Of each stage so far. The later of equal rounds has learnt more."""
        ranked = sorted(self.rows[1:], key=_rank)
        return list({row["stage"]: row for row in ranked}.values())

    def _record(self, stage: int, held_out: Row, figures: Row) -> None:
        network = self._learner.network
        if not all(tensor.isfinite().all() for tensor in network.parameters()):
            raise ShiftgenError("Training diverged. Try another --seed, or a lower learning rate.")
        steps = self.rows[-1]["steps"] + figures.pop("steps")
        row = {"round": len(self.rows), "stage": stage, "steps": steps}
        # Released tables have the step's held-out cost before a method's own figures.
        self.rows.append(row | {"held_out_percent": held_out["held_out_percent"]} | figures | held_out)
        if self.best_rows()[-1] is self.rows[-1]:
            self._best_weights[stage] = copy.deepcopy(network.state_dict())

    def _report(self, progress: Progress, index: int, share: float) -> None:
        name, key = ("fuel", FUEL) if FUEL in self.rows[-1] else ("cost", "held_out_percent")
        note = f"held-out {name} {self.rows[-1][key]:+.2f} % (hc {self.hc[key]:+.2f} %)"
        progress(int(_TICKS * (index + share)), _TICKS * len(self._learner.stages), note)


def _rank(row: Row) -> tuple[float, bool, float]:
    """Higher is better. One network serves the cruise control and the step, so both figures count."""
    return row["stage"], FUEL in row, -row.get(FUEL, 0.0) - row["held_out_percent"]


def _digest(cycles: Sequence[Reference]) -> str:
    arrays = [array for cycle in cycles for array in (cycle.speed, cycle.grade) if array is not None]
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()
