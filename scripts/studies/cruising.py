"""The tables of docs/cruise.md: python scripts/studies/cruising.py [ROUTE] [--design tractor]"""

import argparse
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from driving import print_table

from shiftgen import Design, load_design, make_cruise, run
from shiftgen.design.cruising import Cruise, Request, Road, Signals
from shiftgen.design.scenario import Scenario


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
        ("`lc`: the policy in place of the search", of("lc")),
        ("`hc`: neither", of("hc")),
        ("The look-ahead DP alone: no solve ends", of("hc", controller={"work_budget": 1})),
        ("`optimum`", f"{run(design, route=route, controller='optimum').saving_percent:.2f} %"),
    ]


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
    parser.add_argument("--design", default="tractor")
    arguments = parser.parse_args()
    chosen = load_design(arguments.design), arguments.route
    print_table(["The controller", "Saving"], parts(*chosen))
    print_table(["The world", "Saving"], worlds(*chosen))
