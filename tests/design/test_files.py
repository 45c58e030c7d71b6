import pytest

from shiftgen import InputError
from shiftgen.design.files import refuse_foreign, replacing, write_atomic


def test_a_failed_write_keeps_the_old_file_and_leaves_no_draft(tmp_path):
    path = tmp_path / "trace.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as draft:
        draft.write_text("half")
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
