"""One short trip, saved in every way that we know of, must always read the same."""

import datetime as dt
import json
import math
import re
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pytest
import xlwt

from shiftgen.design.io.errors import InputError
from shiftgen.design.readers.cycles import read_cycle
from shiftgen.design.readers.tables import sheets

KMH = [0.0, 4.5, 9.0, 18.0, 27.0, 36.0, 40.5, 36.0, 22.5, 9.0, 0.0]
MPS = [speed / 3.6 for speed in KMH]
MPH = [speed / 1.609344 for speed in KMH]
START = dt.datetime(2021, 2, 1, 23, 59, 55)
MOMENTS = [START + dt.timedelta(seconds=second) for second in range(len(KMH))]


def rows(form, speeds=KMH):
    """`form` may use t, v, ms, unix and at; `comma` is v with a decimal comma."""
    return "".join(
        form.format(t=t, v=v, comma=str(v).replace(".", ","), ms=1000 * t, unix=1612223995 + t, at=MOMENTS[t])
        + "\n"
        for t, v in enumerate(speeds)
    )


PLAIN = rows("{t},{v}")
HEADER = "time (s),speed (km/h)\n"


@pytest.fixture
def read(tmp_path):
    def read_text(content, name="trip.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_cycle(path, **options)

    return read_text


def assert_is_trip(cycle):
    np.testing.assert_allclose(cycle.time, range(len(KMH)), atol=1e-3)
    np.testing.assert_allclose(cycle.speed, MPS, atol=1e-9)
    assert cycle.distance_km == pytest.approx(0.05625, rel=1e-4)


LAYOUTS = {
    "semicolons and decimal commas": "Zeit [s];Geschwindigkeit [km/h]\n" + rows("{t},0;{comma}"),
    "quoted decimal commas": HEADER + rows('"{t}","{comma}"'),
    "tabs": "time (s)\tspeed (km/h)\n" + rows("{t}\t{comma}"),
    "comma and tab": "time (s),\tspeed (km/h)\n" + rows("{t},\t{v}"),
    "aligned spaces": "  Time (s)   Vehicle speed (km/h)\n" + rows("{t:8} {v:12}"),
    "single spaces": "Time [s] Speed [km/h]\n" + rows("{t} {comma}"),
    "spaces in names": "Test time (s) Target speed (km/h)\n" + rows("{t} {v}"),
    "spaces under a tabbed header": "Test time\tSpeed in km/h\n" + rows("{t} {v}"),
    "spaces with timestamps": "timestamp speed_kmh\n" + rows("{at} {v}"),
    "spaces with date and time": "Date Time Speed(km/h)\n" + rows("{at} {v}"),
    "markdown": "| t (s) | v (km/h) |\n|---|---|\n" + rows("| {t} | {v} |"),
    "declared separator": "sep=;\ntime;speed km/h\n" + rows("{t};{v}"),
    "EPA": "UDDS.TXT\tUrban\nTest Time, secs Target Speed, mph\n" + rows("{t}\t{v}", MPH),
    "EPA with spaces": "UDDS.TXT Urban\nTest Time, secs Target Speed, mph\n" + rows("{t}  {v}", MPH),
    "EPA with commas": "Test Time, secs,Target Speed, mph\n" + rows("{t},{v}", MPH),
    "titles": "Trip 7, top speed 40 mph\nMass,1500\nDate,2021-02-01,12:00\n\n" + HEADER + PLAIN,
    "title with a stray quote": '"Trip on 19 inch wheels\n' + HEADER + PLAIN,
    "summary above": "phase,duration (s),top speed (mph)\nlow,5,22\nhigh,5,25\n\n" + HEADER + PLAIN,
    "units below": "Time;Speed;Gear\ns;km/h;-\n" + rows("{t};{v};1"),
    "some units below": "Time;Speed;Gear;Mode\n;[km/h];;\n" + rows("{t};{v};1;2"),
    "units above": "s,km/h\nTime,Speed\n" + PLAIN,
    "only units": "s,km/h\n" + PLAIN,
    "header over two lines": '"Time\n(s)","Speed\n(km/h)"\n' + PLAIN,
    "commented header": "# logged on Monday\n# time [s] speed [km/h]\n" + rows("{t} {v}"),
    "remark below the header": HEADER + "# cold start, windows shut\n" + PLAIN,
    "unit in a remark": "# speed in km/h\ntime,speed\n" + PLAIN,
    "remarks and blanks": HEADER + PLAIN.replace("\n3,", "\n\n,\n# pause, 1, 2\nPhase 2\n3,"),
    "repeated header": HEADER + PLAIN.replace("\n3,", "\n" + HEADER + "3,"),
    "footer": HEADER + PLAIN + "\nMean,18.4\nSource: a logger, 2021\n",
    "trailing delimiters": HEADER + rows("{t},{v},,"),
    "row numbers": ",time,speed_kph\n" + rows("{ms},{t},{v}"),
    "descriptions below": "Time,Speed\nsince the start,over ground\ns,km/h\n" + PLAIN,
    "thousands of columns": HEADER[:-1] + ",x" * 2100 + "\n" + rows("{t},{v}" + ",1" * 2100),
    "VECTO": "<t>,<v>,<grad>,<vair_res>,<s>\n" + rows("{t},{v},0.2,7,{ms}"),
    "VECTO with air speed": "<t>,<v>,<vair_res>\nc [s],[km/h],[km/h]\n" + rows("{t},{v},7"),
    "speed first": "speed (km/h),time (s)\n" + rows("{v},{t}"),
    "text first": "Phase,Total elapsed time,Vehicle speed\n,s,km/h\n" + rows("Low,{t},{v}"),
    "units in the cells": "time,speed\n" + rows("{t} s,{v} km/h"),
    "other speeds": "t,Engine speed,WindSpeed (m/s),speed_limit_kmh,Amps,a (m/s²),VehSpd_KPH\n"
    + rows("{t},900,3,50,7,0.5,{v}"),
    "the same speed twice": "t,v (km/h),v (mph)\n"
    + "".join(f"{t},{v},{v / 1.609344:.1f}\n" for t, v in enumerate(KMH)),
    "milliseconds": "Timestamp(ms),speed (km/h)\n" + rows("{ms},{v}"),
    "thousands": "time (ms);speed (km/h)\n" + rows("{ms:,};{v}"),
    "German thousands": "Zeit (ms);v (km/h)\n" + rows("{ms:_};{comma}").replace("_", "."),
    "thousands in every row": "Zeit [ms];v [km/h]\n" + rows("1{t:02}.345;{v}"),
    "thousands in every row, by commas": "time (ms)\tv (km/h)\n" + rows("1{t:02},345\t{comma}"),
    "spaces between thousands": "Zeit [ms];v [km/h]\n" + rows("1{t:02}\u00a0345,500;{v}"),
    "three decimals": "time (s);speed (km/h)\n" + rows("{unix:.3f};{v:.3f}").replace(".", ","),
    "minutes": "time [min],speed (km/h)\n" + "".join(f"{t / 60},{v}\n" for t, v in enumerate(KMH)),
    "Unix seconds": "timestamp,speed (km/h)\n" + rows("{unix},{v}"),
    "Unix milliseconds": "timestamp,speed (km/h)\n" + rows("{unix}000,{v}"),
    "ISO": "when,speed (km/h)\n" + rows("{at:%Y-%m-%dT%H:%M:%S}.000Z,{v}"),
    "a month's name": "time,speed (km/h)\n" + rows("{at:%d %b %Y %H:%M:%S},{v}"),
    "a month's name first": "time,speed (km/h)\n" + rows("{at:%B %d %Y %I:%M:%S %p},{v}"),
    "a day's name, second": "speed (km/h),time\n" + rows("{v},{at:%a %d %b %Y %H:%M:%S}"),
    "a month's name, and spaces": "time speed_kmh\n" + rows("{at:%d %b %Y %H:%M:%S} {comma}"),
    "with a zone": "when,speed (km/h)\n" + rows("{at}-05:00,{v}"),
    "day first": "when;speed (km/h)\n" + rows("{at:%d.%m.%Y %H:%M:%S};{v}"),
    "month first": "when,speed (km/h)\n" + rows("{at:%m/%d/%Y %I:%M:%S %p},{v}"),
    "month by name": "when,speed (km/h)\n" + rows("{at:%d-%b-%Y %H:%M:%S}.5,{v}"),
    "Java's dates": "when,speed (km/h)\n" + rows("{at:%a %b %d %H:%M:%S GMT+01:00 %Y},{v}"),
    "date apart": "Date,Time,speed (km/h)\n" + rows("{at:%d/%m/%Y},{at:%H:%M:%S},{v}"),
    "clock over midnight": "Time,speed (km/h)\n" + rows("{at:%H:%M:%S},{v}"),
    "minutes over the hour": "Time,speed (km/h)\n" + rows("{at:%M:%S}.0,{v}"),
    "elapsed days": "Time,speed (km/h)\n" + rows("0 days 00:00:{t:02},{v}"),
    "stamps without seconds": "when,time,speed (km/h)\n" + rows("{at:%Y-%m-%d %H:%M},{t},{v}"),
    "packed stamps": "when,speed (km/h)\n" + rows("{at:%Y%m%d%H%M%S},{v}"),
    "basic ISO": "when,speed (km/h)\n" + rows("{at:%Y%m%dT%H%M%S}Z,{v}"),
    "dots in a stamp": "when;speed (km/h)\n" + rows("{at:%d.%m.%Y %H.%M.%S};{v}"),
    "dots in a clock": "Time;speed (km/h)\n" + rows("{at:%H.%M.%S};{v}"),
    "a stamp with a full stop": "when,speed (km/h)\n" + rows("{at:%Y/%m/%d %H:%M:%S}.000.,{v}"),
    "a duration that runs on": "Duration (s),speed (km/h)\n" + PLAIN,
    "a time for each signal": "time A,rpm,time B,speed (km/h)\n" + rows("0.{t:02},900,{t},{v}"),
    "R's row numbers": "Time\tSpeed.km.h\n" + "".join(f"{t + 1}\t{t}\t{v}\n" for t, v in enumerate(KMH)),
    "each line in one cell": '"time (s),""speed (km/h)"""\n' + rows('"{t},{v}"'),
    "empty columns of another locale": HEADER.replace("\n", ";;\n") + rows("{t},{v};;"),
    "tabs that align": "time (s)\tspeed (km/h)\n" + rows("{t}\t\t{v}").replace("10\t", "10"),
    "signals that take turns": "t\trpm\tv (km/h)\n" + rows("{t}\t\t{v}\n{t}.5\t900\t"),
    "a second time that jumps": "cycle_sec,time (s),speed (km/h)\n" + rows("{v},{t},{v}"),
}
HEADERS = {
    "km/h": ["TIME,SPEED_KMH", "time_s,speedkmh", "Temps (s),Vitesse (km/h)", "t [s],v [km h-1]",
             "Время (\u0441),Скорость (км/ч)", "时间(s),车速(km/h)", "Tijd,Snelheid (km/u)",
             "<t> [s],<v> [km/h]", "Time (US06),Speed [Km/Hr]", "Seconds,kph", "Idő (s),Sebesség (km/h)",
             "time,Speed (kmph)", "Time/s,Speed/(km/h)", "t / s,v / km/h", "时间/s,车速/(km·h-1)",
             "timestep,Airport shuttle speed_kmh"],
    "m/s": ["cycSecs,cycMps", "CYCSECS,CYCMPS", "time_seconds,speed_meters_per_second", "t,speed_ms",
            "t,v_m_s", "t/s,v/m/s", "Time,Velocity [m·s⁻¹]", "time,GPS Speed (Meters/second)",
            "time (sec),v (m/sec)"],
    "mph": ["Time[s],Dyno_Spd[mph]", "time,speed (mi/h)", "time,Miles per hour", "secs,SpeedMPH"],
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read, layout):
    assert_is_trip(read(LAYOUTS[layout]))


@pytest.mark.parametrize(("unit", "header"), [(unit, each) for unit in HEADERS for each in HEADERS[unit]])
def test_headers(read, unit, header):
    assert_is_trip(read(header + "\n" + rows("{t},{v}", {"km/h": KMH, "m/s": MPS, "mph": MPH}[unit])))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp1250", "mac_roman"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings(read, encoding, newline):
    text = "Fahrt über Land\nZeit (s);Geschwindigkeit (km/h);Öl (°C)\n" + rows("{t};{comma};90")
    assert_is_trip(read(text.replace("\n", newline).encode(encoding)))


@pytest.mark.parametrize(
    ("encoding", "header"),
    [("cp1251", "Время, мс;Скорость, км/ч"), ("gbk", "序号;时间/ms;车速"), ("cp1250", "Czas [ms];Prędkość")],
)
def test_code_pages_of_other_scripts(read, encoding, header):
    text = header + "\n" + rows("7;" * (header.count(";") - 1) + "{ms};{v}")
    cycle = read(text.encode(encoding), unit="km/h")
    assert_is_trip(cycle)
    assert cycle.origins["speed"].column == header.split(";")[-1]


SIDE_BY_SIDE = "Town,,Road,\ntime,speed,time,speed\n" + rows("{ms},1,{t},{v}")
NEEDS_OPTIONS = {
    "no header": (PLAIN, "--unit mph, --unit km/h or --unit m/s", {"unit": "km/h"}),
    "no unit": ("time,speed\n" + PLAIN, "'speed' states no unit", {"unit": "KPH"}),
    "a number in the title": ("Top speed 40 mph\ntime,speed\n" + PLAIN, "--unit", {"unit": "km/h"}),
    "two speeds": (
        "t,GPS (km/h),OBD (km/h)\n" + rows("{t},3,{v}"),
        "--column one of 'GPS (km/h)', 'OBD (km/h)'",
        {"column": "obd"},
    ),
    "two speeds in two units": ("t,a (mph),b (km/h)\n" + rows("{t},{v},{v}"), "--column", {"column": "b"}),
    "unnamed columns": (rows("{t} 1 {v}"), "'column 2', 'column 3'", {"column": "3", "unit": "km/h"}),
    "row numbers only": ("Sample,speed (km/h)\n" + PLAIN, "counts seconds, add s to --unit", {"unit": "s"}),
    "wheel speed": ("t,Wheel speed,Engine speed\n" + rows("{t},{v},900"), "'Wheel speed'", {"unit": "km/h"}),
    "a factor": ("time (100 ms),v (km/h)\n" + PLAIN, "has a factor in its unit", {"unit": "s"}),
    "side by side": (SIDE_BY_SIDE, "'Town speed', 'Road speed'", {"column": "Road speed", "unit": "km/h"}),
    "milliseconds": ("time,speed (km/h)\n" + rows("{ms},{v}"), "do not look like seconds", {"unit": "ms"}),
}


@pytest.mark.parametrize("case", NEEDS_OPTIONS)
def test_ambiguous_file_is_refused_until_the_option_is_given(read, case):
    text, message, options = NEEDS_OPTIONS[case]
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)
    assert_is_trip(read(text, **options))


