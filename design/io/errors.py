"""What shiftgen raises and warns about."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager


class ShiftgenError(Exception):
    """The work could not be done. The command line exits with 1."""


class InputError(ShiftgenError):
    """Bad input or a missing tool, with the place and the remedy. The command line exits with 2."""


class ShiftgenWarning(UserWarning):
    """The work goes on, but not quite as asked."""


class CheckFailed(ShiftgenError):
    """A run finished, but missed a deadline, a budget or an expectation."""


@contextmanager
def writing(place: object) -> Iterator[None]:
    """Name the place in an error of the system, which for a full disk names none."""
    try:
        yield
    except BrokenPipeError:  # the reader has seen enough
        raise
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        remedy = "Free some space there, or choose another place." if full else "Choose another place."
        raise InputError(f"{place}: cannot be written ({error.strerror or error}). {remedy}") from None
