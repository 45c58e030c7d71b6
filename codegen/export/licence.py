"""The notice that every copy of shiftgen's C must carry."""

from importlib.metadata import distribution

from ...design.io.errors import ShiftgenError


def licence_text() -> bytes:
    text = distribution("shiftgen").read_text("licenses/LICENSE")
    if text is None:
        raise ShiftgenError("This installation of shiftgen has lost its licence file. Install it again.")
    return text.encode()
