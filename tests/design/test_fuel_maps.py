"""One fuel map, saved as rows or as a grid and in any unit, must always give the same points."""

import json
import math

import numpy as np
import openpyxl
import pytest
import scipy.io

from shiftgen.design.io.errors import InputError, ShiftgenWarning
from shiftgen.design.readers.fuel.fitting import fit
from shiftgen.design.readers.fuel.reading import read_points

TRUE = (0.2, 5e-4, 5e-6)
SPEEDS, TORQUES = (1000, 1200, 1600, 2000), (200, 800, 1400, 2000, 2400)


def rate(rpm, torque):
    return TRUE[0] + TRUE[1] * rpm + TRUE[2] * rpm * torque


def rows(form):
    return "".join(
        form.format(
            n=n,
            t=t,
            s=s,
            h=3600 * s,
            w=w,
            kw=w / 1000,
            hp=w / 745.69987,
            b=3.6e6 * s / w,
            lb=5918352.6 * s / w / 1000,
        )
        + "\n"
        for n in SPEEDS
        for t in TORQUES
        for s, w in [(rate(n, t), n * t * math.pi / 30)]
    )


def grid(corner, cell=rate, *, speed_down=False, top="{}", side="{}", left="", torques=TORQUES):
    down, across = (SPEEDS, torques) if speed_down else (torques, SPEEDS)
    lines = [[corner, *map(top.format, across)]]
    for a in down:
        lines.append([side.format(a), *(str(cell(a, b) if speed_down else cell(b, a)) for b in across)])
    return "".join(left + ",".join(line) + "\n" for line in lines)


def german(text):
    return text.translate(str.maketrans(",._", ";,."))


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "map.csv").write_text(text, "utf-8")
        return tmp_path / "map.csv"

    return save


