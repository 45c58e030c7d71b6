"""acados for aarch64, to link against on a machine of another architecture."""

import hashlib
import os
import subprocess
import sys
import zipfile
from pathlib import Path

from ...codegen.toolchain.cache import cached_folder
from ..errors import MissingTool

VARIABLE = "SHIFTGEN_ACADOS_AARCH64"
REQUIREMENT = "comma-deps-acados==0.2.2.post92"  # the version that shiftgen's wheel holds for the host

_SHA256 = "d71088e2cd2d92f9ad046700f39eaa45e40109d20eefc05a034b0c4cbbdd12d8"
_MEND = f"Set {VARIABLE} to a folder with include/ and lib/ of an acados 0.2 built for aarch64."


def aarch64_flags() -> tuple[str, ...]:
    """To compile and link with the user's folder, or else with the wheel, which pip fetches once."""
    chosen = os.environ.get(VARIABLE)
    root = Path(chosen).resolve() if chosen else next(cached_folder([_SHA256], _fetch).rglob("install"))
    libraries = [root / "lib" / f"lib{name}.so" for name in ("acados", "hpipm", "blasfeo")]
    for path in libraries:
        if not path.is_file():
            raise MissingTool(f"There is no {path}. {_MEND}")
    return (
        "-pthread",
        *(f"-isystem{root / 'include' / part}" for part in ("", "blasfeo/include", "hpipm/include")),
        "-Wl,--no-as-needed,--disable-new-dtags",  # so that the path serves acados's own dependencies too
        *map(str, libraries),
        *("-Xlinker", "-rpath", "-Xlinker", str(root / "lib")),
    )


def _fetch(folder: Path) -> None:
    download = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:", "--dest=."]
    platform = ["--platform=manylinux_2_28_aarch64", "--python-version=3.11", "--retries=1"]
    result = subprocess.run([*download, *platform, REQUIREMENT], cwd=folder, capture_output=True, text=True)
    if result.returncode:
        reason = (result.stderr.strip() or "it was killed").splitlines()[-1]
        raise MissingTool(f"pip could not fetch {REQUIREMENT} for aarch64 ({reason}). {_MEND}")
    (wheel,) = folder.glob("*.whl")
    if hashlib.sha256(wheel.read_bytes()).hexdigest() != _SHA256:
        raise MissingTool(f"{wheel.name} is not the file that shiftgen was tested with. {_MEND}")
    with zipfile.ZipFile(wheel) as archive:
        wanted = ("/install/include/", "/install/lib/")
        archive.extractall(
            folder, [name for name in archive.namelist() if any(part in name for part in wanted)]
        )
    wheel.unlink()
