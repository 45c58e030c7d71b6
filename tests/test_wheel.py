"""The wheel, built from the source archive and used away from the checkout."""

import json
import os
import re
import shutil
import site
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent

pytestmark = pytest.mark.slow

# Stops Python's own connections where the kernel gives no network namespace.
NO_SOCKETS = (
    "import sys; sys.addaudithook(lambda event, _: "
    "event in ('socket.connect', 'socket.getaddrinfo') and sys.exit('used the network'))"
)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    command = [sys.executable, "-m", "build", "--outdir", folder, ROOT]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def offline(wheel, tmp_path_factory):
    """Run the installed program with no network. Its dependencies are those of this environment."""
    folder = tmp_path_factory.mktemp("installed")
    venv.create(folder / "venv")
    python = folder / "venv/bin/python"
    subprocess.run(
        [sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", wheel], check=True
    )
    packages = next(folder.glob("venv/lib/*/site-packages"))
    borrowed = [path for path in (*site.getsitepackages(), *sys.path) if path.endswith("site-packages")]
    (packages / "offline.pth").write_text("\n".join([*borrowed, NO_SOCKETS, ""]))
    isolated = [shutil.which("unshare"), "--map-root-user", "--net"]
    if not isolated[0] or subprocess.run([*isolated, "true"], capture_output=True).returncode:
        isolated = []

    def run(*arguments, inherited=os.environ):
        environment = {**inherited, "SHIFTGEN_CACHE": str(folder / "cache")}
        command = [*isolated, folder / "venv/bin/shiftgen", *arguments, "--json"]
        result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)

    return run


def test_the_wheel_holds_its_data_and_notices_and_nothing_built_here(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    for ending in (
        "presets/car.onnx",
        "presets/truck.onnx",
        "presets/tractor.onnx",
        "presets/hatchback.onnx",
        "presets/tuning_format_2.txt",
        "c/shiftgen.h",
        "py.typed",
        "licenses/acados.txt",
    ):
        assert any(name.endswith(ending) for name in names), ending
    assert not [name for name in names if "__pycache__" in name or ".." in name]


def test_each_bundled_binary_has_a_notice(wheel):
    archive = zipfile.ZipFile(wheel)
    binaries = re.findall(r"_acados/(?:bin/|lib/lib)([a-zA-Z_]+?)(?:_e)?\b", " ".join(archive.namelist()))
    notices = {name: archive.read(f"shiftgen/_acados/licenses/{name.lower()}.txt") for name in binaries}
    assert all(b"Copyright" in notice for notice in notices.values())
    assert b"Ferreau" in notices["qpOASES"] and b"github.com/acados/qpOASES" in notices["qpOASES"]
    assert b"github.com/acados/tera_renderer" in notices["t_renderer"]


def test_both_back_ends_drive_a_platoon_offline(offline):
    native, acados = (
        offline("run", "--steps", "40", "--vehicles", "2", "--backend", backend)
        for backend in ("native", "acados")
    )
    assert native["controller"] == acados["controller"] == "lc"
    assert acados["cost"] == pytest.approx(native["cost"], rel=0.002)


def test_it_generates_offline(offline):
    assert offline("generate", "--controller", "hc")["backend"] == "native"


@pytest.mark.slowest
def test_the_extra_compiler_stands_in_for_the_systems(wheel, offline, tmp_path):
    with zipfile.ZipFile(wheel) as archive:
        metadata = archive.read(next(name for name in archive.namelist() if name.endswith("/METADATA")))
    assert re.search(rb"Requires-Dist: ziglang.*extra == .compiler.", metadata)
    arguments = ("run", "--steps", "40", "--vehicles", "2")
    by_zig = offline(*arguments, inherited={"PATH": str(tmp_path), "HOME": str(tmp_path)})
    assert by_zig["cost"] == pytest.approx(offline(*arguments)["cost"], rel=1e-4)
