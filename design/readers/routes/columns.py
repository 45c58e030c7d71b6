"""Which columns of a table describe a road, and in which units."""

import re
from dataclasses import dataclass

from ..cycles import vocabulary as words
from ..cycles.columns import is_grade, is_vecto, stated_speed_unit
from ..cycles.positions import position_columns
from ..tables.cells import Kind
from ..tables.table import Column, Table, choices
from ..tables.units import Unit, unit_in

METRES = Unit("m", 1.0, r"m|met(?:er|re)s?|mtrs?|м|masl")
_FEET = Unit("ft", 0.3048, r"ft|feet")
_KILOMETRES = Unit("km", 1000.0, r"km|kilomet(?:er|re)s?|км")
_UNITS = {
    "distance": (_KILOMETRES, Unit("miles", 1609.344, r"mi|miles?"), _FEET, METRES),
    "elevation": (_FEET, METRES),
    "speed": words.SPEED_UNITS,
    "hard limit": words.SPEED_UNITS,
    "stop": words.TIME_UNITS,
}
_DISTANCE = re.compile(
    rf"{words.DISTANCE.pattern}|chainage|station|kilomet|milepost|entfernung|^(?:x|pos)\b|^mi(?:les)?$"
)
_PART = re.compile(r"delta|\bdiff|interval|segment|\bstep|gain|loss|change|remaining|accuracy|error")
_HEIGHT = re.compile(rf"{words.ALTITUDE.pattern}|height|hoehe|^(?:ele|z|h)\b")
_STOP = re.compile(r"\bstop|\bhalt|dwell|\bstand|\bwait|\barret")
_LIMIT = re.compile(r"\b(?:speed ?|tempo)?limit|\bmax(?:imum| ?speed)?\b|\bvmax\b")
_HARD = re.compile(r"\bhard ?(?:speed ?)?(?:limit|max)|limit hard\b")
_HEADERS = "Head the columns as in `distance (m),grade (%),speed (km/h),stop (s)`."


@dataclass(frozen=True)
class RoadColumns:
    named: dict[str, Column]  # of "distance", "grade", "elevation", "speed", "hard limit" and "stop"
    positions: list[Column]  # latitude and longitude
    notes: list[str]


def find_columns(table: Table) -> RoadColumns:
    # Whatever its cells hold: to pass over a hard limit would be worse than to refuse the file.
    found = {"hard limit": [column for column in table.columns if _HARD.search(column.words)]}
    numeric = (column for column in table.columns if column.kind in (Kind.NUMBER, Kind.EMPTY))
    left = [column for column in numeric if column not in found["hard limit"]]
    for what, fits in (
        ("stop", lambda column: _STOP.search(column.words) and not _DISTANCE.search(column.words)),
        ("grade", is_grade),
        ("speed", _is_wanted_speed),
        ("elevation", lambda column: _HEIGHT.search(column.words) and not _PART.search(column.words)),
        ("distance", lambda column: _DISTANCE.search(column.words) and not _PART.search(column.words)),
    ):
        found[what] = [column for column in left if fits(column)]
        left = [column for column in left if column not in found[what]]
    positions = [] if found["distance"] else position_columns(table)
    times = [
        column
        for column in table.columns
        if column.kind is Kind.CLOCK or (column in left and words.TIME.search(column.words))
    ]
    notes = []
    if times and positions and found["speed"]:
        if times[0].kind is not Kind.EMPTY:
            notes.append("The track's own times and speeds are not used. --cycle drives those.")
        found["speed"] = []
    elif times and not positions and (found["speed"] or not found["distance"]):
        raise table.error(
            f"is a drive cycle over time ({times[0].name!r}), not a route over distance. Give it to --cycle."
        )
    _check_is_road(table, found, positions)
    if any(column.kind is Kind.NUMBER for column in found["grade"]) and found["elevation"]:
        notes.append(f"There is a grade, so {found.pop('elevation')[0].name!r} is not used.")
    elif found["elevation"]:
        del found["grade"]
    for what, columns in found.items():
        if len(columns) > 1:
            hint = " Head one that is never to be passed `hard limit`." * (what == "speed")
            raise table.error(
                f"several columns could be the {what}. Keep only one of {choices(columns)}.{hint}"
            )
    if found["speed"] and _LIMIT.search(found["speed"][0].words):
        notes.append(
            "A limit is the wanted speed, which may be passed by cruise.above_mps. A `hard limit` is not."
        )
    named = {what: columns[0] for what, columns in found.items() if columns}
    return RoadColumns(named, position_columns(table), notes)


def unit_of(table: Table, named: dict[str, Column], what: str) -> Unit:
    """The unit in the header. Only VECTO's names, a stop and a metric road's height may go without."""
    column = named[what]
    table.check_unscaled(column, option=False)
    stated = (
        stated_speed_unit(column)
        if _UNITS[what] is words.SPEED_UNITS
        else unit_in(column.words, _UNITS[what])
    )
    if stated:
        return stated
    if what == "stop":
        return words.SECONDS
    if is_vecto(table) and column.words in ("s", "v"):
        return METRES if what == "distance" else words.KM_AN_HOUR
    is_height = what == "elevation" and not re.search(r"[(\[]", column.name)
    if is_height and ("distance" not in named or unit_of(table, named, "distance") in (METRES, _KILOMETRES)):
        return METRES
    known = ", ".join(unit.name for unit in _UNITS[what])
    raise table.error(f"{column.name!r} states no unit that is known here. Add one to its header: {known}.")


def _is_wanted_speed(column: Column) -> bool:
    if words.NOT_SPEED.search(_LIMIT.sub("", column.words)):
        return False
    return bool(stated_speed_unit(column) or words.SPEED.search(column.words) or "limit" in column.words)


def _check_is_road(table: Table, found: dict[str, list[Column]], positions: list[Column]) -> None:
    line = table.header_line
    if not found["distance"] and not positions:
        raise table.missing_error(
            f"is no route: there is no distance from the start among {choices(table.columns)}. {_HEADERS} "
            "A cycle over time goes to --cycle.",
            line,
        )
    if not (positions or found["grade"] or found["elevation"] or found["speed"] or found["hard limit"]):
        raise table.missing_error(
            f"has no grade, elevation or speed among {choices(table.columns)}. {_HEADERS}", line
        )
