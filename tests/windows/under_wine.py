"""An export and its FMUs, built for Windows and run under wine. `make windows-tests` runs this file."""

import os
import subprocess
import sys
from functools import cache
from pathlib import Path, PureWindowsPath

import fmpy
import numpy as np
import pytest

import shiftgen
from shiftgen.codegen.export.fmu import binaries

ZIG = (sys.executable, "-m", "ziglang", "cc", "-target", "x86_64-windows-gnu")
MINGW = ("x86_64-w64-mingw32-gcc",)
ROUTE = "distance (m),speed (km/h),grade (%),stop (s)\n0,50,0,\n300,72,0,3\n9000,72,0,\n"


def run(*command, text="", **options):
    result = subprocess.run(list(map(str, command)), input=text.encode(), capture_output=True, **options)
    assert result.returncode == 0, (result.stdout[-2000:], result.stderr[-4000:])
    return result.stdout.decode()


@pytest.fixture(scope="module")
def wine(tmp_path_factory):
    settings = {"WINEPREFIX": str(tmp_path_factory.mktemp("wine")), "WINEDEBUG": "-all", "LC_ALL": "C.UTF-8"}
    return lambda program, **options: run("wine", program, env=os.environ | settings, timeout=600, **options)


@pytest.fixture(scope="module", params=[ZIG, MINGW], ids=["zig", "mingw"])
def export(request, tmp_path_factory):
    """Its FMUs' DLLs are by that compiler."""
    folder = tmp_path_factory.mktemp("export")
    (folder / "route.csv").write_text(ROUTE)
    with pytest.MonkeyPatch.context() as patch:
        if request.param == MINGW:
            patch.setattr(binaries, "zig", lambda: None)
        made = shiftgen.generate(
            "tractor", out=folder / "out", name="acc", fmu=True, route=folder / "route.csv"
        )
    return made.folder, request.param


def test_the_self_test(export, wine):
    folder, compiler = export
    sources = [*folder.glob("src/*.c"), "test/self_test.c"]
    run(*compiler, "-std=c99", "-O2", "-Iinclude", *sources, "-o", "self_test.exe", cwd=folder)
    print(said := wine(folder / "self_test.exe"))
    assert "vectors match" in said and "the planner match" in said


@pytest.fixture(scope="module")
def importer(tmp_path_factory):
    design, folder = shiftgen.load_design("tractor"), tmp_path_factory.mktemp("importer")
    ratios = ",".join(str(design.drive_ratio(gear + 1)) for gear in range(design.gears))

    @cache
    def build(major, compiler):
        program = folder / f"fmi{major}{'.exe' * (compiler == MINGW)}"
        options = [f"-DFMI={major}", f"-DRATIOS={ratios}", f"-I{Path(fmpy.__file__).parent / 'c-code'}"]
        run(*compiler, *options, Path(__file__).with_name("importer.c"), "-o", program)
        return program

    return build


@pytest.mark.parametrize("major", [2, 3])
@pytest.mark.parametrize("kind", ["fmi", "cruise_fmi"])
def test_the_dll_drives_bit_for_bit_as_the_linux_binary(export, importer, wine, tmp_path, kind, major):
    fmu = export[0] / f"acc_{kind}{major}.fmu"
    description = fmpy.read_model_description(fmu)
    references = {each.name: each.valueReference for each in description.modelVariables}
    wires = [references.get(name, 0) for name in ("speed", "set_speed", "torque", "brake", "gear", "cruise")]
    folder = Path(fmpy.extract(fmu, tmp_path / "unpacked"))
    resources = tmp_path / "Škoda 车"
    (folder / "resources").rename(resources) if kind == "cruise_fmi" else resources.mkdir()

    def request(pattern, place):
        location = place(resources).as_uri() if major == 2 else place(resources)
        binary = place(next(folder.glob(pattern)))
        return "\n".join(map(str, [binary, description.guid, location, *wires]))

    on_linux = run(importer(major, ("cc",)), text=request("binaries/*linux*/*.so", Path))
    on_windows = wine(
        importer(major, MINGW), text=request("binaries/*win*/*.dll", lambda path: PureWindowsPath("Z:", path))
    )
    assert on_windows.split() == on_linux.split()
    speed = np.array(on_windows.split(), np.uint64).view(float)
    assert speed[-400:].mean() == pytest.approx(20, abs=1.5)
    assert (speed[400:] == 0).any() == (kind == "cruise_fmi")  # the route's stop
