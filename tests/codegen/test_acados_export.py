"""Exports with the acados back end, and which acados is used."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from shiftgen import InputError, generate, run
from shiftgen.codegen.backends.acados import carried_files
from shiftgen.codegen.backends.acados.installation import find_installation
from shiftgen.codegen.options import Options

TWO_EXPORTS = Path(__file__).parent.parent / "runtime/c/two_exports.cpp"

PROGRAM = """cmake_minimum_required(VERSION 3.16)
project(both LANGUAGES C CXX)
enable_testing()
add_subdirectory(alpha)
add_subdirectory(beta)
add_executable(both two_exports.cpp)
target_link_libraries(both alpha beta)
"""


def call(*command, cwd):
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def alpha(tmp_path_factory):
    return generate(out=tmp_path_factory.mktemp("alpha"), name="alpha", backend="acados").folder


@pytest.fixture
def own_acados(tmp_path):
    """As a user's might be: in an awkward place, and with neither the Python interface nor the renderer."""
    bundle, root = find_installation().root, tmp_path / "my $HOME's acados, built"
    shutil.copytree(bundle / "lib", root / "lib")
    (root / "include").symlink_to(bundle / "include")
    return root


@pytest.mark.slow
def test_two_moved_exports_pass_their_self_tests_and_share_a_program(alpha, tmp_path):
    folder = tmp_path / "moved here"
    shutil.copytree(alpha, folder / "alpha")
    generate(out=tmp_path / "beta", name="beta", backend="acados", precision="single").folder.rename(
        folder / "beta"
    )
    shutil.copy(TWO_EXPORTS, folder)
    (folder / "CMakeLists.txt").write_text(PROGRAM)
    options = ["-DALPHA_PROGRAMS=ON", "-DBETA_PROGRAMS=ON", "-DCMAKE_C_FLAGS=-Werror"]
    call("cmake", "-B", "build", *options, cwd=folder)
    call("cmake", "--build", "build", cwd=folder)
    for name in ("alpha", "beta"):
        assert re.match(r"(\d\d+) of \1 vectors match", call(f"build/{name}/{name}_self_test", cwd=folder))
        symbols = call("nm", "-g", "--defined-only", "-j", f"build/{name}/lib{name}.a", cwd=folder).split()
        assert all(symbol.startswith(f"{name}_") for symbol in symbols if not symbol.endswith(":"))
    matched, speeds = np.loadtxt(call("build/both", cwd=folder).splitlines()).T
    assert matched.tolist() == [1] * 4
    assert speeds == pytest.approx([10, 13, 16, 19], abs=1.5)
    assert f"libhpipm-shiftgen.so => {folder}/" in call("ldd", "build/both", cwd=folder)


def test_the_same_input_gives_the_same_bytes_with_no_paths(alpha, tmp_path, cli):
    scratch = tmp_path / "it's $temporary"
    scratch.mkdir()
    result = cli("generate", "--out", "again", "--name", "alpha", "--backend", "acados", TMPDIR=str(scratch))
    assert result.returncode == 0, result.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["again", scratch.name]
    files = contents(alpha)
    assert contents(tmp_path / "again") == files
    assert "acados/licenses/hpipm.txt" in files
    for path in (alpha.parent, Path(sys.prefix), find_installation().root):
        assert not any(bytes(path) in content for content in files.values())


@pytest.mark.slow
def test_the_users_acados_comes_first_in_a_run(own_acados, cli):
    arguments = ["run", "--backend", "acados", "--controller", "hc", "--steps", "5", "--horizon", "4"]
    result = cli(*arguments, ACADOS_SOURCE_DIR=own_acados.name, LD_DEBUG="libs")
    assert result.returncode == 0, result.stderr[-2000:]
    assert f"calling init: {own_acados}/lib/libacados" in result.stderr


def test_the_users_acados_comes_first_in_an_export(alpha, own_acados, tmp_path, monkeypatch):
    monkeypatch.setenv("ACADOS_SOURCE_DIR", str(own_acados))
    assert carried_files(Options("acados")) == {}
    call("cmake", "-S", alpha, "-B", "build", cwd=tmp_path)
    assert f"{own_acados}/lib/libblasfeo" in (tmp_path / "build/CMakeCache.txt").read_text()


def test_a_target_without_acados_is_told_what_to_pass(alpha, tmp_path):
    assert carried_files(Options("acados", target="aarch64")) == {} or os.uname().machine == "aarch64"
    bare = shutil.copytree(alpha, tmp_path / "bare", ignore=shutil.ignore_patterns("acados"))
    result = subprocess.run(["cmake", "-B", "build"], cwd=bare, capture_output=True, text=True)
    assert result.returncode != 0
    assert "-DACADOS_SOURCE_DIR=" in result.stderr


def test_a_broken_acados_is_refused_with_the_remedy(own_acados, tmp_path, monkeypatch):
    def refused(match):
        with pytest.raises(InputError, match=match):
            run(steps=1, controller="hc", backend="acados")

    monkeypatch.setenv("ACADOS_SOURCE_DIR", str(tmp_path))
    refused(r"ACADOS_SOURCE_DIR: there is no .*ocp_nlp_interface\.h.*unset it")
    (tmp_path / "include/acados_c").mkdir(parents=True)
    (tmp_path / "include/acados_c/ocp_nlp_interface.h").write_text(
        "void ocp_nlp_get(ocp_nlp_solver *solver);"
    )
    refused("a later acados")
    monkeypatch.setenv("ACADOS_SOURCE_DIR", str(own_acados))
    monkeypatch.setenv("TERA_PATH", str(tmp_path / "absent"))
    refused("TERA_PATH: there is no")
    monkeypatch.setenv("TERA_PATH", shutil.which("false"))
    refused("could not generate the solver")
    next(own_acados.glob("lib/libhpipm*")).unlink()
    refused(r"there is no .*libhpipm\.so")
