"""How long work reports its progress, without knowing who is watching."""

from collections.abc import Callable

Progress = Callable[[int, int, str], None]
"""Called with the units done, the units in all, and a short note."""


def silent(done: int, total: int, note: str) -> None:
    """Report to nobody."""


def labelled(progress: Progress, text: str) -> Progress:
    """The same, with this text."""
    return lambda done, total, _: progress(done, total, text)
