import base64
import io
import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from closed_loops import cycle_trace
from shiftgen.design.io.errors import InputError
from shiftgen.design.loading import load_design
from shiftgen.design.scenario import Scenario
from shiftgen.design.signals import Status
from shiftgen.validation.controllers import CONTROLLERS, CRUISE_CONTROLLERS
from shiftgen.validation.glossary import MEANINGS
from shiftgen.validation.reports.engine_map import engine_maps, specific_consumption
from shiftgen.validation.reports.page import Section, Table, write_page
from shiftgen.validation.reports.plots import plot, thin
from shiftgen.validation.reports.route_plots import along_route
from shiftgen.validation.reports.run_report import write_run_report
from shiftgen.validation.reports.timeline import timeline
from shiftgen.validation.reports.violins import Samples, violins
from shiftgen.validation.run import run

HOSTILE = "</title><script>alert(1)</script> \"onload=' & $\\frac{$ {{ 7 * 7 }} 車"
RED = ["alarm", "failed"]  # the classes


class Page(HTMLParser):
    """What a browser would make of a file."""

    def __init__(self, path):
        super().__init__()
        self.elements, self.text = [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def images(self):
        sources = [attributes["src"] for tag, attributes in self.elements if tag == "img"]
        return [
            imread(io.BytesIO(base64.b64decode(source.removeprefix("data:image/png;base64,"))))
            for source in sources
        ]

    def assert_inert(self):
        for tag, attributes in self.elements:
            assert tag not in ("script", "link", "iframe", "object", "a")
            assert not any(name.startswith("on") for name in attributes)
            assert attributes.get("src", "data:").startswith("data:")
        assert not re.search(r"url\(|@import", self.text)


@pytest.fixture
def panels(monkeypatch):
    """The axes of every figure that is saved, by the label on their left."""
    found, save = {}, Figure.savefig

    def spy(figure, *arguments, **keywords):
        for axes in figure.axes:
            found.setdefault(axes.get_ylabel(), []).append(axes)
        save(figure, *arguments, **keywords)

    monkeypatch.setattr(Figure, "savefig", spy)
    return found


def labelled(axes, label):
    return [each for each in (*axes.lines, *axes.collections) if each.get_label() == label]


def test_report_plots_the_trace_and_opens_offline(tmp_path, car, panels):
    path = tmp_path / "run.html"
    design = car.model_copy(update={"name": HOSTILE})
    result = run(design, controller="hc", steps=60, vehicles=3, report=path)
    page, trace = Page(path), result.trace
    page.assert_inert()
    assert page.text.count(HOSTILE) == 3  # the tab, the heading and the engine's caption
    assert f"{result.summary.cost:,.1f}" in page.text
    assert [image.std() > 0.02 for image in page.images()] == [True] * 4

    def drawn(label):
        lines = [line for line in panels[label][0].lines if line.get_label().startswith("vehicle")]
        return np.column_stack([line.get_ydata() for line in lines])

    np.testing.assert_allclose(drawn("Speed (km/h)"), 3.6 * trace["speed_mps"])
    np.testing.assert_array_equal(drawn("Gear"), trace["gear"])
    np.testing.assert_array_equal(drawn("Torque (N m)"), trace["torque_nm"])
    np.testing.assert_allclose(drawn("Brake (kN)") * 1000, trace["brake_n"])
    np.testing.assert_allclose(drawn("Gap (m)"), trace["position_m"][:, :-1] - trace["position_m"][:, 1:])
    np.testing.assert_array_equal(
        panels["Speed (km/h)"][0].lines[0].get_ydata(), 3.6 * result.setup.reference.speed[:60]
    )

    ratios = np.array(car.gearbox.ratios)[trace["gear"].astype(int) - 1]
    rpm = np.maximum(trace["speed_mps"] / 0.3554 * 3.39 * ratios * 30 / np.pi, 900)
    np.testing.assert_allclose(drawn("Engine (rpm)"), rpm, rtol=1e-5)
    assert {line.get_ydata()[0] for line in labelled(panels["Engine (rpm)"][0], "limit")} == {900, 3000}
    points = panels["Torque (N m)"][1].collections[-1].get_offsets()
    np.testing.assert_allclose(np.sort(points[:, 0]), np.sort(rpm.ravel()), rtol=1e-5)


@pytest.mark.parametrize(("max_cost", "shown"), [(0.001, "FAILED: 1 of 2"), (1e9, "passed")])
def test_a_failed_check_stands_out(tmp_path, max_cost, shown):
    scenario = Scenario().changed(expect={"max_cost": max_cost, "max_collisions": 0})
    run(controller="hc", steps=1, scenario=scenario, report=tmp_path / "run.html")
    page = Page(tmp_path / "run.html")
    red = [attributes["class"] for _, attributes in page.elements if attributes.get("class") in RED]
    assert f"Checks{shown}" in page.text
    assert red == ([] if shown == "passed" else RED)
    assert ("A check failed: max_cost is 0.001" in page.text) == bool(red)
    assert "hc – heuristic of constant gears" in page.text


def test_a_failed_row_is_marked(tmp_path):
    write_page(tmp_path / "page.html", "", [Section("", [Table([("Passed", "a"), ("FAILED", "b")])])])
    rows = [attributes for tag, attributes in Page(tmp_path / "page.html").elements if tag == "tr"]
    assert rows == [{}, {"class": "failed"}]


def test_every_controller_is_spelled_out():
    assert MEANINGS.keys() == {*CONTROLLERS, *CRUISE_CONTROLLERS}


@pytest.mark.parametrize(("count", "shapes"), [(2, 0), (25, 1)])
def test_two_points_make_no_violin(panels, count, shapes):
    values = np.arange(1.0, count + 1)
    violins([Samples("hc", values, np.linspace(1, count, 200), steps=count)])
    assert [len(axes.collections) for axes in panels[""]] == [shapes] * 2
    assert any(np.array_equal(line.get_xdata(), values) for line in panels[""][0].lines)


def test_the_gear_line_breaks_in_neutral(tmp_path, panels):
    (tmp_path / "dip.csv").write_text(
        "distance (m),speed (km/h),grade (%)\n0,85,0\n300,85,-1\n2000,85,1\n3000,85,0\n"
    )
    result = run("tractor", route=tmp_path / "dip.csv", controller="hc")
    along_route(result, "")
    (line,), trace = labelled(panels["Gear"][0], "hc"), result.traces[0]
    ticks = np.searchsorted(trace["position_m"] / 1000, line.get_xdata())
    gears, shifting = trace["gear"][ticks], trace["shifting"][ticks] > 0
    neutral = (gears == 0) & ~shifting
    assert neutral.any() and np.isnan(line.get_ydata()[neutral]).all()
    np.testing.assert_array_equal(line.get_ydata()[gears > 0], gears[gears > 0])


def test_report_of_one_step(tmp_path):
    run(controller="hc", steps=1, report=tmp_path / "run.html")
    assert len(Page(tmp_path / "run.html").images()) == 3


def test_report_of_a_vehicle_that_never_moves(tmp_path):
    rest = Scenario().changed(run={"points": [[0, 0], [5, 0]]})
    run("hatchback", controller="hc", scenario=rest, report=tmp_path / "run.html")
    text = Page(tmp_path / "run.html").text
    assert "g/kWh" in text and not re.search(r"\b(nan|inf|None)\b", text)


def cruising(steps, vehicles=1):
    """At 10 m/s in third gear, on the reference and on a free road."""
    return cycle_trace(steps, vehicles, speed_mps=10, ref_speed_mps=10, gear=3, gap_m=np.inf)


def test_the_band_is_drawn_and_marked_where_the_leader_left_it(car, panels):
    trace = cruising(8, 2)
    trace.by_vehicle[0].rows["speed_mps"][[1, 4, 5]] = 11, 9, 11
    trace.by_vehicle[1].rows["speed_mps"][6] = 20
    timeline(trace, [car] * 2, "", slice(2, None))
    speed = panels["Speed (km/h)"][0]
    edges = labelled(speed, "EPA band")[0].get_paths()[0].vertices[:, 1]
    np.testing.assert_allclose(np.unique(edges), [36 - 3.218688, 36 + 3.218688])
    assert list(labelled(speed, "outside the band")[0].get_xdata()) == [4, 5]
    assert "Gap (m)" not in panels


@pytest.mark.parametrize(("steps", "vehicles"), [(10, 1), (10, 7), (30_000, 1)])
def test_a_cut_in_has_a_gap_plot_and_its_collision_a_mark(car, panels, steps, vehicles):
    trace = cruising(steps, vehicles)
    trace.by_vehicle[0].rows["gap_m"][3:8] = 12, 5, -1, -8, -90
    timeline(trace, [car] * vehicles, "")
    gap, speed = panels["Gap (m)"][0], panels["Speed (km/h)"][0]
    assert min(gap.lines[0].get_ydata()) == -90 and gap.get_ylim()[0] > -10
    assert labelled(gap, "collision")[0].get_xydata().tolist() == [[5, 0]]
    assert labelled(speed, "collision")[0].get_xydata().tolist() == [[5, 36]]


def test_the_engine_map_has_the_drag_curve_and_specific_consumption(panels):
    # At 3,000 rpm and 100 N m, which is 10π kW, it burns 0.1 + 0.3 + 1.8 g/s.
    engine = {"fuel_coefficients": [0.1, 1e-4, 6e-6], "min_torque_nm": [[865, -20], [2000, -22], [5500, -40]]}
    design = load_design("hatchback").changed(engine=engine, controller={"step_s": 0.5})
    found = specific_consumption(design, np.array([3000.0]), np.array([100.0]))
    assert found == pytest.approx([2.2 * 3600 / (10 * np.pi)])
    assert "g/kWh" in engine_maps(cruising(3), [design])[0].caption
    drag = labelled(panels["Torque (N m)"][0], "drag curve")[0].get_xydata().tolist()
    assert all(point in drag for point in engine["min_torque_nm"])


@pytest.mark.slow
def test_report_of_a_huge_run_stays_small_and_shows_its_one_fallback(tmp_path, car, panels):
    small = run(controller="hc", steps=1000)
    (driven,) = small.trace.by_vehicle
    trace = cycle_trace(40_000, 30, **{name: np.tile(driven[name], 40)[:, None] for name in driven.columns})
    for index, follower in enumerate(trace.by_vehicle[1:], 1):
        follower.rows["position_m"] -= 25.0 * index
        follower.rows["gap_m"] = 25.0
    trace.by_vehicle[17].rows["status"][31_234] = Status.FALLBACK_INFEASIBLE
    setup = replace(small.setup, designs=(car,) * 30, steps=40_000)
    write_run_report(replace(small, setup=setup, trace=trace), tmp_path / "run.html")
    assert (tmp_path / "run.html").stat().st_size < 2.1e6
    lines = {line.get_label(): line for line in panels["Speed (km/h)"][0].lines}
    assert list(lines["fallback"].get_xdata()) == [31_234]
    assert {"vehicle 1", "vehicle 30"} < set(lines) and sum("vehicle" in name for name in lines) == 5


@pytest.mark.parametrize("length", [2001, 40_000, 123_457])
def test_thinning_keeps_the_ends_and_every_spike(length):
    x, y = np.arange(length, dtype=float), np.zeros(length)
    spikes = {7: 5.0, length // 2: -3.0, length - 2: 9.0}
    y[list(spikes)] = list(spikes.values())
    kept_x, kept_y = thin(x, y)
    assert len(kept_x) <= 2002 and (np.diff(kept_x) > 0).all()
    assert (kept_x[0], kept_x[-1]) == (0, length - 1)
    assert {int(at): value for at, value in zip(kept_x, kept_y, strict=True) if value} == spikes


def test_text_stays_text_in_every_part_of_a_page(tmp_path):
    picture = plot(lambda figure: figure.suptitle(r"$\frac{$"), HOSTILE, (2, 1))  # as mathematics, it raises
    sections = [Section(HOSTILE, [HOSTILE, Table([[HOSTILE, HOSTILE]], [HOSTILE, HOSTILE]), picture])]
    write_page(
        tmp_path / "page.html", HOSTILE, sections, subtitle="a\x00b\udcff", headlines=[(HOSTILE, HOSTILE)]
    )
    page = Page(tmp_path / "page.html")
    page.assert_inert()
    assert page.text.count(HOSTILE) == 11
    assert "a?b?" in page.text
    assert [attributes["alt"] for tag, attributes in page.elements if tag == "img"] == [HOSTILE]


@pytest.mark.parametrize("values", [(1, 1000), (2, 5)])
def test_log_ticks_are_plain_numbers(panels, values):
    plot(lambda figure: figure.add_subplot().semilogy(values), "", (2, 2))
    labels = [label.get_text() for label in panels[""][0].get_yticklabels(which="both")]
    assert str(values[1]) in labels and not any("$" in label for label in labels)


def test_a_report_replaces_only_a_report(tmp_path):
    path = tmp_path / "page.html"
    write_page(path, "first", [])
    write_page(path, "second", [])
    assert "second" in Page(path).text
    path.write_text("<html>mine</html>")
    with pytest.raises(InputError, match="not an earlier output"):
        run(controller="hc", report=path, progress=lambda *_: pytest.fail("the run began"))
    assert path.read_text() == "<html>mine</html>"
