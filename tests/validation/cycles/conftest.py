"""These tests drive through scripts/studies, which builds each vehicle once. So they test it too."""

import sys
from pathlib import Path

import pytest

from shiftgen.design.scenario import Scenario

sys.path.insert(0, str(Path(__file__).parents[3] / "scripts" / "studies"))


@pytest.fixture
def through():
    """Drive through points of time, speed and grade. Other keywords are sections of a scenario."""
    from driving import drive

    def drive_through(points, vehicles=1, vehicle="car", controller="lc", **sections):
        scenario = Scenario().changed(run={"points": points, "vehicles": vehicles}, **sections)
        return drive(vehicle, controller, scenario=scenario)

    return drive_through


@pytest.fixture
def checked(check_trace, tmp_path):
    """Have the independent checker pass a run, and find the same cost."""

    def check(run):
        run.trace.write_csv(tmp_path / "trace.csv")
        printed = check_trace(tmp_path / "trace.csv", run.setup.designs[0].name)
        assert float(printed.split("cost ")[1].split(",")[0]) == pytest.approx(run.summary.cost, abs=0.06)
        assert f" {run.summary.shifts} shifts" in printed
        return run.summary

    return check
