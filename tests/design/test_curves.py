"""A road of known radii, logged in several ways, must give the speeds that those radii allow."""

import numpy as np
import pytest

from shiftgen.design.readers.routes import read_route

STRAIGHT = np.inf
PASS = [(600, STRAIGHT), (200, 150), (400, STRAIGHT), (47, -15), (500, STRAIGHT), (120, 60), (900, STRAIGHT)]


def laid_out(parts, step):
    """m east and north, every `step` m along parts of a length and a radius."""
    heading = np.cumsum(np.concatenate([np.full(10 * length, 0.1 / radius) for length, radius in parts]))
    return 0.1 * np.cumsum([np.cos(heading), np.sin(heading)], axis=1)[:, :: 10 * step]


@pytest.fixture
def read(tmp_path):
    def read_points(points, scatter=0.0, **options):
        east, north = points + np.random.default_rng(0).normal(0, scatter, np.shape(points))
        lines = (
            f"{46 + y / 111_151:.7f},{8 + x / 77_463:.7f},500\n" for x, y in zip(east, north, strict=True)
        )
        (tmp_path / "track.csv").write_text("latitude,longitude,elevation (m)\n" + "".join(lines))
        return read_route(tmp_path / "track.csv", speed=25, **options)

    return read_points


def least_limit(route, start, end):
    return route.hard_limits[:-1][(route.distance[1:] > start) & (route.distance[:-1] < end)].min()


@pytest.mark.parametrize(("step", "scatter"), [(2, 0), (10, 0), (50, 0), (5, 0.5), (10, 1), (20, 2)])
def test_each_curve_is_limited_to_about_its_speed_and_no_straight_is(read, step, scatter):
    route, end = read(laid_out(PASS, step), scatter), 0
    for length, radius in PASS:
        start, end = end, end + length
        if radius == STRAIGHT:
            blur = 80 + 40 * scatter  # m
            assert least_limit(route, start + blur, end - blur) == np.inf
        else:
            assert 0.7 < least_limit(route, start, end) / np.sqrt(2 * abs(radius)) < 1.1
    assert "hard limits down to" in route.describe()


def test_the_limit_follows_the_lateral_acceleration(read):
    circle = laid_out([(500, 100)], 10)
    limits = [least_limit(read(circle, lateral_acceleration=each), 100, 400) for each in (1.0, 2.0, 4.5)]
    assert 3.6 * np.array(limits) == pytest.approx([35, 50, 75])  # √(a r), down to a step of 5 km/h


@pytest.mark.parametrize(("step", "scatter"), [(1, 0), (3, 1), (25, 1), (25, 4)])
def test_scatter_and_a_stray_point_are_no_curves(read, step, scatter):
    points = laid_out([(20_000, STRAIGHT)], step)
    points[1, 300] += 12
    assert read(points, scatter).hard_limit is None


def test_a_corner_between_two_long_legs_is_a_tight_curve(read):
    route = read([[0, 1000, 1000], [0, 0, 1000]])
    assert least_limit(route, 990, 1010) < 30 / 3.6
    assert least_limit(route, 0, 900) == least_limit(route, 1100, 2000) == np.inf


def test_a_plot_shows_the_limits(read, tmp_path):
    read(laid_out(PASS, 10)).plot(tmp_path / "bends.svg")
    read(laid_out(PASS[:1], 10)).plot(tmp_path / "straight.svg")
    assert ["hard limit" in (tmp_path / name).read_text() for name in ("bends.svg", "straight.svg")] == [
        True,
        False,
    ]
