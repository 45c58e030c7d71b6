"""Finding a design by preset name or path, and starting a new design file."""

import os
import warnings
from pathlib import Path

from .io.errors import InputError, ShiftgenWarning
from .io.toml_files import read_toml
from .plausibility import warn_if_implausible
from .schema import FORMAT_VERSION, Design

PRESET_FOLDER = Path(__file__).resolve().parent / "presets"
PRESETS = ("car", "truck", "tractor", "hatchback")
TWO_STARTS = "--preset and --from each give the vehicle to start from. Keep one of them."

PathLike = str | os.PathLike[str]
DesignSource = Design | PathLike


def load_design(source: DesignSource = "car", *, horizon: int | None = None) -> Design:
    """Read a preset or a TOML file, optionally at another horizon. Warns of values that are unlikely."""
    design = read_design(source, horizon=horizon)
    warn_if_implausible(design)
    return design


def read_design(source: DesignSource, *, horizon: int | None = None) -> Design:
    """With no warnings, for a design that is yet to be changed or was already loaded."""
    design = source if isinstance(source, Design) else _read(source)
    return design if horizon is None else design.changed(controller={"horizon": horizon})


def init(path: PathLike, *, preset: str = "car", source: PathLike | None = None) -> Path:
    """Write a commented design file that starts from a preset. An existing file is never replaced.

    With `source`, it starts from that VECTO job, and a warning lists the values that had to be assumed.
    """
    from .writing import start_from_job, start_from_preset

    path = Path(path)
    if preset not in PRESETS:
        raise InputError(f"--preset: there is no preset {preset!r}. Choose from {', '.join(PRESETS)}.")
    if source is None:
        start_from_preset(path, PRESET_FOLDER / f"{preset}.toml")
    elif preset != "car":
        raise InputError(TWO_STARTS)
    else:
        warnings.warn(
            f"{path}: {start_from_job(path, Path(source)).describe()}", ShiftgenWarning, stacklevel=2
        )
    return path


def _read(source: PathLike) -> Design:
    path = PRESET_FOLDER / f"{source}.toml" if source in PRESETS else Path(source)
    if not os.path.lexists(path):
        raise InputError(
            f"{path}: is neither a file nor a preset ({', '.join(PRESETS)}). "
            "Check the path, or start a design with `shiftgen init FILE`."
        )
    design = read_toml(path, Design, FORMAT_VERSION)
    if design.controller.policy is None:
        return design
    policy = path.resolve().parent / str(design.controller.policy).replace("\\", "/")
    return design.changed(controller={"policy": policy})
