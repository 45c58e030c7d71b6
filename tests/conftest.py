import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from shiftgen.codegen.toolchain.cache import cache_root
from shiftgen.design.loading import load_design

ROOT = Path(__file__).parent.parent

# Most designs of the tests differ only in their tables, so they can share nearly every object file.
if "CC" not in os.environ and (ccache := shutil.which("ccache")) and (cc := shutil.which("cc")):
    os.environ |= {"CC": f"{ccache} {cc}", "CCACHE_DIR": str(cache_root() / "ccache")}


@pytest.fixture(scope="session")
def shared():
    """The folder of outside references and drive cycles."""
    folder = Path(os.environ.get("SHIFTGEN_SHARED", ROOT.parent / "shared")).resolve()
    if not (folder / "check_trace.py").is_file():
        pytest.skip(f"no shared material at {folder}; set SHIFTGEN_SHARED")
    return folder


@pytest.fixture(scope="session")
def check_trace(shared):
    """Assert that the independent checker finds no violation in a trace, and return what it printed."""

    def check(path, vehicle="car"):
        command = [sys.executable, shared / "check_trace.py", path, "--vehicle", vehicle]
        result = subprocess.run(command, capture_output=True, text=True, timeout=120)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    return check


@pytest.fixture(scope="session")
def need():
    """Skip a test for which a program is missing; in CI, fail it."""

    def check(*programs):
        if missing := [program for program in programs if not shutil.which(program)]:
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"missing: {', '.join(missing)}")

    return check


@pytest.fixture(scope="session")
def car():
    return load_design("car")


@pytest.fixture(scope="session")
def truck():
    return load_design("truck")


@pytest.fixture
def cli(tmp_path):
    """Run the real program in a scratch folder."""

    def run(*arguments, **environment):
        command = [sys.executable, "-m", "shiftgen", *map(str, arguments)]
        return subprocess.run(
            command, cwd=tmp_path, env=os.environ | environment, capture_output=True, text=True, timeout=600
        )

    return run
