"""The tables of docs/cruise.md: python scripts/studies/cruising.py [ROUTE] [--design tractor hatchback]"""

import argparse
from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from driving import print_table

from shiftgen import Design, load_design, make_cruise, run
from shiftgen.design.cruising import Cruise, Request, Road, Signals
from shiftgen.design.scenario import Scenario
from shiftgen.training.export import export_policy
from shiftgen.training.imitation import Imitation
from shiftgen.training.settings import ImitationSettings

DRIVERS = 4


class ShortSighted:
    """Beyond some distance, the road seems flat."""

    def __init__(self, cruise: Cruise, sight_m: float) -> None:
        self._cruise, self._sight_m = cruise, sight_m

    def preview(self, road: Road) -> None:
        grade = np.where(np.asarray(road.distance) < self._sight_m, road.grade, 0.0)
        self._cruise.preview(replace(road, grade=grade))

    def tick(self, signals: Signals) -> Request:
        return self._cruise.tick(signals)

    def close(self) -> None:
        self._cruise.close()


def saving(design: Design, route: str, strategy: str, sight_m: float = np.inf, **sections: Any) -> str:
    """The sections change the controller alone: the baseline keeps the design's band."""
    scenario = Scenario.model_validate({"plant": sections.pop("plant", {})})

    def cruise(_: Design) -> Cruise:
        return ShortSighted(make_cruise(design.changed(**sections), controller=strategy), sight_m)

    return f"{run(design, route=route, scenario=scenario, controller=cruise).saving_percent:.2f} %"


def parts(design: Design, route: str) -> list[tuple[str, str]]:
    of = partial(saving, design, route)
    return [
        ("Everything, under `search`", of("search")),
        ("No band under the wanted speed", of("search", cruise={"below_mps": 0})),
        ("No band at all", of("search", cruise={"below_mps": 0, "above_mps": 0})),
        ("Hills seen for 350 m only", of("search", 350)),
        ("No eco-roll", of("search", gearbox={"coast_in_neutral": False})),
        ("`optimum`", f"{run(design, route=route, controller='optimum').saving_percent:.2f} %"),
    ]


def planners(designs: list[Design], route: str) -> list[list[str]]:
    """For each design, the saving on the free road, and the mean behind DRIVERS made-up drivers."""

    def savings(design: Design, **options: Any) -> list[str]:
        traffic = [run(design, route=route, lead="traffic", seed=seed, **options) for seed in range(DRIVERS)]
        free = run(design, route=route, **options)
        return [f"{fmean(each.saving_percent for each in runs):.2f} %" for runs in ([free], traffic)]

    rows: dict[str, list[str]] = defaultdict(list)
    with TemporaryDirectory() as folder:
        for design in designs:
            untrained = Path(folder, "untrained.onnx")
            export_policy(Imitation(design, ImitationSettings(), seed=0).network, design, untrained)
            rows["No solver: the rollout alone"] += savings(
                design.changed(controller={"work_budget": 1}), controller="hc"
            )
            rows["`hc`"] += savings(design, controller="hc")
            rows["`lc`, untrained"] += savings(design, policy=untrained)
            rows["`lc`"] += savings(design, controller="lc")
            rows["`search`"] += savings(design, controller="search")
    return [[name, *cells] for name, cells in rows.items()]


def worlds(design: Design, route: str) -> list[tuple[str, str]]:
    plants = {
        "20 % heavier than it knows": {"mass_factor": 1.2},
        "20 % lighter": {"mass_factor": 0.8},
        "8 m/s of head wind": {"wind_mps": 8.0},
        "8 m/s of tail wind": {"wind_mps": -8.0},
        "The map's hills 50 m ahead": {"map_offset_m": 50.0},
        "50 m behind": {"map_offset_m": -50.0},
    }
    return [(name, saving(design, route, "search", plant=keys)) for name, keys in plants.items()]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("route", nargs="?", default="hills")
    parser.add_argument(
        "--design", nargs="+", default=["tractor", "hatchback"], help="the first gets every table"
    )
    arguments = parser.parse_args()
    chosen = [load_design(name) for name in arguments.design]
    columns = [f"`{design.name}`, {road}" for design in chosen for road in ("free", "in traffic")]
    print_table(["The planner", *columns], planners(chosen, arguments.route))
    print_table(["The controller", "Saving"], parts(chosen[0], arguments.route))
    print_table(["The world", "Saving"], worlds(chosen[0], arguments.route))