REFUSED = {
    "backwards": (HEADER + PLAIN.replace("\n5,", "\n2,"), "line 7: time runs backwards .* from 4 to 2"),
    "two trips": (HEADER + PLAIN + HEADER + PLAIN, "line 14: time runs backwards"),
    "bad speed": (HEADER + PLAIN.replace("27.0", "27.O"), "line 6: '27.O' .* is no speed"),
    "bad first speed": (HEADER + PLAIN.replace("0,0.0", "0,zero", 1), "line 2: 'zero'"),
    "bad first time": (HEADER + PLAIN.replace("0,0.0", "#DIV/0!,0.0", 1), "line 2: '#DIV/0!'"),
    "bad row": (HEADER + PLAIN.replace("3,18.0", "three,fast"), "line 5: 'three'"),
    "bad time": (HEADER + PLAIN.replace("\n4,", "\nfour,"), "line 6: 'four' .* is no time"),
    "infinite": (HEADER + PLAIN.replace("27.0", "inf"), "line 6: 'inf'"),
    "sentinel": (HEADER + PLAIN.replace("27.0", "-999"), "line 6: -999 km/h is outside"),
    "another unit in a cell": (HEADER + rows("{t},{v} mph"), "Give --unit"),
    "bare decimal commas": (HEADER + rows("{t},{comma}"), "line 2: has more cells than the header"),
    "a hole between spaces": (
        "t v[mph] gear\n" + rows("{t} {v} 1").replace("27.0", ""),
        "line 6: has too few",
    ),
    "over distance": ("<s>,<v>,<grad>,<stop>\n" + rows("{t},{v},0,0"), "line 1: .* speed over distance"),
    "over metres": ("Distance (m),speed (km/h)\n" + PLAIN, "speed over distance"),
    "segments": ("v_start,v_end,duration\n0,15,4\n15,15,8\n", "segments"),
    "no time": ("speed (km/h)\n" + rows("{v}"), "no time among 'speed"),
    "engine only": ("time,engine speed (rpm),torque\n" + rows("{t},900,50"), "has no vehicle speed"),
    "transposed": ("".join(",".join(map(str, range(30))) + "\n" for _ in "tv"), "Transpose it"),
    "two vehicles": (HEADER + "".join(f"{t},90\n{t},30\n" for t in range(30)), "several vehicles"),
    "wrong sign": (HEADER + rows("{t},-{v}"), "line 3: .* mostly negative"),
    "one row": (HEADER + "0,5\n", "fewer than two rows"),
    "one instant": (HEADER + rows("0,{v}"), "never advances"),
    "header only": (HEADER, "no rows of numbers"),
    "empty": ("\n", "is empty"),
    "prose": ("Dear reader,\nthis is a letter.\n", "line 1: no rows of numbers"),
    "web page": ("<!DOCTYPE html><html>404</html>", "HTML"),
    "binary": (bytes(range(256)) * 4, "not a text file"),
    "lost seconds": ("when,speed (km/h)\n" + rows("{at:%Y-%m-%d %H:%M},{v}"), "lost its seconds"),
    "years": (HEADER + "0,1\n1e8,1\n", "beyond the limit of 31"),
    "endless line": (HEADER + "1," * 100_000, "line 2: is longer than the limit"),
    "ambiguous grade": ("t,v (km/h),grade\n" + rows("{t},{v},0.6"), "fraction, percent, deg or rad"),
    "percent or degrees": ("t,v (km/h),slope\n" + rows("{t},{v},3"), "fraction, percent, deg or rad"),
    "a wall": ("t,v (km/h),grade (fraction)\n" + rows("{t},{v},3"), "line 2: .* steeper than 45°"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusal_names_the_file_and_the_cause(read, case):
    content, message = REFUSED[case]
    with pytest.raises(InputError, match=f"trip.csv.*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unit": "mph"}, "is in km/h, but --unit says mph"),
        ({"unit": "furlongs"}, "speed: km/h, mph, m/s"),
        ({"column": "pace"}, "no column 'pace'.* 'time .s.', 'speed .km/h.'"),
        ({"column": "time"}, "is the time"),
        ({"sheet": "1"}, "has no sheets"),
    ],
)
def test_wrong_options(read, options, message):
    with pytest.raises(InputError, match=message):
        read(HEADER + PLAIN, **options)


