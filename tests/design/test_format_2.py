"""Reading the keys that format 2 adds."""

import re

import numpy as np
import pytest

from shiftgen import InputError, ShiftgenWarning, init, load_design, load_scenario
from shiftgen.design import model

pytestmark = pytest.mark.filterwarnings("error")

RPM, TORQUE = (each.ravel() for each in np.meshgrid(np.linspace(560, 2100, 8), np.arange(0.0, 2500, 300)))
RATE = 5.2e-6 * RPM * (TORQUE + 200)
HEADER = "speed (rpm),torque (N m),fuel (g/s)"


def points(rpm=RPM, torque=TORQUE, rate=RATE):
    return np.column_stack([rpm, torque, rate]).tolist()


def table(header=HEADER, **columns):
    return "\n".join([header, *(",".join(f"{value:.9g}" for value in row) for row in points(**columns)), ""])


@pytest.fixture(scope="module")
def tractor():
    return load_design("tractor")


@pytest.fixture
def load(tmp_path):
    text = init(tmp_path / "preset.toml", preset="tractor").read_text()
    text = re.sub(r"(?ms)^fuel_fit = \[.*?^\]", lambda _: r"fuel_map = 'maps\map.csv'", text)
    (tmp_path / "maps").mkdir()

    def read(content, without="$^"):
        (tmp_path / "maps/map.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        (tmp_path / "design.toml").write_text(re.sub(rf"(?m)^{without} = .*", "", text))
        return load_design(tmp_path / "design.toml")

    return read


@pytest.mark.parametrize(
    "content",
    [
        table().replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-16"),
        "Test bed 4\n\n" + table("Drehzahl,Moment,Verbrauch\nU/min,Nm,kg/h", rate=3.6 * RATE),
        table("speed (rad/s),torque (N m),fuel (l/h)", rpm=RPM / model.RPM, rate=3.6 * RATE / 0.832),
    ],
    ids=["excel", "german", "volume"],
)
def test_a_map_reads_alike_however_it_was_saved(load, content):
    np.testing.assert_allclose(load(content).engine.fuel_map, points(), rtol=1e-7)


def test_the_map_is_interpolated_and_cut_off(load):
    design = load(table())
    np.testing.assert_allclose(model.burnt_fuel(design, RPM[9:14], TORQUE[9:14]), RATE[9:14], rtol=0.005)
    assert model.burnt_fuel(design, 1200.0, model.least_torque(design, 1200.0)) == pytest.approx(0, abs=1e-9)


def test_rows_that_are_left_out_are_told(load):
    with pytest.warns(ShiftgenWarning, match=r"map\.csv: Left out: 1 rows"):
        load(table().replace("\n780,0,", "\n780,,"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("speed,torque,fuel"), "gives no unit of fuel. Head the columns"),
        (table("speed,torque,fuel (l/h)"), "by volume. Add engine.fuel_density_kg_per_l"),
        (table("speed,torque (%),fuel (g/s)"), "Write one of these in its header: N m"),
        (table("speed,100,200"), "gives no unit of fuel"),
        (table(rpm=1500 + RPM / 1000), "along one line"),
        (table(rpm=600 + RPM / 2 + TORQUE / 7, torque=RPM / 2 + TORQUE / 7), "along one line"),
        (table(rate=-RATE), "has 0 different points"),
        (table(rpm=RPM.clip(0, 780), torque=TORQUE.clip(0, 300)), "has 4 different points"),
        (table(rate=0 * RATE + 5), "does not rise with torque"),
        ("", "is empty"),
    ],
    ids=lambda value: value[:25],
)
def test_a_map_that_cannot_serve_is_refused(load, content, message):
    with pytest.raises(InputError, match=rf"design\.toml: engine\.fuel_map: .*{message}") as caught:
        load(content, without="fuel_density_kg_per_l")
    assert " --" not in str(caught.value)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("vehicle.wheel_inertia_kg_m2", -1, "greater than or equal to 0"),
        ("vehicle.brake_lag_s", 300, "If that is in ms, write 0.3"),
        ("gearbox.efficiency", 96, "If that is in percent, write 0.96"),
        ("gearbox.efficiency", [0.9] * 11 + [98], "item 12: .*write 0.98"),
        ("gearbox.efficiency", [0.9, 0.9], "2 values for 12 gears"),
        ("gearbox.spin_loss_nm", 1500, "could never start"),
        ("gearbox.axle_loss_n", 200_000, "could never start"),
        ("gearbox.launch_gears", 13, "only 12 gears"),
        ("gearbox.shift_time_s", 800, "write 0.8"),
        ("gearbox.coast_in_neutral", "true", "no quotes"),
        ("engine.min_torque_nm", [-100, -300], r"points as in \[\["),
        ("engine.min_torque_nm", [[900, -100], [800, -90]], "speeds must rise"),
        ("engine.fuel_density_kg_per_l", 832, "write 0.832"),
        ("engine.auxiliary_power_w", 100_000, "could never start. Lower it: it is in W"),
        ("engine.torque_lag_s", 400, "write 0.4"),
        ("engine.fuel_map", "lost.csv", "there is no file lost.csv"),
        ("engine.fuel_map", [[1, 2]], "must name a file"),
        ("engine.fuel_fit", [1, 2, 3], "Paste it"),
        ("engine.fuel_fit", [[1, 2], [3]], "rows of one length"),
        ("engine.fuel_fit", [[-1, -2], [-3, -4]], "gives no fuel at"),
        ("engine.fuel_fit", [[5]], "no more fuel than"),
        ("engine.fuel_fit", [[0, 1e9]], "tonnes"),
        ("cruise.below_mps", 18, "If that is in km/h, write 5"),
        ("cruise.time_gap_s", 0, "greater than or equal to 0.3"),
        ("cruise.lateral_acceleration_mps2", 0.2, "If that is in g, write 1.96"),
        ("engine.brake_torque_nm", 1500, r"points as in \[\["),
        ("engine.brake_torque_nm", [[700, -150], [2100, -1900]], "above 0"),
        ("engine.brake_torque_nm", [[2100, 1900], [700, 150]], "speeds must rise"),
        ("vehicle.brake_heat_capacity_j_per_k", 393, "If that is in kJ/K, write 393"),
        ("vehicle.brake_cooling_w_per_k", 134, "two numbers"),
        ("gearbox.retarder_power_w", 450, "If that is in kW, write 450"),
    ],
)
def test_an_error_names_the_key_and_the_remedy(tractor, key, value, message):
    section, name = key.split(".")
    with pytest.raises(InputError, match=f"{key}.*{message}"):
        tractor.changed(**{section: {name: value}})


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("engine.auxiliary_power_w", 4.89, "in kW, write 4890"),
        ("engine.inertia_kg_m2", 515, "kg m²"),
        ("engine.min_torque_nm", [[560, 149], [2100, 320]], "write it as negative"),
        ("vehicle.wheel_inertia_kg_m2", 20_000, "kg m²"),
        ("gearbox.spin_loss_nm", 400, "with no load"),
        ("gearbox.axle_loss_n", 20_000, "with no load"),
        ("engine.brake_torque_nm", [[700, 14_400], [2100, 190_700]], "N m at the engine"),
        ("vehicle.brake_cooling_w_per_k", [6.25, 134], "at rest, and then"),
        ("vehicle.brake_cooling_w_per_k", [134_000, 6250], "at rest, and then"),
        ("vehicle.brake_heat_capacity_j_per_k", 39_300_000, "about 393,000"),
        ("cruise.below_mps", 8, "in km/h, write 2.22"),
        ("engine.fuel_map", points(rate=3.6 * RATE), "burns 69. g/kWh at best"),
        ("engine.fuel_map", points(rate=RATE / 3.6), "burns 53.. g/kWh at best"),
        ("engine.fuel_map", points(rpm=900 + RPM / 4, rate=RATE * (900 / RPM + 1 / 4)), "covers only 2. %"),
        ("engine.fuel_map", points(torque=TORQUE / 3, rate=RATE / 3), "800 N m.* another engine's map"),
        ("engine.fuel_fit", [[0, 0], [1000, 19_000]], "g/kWh at best"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_likely_wrong_unit_is_warned_of(tractor, key, value, message):
    section, name = key.split(".")
    with pytest.warns(ShiftgenWarning, match=f"{key}.*{message}"):
        load_design(tractor.changed(**{section: {name: value}}))


@pytest.mark.parametrize(
    ("rpm", "torque", "share"), [(RPM / 10, TORQUE, "0"), (2.5 * RPM - 550, TORQUE / 16, r"1?\d")]
)
def test_a_map_of_another_engine_is_refused(tractor, rpm, torque, share):
    with pytest.raises(InputError, match=f"fuel_map covers only {share} % .* another engine's map"):
        tractor.changed(engine={"fuel_map": points(rpm, torque, RATE / 10)})


def test_the_brakes_keys_come_together(tractor):
    with pytest.raises(InputError, match="retarder_torque_nm also needs retarder_power_w"):
        tractor.changed(gearbox={"retarder_torque_nm": 3500})
    with pytest.warns(ShiftgenWarning, match="at the gearbox's output"):
        load_design(tractor.changed(gearbox={"retarder_torque_nm": 3.5, "retarder_power_w": 450_000}))
    with pytest.raises(InputError, match="also needs max_brake_temperature_c"):
        tractor.changed(vehicle={"max_brake_temperature_c": None})


def test_a_changed_key_replaces_those_that_it_stands_in_for(tractor):
    mapped = tractor.changed(
        engine={"fuel_map": points()}, vehicle={"drag_coefficient": 0.5, "frontal_area_m2": 10}
    )
    assert (mapped.engine.fuel_fit, mapped.vehicle.drag_kg_per_m) == (None, 3)
    heavier = mapped.changed(vehicle={"mass_kg": 40_000})
    assert (heavier.engine, heavier.objective.tracking_weight) == (mapped.engine, None)
    back = mapped.changed(engine={"fuel_fit": tractor.engine.fuel_fit}, vehicle={"drag_kg_per_m": 4.33})
    assert back.digest() == tractor.digest() != mapped.digest()


def test_a_scenario_changes_the_new_keys_and_finds_its_map(tractor, car, tmp_path):
    (tmp_path / "map.csv").write_text(table())
    (path := tmp_path / "scenario.toml").write_text(
        'format_version = 1\n[design.engine]\nfuel_map = "map.csv"\n[design.gearbox]\nefficiency = 0.9\n'
    )
    changed = load_scenario(path).applied_to(tractor, "scenario")
    assert (len(changed.engine.fuel_map), changed.gearbox.efficiency) == (len(RPM), 0.9)
    with pytest.raises(InputError, match="needs format_version = 2"):
        load_scenario(path).applied_to(car, "scenario")
