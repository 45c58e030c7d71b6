"""The units of a fuel map, and how headers name its three quantities."""

from math import pi

from ..tables.units import HOUR, PER, SECOND, Unit

_HORSEPOWER = 745.69987  # W
_POUND = 453.59237  # g
_KILOWATT_HOUR = r"k ?w ?(?:per )?hr?"

RPM = Unit("rpm", 1.0, r"rpm|(?:1|u|r|rev|tr) per min|min 1")
NEWTON_METRE = Unit("N m", 1.0, r"n ?m")
POWERS = (  # to W
    Unit("kW", 1000.0, r"k ?w(?! hr?\b)|kilowatts?"),
    Unit("hp", _HORSEPOWER, r"b?hp(?! hr?\b)|horsepower"),
    Unit("PS", 735.49875, r"(?<!g )ps"),
    Unit("W", 1.0, r"(?<!k )(?<=\w )w(?! hr?\b)|^w$|watts?"),
)
PER_WORK = (  # to g/J
    Unit("g/kWh", 1 / 3.6e6, rf"g{PER}{_KILOWATT_HOUR}"),
    Unit("kg/kWh", 1 / 3.6e3, rf"kg{PER}{_KILOWATT_HOUR}"),
    Unit("g/hph", 1 / 3600 / _HORSEPOWER, rf"g{PER}b?hp ?hr?"),
    Unit("lb/hph", _POUND / 3600 / _HORSEPOWER, rf"lb[sm]?{PER}b?hp ?hr?"),
)
BY_MASS = (
    Unit("g/s", 1.0, rf"g(?:rams?)?{PER}{SECOND}"),
    Unit("g/min", 1 / 60, rf"g{PER}min"),
    Unit("g/h", 1 / 3600, rf"g(?:rams?)? (?:per )?{HOUR}"),
    Unit("kg/s", 1000.0, rf"kg{PER}{SECOND}"),
    Unit("kg/h", 1 / 3.6, rf"kg{PER}{HOUR}"),
    Unit("mg/s", 0.001, rf"mg{PER}{SECOND}"),
    Unit("lb/h", _POUND / 3600, rf"lbs?{PER}{HOUR}"),
    *PER_WORK,
)
BY_VOLUME = (
    Unit("ml/s", 1.0, rf"(?:m ?l|cc|cm 3){PER}{SECOND}"),
    Unit("l/h", 1 / 3.6, rf"l(?:it(?:er|re)s?)?{PER}{HOUR}"),
)
UNITS = {
    "speed": (RPM, Unit("rad/s", 30 / pi, rf"rad{PER}{SECOND}")),
    "torque": (NEWTON_METRE, Unit("lbf ft", 1.3558179, r"lb[fs]? ?ft|ft ?lb[fs]?"), *POWERS),
    "fuel": BY_MASS + BY_VOLUME,
}
# No engine reaches a thousand of these, so that 1.250 of them has decimals.
LARGE = tuple(
    unit for unit in UNITS["fuel"] if unit.name in ("g/s", "kg/s", "kg/h", "kg/kWh", "lb/hph", "ml/s", "l/h")
)
NAMES = {
    "speed": r"speed|spd|drehzahl|regime|omega|^n\b(?! m\b)|^ne\b",
    "torque": r"torque|trq|\btq\b|moment|couple|^[tm]e?\b",
    "fuel": r"fuel|\bfc\b|sfc|consum|consomm|verbrauch|kraftstoff",
}
POWER = r"power|\bpwr\b|leistung|puissance|^pe?\b"
