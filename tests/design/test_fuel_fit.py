import json
import math
import tomllib

import numpy as np
import pytest

from shiftgen import load_design
from shiftgen.design import model
from shiftgen.design.io.errors import InputError
from shiftgen.design.readers.fuel.fitting import fit

TRUE = (0.05, 4e-4, 5.2e-6)
RPM, TORQUE = (each.ravel() for each in np.meshgrid(np.arange(600, 2200, 100), np.arange(100, 2400, 200)))
RATE = TRUE[0] + TRUE[1] * RPM + TRUE[2] * RPM * TORQUE
HEADER = "engine speed [rpm],torque [Nm],fuel [g/s]"


@pytest.fixture
def saved(tmp_path):
    def save(header=HEADER, *columns, footer=""):
        rows = zip(*(columns or (RPM, TORQUE, RATE)), strict=True)
        path = tmp_path / "map.csv"
        path.write_text(
            header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows) + footer, "utf-8"
        )
        return path

    return save


def test_noisy_maps_give_their_coefficients_within_the_stated_errors(saved):
    random, misses = np.random.default_rng(0), []
    for _ in range(40):
        result = fit(saved(HEADER, RPM, TORQUE, RATE + random.normal(0, 0.1, RATE.size)))
        assert result.rms_error == pytest.approx(0.1, rel=0.2)
        assert result.coefficients[2] == pytest.approx(TRUE[2], rel=0.005)
        misses.append((np.array(result.coefficients) - TRUE) / result.standard_errors)
    assert np.abs(np.mean(misses, axis=0)).max() < 0.5
    np.testing.assert_allclose(np.std(misses, axis=0), 1, atol=0.3)


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("engine speed [1/min],torque [Nm],fuel consumption [g/h]", (RPM, TORQUE, 3600 * RATE), {}),
        ("fuel_kg_per_h,omega_rad_s,trq_lbft", (3.6 * RATE, RPM * math.pi / 30, TORQUE / 1.3558179), {}),
        ("Drehzahl,Moment,Verbrauch\nU/min,Nm,l/h", (RPM, TORQUE, 3.6 * RATE), {}),
        ("rpm,Nm,BSFC (g/kWh)", (RPM, TORQUE, 3600 * RATE / (RPM * TORQUE * math.pi / 30_000)), {}),
        ("speed,torque,fuel", (RPM, TORQUE, RATE), {}),
        ("n/rpm,Torque/Nm,Fuel/(kg/h)", (RPM, TORQUE, 3.6 * RATE), {}),
        ("speed_rpm,torque_nm,fuel_gps", (RPM, TORQUE, RATE), {}),
        ("", (RPM * math.pi / 30, TORQUE, RATE / 1000), {"unit": "rad/s,kg/s"}),
        ("rpm,torque,fuel A,fuel B", (RPM, TORQUE, 2 * RATE, RATE), {"fuel_column": "fuel b"}),
        (HEADER, ([f'"{each:,}"' for each in RPM], [f'"{each:,}"' for each in TORQUE], RATE), {}),
    ],
)
def test_units_and_columns(saved, header, columns, options):
    assert fit(saved(header, *columns), **options).coefficients == pytest.approx(TRUE, rel=1e-6)


def test_points_that_do_not_belong_are_left_out_and_counted(saved):
    result = fit(saved(footer="800,-150,0\n900,100,\n3000,100,50\nMeasured on Monday\n"), max_rpm=2500)
    assert result.coefficients == pytest.approx(TRUE)
    assert "2 rows that lack" in result.describe()
    assert "1 points that burn no fuel" in result.describe()
    assert "1 points that are outside" in result.describe()


