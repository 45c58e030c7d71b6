"""Finding a design by preset name or path, and starting a new design file."""

import os
from pathlib import Path

from shiftgen.design.errors import InputError
from shiftgen.design.files import write_atomic
from shiftgen.design.schema import FORMAT_VERSION, Design
from shiftgen.design.toml_files import read_toml

PRESET_FOLDER = Path(__file__).parent / "presets"
PRESETS = ("car", "truck")

PathLike = str | os.PathLike[str]
DesignSource = Design | PathLike


def load_design(source: DesignSource = "car", *, horizon: int | None = None) -> Design:
    """Read a preset or a TOML file, optionally at another horizon."""
    design = source if isinstance(source, Design) else _read(source)
    return design if horizon is None else design.changed(controller={"horizon": horizon})


def init(path: PathLike, *, preset: str = "car") -> Path:
    """Write a commented design file that starts from a preset. An existing file is never replaced."""
    path = Path(path)
    if preset not in PRESETS:
        raise InputError(f"--preset: there is no preset {preset!r}. Choose from {', '.join(PRESETS)}.")
    if os.path.lexists(path):
        raise InputError(f"{path}: already exists. Choose another name, or remove it first.")
    parts = (PRESET_FOLDER / f"{preset}.toml", PRESET_FOLDER / "tuning.txt")
    write_atomic(path, b"".join(part.read_bytes() for part in parts))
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
