"""One short road, saved in many ways, must read the same. A noisy track must give its hills back."""

import re

import numpy as np
import openpyxl
import pytest

from shiftgen.design.io.errors import InputError, ShiftgenWarning
from shiftgen.design.readers.routes import generated_route, read_route
from shiftgen.design.route import Stop

ROAD = [
    (0, 0, 1.5, 3),
    (10, 54, 1.5, 0),
    (800, 0, -2, 20),
    (850, 72, -2, 0),
    (2500, 90, 0.5, 0),
    (4000, 0, 0.5, 1),
]
HEADER = "distance (m),speed (km/h),grade (%),stop (s)\n"


def rows(form):
    return "".join(
        form.format(s=s, km=s / 1000, mi=s / 1609.344, v=v, mph=v / 1.609344, g=g, rise=g / 100, stop=stop)
        + "\n"
        for s, v, g, stop in ROAD
    )


PLAIN = rows("{s},{v},{g},{stop}")


@pytest.fixture
def read(tmp_path):
    def read_text(content, name="road.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_route(tmp_path / name, **options)

    return read_text


def assert_is_road(route):
    np.testing.assert_allclose(route.distance, [0, 10, 800, 850, 2500, 4000])
    np.testing.assert_allclose(route.speed, [15, 15, 20, 20, 25, 25])
    np.testing.assert_allclose(route.grade, [0.015, 0.015, -0.02, -0.02, 0.005, 0.005])
    np.testing.assert_allclose(route.elevation, [0, 0.15, 12, 11, -22, -14.5])
    assert route.stops == (Stop(0, 3), Stop(800, 20), Stop(4000, 1))
    assert (route.length, route.top_speed) == pytest.approx((4000, 25))


FORMS = {
    "plain": HEADER + PLAIN,
    "VECTO": "<s>,<v>,<grad>,<stop>\n" + PLAIN,
    "VECTO without brackets": "s,v,grad,stop\n" + PLAIN,
    "VECTO with units": "# a remark\n<s> [m],<v> [km/h],<grad> [%],<stop> [s]\n" + PLAIN,
    "VECTO 1": "<s>,<v>,<grad>,<stop>\nc [m],[km/h],[%],[s]\n" + PLAIN,
    "VECTO with wind": "<s>,<v>,<stop>,<grad>,<Padd>,<vair_res>,<vair_beta>\n"
    + rows("{s},{v},{stop},{g},2,9,4"),
    "German": "Strecke [km];Geschwindigkeit [km/h];Steigung [%];Haltezeit [s]\n"
    + rows("{km};{v};{g};{stop}").replace(".", ","),
    "miles": "Distance (mi),Speed limit (mph),Grade,Stop time\n" + rows("{mi},{mph},{rise},{stop}"),
    "units in the cells": "distance,speed,grade,stop\n" + rows("{km} km,{v} km/h,{g} %,{stop} s"),
    "km with three decimals": HEADER.replace("(m)", "(km)")
    + rows("{km:.3f},{v},{g},{stop}").replace("0.000", "0"),
    "thousands": HEADER + rows('"{s:,}",{v},{g},{stop}'),
    "title and footer": "My road\n\n" + HEADER + PLAIN + "\nMean,36,0\n",
    "empty cells for no stop": HEADER + PLAIN.replace(",0\n", ",\n"),
    "both grade and height": "elevation (m)," + HEADER + rows("7,{s},{v},{g},{stop}"),
    "a repeated distance": HEADER + PLAIN.replace("\n800,", "\n800,54,1.5,0\n800,"),
    "UTF-16": (HEADER + PLAIN).replace(",", "\t").encode("utf-16"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(read, form):
    assert_is_road(read(FORMS[form]))


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for name in ("North", "South"):
        sheet = book.create_sheet(name)
        for row in [HEADER.strip().split(","), *ROAD]:
            sheet.append(row)
        book.save(tmp_path / f"{name}.xlsx")
    assert_is_road(read_route(tmp_path / "North.xlsx"))
    with pytest.raises(InputError, match="Keep only one of 'North', 'South'"):
        read_route(tmp_path / "South.xlsx")


REFUSED = {
    "a cycle": ("time (s),speed (km/h)\n0,0\n1,3\n", "over time .* --cycle"),
    "a VECTO cycle": ("<t>,<v>,<grad>\n0,0,0\n1,3,0\n", "over time .* --cycle"),
    "a log": ("time (s),distance (m),speed (km/h)\n0,0,0\n1,2,3\n", "over time .* --cycle"),
    "no header": (PLAIN, "Head the columns"),
    "no unit of distance": (HEADER.replace(" (m)", "") + PLAIN, "'distance' states no unit"),
    "no unit of speed": (HEADER.replace(" (km/h)", "") + PLAIN, "'speed' states no unit"),
    "feet or metres": ("distance (mi),elevation\n0,0\n1,30\n", "'elevation' states no unit"),
    "fraction or percent": ("distance (m),grade\n0,0.5\n90,0\n", "to its header\\.$"),
    "backwards": (HEADER + PLAIN.replace("850", "750"), "line 5: .* falls from 800 to 750"),
    "bad distance": (HEADER + PLAIN.replace("850", "85O"), "line 5: '85O'"),
    "no distance": (HEADER + PLAIN.replace("850", ""), "line 5: '' .* is no distance"),
    "bad speed": (HEADER + PLAIN.replace("72", "fast"), "line 5: 'fast'"),
    "negative speed": (HEADER + PLAIN.replace("72", "-72"), "line 5: '-72' .* outside"),
    "a hard limit of 0": ("distance (m),hard limit (km/h)\n0,0\n90,\n", "line 2: '0'"),
    "a hard limit in words": ("distance (m),hard limit (km/h)\n0,slow\n90,\n", "line 2: 'slow'"),
    "no unit of a hard limit": ("distance (m),hard limit\n0,50\n90,\n", "'hard limit' states no unit"),
    "negative stop": (HEADER + PLAIN.replace(",20", ",-20"), "line 4: '-20'"),
    "never moves": (HEADER + rows("{s},0,{g},0"), "never above 0"),
    "alps or polder": (
        "Weg [km];Höhe [m]\n0;1.020\n2;1.060\n",
        "line 2: .* '1.020' .* thousands or decimals",
    ),
    "11 km or 11 m": ("s [m]\tgrade (%)\n1,000\t2\n12,000\t2\n", "line 2: .* thousands or decimals"),
    "one row": (HEADER + "0,50,0,0\n", "needs a row for its start"),
    "a cliff": ("distance (m),elevation (m)\n0,0\n10,1\n20,90\n", "line 4: .* 45°"),
    "too long": ("distance (km),grade (%)\n0,0\n40000,0\n", "limit of 10,000 km"),
    "two speeds": ("distance (m),car (km/h),truck (km/h)\n0,99,80\n90,99,80\n", "Keep only one of"),
    "entities": ('<?xml version="1.0"?><!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "DOCTYPE"),
    "cut-off GPX": ('<gpx><trk><trkseg><trkpt lat="1" lon="1">', "cannot be read as a GPX file"),
    "waypoints": ('<gpx><wpt lat="1" lon="1"/></gpx>', "no track or route"),
    "no heights": (
        '<gpx><rte><rtept lat="1" lon="1"/><rtept lat="1" lon="1.01"/></rte></gpx>',
        "no elevations",
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusal_names_the_file_and_the_cause(read, case):
    content, message = REFUSED[case]
    with pytest.raises(InputError, match=f"road.csv.*{message}"):
        read(content)


def test_speed_fills_in_or_caps(read):
    bare = "distance (km),elevation (m)\n12,100\n13,110\n15,100\n"
    with pytest.warns(ShiftgenWarning, match="80 km/h .* --speed"):
        route = read(bare)
    assert (route.top_speed, route.length, route.stops) == (80 / 3.6, 3000, ())
    np.testing.assert_allclose(route.grade[:2], [0.01, -0.005])
    assert read(bare, speed=30).top_speed == 30
    np.testing.assert_allclose(read(HEADER + PLAIN, speed=18).speed, [15, 15, 18, 18, 18, 18])
    for speed in (0, np.nan, 1000):
        with pytest.raises(InputError, match="--speed"):
            read_route("hills", speed=speed)


def test_empty_speeds_hold_and_a_zero_is_a_stop(read):
    route = read("distance (m),speed (m/s)\n0,10\n100,\n200,0\n300,\n400,20\n500,\n")
    assert route.speed.tolist() == [10, 10, 10, 10, 20, 20]
    assert route.stops == (Stop(200, 0),)


@pytest.mark.parametrize(
    ("content", "rise"),
    [
        ("Weg [km];Höhe [m]\n0;1.020\n2,5;1.060\n", 40),
        ("Weg [km];Höhe [m]\n0;1.020\n2.5;1.060\n", 0.04),
        ("Weg [km];Höhe [m]\n0;101,020\n2;141,020\n", 40),
        ("Weg [km];Höhe [m]\n0;1 020\n2;1 060,5\n", 40.5),
        ("Weg [km];Höhe [m]\n0;1020\n1;n.a.\n2;1060\n", 40),
        ("distance (km),elevation (m)\n0,1.020\n2,1.060\n", 0.04),
    ],
)
def test_the_table_tells_thousands_from_decimals(read, content, rise):
    assert read(content, speed=20).elevation[-1] == pytest.approx(rise)


def test_a_limit_is_said_to_be_no_cap(read):
    assert "cruise.above_mps" in read(HEADER.replace("speed", "speed limit") + PLAIN).notes[0]


@pytest.mark.parametrize(("header", "cell"), [("hard limit (km/h)", 54), ("Hard_Limit [m/s]", 15)])
def test_a_hard_limit_holds_to_the_next_row_and_an_empty_cell_is_none(read, header, cell):
    route = read(f"distance (m),speed (km/h),{header}\n0,72,\n100,,{cell}\n200,,{cell}\n300,,\n900,,\n")
    assert route.summary()["hard_limits"] == [{"from_m": 100, "to_m": 300, "speed_mps": pytest.approx(15)}]
    assert route.speed == pytest.approx(20) and route.entry_speed == pytest.approx((15**2 + 100) ** 0.5)
    assert read(f"distance (m),speed (km/h),{header}\n0,72,\n900,,\n").hard_limit is None


def test_hills():
    route = read_route("hills")
    grade = np.abs(route.grade)
    assert (route.name, route.length, route.top_speed, route.stops) == ("hills", 40_000, 85 / 3.6, ())
    assert np.mean(grade < 0.03) > 0.8 and 0.05 < grade.max() < 0.06
    assert route.elevation[-1] == pytest.approx(0, abs=1e-6)
    assert not grade[(route.distance < 1000) | (route.distance >= 39_000)].any()
    assert read_route("hills", speed=33).top_speed == 33
    with pytest.raises(InputError, match=re.escape("no built-in route (hills)")):
        read_route("hils")


@pytest.mark.parametrize("length", [200, 3333, 100_000])
def test_generated_routes(length):
    stops = min(length // 200, 5)
    route = generated_route(3, length, 25, 2, speed_limits=[15, 30], stops=stops)
    assert np.array_equal(route.grade, generated_route(3, length, 20, 2).grade)
    assert not np.array_equal(route.grade, generated_route(4, length, 20, 2).grade)
    assert not generated_route(3, length, hilliness=0).grade.any()
    assert route.length == length and route.elevation[-1] == pytest.approx(0, abs=1e-6)
    assert set(route.speed) == {15, 25} or length < 5000
    assert len({stop.distance for stop in route.stops} & set(route.distance[1:-1])) == stops


def track(along, height, scatter=0.0, point="trkpt"):
    """A GPX file of a road that runs east along 60° north, where a degree is 55,800 m."""
    east, north = scatter * np.random.default_rng(1).standard_normal((2, len(along)))
    points = "\n".join(
        f'<{point} lat="{60 + y / 111_412:.7f}" lon="{x / 55_800:.7f}"><ele>{z:.1f}</ele></{point}>'
        for x, y, z in zip(along + east, north, height, strict=True)
    )
    inner = f"<trk><trkseg>{points}</trkseg></trk>" if point == "trkpt" else f"<rte>{points}</rte>"
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1">{inner}</gpx>'


def grade_error(route, truth):
    """The root mean square, at the same share of the way."""
    along = (route.distance[1:] + route.distance[:-1]) / 2 * truth.length / route.length
    return np.sqrt(np.mean((route.grade[:-1] - truth.grade[np.searchsorted(truth.distance, along) - 1]) ** 2))


@pytest.mark.parametrize(("noise", "error"), [(0, 0.0025), (1, 0.0035), (3, 0.008)])
def test_a_noisy_track_gives_its_grade_back(read, noise, error):
    truth, along = read_route("hills"), np.append(np.arange(0, 40_000, 23.6), 40_000)
    height = np.interp(along, truth.distance, truth.elevation)
    height += noise * np.random.default_rng(0).standard_normal(len(along))
    route = read(track(along, height, scatter=noise), speed=20)
    assert route.length == pytest.approx(40_000, rel=0.005)
    assert grade_error(route, truth) < error


@pytest.mark.parametrize("point", ["trkpt", "rtept"])
def test_a_standstill_and_a_spike_leave_an_even_climb_even(read, point):
    along = np.concatenate([np.arange(0, 1000, 20.0), np.full(600, 1000), np.arange(1000, 2001, 20.0)])
    height = 300 + 0.04 * along
    height[20] = 0
    route = read(track(along, height, scatter=1, point=point).encode("utf-16"), speed=20)
    assert route.length == pytest.approx(2000, rel=0.005)
    np.testing.assert_allclose(route.grade, 0.04, atol=0.002)


def test_a_leap_in_a_track_is_refused(read):
    along = np.append(np.arange(0, 1000, 20.0), 90_000)
    with pytest.raises(InputError, match=r"point 51: the position leaps by 89\.0 km"):
        read(track(along, 0 * along))


def test_only_a_noisy_table_of_heights_is_smoothed(read):
    truth = read_route("hills")
    for decimals, error in ((4, 1e-5), (0, 0.003)):
        lines = (f"{s},{z:.{decimals}f}\n" for s, z in zip(truth.distance, truth.elevation, strict=True))
        route = read("distance (m),elevation (m)\n" + "".join(lines), speed=20)
        assert grade_error(route, truth) < error
        assert ("smoothed" in route.describe()) == (decimals == 0)


def test_published_routes(shared):
    for name, length in (("long_haul", 108_191), ("regional", 25_836)):
        path = shared / f"ground/routes/{name}.vdri"
        route, plain = read_route(path), np.loadtxt(path, delimiter=",", skiprows=1, encoding="utf-8-sig")
        assert (route.length, len(route.stops), route.notes) == (length, 6, ())
        np.testing.assert_allclose(route.grade, plain[:, 2] / 100)
        np.testing.assert_allclose(3.6 * route.speed[plain[:, 1] > 0], plain[plain[:, 1] > 0, 1])
