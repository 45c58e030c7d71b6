"""The pytest plugin: a `target` fixture that runs a test once on each chosen target.

pytest loads this file in every run on a machine that has shiftgen, so it imports the rest only on use.
"""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from shiftgen.hil_tests.fixture import Target


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("shiftgen", "controllers on targets")
    choices = "cortex-m4f, cortex-m7, aarch64 or host"
    group.addoption(
        "--shiftgen-target", action="append", metavar="NAME", help=f"{choices}; repeat it for several"
    )
    group.addoption(
        "--shiftgen-port", metavar="PORT", help="a board's serial device or URL, in place of QEMU"
    )
    group.addoption(
        "--shiftgen-baud", metavar="RATE", type=int, default=115_200, help="that port's baud rate"
    )
    parser.addini("shiftgen_targets", "the targets, without --shiftgen-target", "args", ["cortex-m4f"])


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    # Not "target" itself: other projects have fixtures and parameters of that name.
    if "shiftgen_target_name" in metafunc.fixturenames:
        config = metafunc.config
        names = config.getoption("--shiftgen-target") or config.getini("shiftgen_targets")
        metafunc.parametrize("shiftgen_target_name", names)


@pytest.fixture
def target(
    shiftgen_target_name: str, pytestconfig: pytest.Config, record_property: Callable[[str, object], None]
) -> Iterator["Target"]:
    """A processor to run controllers on. Each use starts a new session and checks the firmware."""
    from shiftgen.hil_tests.fixture import Target

    port, baud = (pytestconfig.getoption(f"--shiftgen-{name}") for name in ("port", "baud"))
    with Target(shiftgen_target_name, port, baud, record_property) as opened:
        yield opened
