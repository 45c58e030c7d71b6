"""Building a plugin for the QEMU at hand."""

import subprocess
from collections.abc import Callable, Mapping, Sequence

from ...codegen.toolchain.compiler import compile_library
from ..firmware.image import C_FOLDER


def plugin_option(
    name: str,
    flags: Sequence[str],
    settings: Mapping[str, object],
    trial: Callable[[str], Sequence[str]],
    trial_input: bytes = b"",
) -> str | None:
    """The value of `-plugin` for a source in c/qemu, in the first version with which a trial succeeds."""
    sources = {each: (C_FOLDER / "qemu" / each).read_text("utf-8") for each in (name, "plugin.h")}
    for version in (1, 2):  # up to QEMU 8, and since
        library = compile_library(sources, [f"-DPLUGIN_VERSION={version}", *flags])
        pairs = {"file": library, **settings}.items()
        option = ",".join(f"{key}={value}".replace(",", ",,") for key, value in pairs)
        if subprocess.run(trial(option), input=trial_input, capture_output=True).returncode == 0:
            return option
    return None