@pytest.mark.parametrize(
    ("header", "cell", "unit"),
    [
        ("Road grade (%)", "5", None),
        ("grade", "0.05", None),
        ("cycGrade", "5", None),
        ("gradient", "5%", None),
        ("Steigung [‰]", "50", None),
        ("slope [°]", math.degrees(math.atan(0.05)), None),
        ("Road angle / deg", math.degrees(math.atan(0.05)), None),
        ("slope_rad", math.atan(0.05), None),
        ("slope", "5", "km/h,percent"),
    ],
)
def test_grade(read, header, cell, unit):
    cycle = read(f"t,v (km/h),Öl (Grad),{header}\n" + rows(f"{{t}},{{v}},90,{cell}"), unit=unit)
    np.testing.assert_allclose(cycle.resampled(1).grade, [0.05] * len(KMH))
    assert "to 5.00 %" in cycle.describe()


def test_whatever_is_mended_is_said(read):
    cycle = read("t,v (m/s),grade\n0,-1,0\n1,2,\n2,NA,0\n3,4,0.03\n3,4,0\n4,4,0\n5,4,0\n105,4,0\n")
    np.testing.assert_allclose(cycle.resampled(1).speed[:5], [0, 2, 3, 4, 4])
    for said in (
        "negative speed",
        "left out, from line 4",
        "repeat a time",
        "100 s and 0.400 km",
        "as fraction",
    ):
        assert said in cycle.describe()


