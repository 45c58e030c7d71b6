"""Names, comments and paths from users stay text: they reach neither generated code nor a shell."""

import json
import shutil
from xml.etree import ElementTree

import pytest

from shiftgen import generate, init
from shiftgen.codegen.policy import find_policy
from sweeps import slow

SHELL = "a 'b' \"c\" $(touch ran) `touch ran`;touch ran;'$(touch ran)'"
CODE = '*/ #error\n")\nmessage(FATAL_ERROR ${x})\n]]><x a="&">{{ 7 * 7 }} %s \\'


def write_design(path, name, extra=""):
    text = init(path).read_text().replace('name = "car"', f"# {name!r}\nname = {json.dumps(name)}")
    path.write_text(text.replace("[controller]", f"[controller]\n{extra}"))
    return path


def test_users_text_changes_no_byte_of_an_export_but_a_string_in_its_manifest(tmp_path, car):
    shutil.copy(find_policy(car).path, tmp_path / f"{SHELL}.onnx")
    design = write_design(tmp_path / f"{SHELL}.toml", CODE, f"policy = {json.dumps(SHELL + '.onnx')}")
    plain, marked = (
        {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.*")}
        for folder in (generate(out=tmp_path / "plain").folder, generate(design, out=tmp_path / SHELL).folder)
    )
    assert json.loads(marked.pop("manifest.json")) == json.loads(plain.pop("manifest.json")) | {
        "design": CODE
    }
    assert marked == plain


@pytest.mark.parametrize(
    "command",
    [
        slow(("generate", "--backend", "acados", "--out", SHELL)),
        ("hil", "--target", "host", "--steps", "3", "--junit", f"{SHELL}.xml"),
    ],
    ids=lambda command: command[0],
)
def test_no_path_reaches_a_shell(cli, tmp_path, command):
    """Every folder that shiftgen builds in has a name that a shell would run."""
    scratch = tmp_path / f"scratch {SHELL}"
    scratch.mkdir()
    design = write_design(tmp_path / f"{SHELL}.toml", CODE)
    folders = {"SHIFTGEN_CACHE": str(scratch / "cache"), "TMPDIR": str(scratch)}
    result = cli(command[0], design, "--controller", "hc", "--horizon", "3", *command[1:], **folders)
    assert list(tmp_path.rglob("ran")) == []
    assert result.returncode == 0, result.stderr
    assert (tmp_path / command[-1]).exists()
    for report in tmp_path.glob("*.xml"):
        assert {element.tag for element in ElementTree.parse(report).iter()}.isdisjoint({"x"})