HOURLY = "speed (rpm),torque (Nm),fuel (g/h)\n"
FORMS = {
    "every speed grouped": HOURLY + rows('"{n:,}",{t},{h:.1f}'),
    "everything grouped": HOURLY + rows('"{n:,}","{t:,}","{h:,.0f}"'),
    "grouped with decimals": HOURLY + rows('"{n:,.1f}","{t:,.1f}","{h:,.2f}"'),
    "only the fuel grouped": HOURLY + rows('{n},{t}.0,"{h:,.0f}"'),
    "grouped by points": german(HOURLY + rows("{n:_},{t:_},{h:_.0f}")),
    "grouped by points beside commas": german("rpm,Nm,g/s\n" + rows("{n:_},{t:_},{s:.3f}")),
    "grouped by spaces": german(HOURLY + rows("{n:_},{t:_},{h:_.0f}")).replace(".", "\u202f"),
    "three decimals beside a zero": "rpm,Nm,fuel (g/s)\n1000,-90,0\n" + rows("{n},{t},{s:.3f}"),
    "kW": "n (rpm),Power (kW),FC (g/h)\n" + rows("{n},{kw},{h}"),
    "W": "n (rpm),P [W],FC (g/h)\n" + rows("{n},{w},{h}"),
    "torque and power": "n (rpm),Power (kW),Torque,FC (g/h)\n" + rows("{n},1,{t},{h}"),
    "horsepower": "RPM,BHP,BSFC (lb/hp-hr)\n" + rows("{n},{hp},{lb}"),
    "g/kW-hr": "Speed,Torque,BMEP,BSFC,Fuel Rail Press\nrpm,Nm,bar,g/kW-hr,MPa\n" + rows("{n},{t},3,{b},5"),
    "power and g/(kW·h)": "n/rpm,P/kW,be/(g/(kW·h))\n" + rows("{n},{kw},{b}"),
    "grid": grid("Nm \\ rpm (g/s)"),
    "grid with speed down": grid("speed (rpm) / torque (Nm) [g/s]", speed_down=True),
    "grid with an empty corner": "Fuel flow in g/s\n\n" + grid(""),
    "grid with a 0 in its corner": "Fuel flow in g/s\n" + grid("0", speed_down=True),
    "grid with units on its edges": grid("g/s", top="{} rpm", side="{} Nm"),
    "grid set in": "Fuel [kg/h]\n,,Engine speed\n" + grid("Torque", lambda n, t: 3.6 * rate(n, t), left=","),
    "grid with an exponent": grid("g/s").replace("1000", "1.000E+03", 1),
    "grid in falling order": grid("g/s", torques=TORQUES[::-1]),
    "grid of BSFC": "BSFC (g/kWh)\n" + grid("", lambda n, t: 3.6e6 * rate(n, t) / (n * t * math.pi / 30)),
    "grid by power": grid(
        "kW \\ rpm (g/s)", lambda n, p: rate(n, 30_000 * p / n / math.pi), torques=(20, 50, 90, 150, 200)
    ),
    "grid in German": german(
        grid("Nm \\ 1/min (g/h)", lambda n, t: f"{3600 * rate(n, t):_.0f}", top="{:_}", side="{:_}")
    ),
    "grid with a footer": grid("g/s") + "\nMean,1,2,3,4\nMeasured on Monday\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(saved, form):
    result = fit(saved(FORMS[form]))
    assert result.coefficients == pytest.approx(TRUE, rel=1e-5)
    assert (len(result.errors), result.points.rate_unit) == (20, "g/s")


def test_a_design_takes_a_grid_that_ends_at_full_load(saved):
    points = read_points(saved(grid("g/s", lambda n, t: rate(n, t) if n * t < 3e6 else "")), None)
    assert sorted(points) == [(n, t, rate(n, t)) for n in SPEEDS for t in TORQUES if n * t < 3e6]


def test_workbook_and_matlab(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Fuel, g per s"
    for row in [[None, *SPEEDS], *([t, *(rate(n, t) for n in SPEEDS)] for t in TORQUES)]:
        book.active.append(row)
    book.save(tmp_path / "map.xlsx")
    n, t = (each.ravel() for each in np.meshgrid(SPEEDS, TORQUES))
    scipy.io.savemat(tmp_path / "map.mat", {"speed_rpm": n, "torque_Nm": t, "fuel_gps": rate(n, t)})
    for name in ("map.xlsx", "map.mat"):
        result = fit(tmp_path / name)
        assert (result.coefficients, result.points.rate_unit) == (pytest.approx(TRUE), "g/s")


def test_a_named_column_of_power_is_not_read_as_torque(saved):
    path = saved("rpm,Torque,Power,fuel (g/s)\n" + rows("{n},1,{kw},{s}"))
    with pytest.raises(InputError, match="'Power' states no unit"):
        fit(path, torque_column="Power")
    assert fit(path, torque_column="Power", unit="kW").coefficients == pytest.approx(TRUE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (grid("g/s", torques=(700, 900, 1500)), "either edge could be the speed"),
        (grid("g/s") + "\n" + grid("NOx"), "line 8: .* another grid"),
        (grid("g/s").replace("\n800", "\n8OO"), "line 3: '8OO'"),
        (grid("g/s", lambda n, t: "#REF!" if t == 800 else 1), "line 3: '#REF!'"),
        (grid("g/s").replace("1000", "n/a", 1), "line 1: cell 2 of the grid's first row"),
        (grid("g/s").replace("1200", "12OO", 1), "line 1: cell 3 of"),
        (grid("g/s").replace("2000", "", 1), "line 1: cell 5 of"),
        (grid("BSFC"), "states no unit"),
        ("bar \\ rpm" + grid(" (g/s)", torques=(2, 4, 8, 12)), "states no unit"),
        (HOURLY + "".join(f"{n / 1000},{t},9\n" for n in SPEEDS for t in TORQUES), "reaches only 2 rpm"),
    ],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=f"map.csv.*{message}"):
        fit(saved(text))


def test_an_impossible_efficiency_is_pointed_out(saved):
    with pytest.warns(ShiftgenWarning, match="g/kWh, where engines burn"):
        read_points(saved("rpm,Nm,g/s\n" + rows("{n},{t},{h}")), None)


def test_reported_maps(shared):
    folder = shared / "faults/files"
    for name, right in json.loads((folder / "expected.json").read_text()).items():
        if right["command"] == "fit":
            result = fit(folder / name, fuel_column=right.get("options", [None])[-1]).summary()
            assert result["fuel_coefficients"] == pytest.approx(
                right["fuel_coefficients"], rel=right.get("tolerance", 1e-6)
            )
            assert (result["unit"], result["points"]) == (right["unit"], right["points"])