def test_a_poor_fit_is_called_poor(saved):
    assert "fits poorly" in fit(saved(HEADER, RPM, TORQUE, RATE**3)).describe()
    assert "note" not in fit(saved()).describe()


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        (HEADER, (0 * RPM + 1500, TORQUE, RATE), "cannot tell the coefficients apart"),
        (HEADER, (RPM[:3], TORQUE[:3], RATE[:3]), "has 3 points"),
        (HEADER, (RPM, TORQUE, 30 - RATE), "falls as power rises"),
        (HEADER, (RPM, TORQUE, [*RATE[:-1], "lots"]), "line 193: 'lots'"),
        ("speed,torque,fuel", (RPM / 10, TORQUE, RATE), "--unit one of rpm, rad/s"),
        ("rpm,torque,fuel (mg/stroke)", (), "--unit one of g/s"),
        ("rpm,torque (%),fuel", (), "--unit one of N m"),
        ("rpm,torque,fuel A,fuel B", (RPM, TORQUE, RATE, RATE), "--fuel-column one of 'fuel A', 'fuel B'"),
    ],
)
def test_refusals(saved, header, columns, message):
    with pytest.raises(InputError, match=f"map.csv.*{message}"):
        fit(saved(header, *columns))


def test_printed_line_makes_the_model_follow_the_map(saved, cli, truck, tmp_path):
    printed = cli("fit", saved(), "--plot", "fit.svg").stdout.splitlines()[-1]
    design = truck.changed(engine=tomllib.loads(printed))
    np.testing.assert_allclose(model.fuel(design, RPM, TORQUE), RATE, rtol=1e-5)
    assert "Model less map" in (tmp_path / "fit.svg").read_text()
    assert json.loads(cli("fit", saved(), "--json").stdout)["fuel_coefficients"] == pytest.approx(TRUE)


def test_the_richer_fit_pastes_into_a_design_and_follows_a_curved_map(saved, cli, tmp_path):
    rate = RATE + 4e-7 * TORQUE**2
    path = saved(HEADER, RPM, TORQUE, rate)
    printed = cli("fit", path, "--plot", "fit.svg").stdout
    pasted = tomllib.loads(printed[printed.index("fuel_fit = [") : printed.index("\n]") + 2])
    design = load_design("tractor").changed(engine=pasted)
    np.testing.assert_allclose(model.burnt_fuel(design, RPM, TORQUE), rate, rtol=1e-3)
    assert [line.split()[-1] for line in printed.splitlines() if "root mean" in line] == [
        "fuel_coefficients",
        "fuel_fit",
    ]
    assert "fuel_fit: error of" in (tmp_path / "fit.svg").read_text()
    summary = json.loads(json.dumps(fit(path).summary()))
    assert summary["fuel_fit"] == pasted["fuel_fit"]
    assert summary["fuel_fit_rms_error"] < 1e-4 < 0.1 < summary["rms_error"]


def test_the_richer_fit_is_only_ever_in_grams(saved):
    in_grams = fit(saved()).fuel_fit
    path = saved("rpm,Nm,fuel (ml/s)", RPM, TORQUE, RATE / 0.8)
    assert fit(path).fuel_fit is None
    assert "Give --density" in fit(path).describe()
    np.testing.assert_allclose(fit(path, density=0.8).fuel_fit, in_grams, atol=1e-6)
    with pytest.raises(InputError, match=r"--density: is 832\. Give it in kg/l"):
        fit(path, density=832)
    assert "Give --unit" in fit(saved("rpm,Nm,fuel")).describe()


def test_the_richer_fit_needs_points_and_says_where_it_holds(saved):
    assert "strays beyond" in fit(saved(), max_rpm=1500).describe()
    few = fit(saved(HEADER, RPM[::19], TORQUE[::19], RATE[::19])).summary()
    assert (few["fuel_fit"], few["fuel_fit_rms_error"]) == (None, None)


def test_plot_replaces_only_an_earlier_plot(saved, tmp_path):
    result = fit(saved())
    for name in ("fit.png", "fit.png", "fit.svg", "fit.svg"):
        result.plot(tmp_path / name)
    (tmp_path / "mine.png").write_text("mine")
    with pytest.raises(InputError, match="not an earlier output"):
        result.plot(tmp_path / "mine.png")


def test_coefficients_below_zero_are_said_to_count_as_no_fuel(saved, car):
    fitted = fit(saved(HEADER, RPM, TORQUE, 1e-12 * (RPM * TORQUE) ** 2))
    assert "fuel_coefficients fall below zero at some points, and count as no fuel there." in fitted.warnings
    design = car.changed(engine={"fuel_coefficients": fitted.coefficients})
    assert model.fuel(design, 900.0, 15.0) < model.burnt_fuel(design, 900.0, 15.0) == 0
