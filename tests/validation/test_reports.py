import base64
import io
import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from shiftgen.design.errors import InputError
from shiftgen.design.signals import Status
from shiftgen.validation.closed_loop import run
from shiftgen.validation.reports import Section, Table, plot, thin, write_page, write_run_report
from shiftgen.validation.summary import summarise

HOSTILE = "</title><script>alert(1)</script> \"onload=' & $\\frac{$ {{ 7 * 7 }} 車"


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

    np.testing.assert_array_equal(drawn("Speed (m/s)"), trace["speed_mps"])
    np.testing.assert_array_equal(drawn("Gear"), trace["gear"])
    np.testing.assert_array_equal(drawn("Torque (N m)"), trace["torque_nm"])
    np.testing.assert_allclose(drawn("Brake (kN)") * 1000, trace["brake_n"])
    np.testing.assert_allclose(drawn("Gap (m)"), trace["position_m"][:, :-1] - trace["position_m"][:, 1:])
    np.testing.assert_array_equal(
        panels["Speed (m/s)"][0].lines[0].get_ydata(), result.journey.reference.speed[:60]
    )

    ratios = np.array(car.gearbox.ratios)[trace["gear"].astype(int) - 1]
    rpm = np.maximum(trace["speed_mps"] / 0.3554 * 3.39 * ratios * 30 / np.pi, 900)
    points = panels["Torque (N m)"][1].collections[-1].get_offsets()
    np.testing.assert_allclose(np.sort(points[:, 0]), np.sort(rpm.ravel()), rtol=1e-5)


def test_report_of_one_step(tmp_path):
    run(controller="hc", steps=1, report=tmp_path / "run.html")
    assert len(Page(tmp_path / "run.html").images()) == 3


def test_report_of_a_huge_run_stays_small_and_shows_its_one_fallback(tmp_path, car, panels):
    small = run(controller="hc", steps=1000)
    trace = small.trace
    trace._rows = np.tile(trace._rows, (40, 30))
    trace.steps, trace.vehicles = trace._rows.shape
    trace._rows["position_m"] -= 25.0 * np.arange(30)
    trace._rows["status"][31_234, 17] = Status.FALLBACK_INFEASIBLE
    journey = replace(small.journey, designs=(car,) * 30, steps=40_000)
    write_run_report(
        replace(small, journey=journey, summary=summarise(trace, journey.designs)), tmp_path / "run.html"
    )
    assert (tmp_path / "run.html").stat().st_size < 2e6
    lines = {line.get_label(): line for line in panels["Speed (m/s)"][0].lines}
    assert list(lines["fallback"].get_xdata()) == [31_234]
    assert {"vehicle 1", "vehicle 30"} < set(lines) and len(lines) == 7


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
