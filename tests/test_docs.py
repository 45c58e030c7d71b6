"""The manual's commands and examples work as printed, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    """Language, file name and text of each fenced block."""
    return re.findall(
        r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', (ROOT / page).read_text("utf-8"), re.M | re.S
    )


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.slow
def test_the_tutorial(tmp_path, need):
    need("cmake", "arm-none-eabi-gcc", "qemu-system-arm")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = ""
    for language, name, text in blocks("docs/tutorial.md"):
        if name:
            (tmp_path / name).write_text(text)
        elif language == "sh":
            result = subprocess.run(
                ["sh", "-ec", text],
                cwd=tmp_path,
                env=environment,
                capture_output=True,
                text=True,
                timeout=600,
            )
            assert result.returncode == 0, text + result.stdout + result.stderr
            printed += result.stdout
    assert float(re.search(r"(?i)sav\w+\D*?(-?[\d.]+) %", printed)[1]) > 3
    assert (tmp_path / "van.elf").read_bytes().startswith(b"\x7fELF")
    assert 'failures="0"' in (tmp_path / "replay.xml").read_text()


def test_the_python_examples(capsys):
    for _, _, text in blocks("docs/python.md"):
        exec(text, {})
    light, heavy = (float(line.split()[1]) for line in capsys.readouterr().out.splitlines())
    assert 0 < light < heavy


def test_the_cruise_controls_example():
    ((_, _, text),) = blocks("docs/cruise.md")
    assert "assert" in text
    exec(text, {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
