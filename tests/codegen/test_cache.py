import ctypes
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from shiftgen import InputError
from shiftgen.codegen.toolchain.cache import cached_folder
from shiftgen.codegen.toolchain.compiler import compile_library


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SHIFTGEN_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def build():
    def fill(folder):
        fill.calls.append(folder)
        (folder / "out").write_text("half")
        time.sleep(0.05)
        (folder / "out").write_text("whole file")

    fill.calls = []
    return fill


def test_concurrent_runs_build_once_and_never_see_half(build):
    with ThreadPoolExecutor(8) as pool:
        texts = pool.map(lambda _: (cached_folder(["same"], build) / "out").read_text(), range(8))
    assert set(texts) == {"whole file"}
    assert len(build.calls) == 1


def test_other_content_is_another_folder(build):
    assert cached_folder(["ab", "c"], build) != cached_folder(["a", "bc"], build)


def test_a_failed_or_damaged_build_is_done_again(build):
    with pytest.raises(ZeroDivisionError):
        cached_folder(["key"], lambda folder: (folder / "out").write_text("x") / 0)
    (cached_folder(["key"], build) / "out").write_text("cut")
    assert (cached_folder(["key"], build) / "out").read_text() == "whole file"


@pytest.mark.parametrize("pattern", ["out", ".*", "*"])
def test_zeroed_bytes_of_the_same_size_are_built_again(build, pattern):
    for path in cached_folder(["key"], build).glob(pattern):
        path.write_bytes(bytes(path.stat().st_size))
    assert (cached_folder(["key"], build) / "out").read_text() == "whole file"
    assert len(build.calls) == 2


def test_a_library_with_a_zeroed_middle_is_not_loaded():
    sources = {"answer.c": "int answer(void) { return 42; }"}
    whole = (path := compile_library(sources)).read_bytes()
    path.write_bytes(whole[:4096] + bytes(len(whole) - 4096))
    assert compile_library(sources).read_bytes() == whole
    assert ctypes.CDLL(str(path)).answer() == 42


def test_a_cache_that_cannot_be_written_names_the_variable(build, tmp_path):
    (tmp_path / "cache").write_text("a file")
    with pytest.raises(InputError, match="SHIFTGEN_CACHE"):
        cached_folder(["key"], build)
