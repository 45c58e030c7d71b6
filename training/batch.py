"""Many compiled controllers, stepped together through `runtime/c/host/batch.h`."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..codegen.options import Options
from ..codegen.policy.contract import FEATURE_SETS, OUTPUT_KINDS, output_width
from ..codegen.toolchain.library import build_library
from ..design.schema import Design
from ..runtime.calibration import STRATEGIES, calibration_of

Records = NDArray[np.void]
"""An array of C structs, whose fields are read and written by name."""
Features = NDArray[np.float32]
"""Vehicles × stages × features."""
Schedules = NDArray[np.uint8]
"""Vehicles × stages, with gears from 1."""

POLICY_ONLY = "policy only"
"""In place of a strategy: the proposal stands alone, and `hc` steps in only if it is infeasible."""

TIE = 1e-4
"""Plans whose costs differ by less than this share are equal, within the solver's tolerance."""


class Batch:
    """A step is `begin`, then any number of selections, then `finish`, which applies the last of them."""

    def __init__(self, design: Design, count: int) -> None:
        # Single precision solves twice as many schedules at once.
        self._library = build_library(design, None, Options("native", "single"))
        self._design, self._count = design, count
        self._controllers = self._library.ffi.new("sg_controller[]", count)
        self.inputs = self._records("sg_input")
        self.shifted: Schedules = np.zeros((count, design.horizon), np.uint8)
        calibration = calibration_of(design, "search")  # each selection names its own strategy
        for controller in self._controllers:
            self._library.c.sg_init(self._library.ffi.addressof(controller))
            controller.calibration = calibration

    def reset(self, masses: ArrayLike) -> None:
        for controller, mass in zip(self._controllers, np.asarray(masses), strict=True):
            self._library.c.sg_reset(self._library.ffi.addressof(controller))
            controller.calibration.mass = mass

    def begin(self, feature_set: str) -> Features:
        features = np.empty((*self.shifted.shape, FEATURE_SETS[feature_set]), np.float32)
        self._call("begin", self.inputs, list(FEATURE_SETS).index(feature_set), features, self.shifted)
        return features

    def decode(self, outputs: ArrayLike, output_kind: str) -> Schedules:
        width = output_width(output_kind, self._design.gears)
        outputs = np.ascontiguousarray(outputs, np.float32).reshape(*self.shifted.shape, width)
        schedules = np.empty_like(self.shifted)
        self._call("decode", OUTPUT_KINDS.index(output_kind), width, outputs, schedules)
        return schedules

    def select(self, strategy: str, proposals: Schedules | None = None) -> Records:
        """Each winner's `cost`, `source` and `schedule`."""
        library, winners = self._library, self._records("sg_batch_winner")
        number = library.c.SG_BATCH_POLICY_ONLY if strategy == POLICY_ONLY else STRATEGIES.index(strategy)
        if proposals is not None:
            proposals = np.ascontiguousarray(proposals, np.uint8).reshape(self.shifted.shape)
        self._call("select", library.ffi.NULL if proposals is None else proposals, number, winners)
        return winners

    def finish(self) -> Records:
        outputs = self._records("sg_output")
        self._call("finish", outputs)
        return outputs

    def _records(self, struct: str) -> Records:
        ffi = self._library.ffi
        return np.zeros(self._count, _dtype(ffi, ffi.typeof(struct)))

    def _call(self, part: str, *arguments: Any) -> None:
        ffi = self._library.ffi
        pointers = [
            ffi.cast("void *", ffi.from_buffer(a)) if isinstance(a, np.ndarray) else a for a in arguments
        ]
        getattr(self._library.c, f"sg_batch_{part}")(self._controllers, self._count, *pointers)


@cache
def _dtype(ffi: Any, ctype: Any) -> np.dtype[Any]:
    """NumPy's name for the layout that cffi read from the header."""
    if ctype.kind == "array":
        return np.dtype((_dtype(ffi, ctype.item), ctype.length))
    if ctype.kind == "struct":
        fields = {name: (_dtype(ffi, field.type), field.offset) for name, field in ctype.fields}
        formats, offsets = zip(*fields.values(), strict=True)
        layout: Any = {"names": list(fields), "formats": formats, "offsets": offsets}
        struct: np.dtype[Any] = np.dtype(layout | {"itemsize": ffi.sizeof(ctype)})
        return struct
    scalar: str = ctype.cname
    return np.dtype({"float": "f4", "double": "f8"}.get(scalar, scalar.removesuffix("_t")))
