"""Which sheet of a file holds what is wanted."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from shiftgen.design.errors import InputError
from shiftgen.design.tables.sheets import Sheet, read_sheets
from shiftgen.design.tables.table import Table, find_table, listing

Found = TypeVar("Found")


def find_sheet(
    path: Path,
    name: str | None,
    inspect: Callable[[Table], Found],
    wanted: str,
    is_sure: Callable[[Found], bool],
) -> tuple[Table, Found]:
    """The named sheet, or the only one that `inspect` does not refuse. Sure finds go before the others."""
    sheets = read_sheets(path)
    if name is not None:
        sheets = [_named(path, sheets, name)]
    found = []
    for sheet in sheets:
        try:
            table = find_table(sheet)
            found.append((table, inspect(table)))
        except InputError:
            if len(sheets) == 1:
                raise
    found = [each for each in found if is_sure(each[1])] or found
    if len(found) == 1:
        return found[0]
    names = listing([sheet.name or "" for sheet in [table.sheet for table, _ in found] or sheets])
    raise InputError(
        f"{path}: {len(found) or 'no'} sheets seem to hold {wanted}. Give --sheet one of {names}."
    )


def _named(path: Path, sheets: list[Sheet], wanted: str) -> Sheet:
    """By its name, in any case; or by its number from 1."""
    if sheets and sheets[0].name is None:
        raise InputError(f"{path}: is a text file, which has no sheets. Leave out --sheet.")
    names = [sheet.name or "" for sheet in sheets]
    numbers = [str(number + 1) for number in range(len(names))]
    loose = [name.strip().casefold() for name in names]
    for known, name in ((names, wanted), (loose, wanted.strip().casefold()), (numbers, wanted)):
        if name in known:
            return sheets[known.index(name)]
    raise InputError(f"{path}: has no sheet {wanted!r}. Give --sheet one of {listing(names)}.")
