"""How headers name time, speed and grade, and their units. Every pattern is over `words_of` a header."""

import re
from math import pi

from ..tables.units import HOUR, PER, SECOND, Unit

SPEED_UNITS = (
    Unit(
        "km/h",
        1 / 3.6,
        rf"\w*km{PER}{HOUR}(?: 1)?|\w*k ?p ?h|kilomet(?:er|re)s? per hour|км per ч|公里 per 小时",
    ),
    Unit("mph", 0.44704, rf"\w*(?<!k)m ?p ?h|mi(?:les?)?{PER}{HOUR}"),
    Unit(
        "m/s",
        1.0,
        rf"(?:cyc|\w*speed|\w*spd|v|vel\w*)?mps"
        rf"|m(?:et(?:er|re)s?)? (?:per |p )?{SECOND}(?: 1)?|ms 1|м per \u0441",
    ),
    Unit("ft/s", 0.3048, rf"f(?:ee)?t{PER}{SECOND}"),
    Unit("knots", 1852 / 3600, r"knots?|kts|(?<=speed )kn"),
)
KM_AN_HOUR, METRES_A_SECOND = SPEED_UNITS[0], SPEED_UNITS[2]
SECONDS = Unit("s", 1.0, rf"{SECOND}|\w+secs|(?:time|cyc)sec")
TIME_UNITS = (
    Unit("ms", 1e-3, r"ms|m ?secs?|milli ?s(?:ec(?:ond)?s?)?|мс"),
    Unit("us", 1e-6, r"[uμ]s(?! \d)|[uμ]secs?|micro ?s(?:ec(?:ond)?s?)?"),
    Unit("ns", 1e-9, r"ns|nsecs?|nano ?s(?:ec(?:ond)?s?)?"),
    SECONDS,
    Unit("min", 60.0, r"mins?|minut(?:e[sn]?|os)|мин"),
    Unit("h", 3600.0, r"h|hrs?|hours?|stunden?"),
    Unit("days", 86400.0, r"d|days"),
)
PERCENT = Unit("%", 0.01, r"%|pct|perc|per ?cent(?:age)?|prozent")
FRACTION = Unit("fraction", 1.0, r"frac(?:tion)?|ratio|m per m|rise (?:per|over) run|decimal")
ANGLES = (Unit("deg", pi / 180, r"°|deg(?:rees?)?|(?<=gung )grad"), Unit("rad", 1.0, r"rad(?:ians?)?"))
GRADE_UNITS = (Unit("‰", 0.001, r"‰|per ?mille?|promille|m per km"), PERCENT, *ANGLES, FRACTION)
UNITS = {"speed": SPEED_UNITS, "time": TIME_UNITS, "grade": GRADE_UNITS}

SUMO_TIME = "timestep time"
TIME = re.compile(
    r"time|zeit|\btemps?o\b|\btemps\b|tiempo|\btijd|\btid\b|czas|\bcas\b|zaman|\baika|elapsed|epoch|\butc\b"
    r"|время|时间|時間|時刻|시간|^(?:t|ts)\b|secs\b|\bsec(?:onds?)?\b"
)
NOT_TIME = re.compile(
    r"step|delta|\bdt\b|\bdiff|interval|duration|zone|headway|\bgap\b|\bper\b|\bstop\b|\bidle"
)
SPEED = re.compile(
    r"speed|spd|veloc|\bvel\b|geschw|vitesse|snelheid|hastighe|pr[eę]dko|rychlost|nopeus|\bh[i\u0131]z\b|скорост"
    r"|[^加转]速度|^速度|车速|車速|(?<!가)속도|^v\b|\bvss\b|^v(?:veh|ref|act|set|soll|ist|x)\b"
)
NOT_SPEED = re.compile(
    r"\beng\b|\beng(?:spd|speed)|engine|motor(?!way)|moteur"
    r"|drehzahl|rpm|\brad\b|per min|\bmin 1|\b(?:head|cross)?wind"
    r"|\bv?air(?!port)|\bvwind|\bfan|pump|turb|shaft|crank"
    r"|limit|\bacc|\bdec|aceler|beschl|vertical|\blat(?:eral)?\b|\byaw|angular|steer|error|voltage|toleran"
    r"|\b(?:upper|lower|max|min|maximum|minimum)\b|per s(?:ec)? (?:2|per)|(?:mps|ms) 2|ph per s|h per s"
)
GRADE = re.compile(
    r"(?<!up)(?<!centi)grade|^(?:road )?grad\b|neigung|gradient|slope|inclin|steigung|\bpente|pendiente"
    r"|(?:road|hill|climb\w*) angle|pendenza|helling|уклон|坡度|勾配"
)
LIKE_GRADE = re.compile(r"gefall|gefaell|pitch|nick|descent|\b(?:up|down)?hill|\btilt")  # of unsure sign
NOT_GRADE = re.compile(r"temp|speed|veloc|torque|pressure|fuel|pedal|force|power|quer|cross|lateral")
COULD_BE_ANGLE = re.compile(r"slope|inclin|angle|winkel")
DISTANCE = re.compile(r"\bdist|strecke|\bweg\b|odomet|position|^s(?: m| km)?$|^(?:m|km)$")
ALTITUDE = re.compile(r"\balt\b|altitud|\belev|\bhohe\b")