def test_a_glitch_and_a_likely_wrong_unit_are_pointed_out(read):
    said = read(HEADER + PLAIN.replace("27.0", "255")).describe()
    assert "faster than tyres allow in 2 rows, from line 6" in said
    assert "Check the unit" in said
    assert not read(HEADER + PLAIN).notes


def test_unit_chooses_among_copies_of_the_speed(read):
    text = "t,v (mph),v (km/h)\n" + "".join(f"{t},{v / 1.609344:.0f},{v}\n" for t, v in enumerate(KMH))
    assert_is_trip(read(text, unit="km/h"))


def test_time_in_other_units_does_not_pass_for_seconds(read):
    speeds = 50 + 40 * np.sin(np.arange(1200) / 20)
    for unit, seconds in (("min", 60), ("h", 3600), ("days", 86400)):
        text = "time,speed (km/h)\n" + "".join(f"{44228 + t / seconds},{v}\n" for t, v in enumerate(speeds))
        with pytest.raises(InputError, match="do not look like seconds"):
            read(text)
        assert read(text, unit=unit).duration_s == pytest.approx(1199)


def test_coarse_steps_are_seconds_where_milliseconds_cannot_be(read):
    assert read("time,speed (km/h)\n" + rows("{t}0,{v}")).duration_s == 100


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Date,Time,Millis", "2024-03-01,23:58:{0:02},{1}"),
        ("stamp.secs,stamp.nsecs", "16122239{0:02},{1}000000"),
    ],
)
def test_fractions_of_a_second_in_their_own_column(read, header, form):
    moments = [300 + 400 * row for row in range(len(KMH))]  # ms
    lines = (f"{form.format(*divmod(ms, 1000))},{v / 4}\n" for ms, v in zip(moments, KMH, strict=True))
    cycle = read(f"{header},speed (km/h)\n" + "".join(lines))
    np.testing.assert_allclose(cycle.time, 0.4 * np.arange(len(KMH)))


