"""One short trip, as loggers, simulators and buses record it, must always read the same."""

import datetime as dt
import gzip
import io
import json
import re
import struct
import sys

import asammdf
import can
import numpy as np
import pytest
import scipy.io

from shiftgen.design.io.errors import InputError
from shiftgen.design.readers.cycles import read_cycle
from shiftgen.design.readers.routes import read_route
from shiftgen.design.readers.tables import sheets
from shiftgen.design.readers.tables.logs import frames, matlab

KMH = np.array([0.0, 4.5, 9.0, 18.0, 27.0, 36.0, 40.5, 36.0, 22.5, 9.0, 0.0])
MPS, TIME = KMH / 3.6, np.arange(11.0)
START = dt.datetime(2022, 5, 6, 7, 8, 9)


def rows(form, first=0, last=11):
    return "".join(
        form.format(t=t, v=KMH[t], mps=MPS[t], at=START + dt.timedelta(seconds=t)) + "\n"
        for t in range(first, last)
    )


@pytest.fixture
def read(tmp_path):
    def read_content(content, name="trip.dat", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        if "dbc" in options:
            (tmp_path / "bus.dbc").write_text(options["dbc"], "cp1252")
            options["dbc"] = tmp_path / "bus.dbc"
        return read_cycle(tmp_path / name, **options)

    return read_content


def assert_is_trip(cycle, grade=None):
    np.testing.assert_allclose(cycle.time, TIME, atol=1e-3)
    np.testing.assert_allclose(cycle.speed, MPS, atol=1e-6)
    assert cycle.grade is None if grade is None else cycle.grade == pytest.approx(grade, abs=1e-5)


READINGS = "SECONDS;PID;VALUE;UNITS\n"
TABLES = {
    "a row for each reading": READINGS + rows("{t};Vehicle speed;{v};km/h\n{t}.5;Throttle;20;%"),
    "only the speed": READINGS + rows("{t};Vehicle speed;{mps};m/s"),
    "with positions and words": '"SECONDS";"PID";"VALUE";"UNITS";"LATITUDE";"LONGTITUDE";\n'
    + rows(
        '"{t}";"Mode";"eco";"";"4.1";"5.2";\n"{t}";"Average speed";"7";"km/h";"4.1";"5.2";\n'
        '"{t}";"Speed (GPS)";"{v}";"km/h";"4.1";"5.2";'
    ),
    "one signal after another": "signal,timestamp,value\n"
    + rows("rpm,{at},900")
    + rows("speed_kph,{at},{v}"),
    "the speed far down": READINGS + "0;Voltage;12;V\n" * 700 + rows("{t};Vehicle speed;{v};km/h"),
    "other names": "Zeit;Größe;Zahl;Maß\n" + rows("{t};Geschwindigkeit;{v};km/h\n{t};Drehzahl;900;1/min"),
    "readings without a header": rows("{t},speed,{v},km/h\n{t}.5,load,20,%"),
    "a date apart": "Date,Time,Name,Value\n"
    + rows("{at:%d.%m.%Y,%H:%M:%S},v (km/h),{v}\n{at:%d.%m.%Y,%H:%M:%S},gear,3"),
    "a late fix": "GPS Time,Device Time,Lat,Lon,Speed (km/h)\n"
    + rows("-,{at},-,-,{v}", 0, 3)
    + rows("{at},{at},1.5,2.5,{v}", 3),
    "a late fix between tabs": "GPS Time\tDevice Time\tSpeed (km/h)\n"
    + rows("-\t{at:%d-%b-%Y %H:%M:%S}\t{v}", 0, 3)
    + rows("{at:%a %b %d %H:%M:%S GMT+01:00 %Y}\t{at:%d-%b-%Y %H:%M:%S}\t{v}", 3),
    "words until the fix": "Lat,Time,Load,Speed (km/h)\n"
    + rows("no fix,{t},1,{v}", 0, 3)
    + rows("1.5,{t},1,{v}", 3),
    "readings told apart by unit": "time,value,unit\n" + rows("{t},{v},km/h\n{t}.5,20,%"),
    "a late first column": "rpm,time,speed (km/h)\n" + rows(",{t},{v}", 0, 4) + rows("900,{t},{v}", 4),
    "late columns under units": "a,b,c,time,speed\nV,V,V,s,km/h\n"
    + rows(",,,{t},{v}", 0, 2)
    + rows("1,2,3,{t},{v}", 2),
    "a late speed": "time,speed (km/h)\n" + "".join(f"{t},\n" for t in range(-20, 0)) + rows("{t},{v}"),
    "a very late speed": "time,speed (km/h)\n" + "".join(f"{t},\n" for t in range(-900, 0)) + rows("{t},{v}"),
    "a very late clock": "rpm,load,when,speed (km/h)\n" + "900,5,,\n" * 700 + rows("900,5,{at},{v}"),
    "a counter named id": "id,time,speed (km/h)\n" + rows("1{t},{t},{v}"),
    "one vehicle": "vehicle_id,time,speed (km/h)\n" + rows("7,{t},{v}"),
    "gzip": gzip.compress(("time,speed (km/h)\n" + rows("{t},{v}")).encode()),
}


@pytest.mark.parametrize("table", TABLES)
def test_tables(read, table):
    assert_is_trip(read(TABLES[table]))


def test_a_flaw_in_the_fuller_column_of_time_is_named(read):
    text = TABLES["a late fix"].replace(f"-,{START}", "-,oops")
    assert "line 2: 'oops' in 'Device Time'" in read(text).describe()


def test_options_never_mix_signals(read):
    text = TABLES["a row for each reading"]
    for options in ({"unit": "km/h"}, {"column": "VALUE", "unit": "km/h"}, {"column": "vehicle speed"}):
        assert_is_trip(read(text, **options))
    two = READINGS + rows("{t};Vehicle speed;{v};km/h\n{t};Speed (GPS);3;km/h")
    with pytest.raises(InputError, match=r"--column one of 1 \('Vehicle speed \(km/h\)'\), 2 \('Speed"):
        read(two)
    assert_is_trip(read(two, column="1"))


@pytest.mark.parametrize(
    "text",
    [
        READINGS + "-0.5;Road grade;0;%\n" + rows("{t};Vehicle speed;{v};km/h\n{t}.5;Road grade;{t};%"),
        "time,speed (km/h),grade (%)\n-0.5,,0\n" + rows("{t},{v},\n{t}.5,,{t}"),
    ],
)
def test_a_grade_in_rows_of_its_own(read, text):
    assert_is_trip(read(text), grade=np.maximum(TIME - 0.5, 0) / 100)


SLOPE = np.tan(np.radians(2))
SUMO = (
    '<?xml version="1.0" encoding="UTF-8"?>\n\n<!-- generated\n<configuration/>\n-->\n<{root}>\n'
    + rows(
        '<timestep time="{t}.00">\n<vehicle id="bus.0" speed="3" slope="0"/><person id="p" speed="1"/>\n'
        '<edge><vehicle id="2" x="1" speed="{mps}" slope="2.00"/></edge></timestep>'
    )
    + "</{root}>\n"
)
FLEETS = {
    "SUMO's XML": SUMO.format(root="fcd-export"),
    "SUMO's network state, packed": gzip.compress(SUMO.format(root="netstate").encode()),
    "SUMO's CSV": "timestep_time;vehicle_angle;vehicle_id;vehicle_slope;vehicle_speed;person_speed\n-1;;;;;\n"
    + rows("{t}.00;90;bus.0;0;3;\n{t}.00;90;2;2.00;{mps};\n{t}.00;;;;;1.2"),
    "a fleet": "Vehicle,time,speed (km/h),grade (deg)\n" + rows("bus.0,{t},3,0") + rows("2,{t},{v},2"),
    "tracks": "t,id,v (m/s),grade (deg)\n" + rows("{t},bus.0,3,0\n{t},2,{mps},2"),
}


@pytest.mark.parametrize("fleet", FLEETS)
def test_one_vehicle_of_several(read, fleet):
    with pytest.raises(InputError, match=re.escape("2 vehicles. Give --column one of 'bus.0', '2'")):
        read(FLEETS[fleet])
    assert_is_trip(read(FLEETS[fleet], column="2"), grade=SLOPE)


def test_a_vehicle_and_its_column(read):
    text = "vehicle,time,a (km/h),b (km/h)\n" + rows("x,{t},1,2\ny,{t},3,{v}")
    assert_is_trip(read(text, column="y:b"))


def gpx(version="1.1", speed="", zone="Z"):
    """East along the equator at 10 m/s, with a pause of a minute between two segments."""
    points = [
        f'<trkpt lat="0" lon="{5 + metres / 111_319.49:.9f}">'
        f"<time>2022-05-06T07:{minute:02}:{second:02}.0{zone}</time>"
        f"{speed}</trkpt>"
        for minute, start in ((0, 0), (1, 100))
        for second, metres in enumerate(range(start, start + 101, 10))
    ]
    return (
        f'<gpx version="{version}" xmlns="http://www.topografix.com/GPX/{version.replace(".", "/")}" '
        'xmlns:x="urn:x"><trk><trkseg>'
        + "\n".join([*points[:11], "</trkseg><trkseg>", *points[11:]])
        + "</trkseg></trk></gpx>"
    )


@pytest.mark.parametrize("zone", ["Z", "+02:00", ""])
def test_a_track_keeps_its_distance_over_a_pause(read, zone):
    cycle = read(gpx(zone=zone))
    assert (cycle.duration_s, cycle.distance_km, cycle.top_speed_mps) == pytest.approx(
        (70, 0.2, 10), rel=1e-3
    )


@pytest.mark.parametrize(
    ("version", "speed"),
    [
        ("1.0", "<speed>9.5</speed>"),
        ("1.1", "<extensions><x:Point><x:speed>9.5</x:speed></x:Point></extensions>"),
        ("1.1", "<extensions><speed>34.2</speed></extensions>"),
    ],
)
def test_a_track_with_speeds_of_its_own(read, version, speed):
    np.testing.assert_allclose(read(gpx(version, speed)).speed, 9.5)


def test_positions_in_a_table(read):
    lines = (f"{t},{50 + t / 11_122.9 if t > 2 else 0},{8 if t > 2 else 0},1.1\n" for t in range(20))
    np.testing.assert_allclose(read("time,lat,lon,hdop\n" + "".join(lines)).speed, 10, rtol=1e-4)


def mat(variables, **options):
    file = io.BytesIO()
    scipy.io.savemat(file, variables, **options)
    return file.getvalue()


MATRIX = np.column_stack([TIME, KMH])
MATLAB = {
    "a matrix": mat(
        {"cycle_kmh": MATRIX, "key_on": np.column_stack([TIME, TIME > 0]), "mass": 1500, "by": "me"}
    ),
    "along the rows": mat({"cycle_kmh": MATRIX.T}, do_compression=True),
    "vectors": mat({"t": TIME.astype(np.int32), "v_mps": MPS, "gears": [3.1, 2.0, 1.2]}),
    "a structure": mat({"log": {"time": TIME, "speed_kph": KMH, "rpm": 900 + TIME}}),
    "Simulink's": mat({"out": {"time": TIME, "signals": {"values": KMH, "label": "speed", "unit": "km/h"}}}),
    "version 4": mat({"cycle_kmh": MATRIX}, format="4"),
}


@pytest.mark.parametrize("form", MATLAB)
def test_matlab(read, form):
    assert_is_trip(read(MATLAB[form], "trip.mat"))


def test_matlab_with_choices(read):
    two = mat({"town_kmh": MATRIX, "road_kmh": 2 * MATRIX})
    with pytest.raises(InputError, match="--sheet one of 'town_kmh', 'road_kmh'"):
        read(two)
    assert_is_trip(read(two, sheet="town_kmh"))
    wide = mat({"tout": TIME, "yout": np.column_stack([0 * TIME, KMH])})
    assert_is_trip(read(wide, column="3", unit="km/h"))


def mdf(tmp_path, *groups, version="4.10"):
    with asammdf.MDF(version=version) as file:
        for group in groups:
            file.append([group])
        return file.save(tmp_path / "made", overwrite=True, compression=2 * (version > "4")).read_bytes()


@pytest.mark.parametrize("version", ["2.14", "3.30", "4.10"])
def test_mdf_with_a_rate_for_each_signal(read, tmp_path, version):
    fast = np.arange(-1, 12, 0.25)
    content = mdf(
        tmp_path,
        asammdf.Signal(900 + fast, fast, name="EngineSpeed", unit="rpm"),
        asammdf.Signal(
            (2 * KMH).astype(np.uint8), TIME, name="VehSpd", unit="km/h", conversion={"a": 0.5, "b": 0}
        ),
        asammdf.Signal(fast, fast, name="RoadSlope", unit="%"),
        version=version,
    )
    assert_is_trip(read(content), grade=TIME / 100)


def test_mdf_with_invalid_samples_and_twins(read, tmp_path):
    times, raws = np.insert(TIME, 3, 2.5), np.insert(2 * KMH, 3, 255).astype(np.uint8)
    words = {"val_0": 255, "text_0": b"SNA", "default_addr": {"a": 0.5, "b": 0}}
    content = mdf(
        tmp_path,
        asammdf.Signal(raws / 2, times, name="v", unit="km/h", invalidation_bits=raws == 255),
        asammdf.Signal(raws, times, name="v", unit="km/h", conversion=words),
    )
    with pytest.raises(InputError, match=r"1 \('v \(km/h\) in group 1'\), 2 "):
        read(content)
    for column in "12":
        assert_is_trip(read(content, column=column))


def test_an_unfinished_mdf_is_read_and_left_as_it_is(read, tmp_path):
    with asammdf.MDF() as file:
        file.append([asammdf.Signal(KMH, TIME, name="Speed", unit="km/h")])
        content = bytearray(file.save(tmp_path / "made").read_bytes())
    content[:8], content[60] = b"UnFinMF ", 1  # the counts of samples are still to be written
    struct.pack_into("<Q", content, content.index(b"##CG") + 80, 0)
    assert_is_trip(read(bytes(content)))
    assert (tmp_path / "trip.dat").read_bytes() == content


DBC = """VERSION ""
BU_: A
BO_ 400 Motion: 4 A
 SG_ CarSpeed : 7|16@0+ (0.01,0) [0|1] "kph" A
 SG_ Outside : 16|8@1+ (1,-40) [0|0] "°C" A
BO_ 401 Unsent: 2 A
 SG_ OtherSpeed : 0|16@1+ (0.01,0) [0|0] "km/h" A
BO_ 2566844926 Cruise: 8 A
 SG_ WheelBasedVehicleSpeed : 8|16@1+ (0.00390625,0) [0|250.996] "km/h" A
 SG_ CruiseCtrlSetSpeed : 40|8@1+ (1,0) [0|250] "km/h" A
"""


def can_log(path, truck=False):
    """Between the speeds lie frames of other kinds, and speeds that are not available."""
    with can.Logger(path) as writer:
        for time, speed in zip(TIME + 1.7e9, KMH, strict=True):
            if truck:
                identifier, data, none = (
                    0x0CFEF100,
                    struct.pack("<BH5x", 0, int(256 * speed)),
                    b"\0\0\xfe" + bytes(5),
                )
            else:
                identifier, data, none = 400, struct.pack(">H2x", round(100 * speed)), b"\xff\xff\0\0"
            ours = {"arbitration_id": identifier, "is_extended_id": truck, "channel": 0}
            writer(can.Message(time, data=data, **ours))
            writer(can.Message(time + 0.25, data=none, **ours))
            writer(
                can.Message(time + 0.5, arbitration_id=0x7E8, is_extended_id=False, data=bytes(8), channel=0)
            )
            if path.suffix != ".trc":
                writer(can.Message(time + 0.75, is_remote_frame=True, **ours))
    return path.read_bytes()


@pytest.mark.parametrize("suffix", ["log", "asc", "blf", "trc", "mf4"])
@pytest.mark.parametrize("truck", [False, True])
def test_can_logs(read, tmp_path, suffix, truck):
    content = can_log(tmp_path / f"made.{suffix}", truck)
    with pytest.raises(InputError, match=r"trip\.dat: is a raw CAN log\. Convert it with `shiftgen cycle"):
        read(content)
    assert_is_trip(read(content, dbc=DBC))
    with pytest.raises(InputError, match=r"has no frame that .*bus\.dbc describes"):
        read(content, dbc='VERSION ""\nBO_ 1 Other: 1 A\n')


def frame_lines(form):
    raws = (round(100 * speed) for speed in KMH)
    return "".join(
        form.format(t=t, step=min(t, 1) / 2, a=raw >> 8, b=raw & 255) + "\n" for t, raw in enumerate(raws)
    )


CAN_TEXTS = {
    "a terminal's": frame_lines(" ({t:03}.000000)  can0  190   [4]  {a:02X} {b:02X} 00 00"),
    "CAN FD": "# a remark\n" + frame_lines("({t}.0) can0 190##1{a:02X}{b:02X}0000"),
    "relative times": "date Fri May 6 07:08:09 2022\nbase dec  timestamps relative\n"
    + frame_lines("  {step:.6f} 1 Statistic: D 0\n  {step:.6f} 1  400  Rx   d 4 {a} {b} 0 0"),
    "no header": frame_lines("  {t}.000000 1  190  Rx   d 4 {a:02X} {b:02X} 00 00"),
}


@pytest.mark.parametrize("form", CAN_TEXTS)
@pytest.mark.parametrize("encoding", ["ascii", "utf-16"])
def test_can_texts(read, form, encoding):
    assert_is_trip(read(CAN_TEXTS[form].replace("\n", "\r\n").encode(encoding), dbc=DBC))


CANDUMP = frame_lines("({t}.0) can0 190#{a:02X}{b:02X}0000")
REFUSED = {
    "no speed": (READINGS + rows("{t};Throttle;20;%"), {}, "no vehicle speed among its signals, 'Throttle"),
    "a bad reading": (TABLES["only the speed"].replace("7.5", "x"), {}, "line 6: 'x'"),
    "a bad first time": (TABLES["only the speed"].replace("\n0;", "\n#REF!;"), {}, "line 2: '#REF!'"),
    "a change of unit": (TABLES["only the speed"] + "12;Vehicle speed;0;mph\n", {}, "line 13: .* m/s to mph"),
    "cut-off XML": (SUMO.format(root="fcd-export")[:-30], {}, "line 39: .* cut off"),
    "entities": ('<!DOCTYPE a [<!ENTITY b "c">]>\n<fcd-export>&b;</fcd-export>', {}, "DOCTYPE"),
    "other XML": ('<?xml version="1.0"?><tripinfos/>', {}, "--fcd-output"),
    "a track without times": (re.sub("<time>.*?</time>", "", gpx()), {}, "is a route.* --route"),
    "MATLAB 7.3": (b"MATLAB 7.3 MAT-file".ljust(126) + b"IM", {}, "'-v7'"),
    "no numbers": (mat({"name": "x"}), {}, "no vectors or matrices"),
    "cut-off MATLAB": (MATLAB["a matrix"][:200], {}, "cannot be read as a MATLAB file"),
    "a type that MATLAB lacks": (
        mat({"v": TIME}).replace(b"\x09\0\0\0X", b"\x09\x70\0\0X"),
        {},
        "as a MATLAB file",
    ),
    "cut-off MDF": (b"MDF     4.10    " + bytes(60), {}, "cannot be read as an MDF file"),
    "cut-off gzip": (TABLES["gzip"][:-12], {}, "damaged gzip"),
    "a bad frame": (CANDUMP.replace("(4.0) can0", "(4.0)"), {"dbc": DBC}, "line 5: is no CAN frame"),
    "frames without times": (frame_lines("  can0  190   [2]  00 00"), {"dbc": DBC}, "line 1: .* candump -l"),
    "two buses": (CANDUMP + CANDUMP.replace("can0", "can1"), {"dbc": DBC}, "Motion 190 on bus can1"),
    "a needless DBC": (TABLES["one vehicle"], {"dbc": DBC}, "Leave out --dbc"),
    "the DBC itself": (DBC, {}, "describes a CAN bus"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", REFUSED)
def test_refusal_names_the_file_and_the_cause(read, case, capfd):
    content, options, message = REFUSED[case]
    with pytest.raises(InputError, match=f"trip.dat.*{message}"):
        read(content, **options)
    assert capfd.readouterr() == ("", "")


def test_a_bad_dbc_is_named(read):
    with pytest.raises(InputError, match=r"bus\.dbc: cannot be read as a DBC file .*line 4"):
        read(CANDUMP, dbc=DBC.replace("7|16", "7:16"))


def test_a_log_of_signals_is_no_route(tmp_path):
    (tmp_path / "bus.log").write_text(CANDUMP)
    with pytest.raises(InputError, match=r"raw CAN log.* --cycle"):
        read_route(tmp_path / "bus.log")


@pytest.mark.parametrize(
    ("module", "content", "what"),
    [
        ("gpxpy", gpx(), "a GPX file"),
        ("scipy.io", MATLAB["vectors"], "a MATLAB file"),
        ("asammdf", b"UnFinMF 4.10    ", "an MDF file"),
        ("can", CANDUMP, "a raw CAN log"),
        ("cantools", CANDUMP, "a DBC file"),
    ],
    ids=["gpxpy", "scipy", "asammdf", "can", "cantools"],
)
def test_without_the_extra(read, monkeypatch, module, content, what):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf"is {what}, .* 'shiftgen\[logs\]'"):
        read(content, **({"dbc": DBC} if content is CANDUMP else {}))


def test_limits(read, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_BYTES", 10_000)
    monkeypatch.setattr(matlab, "MAX_UNPACKED_BYTES", 10_000)
    monkeypatch.setattr(frames, "MAX_FRAMES", 5)
    for content in (gzip.compress(bytes(20_000)), mat({"t": np.zeros(2000)}, do_compression=True)):
        with pytest.raises(InputError, match="unpacks to more than the limit"):
            read(content)
    with pytest.raises(InputError, match="limit of 5 frames"):
        read(CANDUMP, dbc=DBC)


def test_command(cli, tmp_path):
    (tmp_path / "bus.log").write_text(CANDUMP)
    (tmp_path / "bus.dbc").write_text(DBC, "utf-8")
    (tmp_path / "road.vdri").write_text("<s>,<v>,<grad>,<stop>\n0,72,1,0\n300,0,0,4\n")
    assert json.loads(cli("cycle", "bus.log", "--dbc", "bus.dbc", "--json").stdout)["duration_s"] == 10
    route = json.loads(cli("cycle", "road.vdri", "--json", "--plot", "road.svg").stdout)
    assert (route["distance_km"], route["top_speed_mps"], route["climb_m"]) == (0.3, 20, 3)
    assert "--route" in route["notes"][-1]
    assert "is a route" in cli("cycle", "road.vdri", "--out", "road.csv").stderr
    assert "Elevation" in (tmp_path / "road.svg").read_text()


def test_a_can_log_reaches_a_run_as_its_refusal_says(cli, tmp_path):
    (tmp_path / "bus.log").write_text(CANDUMP)
    (tmp_path / "BUS.dbc").write_text(DBC, "utf-8")
    refused = cli("run", "--cycle", "bus.log")
    assert refused.returncode == 2
    assert cli(*refused.stderr.split("`")[1].split()[1:]).returncode == 0
    assert_is_trip(read_cycle(tmp_path / "CYCLE.csv"))


def test_a_written_cycle_reads_back_and_replaces_only_its_like(tmp_path):
    text = "time (s),speed (m/s),grade (%)\n0,1.125,0.001\n0.125,1.25,-0.002\n1.5,2.375,0.003\n"
    (source := tmp_path / "mine.csv").write_text(text)
    cycle = read_cycle(source)
    for _ in range(2):
        cycle.write_csv(tmp_path / "out.csv")
    again = read_cycle(tmp_path / "out.csv")
    for name in ("time", "speed", "grade"):
        np.testing.assert_allclose(getattr(again, name), getattr(cycle, name))
    with pytest.raises(InputError, match="is not an earlier output"):
        cycle.write_csv(source)
    assert source.read_text() == text


def test_reported_files(shared, monkeypatch):
    monkeypatch.chdir(shared / "faults/files")
    for name, right in json.loads((shared / "faults/files/expected.json").read_text()).items():
        if right["command"] != "cycle":
            continue
        flags = right.get("options", [])
        options = {flag.lstrip("-"): value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
        if "without_options" in right or "note" in right:
            with pytest.raises(InputError, match=r"'ego', 'lead'|--dbc|--route"):
                read_cycle(name)
        summary = (read_route(name) if "note" in right else read_cycle(name, **options)).summary()
        for key in right.keys() & summary.keys():
            assert summary[key] == pytest.approx(right[key], rel=right.get("tolerance", 1e-4)), name
