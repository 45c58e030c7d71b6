"""What the design's optional limits cost in J, and what they buy."""

import numpy as np
from driving import SCENARIOS, change, drive, print_table

from shiftgen.design.scenario import Scenario, load_scenario
from shiftgen.validation.results import CycleRun

SEEDS = range(10)
GEARBOXES = ({"shift_cost": 2}, {"shift_cost": 10}, {"min_time_in_gear_s": 3}, {"min_time_in_gear_s": 8})


def on_highways(vehicles: int = 1, **sections: dict[str, float]) -> list[CycleRun]:
    scenario = Scenario().changed(design=sections)
    return [drive("car", scenario=scenario, seed=seed, vehicles=vehicles) for seed in SEEDS]


def total(runs: list[CycleRun], figure: str) -> float:
    return float(sum(getattr(run.summary, figure) for run in runs))


def gearbox_table() -> None:
    found = {"Neither": on_highways()}
    found |= {"`{} = {}`".format(*next(iter(each.items()))): on_highways(gearbox=each) for each in GEARBOXES}
    print_table(
        ["", "Shifts in 1,000 s", "J", "Fallback steps"],
        (
            [
                name,
                f"{total(runs, 'shifts') / len(runs):.0f}",
                change(total(runs, "cost"), total(found["Neither"], "cost")),
                int(total(runs, "fallback_steps")),
            ]
            for name, runs in found.items()
        ),
    )


def speed_limit_table() -> None:
    climb = load_scenario(SCENARIOS / "climb.toml")
    found = {
        limit: drive("truck", scenario=climb.changed(design={"controller": {"speed_limit_mps": limit}}))
        for limit in (0, 28, 25)
    }
    print_table(
        ["`speed_limit_mps`", "Top speed", "Least speed", "Least gear", "Fuel", "J"],
        (
            [
                limit,
                *(f"{end(run.trace['speed_mps']):.1f} m/s" for end in (np.max, np.min)),
                int(run.trace["gear"].min()),
                change(run.summary.fuel, found[0].summary.fuel),
                change(run.summary.cost, found[0].summary.cost),
            ]
            for limit, run in found.items()
        ),
    )


def safety_table() -> None:
    rows = []
    for spacing in (25, 35):
        off, on = (
            on_highways(5, platoon={"spacing_m": spacing}, safety={"enabled": each}) for each in (False, True)
        )
        acted = total(on, "safety_steps") / sum(run.trace.steps * run.trace.vehicles for run in on)
        changes = (change(total(on, figure), total(off, figure)) for figure in ("cost", "fuel"))
        rows.append([f"{spacing} m", *changes, f"{100 * acted:.1f} %"])
    print_table(["Spacing", "J", "Fuel", "Steps in which the layer acts"], rows)


if __name__ == "__main__":
    gearbox_table()
    speed_limit_table()
    safety_table()