@pytest.mark.parametrize("name", ["Gefälle [%]", "road pitch (deg)", "altitude (m)"])
def test_a_flat_road_names_the_column_that_looks_like_a_grade(read, name):
    cycle = read(f"{HEADER[:-1]},{name}\n" + rows("{t},{v},2"))
    assert cycle.grade is None and "flat" in cycle.notes[0] and name in cycle.notes[0]


@pytest.mark.parametrize("form", ["{} Mar 2024", "March {}, 2024"])
def test_a_date_by_name_in_its_own_column_counts(read, form):
    lines = (f"{form.format(day)};10:00:0{day};5\n" for day in (1, 2, 3))
    assert read("Date;Time;speed (km/h)\n" + "".join(lines)).time[-1] == 2 * 86401


def test_gps_clock_without_colons(read):
    text = "".join(
        f"{dt.datetime(2021, 1, 1, 15, 59) + dt.timedelta(seconds=t):%H%M%S},36\n" for t in range(150)
    )
    assert read("time,speed (km/h)\n" + text).duration_s == 149


def test_resampling(read):
    speeds = np.random.default_rng(0).uniform(0, 30, 106)
    cycle = read("time,speed (m/s)\n" + "".join(f"{7.3 + k / 10:.1f},{v}\n" for k, v in enumerate(speeds)))
    assert np.array_equal(cycle.resampled(0.1).speed, speeds)
    assert np.array_equal(cycle.resampled(1).speed, speeds[::10])
    np.testing.assert_allclose(cycle.resampled(0.05).speed[1::2], (speeds[1:] + speeds[:-1]) / 2)
    with pytest.raises(InputError, match="0 steps"):
        cycle.resampled(11)


