"""The units in which figures are shown."""

from ...design.schema import Design

KMH = 3.6  # in one m/s


def fuel_unit(*designs: Design) -> str | None:
    """Of these vehicles' fuel together. None if one of them has a unit of the user's own.

    A map and a fit are in grams. Three coefficients may be in any unit, unless a density comes with them.
    """
    engines = (design.engine for design in designs)
    grams = all(each.fuel_coefficients is None or each.fuel_density_kg_per_l for each in engines)
    return "g" if grams else None


def percent(value: float | None) -> str:
    return "–" if value is None else f"{value:z.2f} %"


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
