"""Which sheet of a file holds what is wanted."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ...io.errors import InputError
from .logs.signals import Selection
from .sheets import Sheet, read_sheets
from .table import Table, find_table, listing

Found = TypeVar("Found")


def find_sheet(
    path: Path,
    name: str | None,
    inspect: Callable[[Table], Found],
    wanted: str,
    sureness: Callable[[Found], int],
    *,
    option: bool = True,
    selection: Selection | None = None,
    tabulate: Callable[[Sheet], Table] = find_table,
) -> tuple[Table, Found]:
    """The named sheet, or the only one that `inspect` does not refuse. Surer finds go before the others.

    `option` says whether the user has --sheet.
    """
    sheets = read_sheets(path, selection)
    if name is not None:
        sheets = [_named(path, sheets, name)]
    found, refusals = [], []
    for sheet in sheets:
        table = None
        try:
            table = tabulate(sheet)
            found.append((table, inspect(table)))
        except InputError as error:
            if table or len(sheets) == 1:
                refusals.append(error)
    if not found and len(refusals) == 1:  # the other sheets hold no table at all
        raise refusals[0]
    surest = max((sureness(each[1]) for each in found), default=0)
    found = [each for each in found if sureness(each[1]) == surest]
    if len(found) == 1:
        return found[0]
    names = listing([sheet.name or "" for sheet in [table.sheet for table, _ in found] or sheets])
    remedy = "Give --sheet one of" if option else "Keep only one of"
    raise InputError(f"{path}: {len(found) or 'no'} sheets seem to hold {wanted}. {remedy} {names}.")


def _named(path: Path, sheets: list[Sheet], wanted: str) -> Sheet:
    """By its name, in any case; or by its number from 1."""
    if sheets and sheets[0].name is None:
        raise InputError(f"{path}: is no workbook, and has no sheets. Leave out --sheet.")
    names = [sheet.name or "" for sheet in sheets]
    numbers = [str(number + 1) for number in range(len(names))]
    loose = [name.strip().casefold() for name in names]
    for known, name in ((names, wanted), (loose, wanted.strip().casefold()), (numbers, wanted)):
        if name in known:
            return sheets[known.index(name)]
    raise InputError(f"{path}: has no sheet {wanted!r}. Give --sheet one of {listing(names)}.")
