import os
import subprocess
import sys
from pathlib import Path

import pytest

from shiftgen import InputError
from shiftgen.codegen.toolchain.cache import cached_folder
from shiftgen.design.io import drafts
from shiftgen.design.io.files import refuse_foreign, replacing, write_atomic, write_new


def test_a_failed_write_keeps_the_old_file_and_leaves_no_draft(tmp_path):
    path = tmp_path / "trace.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("trace.csv", "old")]


def test_a_write_goes_through_a_link(tmp_path):
    (tmp_path / "link").symlink_to("real")
    write_atomic(tmp_path / "link", "text")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_text() == "text"


def test_only_our_own_earlier_output_may_be_replaced(tmp_path):
    path = tmp_path / "file"
    path.write_text("ours, version 1")
    refuse_foreign(path, b"ours")
    path.write_text("the user's notes")
    with pytest.raises(InputError, match="not an earlier output"):
        refuse_foreign(path, b"ours")


WRITER = """
from pathlib import Path
from shiftgen.design.io.files import replacing

with replacing(Path("trace.csv")) as file:
    print(file.write(bytes(100_000)), flush=True)
    input()
"""


@pytest.fixture
def writer(tmp_path):
    """Another process, in the middle of writing."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", WRITER], cwd=tmp_path, **pipes) as process:
        assert process.stdout.readline()
        yield process


@pytest.mark.parametrize("write", [write_atomic, write_new])
def test_a_killed_runs_draft_is_cleared(tmp_path, writer, write):
    writer.kill()
    writer.wait()
    assert len(list(tmp_path.iterdir())) == 1
    (tmp_path / ".shiftgen-mine.draft").touch()
    write(tmp_path / "other", "text")
    assert sorted(path.name for path in tmp_path.iterdir()) == [".shiftgen-mine.draft", "other"]


def test_a_living_runs_draft_is_left_alone(tmp_path, writer):
    os.utime(next(tmp_path.iterdir()), (0, 0))
    write_atomic(tmp_path / "trace.csv", "first")
    writer.communicate(b"\n")
    assert [(path.name, path.stat().st_size) for path in tmp_path.iterdir()] == [("trace.csv", 100_000)]


def test_without_locks_only_old_drafts_are_cleared(tmp_path, monkeypatch):
    monkeypatch.setattr(drafts, "fcntl", None)
    old, recent = (tmp_path / f".shiftgen-{digit * 16}.draft" for digit in "01")
    old.touch()
    recent.touch()
    os.utime(old, (0, 0))
    write_atomic(tmp_path / "file", "text")
    assert sorted(tmp_path.iterdir()) == [recent, tmp_path / "file"]


@pytest.mark.parametrize("size", [1, 100_000], ids=["at closing", "at writing"])
def test_a_full_disk_names_the_file(size):
    with pytest.raises(InputError, match=r"^/dev/full: cannot be written \(No space.*Free some space"):
        write_atomic(Path("/dev/full"), bytes(size))


def test_a_full_disk_under_the_build_cache_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("SHIFTGEN_CACHE", str(tmp_path))
    with pytest.raises(InputError, match=rf"^{tmp_path}/\w+: cannot be written \(No space"):
        cached_folder(["content"], lambda _: Path("/dev/full").write_text("text"))


def test_a_write_that_is_cut_short_names_the_file_and_not_its_draft(tmp_path):
    (tmp_path / "trace.csv").write_text("old")
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    result = subprocess.run([sys.executable, "-Bc", limit + WRITER], cwd=tmp_path, capture_output=True)
    assert b"InputError: trace.csv: cannot be written (File too large)" in result.stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("trace.csv", "old")]


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_full_disk_under_standard_output_is_named(unbuffered):
    with Path("/dev/full").open("w") as full:
        result = subprocess.run(
            [sys.executable, "-m", "shiftgen", "--version"],
            stdout=full,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
        )
    assert result.returncode == 2
    assert result.stderr.startswith(b"error: standard output: cannot be written (No space")
