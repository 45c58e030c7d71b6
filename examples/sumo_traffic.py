"""The cruise control drives in SUMO's traffic: python examples/sumo_traffic.py [DESIGN] [--km 200]

It needs the extra `sumo`. The road is a flat ring of three lanes, with road works that narrow it to two.
SUMO drives the other vehicles and changes everyone's lane. shiftgen's plant moves ours, and tells SUMO
its speed.
"""

import argparse
import random
import sys
import tempfile
from contextlib import closing
from dataclasses import dataclass
from math import inf
from pathlib import Path

import libsumo

import shiftgen
from shiftgen.validation.simulation.gearbox import Gearbox
from shiftgen.validation.simulation.plant import Plant

TICK_S, RADAR_M, PREVIEW_M = 0.1, 200.0, 2000.0
RING = [("open", 3500.0, 3, 33.3), ("works", 500.0, 2, 16.7)]  # name, m, lanes, and the limit in m/s
RING_M = sum(length for _, length, _, _ in RING)
LANE_RULES = ["", "", 'disallow="truck"']  # ours counts as a truck, since it cannot see a lane end
EGO = "ego"
MIN_GAP_M = 2.5  # SUMO's usual room before a bumper, which getLeader leaves out of the gap


@dataclass
class Tally:
    metres: float = 0.0
    seconds: float = 0.0
    fuel: float = 0.0
    least_gap_m: float = RADAR_M
    new_leaders: int = 0  # each is a lane change, ours or another's
    collisions: int = 0
    take_overs: int = 0
    lost_standing: int = 0  # of those, for a standing leader that vanished


def network() -> str:
    edges, junctions, links, start = [], [], [], 0.0
    for index, (name, length, lanes, limit) in enumerate(RING):
        following, _, next_lanes, _ = RING[(index + 1) % len(RING)]
        before, _, last_lanes, _ = RING[index - 1]
        rows = (
            f'<lane id="{name}_{lane}" index="{lane}" speed="{limit}" length="{length}" '
            f'shape="{start},{3.2 * lane} {start + length},{3.2 * lane}" {LANE_RULES[lane]}/>'
            for lane in range(lanes)
        )
        edges.append(f'<edge id="{name}" from="to_{name}" to="to_{following}">{"".join(rows)}</edge>')
        incoming = " ".join(f"{before}_{lane}" for lane in range(last_lanes))
        junctions.append(
            f'<junction id="to_{name}" type="unregulated" x="{start}" y="0" '
            f'incLanes="{incoming}" intLanes=""/>'
        )
        links += [
            f'<connection from="{name}" to="{following}" fromLane="{lane}" toLane="{lane}" '
            'dir="s" state="M"/>'
            for lane in range(min(lanes, next_lanes))
        ]
        start += length
    return f'<net version="1.20">{"".join(edges + junctions + links)}</net>'


def demand(design: shiftgen.Design, vehicles: int, laps: int, seed: int) -> str:
    """Cars and trucks stand along the first stretch. Ours is the last."""
    chance, names = random.Random(seed), " ".join(name for name, *_ in RING)
    heavy, spacing = design.vehicle.mass_kg > 3500, RING[0][1] / (vehicles + 2)
    rows = [
        '<vType id="car" sigma="0.5" speedDev="0.12"/>',
        '<vType id="truck" vClass="truck" length="16" maxSpeed="23" sigma="0.5"/>',
        f'<vType id="ours" vClass="truck" maxSpeed="70" length="{16 if heavy else 5}" minGap="{MIN_GAP_M}" '
        f'tau="{design.cruise.time_gap_s}" decel="{design.vehicle.max_acceleration_mps2}" '
        'apparentDecel="4.5" emergencyDecel="9" speedDev="0"/>',
        f'<route id="ring" edges="{names}" repeat="{3 * laps}"/>',
        f'<vehicle id="{EGO}" type="ours" route="ring" depart="0" departPos="20"/>',
    ]
    for index in range(vehicles):
        kind = "truck" if index % 3 < 2 and chance.random() < 0.3 else "car"
        place = f'departPos="{20 + spacing * (index + 1):.1f}" departLane="{index % 3}"'
        rows.append(f'<vehicle id="{index}" type="{kind}" route="ring" depart="0" {place}/>')
    return f"<routes>{''.join(rows)}</routes>"


def road_ahead(position: float) -> shiftgen.Road:
    """The limits of this lap and the next."""
    points, start = [], -(position % RING_M)
    for _, length, _, limit in 2 * RING:
        points += [(max(start, 0.0), limit, 0.0)] * (start + length > 0 and start < PREVIEW_M)
        start += length
    return shiftgen.Road(*zip(*points, strict=True))