def workbook(path, **tables):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "times",
    [
        range(11),
        [str(second) for second in range(11)],
        [100.125 + second for second in range(11)],
        MOMENTS,
        [moment.time() for moment in MOMENTS],
        [moment - START.replace(hour=0, minute=0, second=0) for moment in MOMENTS],
    ],
)
def test_workbook_times(tmp_path, times):
    table = [
        ["My trip"],
        [],
        [None, "Time", "Speed\n(km/h)"],
        *([None, *row] for row in zip(times, KMH, strict=True)),
    ]
    assert_is_trip(
        read_cycle(workbook(tmp_path / "trip.xlsx", Data=table, Masses=[["a", "b"], [1, 2], [3, 4]]))
    )


def test_workbook_with_two_cycles(tmp_path):
    header = ["Time (s)", "Speed (km/h)"]
    path = workbook(tmp_path / "trip.xlsx", Town=[header, [0, 0], [5, 5]], Road=[header, *enumerate(KMH)])
    with pytest.raises(InputError, match="--sheet one of 'Town', 'Road'"):
        read_cycle(path)
    with pytest.raises(InputError, match="no sheet 'Lane'"):
        read_cycle(path, sheet="Lane")
    assert_is_trip(read_cycle(path, sheet="road"))


@pytest.mark.parametrize(("value", "number_format"), [(0.05, "0.0%"), (5, '0.0"%"'), (5, "General")])
def test_grade_in_a_workbook_is_what_the_user_sees(tmp_path, value, number_format):
    book = openpyxl.Workbook()
    book.active.append(["Time (s)", "Speed (km/h)", "Grade (%)"])
    for row in enumerate(KMH):
        book.active.append([*row, value])
        book.active.cell(book.active.max_row, 3).number_format = number_format
    book.save(tmp_path / "trip.xlsx")
    np.testing.assert_allclose(read_cycle(tmp_path / "trip.xlsx").grade, 0.05)


