"""Reading and writing users' files."""

import codecs
import csv
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from .claims import note_input, refuse_detour
from .drafts import draft_beside
from .errors import InputError, writing

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """Return a file's content, refusing a larger one without reading all of it."""
    try:
        note_input(path)
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            too_large = size > max_bytes
            data = b"" if too_large else file.read((size or max_bytes) + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if too_large or len(data) > max_bytes:
        raise InputError(f"{path}: is larger than the limit of {max_bytes / 1e6:g} MB for such a file.")
    return data


def decode_text(data: bytes, path: Path) -> str:
    """Decode text however it was saved, with every line ending as a line feed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:4096]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding not in (None, "utf-8-sig"):
            raise InputError(f"{path}: is not valid {encoding} text. Save it as UTF-8.") from None
        # Windows code pages agree on digits and ASCII, which is all that carries meaning here.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path}: is not a text file. Save it as UTF-8 text.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def is_guess(data: bytes, text: str) -> bool:
    """Whether `decode_text` had to assume a code page, so that letters beyond ASCII may be wrong."""
    return not text.isascii() and b"\0" not in data and data.decode("utf-8", "ignore").encode() != data


@contextmanager
def replacing(path: Path, *, text: bool = False) -> Iterator[IO[Any]]:
    """Yield a file to write, which takes the place of `path` only once it is whole. Text is UTF-8."""
    how: dict[str, Any] = {"mode": "w", "encoding": "utf-8", "newline": ""} if text else {"mode": "wb"}
    with writing(path):
        refuse_detour(path)
        if path.is_dir():
            raise InputError(f"{path}: is a folder. Name a file.")
        if path.exists() and not path.is_file():
            with path.open(**how) as file:  # a pipe or a device must stay what it is
                yield file
            return
        final = Path(os.path.realpath(path))
        with draft_beside(final) as (draft, descriptor):
            with os.fdopen(descriptor, **how) as file:
                yield file
            draft.replace(final)


def write_atomic(path: Path, content: str | bytes) -> None:
    with replacing(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


def write_csv(path: Path, columns: Iterable[str], rows: Iterable[Mapping[str, Any]]) -> None:
    with replacing(path, text=True) as file:
        writer = csv.DictWriter(file, list(columns), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def write_new(path: Path, text: str) -> None:
    """As `write_atomic`, but never in place of a file: not even one that appears meanwhile."""
    taken = InputError(f"{path}: already exists. Choose another name, or remove it first.")
    if os.path.lexists(path):
        raise taken
    with writing(path), draft_beside(path) as (draft, descriptor):
        with os.fdopen(descriptor, "wb") as file:
            file.write(text.encode())
        try:
            os.link(draft, path)
        except OSError:  # the name is taken, or the file system has no hard links
            if os.path.lexists(path):
                raise taken from None
            draft.replace(path)


def refuse_foreign(path: Path, signature: bytes) -> None:
    """Refuse to replace a file unless its first 4 KB hold the signature of our own earlier output."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Name a file.")
    if path.is_file() and path.stat().st_size:
        with path.open("rb") as file:
            if signature not in file.read(4096):
                raise InputError(
                    f"{path}: exists, and is not an earlier output of this kind. "
                    "Choose another name, or remove it first."
                )
