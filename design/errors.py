"""What shiftgen raises and warns about."""


class ShiftgenError(Exception):
    """The work could not be done. The command line exits with 1."""


class InputError(ShiftgenError):
    """Bad input or a missing tool, with the place and the mend. The command line exits with 2."""


class ShiftgenWarning(UserWarning):
    """The work goes on, but not quite as asked."""


class CheckFailed(ShiftgenError):
    """A run finished, but missed a deadline, a budget or an expectation."""
