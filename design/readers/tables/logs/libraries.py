"""The libraries of the extra `logs`, which are imported only for a file that needs one."""

import gc
import importlib
import logging
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ....io.errors import InputError


@contextmanager
def library(name: str, path: Path, what: str, remedy: str = "Export it again.") -> Iterator[Any]:
    """The module that reads `what`. On a damaged file, it raises and logs whatever its parser meets."""
    level = logging.root.manager.disable
    logging.disable()
    try:
        with warnings.catch_warnings(action="ignore"):
            yield _imported(name, path, what)
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        _discard_quietly(error)
        raise InputError(f"{path}: cannot be read as {what} ({cause}). {remedy}") from None
    finally:
        logging.disable(level)


def _discard_quietly(error: Exception) -> None:
    """A reader that failed half built fails again when it is collected, which would print a traceback."""
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        traceback.clear_frames(error.__traceback__)
        gc.collect()
    finally:
        sys.unraisablehook = hook


def _imported(name: str, path: Path, what: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"{path}: is {what}, which needs an extra: pip install 'shiftgen[logs]'.") from None