def test_formulas_without_values_are_named(tmp_path):
    table = [["Time (s)", "Speed (km/h)"], *([t, f"={v}*1"] for t, v in enumerate(KMH))]
    with pytest.raises(InputError, match="Formulas count as empty"):
        read_cycle(workbook(tmp_path / "trip.xlsx", Data=table), sheet="Data")


def test_old_workbook(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Trip")
    formats = [xlwt.easyxf(num_format_str=each) for each in ("yyyy-mm-dd hh:mm:ss", "0.0", "0%")]
    for row, cells in enumerate(
        [("Time", "v (km/h)", "Grade (%)"), *zip(MOMENTS, KMH, [0.05] * 11, strict=True)]
    ):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, formats[column])
    book.save(tmp_path / "trip.xls")
    cycle = read_cycle(tmp_path / "trip.xls")
    assert_is_trip(cycle)
    np.testing.assert_allclose(cycle.grade, 0.05)


def test_content_decides_the_format(read):
    assert_is_trip(read(HEADER + PLAIN, name="trip.xls"))


def test_zip_bomb_is_refused_unopened(tmp_path):
    path = workbook(tmp_path / "bomb.xlsx")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet9.xml", bytes(40_000_000))
    with pytest.raises(InputError, match="unpacks to 40 MB"):
        read_cycle(path)


def test_limits_on_size(tmp_path, read):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(sheets.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 500 MB"):
        read_cycle(tmp_path / "huge.csv")
    with pytest.raises(InputError, match="limit of 5,000,000 lines"):
        read("1,1\n" * (sheets.MAX_ROWS + 1))


def test_memory_is_a_small_multiple_of_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(
        sheets, "MAX_BYTES", 2_000_000
    )  # or tracemalloc counts a buffer that is never touched
    path = tmp_path / "long.csv"
    path.write_text(
        "t,a,b,c,speed (m/s)\n" + "".join(f"{k / 10},1.2345,2.3456,3.4567,10\n" for k in range(60_001))
    )
    tracemalloc.start()
    cycle = read_cycle(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert cycle.distance_km == pytest.approx(60)
    assert peak < 6 * path.stat().st_size


def test_published_files(shared):
    expected = json.loads((shared / "cycles/expected.json").read_text())
    assert len(expected) >= 15
    for name, figures in expected.items():
        options = {key: figures[key] for key in ("column", "sheet", "unit") if key in figures}
        cycle = read_cycle(shared / "cycles" / name, **options)
        for key in ("duration_s", "distance_km", "top_speed_mps"):
            assert getattr(cycle, key) == pytest.approx(figures[key], rel=1e-4), name
        if figures["unit_needed"] or "sheet" in options:
            with pytest.raises(InputError, match=r"--(unit|column|sheet)"):
                read_cycle(shared / "cycles" / name)


def test_published_logs_with_gaps_and_segments(shared):
    for name, duration, distance in (("4116880_1", 30067, 13.276), ("4033363_3", 5708, 21.675)):
        cycle = read_cycle(shared / f"cycles/fastsim_cmap_{name}.csv")
        assert (cycle.duration_s, round(cycle.distance_km, 3)) == (duration, distance)
        assert "Gaps" in cycle.describe()
    with pytest.raises(InputError, match=r"line 1: is no time series.* segments"):
        read_cycle(shared / "cycles/nedc_segments.csv")


def test_command(cli, tmp_path):
    (tmp_path / "trip.csv").write_text("time,speed\n" + PLAIN)
    refused = cli("cycle", "trip.csv")
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "--unit" in refused.stderr
    result = json.loads(cli("cycle", "trip.csv", "--unit", "km/h", "--json", "--plot", "trip.png").stdout)
    assert [result[key] for key in ("duration_s", "distance_km", "top_speed_mps")] == pytest.approx(
        [10, 0.05625, 11.25]
    )
    assert (tmp_path / "trip.png").read_bytes().startswith(b"\x89PNG")
