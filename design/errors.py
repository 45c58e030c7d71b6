"""What shiftgen raises and warns about."""


class ShiftgenError(Exception):
    """The work could not be done, or a check failed. The command line exits with 1."""


class InputError(ShiftgenError):
    """Bad input or a missing tool. The message names the place and the mend; the command line exits with 2."""


class ShiftgenWarning(UserWarning):
    """The work goes on, but not quite as asked."""
