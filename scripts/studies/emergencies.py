"""Seeded emergency stops and cut-ins, each driven with and without the safety layer."""

import argparse
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from driving import drive, print_table

from shiftgen.design.scenario import EmergencyStop, Scenario
from shiftgen.design.signals import Command
from shiftgen.validation.results import CycleRun
from shiftgen.validation.simulation.driver import Driver
from shiftgen.validation.simulation.plant import Plant

STOP_STEPS = 35  # enough for the last vehicle to come to rest
SPARE_M = 3.0  # a vehicle cuts in at most this far beyond the nearest place from which a stop is possible
HEAVY_OR_LIGHT = {"mass_factor": [0.8, 1.2], "wind_mps": [-8, 8], "substeps": 10}
NOISE = {"speed_noise_mps": 0.1, "distance_noise_m": 0.3, "neighbour_speed_noise_mps": 0.2}


@dataclass(frozen=True)
class Trial:
    vehicle: str
    precision: str
    scenario: Scenario

    def drive(self, controller: str, **safety: Any) -> CycleRun:
        design = self.scenario.design | {"safety": safety}
        return drive(self.vehicle, controller, self.precision, scenario=self.scenario.changed(design=design))


def ordinary_drive(random: np.random.Generator, steps: int) -> Trial:
    """Speeds, hills, platoon and radio at random. It starts slowly enough for the spacing to be safe."""
    vehicle = str(random.choice(["car", "truck"]))
    top = 35 if vehicle == "car" else 26
    times = np.arange(0, 90, 15)
    speeds = [random.uniform(0, 20), *random.uniform(3, top, len(times) - 1)]
    grades = random.uniform(-0.07, 0.07, len(times)) * random.integers(2)
    scenario = Scenario().changed(
        random_seed=int(random.integers(2**31)),
        run={
            "points": np.column_stack([times, speeds, grades]).tolist(),
            "steps": steps,
            "vehicles": int(random.integers(2, 6)),
            "scheme": str(random.choice(["sequential", "parallel", "iterative"])),
        },
        design={"gearbox": {"min_time_in_gear_s": int(random.choice([0, 0, 3]))}},
        plant={"substeps": int(random.choice([1, 10]))},
        messages={"loss": float(random.choice([0, 0.2, 1])), "delay_steps": int(random.integers(3))},
    )
    return Trial(vehicle, str(random.choice(["single", "double"])), scenario)


def nearest_safe_gap(run: CycleRun, index: int, cut_in_speed: float) -> float:
    """Where a cut-in vehicle may appear in a run's last step, by the plant and the driver alone."""
    design, trace, road = run.setup.designs[index], run.trace, run.setup.reference
    start, speed = trace.of(index, "position_m")[-1], trace.of(index, "speed_mps")[-1]
    torque, gear = trace.of(index, "torque_nm")[-2], int(trace.of(index, "gear")[-2])
    plant = Plant(design, start, speed)
    driver = Driver(plant, (), EmergencyStop(at_s=0))
    last = Command(torque, 0.0, gear)
    first_closing, cut_in, needed = speed - cut_in_speed, start, 0.0
    for step in range(STOP_STEPS):
        grade = float(road.grade_at(np.array(plant.position)))
        plant.step(last := driver.brake_to_stop(last, last, step, grade), grade)
        cut_in += design.dt * cut_in_speed
        cut_in_speed = max(cut_in_speed - design.dt * design.leader_braking, 0.0)
        if_continuous = design.dt / 2 * (plant.speed - cut_in_speed - first_closing)
        needed = max(needed, plant.position - cut_in + max(if_continuous, 0.0))
    return needed + design.safety.standstill_gap_m


def emergency(seed: int, controller: str) -> Trial:
    """Even seeds stop the leader. Odd ones cut in and brake. In a third, a sensor fails just then."""
    random = np.random.default_rng(seed)
    at = int(random.integers(5, 50))
    trial = ordinary_drive(random, at + 1)
    index = int(random.integers(trial.scenario.run.vehicles or 1))
    events: dict[str, Any] = {"emergency_stop": {"at_s": at}}
    if seed % 2:
        before = trial.drive(controller, enabled=True)
        speed, room = (before.trace.of(index, name)[-1] for name in ("speed_mps", "gap_m"))
        difference = max(random.uniform(-6, 2), -speed)
        spare = random.uniform(0, SPARE_M)
        if nearest_safe_gap(before, index, speed + difference) + spare > room - 5:
            index, speed = 0, before.trace.of(0, "speed_mps")[-1]  # no room inside the platoon
            difference = max(difference, -speed)
        gap = nearest_safe_gap(before, index, speed + difference) + spare
        cut_in = {"at_s": at, "vehicle": index + 1, "gap_m": gap, "speed_difference_mps": difference}
        events = {"cut_in": [cut_in | {"stops_after_s": int(random.choice([0, 0, 2, 8]))}]}
    if seed % 3 == 0:
        signal = str(random.choice(["speed", "distance", "neighbour_speed", "plan"]))
        when = {"at_s": at + int(random.integers(1, 4)), "for_s": int(random.integers(1, 10))}
        events["bad_value"] = [when | {"vehicle": index + 1, "signal": signal}]
    run = trial.scenario.run.model_dump() | {"steps": at + STOP_STEPS}
    return replace(trial, scenario=trial.scenario.changed(run=run, **events))


def with_mismatch(trial: Trial) -> Trial:
    design = trial.scenario.design | {"controller": {"engine_speed_margin_rpm": 200}}
    return replace(trial, scenario=trial.scenario.changed(plant=HEAVY_OR_LIGHT, sensors=NOISE, design=design))


def cautious(vehicle: str) -> dict[str, Any]:
    """Safety values for a mass that is off by 20 %, on either vehicle of a pair."""
    limit = 3.0 if vehicle == "car" else 2.0
    return {"braking_mps2": 0.75 * limit, "leader_braking_mps2": 1.25 * limit, "standstill_gap_m": 4}


def tally(name: str, runs: list[CycleRun]) -> list[object]:
    summaries = [run.summary for run in runs]
    return [
        name,
        len(runs),
        sum(summary.collisions > 0 for summary in summaries),
        f"{min(summary.least_gap_m or 0.0 for summary in summaries):.2f} m",
        sum(summary.illegal_commands for summary in summaries),
        sum(summary.engine_speed_excursions for summary in summaries),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000, help="of each kind")
    parser.add_argument("--controller", default="lc")
    arguments = parser.parse_args()
    controller = arguments.controller
    trials = [emergency(seed, controller) for seed in range(2 * arguments.runs)]
    stops, cut_ins = trials[::2], trials[1::2]
    few = max(arguments.runs // 5, 1)
    inexact = [with_mismatch(trial) for trial in stops[:few]]
    groups = {
        "Emergency stops, layer on": (stops, lambda _: {"enabled": True}),
        "Emergency stops, layer off": (stops[:few], lambda _: {}),
        "Cut-ins, layer on": (cut_ins, lambda _: {"enabled": True}),
        "Cut-ins, layer off": (cut_ins[:few], lambda _: {}),
        "Stops with mismatch, default values": (inexact, lambda _: {"enabled": True}),
        "Stops with mismatch, cautious values": (inexact, lambda name: {"enabled": True} | cautious(name)),
    }
    print_table(
        ["", "Runs", "With a collision", "Least gap", "Illegal commands", "Engine speed excursions"],
        (
            tally(name, [trial.drive(controller, **safety(trial.vehicle)) for trial in group])
            for name, (group, safety) in groups.items()
        ),
    )


if __name__ == "__main__":
    main()
