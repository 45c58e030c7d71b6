"""Any bytes give a sound cycle or an InputError. SHIFTGEN_FUZZ=N makes the run N times as long."""

import io
import os
import random
import zipfile

import numpy as np
import openpyxl
import pytest

from shiftgen.design.io.errors import InputError
from shiftgen.design.readers.cycles import read_cycle

CASES = 1000 * int(os.environ.get("SHIFTGEN_FUZZ", 1))
TEXTS = [
    "Title\ntime (s),speed (km/h),grade\n" + "".join(f"{t},{t * 1.5},0.01\n" for t in range(8)),
    "sep=;\nDate;Time;v;v\n;;mph;km/h\n" + "".join(f"01.02.2021;12:00:0{t};0,0;0,0\n" for t in range(8)),
    '"Test Time, secs" "Speed, mph" slope_deg\n' + "".join(f"{t * 500:,} {t} 1\n" for t in range(8)),
    "when\tmps\n" + "".join(f"2021-02-01T23:59:5{t}.5+01:00\t{t}\n" for t in range(8)),
    "".join(f"{t}|{t}\n" for t in range(8)),
]
PIECES = [
    *"\n\r\t ,;|\"'#%:-+./e0189\0\ufeff²٣",
    *("1e308", "-1e308", "1e-320", "nan", "inf", "9" * 400, "\n\n", '""', "sep=", "time", "speed", "km/h"),
    *("grade", "(ms)", "(h)", "99:99:99", "31/31/9999", " PM", "99999999999 days ", "<row r='9999999999'/>"),
]
OPTIONS = [{}, {}, {"unit": "km/h"}, {"unit": "mph,h,deg"}, {"column": "2", "unit": "mph"}, {"column": ""}]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def mutated(data, chance):
    for _ in range(chance.randint(1, 5)):
        start = chance.randrange(len(data) + 1)
        end = start + chance.choice([0, 0, 1, 1, 3, 20, 1000])
        piece = chance.choice(
            [chance.choice(PIECES).encode()] * 5 + [b"", chance.randbytes(2), data[start:end] * 2]
        )
        data = data[:start] + piece + data[end:]
    return data


def outcomes(tmp_path, files, chance):
    """The set of ways in which reading ended."""
    seen = set()
    for data in files:
        (tmp_path / "case").write_bytes(data)
        try:
            cycle = read_cycle(tmp_path / "case", **chance.choice(OPTIONS))
        except InputError:
            seen.add("refused")
            continue
        seen.add("read")
        assert cycle.time[0] == 0 < cycle.duration_s < np.inf
        assert np.all(np.diff(cycle.time) >= 0)
        assert np.all((cycle.speed >= 0) & (cycle.speed <= 150))
        assert cycle.grade is None or np.all(np.abs(cycle.grade) <= 1)
        assert cycle.describe()
    return seen


def test_text(tmp_path):
    chance = random.Random(1)
    files = (mutated(chance.choice(TEXTS).encode(), chance) for _ in range(CASES))
    assert outcomes(tmp_path, files, chance) == {"read", "refused"}


def test_workbooks(tmp_path):
    chance, book, saved = random.Random(2), openpyxl.Workbook(), io.BytesIO()
    for row in [("time (s)", "speed (km/h)"), *enumerate(range(8))]:
        book.active.append(row)
    book.save(saved)
    whole = zipfile.ZipFile(saved)

    def damaged():
        victim, result = chance.choice(whole.namelist() + ["xl/worksheets/sheet1.xml"] * 5), io.BytesIO()
        with zipfile.ZipFile(result, "w") as archive:
            for name in whole.namelist():
                data = mutated(whole.read(name), chance) if name == victim else whole.read(name)
                archive.writestr(zipfile.ZipInfo(name), data)
        return mutated(result.getvalue(), chance) if chance.random() < 0.2 else result.getvalue()

    assert outcomes(tmp_path, (damaged() for _ in range(CASES // 10)), chance) == {"read", "refused"}
