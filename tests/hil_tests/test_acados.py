"""The acados back end on the two Linux targets."""

from pathlib import Path

import pytest

from shiftgen.design.io.errors import InputError
from shiftgen.hil_tests.firmware.cross_acados import REQUIREMENT, VARIABLE, aarch64_flags
from shiftgen.hil_tests.fixture import outcomes
from shiftgen.hil_tests.loop.hil import hil
from shiftgen.validation.run import run

DRIVE = {"seed": 0, "steps": 8}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["host", "aarch64"])
def test_acados_drives_as_the_native_back_end_does(name):
    with outcomes():
        result = hil(target=name, backend="acados", **DRIVE)
    result.check()
    figures = result.as_json()
    assert figures["cost"] == pytest.approx(run(**DRIVE).summary.cost, rel=0.002)
    assert figures["fallback_steps"] == 0
    assert [figures[key] for key in ("flash_bytes", "ram_bytes", "stack_bytes")] == [None] * 3


def test_both_architectures_get_one_version_of_acados():
    assert f'"{REQUIREMENT};' in (Path(__file__).parents[2] / "pyproject.toml").read_text()


def test_a_folder_without_acados_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, str(tmp_path))
    with pytest.raises(InputError, match=f"no .*libacados.so. Set {VARIABLE}"):
        aarch64_flags()
