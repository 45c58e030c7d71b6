"""MISRA C:2012 on a scalar export, by the command and the deviations in the export's own misra.txt."""

import os
import re
import shutil

import pytest

PLANTED = """
static int32_t planted(int32_t count)
{
    if (count) {
        (void)planted(count - 1);
        return 0;
    }
    return *(int32_t *)malloc(4U);
}
"""


@pytest.fixture
def command(exported, tool):
    listing = (exported("beta") / "misra.txt").read_text()
    version = tool("cppcheck", "--version").stdout.strip()
    if version not in listing and os.environ.get("CI") != "true":
        pytest.skip(f"the false reports of {version} have not been listed")
    return re.search(r"^# (cppcheck .*)$", listing, re.MULTILINE)[1].split()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["beta", "gamma"], ids=["format 1", "format 2"])
def test_an_export_has_no_finding_beyond_its_listed_deviations(exported, tool, command, name):
    result = tool(*command, cwd=exported(name))
    assert result.stdout + result.stderr == ""


def test_a_planted_violation_fails_the_check(exported, tool, command, tmp_path):
    """It goes into a file that has deviations of its own, which must not hide it."""
    folder = shutil.copytree(exported("beta"), tmp_path / "planted")
    with (folder / "src/schedules-strategy.c").open("a") as source:
        source.write(PLANTED)
    result = tool(*command[:-1], "src/schedules-strategy.c", cwd=folder, status=1)
    assert {"14.4", "15.5", "17.2", "21.3"} <= set(re.findall(r"misra-c2012-([\d.]+)", result.stderr))
