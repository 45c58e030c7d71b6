"""The modelled cycles of a Cortex-M4F image, counted while QEMU runs it."""

import os
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from math import ceil
from pathlib import Path

import numpy as np

from ...codegen.toolchain.cache import cached_folder
from ..firmware.toolchain import Toolchain
from . import cortex_m4
from .qemu_plugins import plugin_option

MODELLED_TARGET = "cortex-m4f"

_FLASH_MHZ = 30  # an STM32F4 needs a wait state for each further 30 MHz, at 2.7 to 3.6 V


class CycleModel:
    """QEMU takes `options`, and inherits `descriptor`. There are no options if it takes no plugin."""

    def __init__(self, qemu: str, toolchain: Toolchain, image: Path, mhz: float) -> None:
        settings = {"costs": _cost_table(toolchain, image), "waits": ceil(mhz / _FLASH_MHZ) - 1}
        plugin = _plugin(qemu, tuple(settings.items()))
        self._readings, self.descriptor = os.pipe()
        os.set_blocking(self._readings, False)
        self.options = ["-plugin", f"{plugin},out={self.descriptor}"] if plugin else []

    def readings(self) -> list[int]:
        """The count at each time that the firmware has read its timer, since the last call."""
        with suppress(BlockingIOError):
            return list(memoryview(os.read(self._readings, 1 << 16)).cast("Q"))
        return []

    def close(self) -> None:
        os.close(self._readings)
        os.close(self.descriptor)


@cache
def _plugin(qemu: str, settings: Sequence[tuple[str, object]]) -> str | None:
    def trial(option: str) -> list[str]:
        idle = ("-machine", "none", "-nodefaults", "-display", "none", "-monitor", "stdio")
        return [qemu, *idle, "-plugin", f"{option},out=1"]

    return plugin_option("cycles.c", [], dict(settings), trial, b"quit\n")


def _cost_table(toolchain: Toolchain, image: Path) -> Path:
    """A Cost for each halfword, as c/qemu/cycles.c reads it."""

    def write(folder: Path) -> None:
        found = cortex_m4.costs(toolchain.binutil("objdump", folder, "-d", str(image)))
        table = np.zeros((max(found) // 2 + 1, len(cortex_m4.Cost._fields)), np.uint8)
        table[np.array(list(found)) // 2] = list(found.values())
        table.tofile(folder / "costs")

    recipe = [Path(file).read_bytes() for file in (image, __file__, cortex_m4.__file__)]
    return cached_folder(recipe, write) / "costs"