def drive(design: shiftgen.Design, cruise: shiftgen.Cruise, metres: float, set_speed: float) -> Tally:
    plant, tally = Plant(design, 20.0, 0.0, tick_s=TICK_S), Tally()
    last_leader, asking, standing_s = None, False, -inf  # the last is when a leader was last seen to stand
    gearbox = Gearbox(plant, 1, 0.0, ())
    plant.settle(shiftgen.Request(0.0, design.vehicle.max_brake_n / 2, 1))
    libsumo.simulationStep()
    libsumo.vehicle.setSpeedMode(EGO, 0)  # SUMO must not brake for us
    tick = 0
    while tally.metres < metres:
        if tick % round(1 / TICK_S) == 0:
            cruise.preview(road_ahead(plant.position))
        shifting = plant.open_s > 0
        signals = shiftgen.Signals(
            plant.speed, set_speed, 0 if shifting else gearbox.gear, shifting, plant.torque
        )
        leader, gap = libsumo.vehicle.getLeader(EGO, RADAR_M) or ("", 0.0)
        gap += MIN_GAP_M
        if leader and gap < RADAR_M:
            signals.lead_distance, signals.lead_speed = max(gap, 0.0), libsumo.vehicle.getSpeed(leader)
            tally.least_gap_m = min(tally.least_gap_m, gap)
            tally.new_leaders += leader != last_leader
            last_leader, standing_s = leader, tally.seconds if signals.lead_speed < 1 else standing_s
        signals.overridden = asking and plant.speed <= 0  # the driver looks, and taps the pedal
        request = cruise.tick(signals)
        if request.take_over and not asking:
            print(f"At {tally.seconds:.1f} s it asks for the driver: {request.faults.name}")
            tally.take_overs += 1
            tally.lost_standing += (
                shiftgen.Fault.AHEAD_LOST in request.faults and tally.seconds < standing_s + 3
            )
        asking, request.gear = request.take_over, gearbox.follow(request.gear, tick)
        tally.fuel += plant.step(request, 0.0)
        libsumo.vehicle.setSpeed(EGO, max(plant.speed, 0.0))
        libsumo.simulationStep()
        tally.collisions += any(
            EGO in (hit.collider, hit.victim) for hit in libsumo.simulation.getCollisions()
        )
        tick += 1
        tally.metres, tally.seconds = plant.position - 20.0, tick * TICK_S
        if sys.stderr.isatty() and tick % 100 == 0:
            print(f"{tally.metres / 1000:.1f} km", end="\r", file=sys.stderr)
    return tally


def main(arguments: list[str] | None = None) -> Tally:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("design", nargs="?", default="tractor")
    parser.add_argument("--km", type=float, default=20.0)
    parser.add_argument("--speed", type=float, default=85.0, help="the set speed, in km/h")
    parser.add_argument("--vehicles", type=int, default=160, help="on the ring of 4 km")
    parser.add_argument("--controller")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args(arguments)
    if not (given.km > 0 and given.speed >= 10 and 1 <= given.vehicles <= 400):
        parser.error("give --km above 0, --speed of 10 or more, and --vehicles from 1 to 400.")
    design, metres = shiftgen.load_design(given.design).in_format_2(), 1000 * given.km
    with tempfile.TemporaryDirectory() as folder:
        roads, vehicles = Path(folder, "ring.net.xml"), Path(folder, "ring.rou.xml")
        roads.write_text(network())
        vehicles.write_text(demand(design, given.vehicles, int(metres / RING_M) + 1, given.seed))
        options = (
            f"--step-length {TICK_S} --seed {given.seed} --collision.action warn --collision.mingap-factor 0"
        )
        options += " --time-to-teleport -1 --no-step-log --no-warnings --xml-validation never"
        libsumo.start(["sumo", "--net-file", str(roads), "--route-files", str(vehicles), *options.split()])
    with (
        closing(libsumo),
        closing(shiftgen.make_cruise(design, TICK_S, controller=given.controller)) as cruise,
    ):
        tally = drive(design, cruise, metres, given.speed / 3.6)
    print(
        f"{tally.metres / 1000:.1f} km at {3.6 * tally.metres / tally.seconds:.0f} km/h, "
        f"on {tally.fuel:,.0f} g of fuel, behind {tally.new_leaders:,} leaders in turn.\n"
        f"Least gap {tally.least_gap_m:.1f} m. {tally.collisions} collisions. Asked for the driver "
        f"{tally.take_overs} times, {tally.lost_standing} of them for a standing leader that vanished."
    )
    return tally


if __name__ == "__main__":
    try:
        sys.exit(main().collisions > 0)
    except shiftgen.ShiftgenError as error:
        sys.exit(f"error: {error}")
