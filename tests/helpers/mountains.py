"""Made-up vehicles and steep roads, from a seed."""

import random
from math import pi

import numpy as np

from shiftgen.design.loading import load_design
from shiftgen.design.route import Route, Stop


def made_up_vehicle(seed):
    """One of the presets' engines, in another body with another gearbox. Two in three are trucks or buses."""
    draw, is_heavy = random.Random(seed), seed % 3 != 0
    design, between = load_design("tractor" if is_heavy else "hatchback"), draw.uniform
    mass = between(12_000, 50_000) if is_heavy else between(1100, 2600)
    gears = draw.choice([6, 8, 12] if mass < 20_000 else [12, 14, 16]) if is_heavy else draw.choice([5, 6, 8])
    radius, cruising = (
        design.vehicle.wheel_radius_m,
        between(1100, 1400) / 23 if is_heavy else between(2100, 2800) / 30,
    )
    final_drive = cruising * pi / 30 * radius
    first = between(0.18, 0.4) * mass * 9.81 * radius / (design.engine.max_torque_nm[0][1] * final_drive)
    vehicle = {"mass_kg": mass, "max_brake_n": mass * between(5.5, 8), "brake_lag_s": between(0.1, 0.4)}
    if seed % 4 == 0:
        vehicle |= dict.fromkeys(
            ("brake_heat_capacity_j_per_k", "brake_cooling_w_per_k", "max_brake_temperature_c")
        )
    return design.changed(
        vehicle=vehicle,
        gearbox={
            "ratios": np.geomspace(min(max(first, 5), 22), 1, gears).round(3).tolist(),
            "final_drive": final_drive,
            "efficiency": between(0.93, 0.97),
            "launch_gears": draw.randint(1, max(gears // 3, 1)),
            "max_shift": draw.randint(1, 4),
            "shift_time_s": between(0.3, 2.0) if is_heavy else between(0.15, 0.7),
            "min_time_in_gear_s": between(1, 3),
        },
        engine={"torque_lag_s": between(0.15, 0.6)} | ({"brake_torque_nm": None} if seed % 5 == 0 else {}),
    )


def steep_road(seed):
    """Up to ±15 %, with stops, changes of speed and hard limits."""
    draw = random.Random(seed)
    rows = draw.randint(3, 9)
    distance = np.cumsum([0.0, *(draw.randint(100, 600) for _ in range(rows))])
    grade, speed = [draw.uniform(-0.15, 0.15)], [draw.choice([30, 50, 60, 80])]
    for _ in range(rows):
        grade.append(np.clip(grade[-1] + draw.uniform(-0.1, 0.1), -0.15, 0.15))
        speed.append(draw.choice([30, 50, 60, 80]) if draw.random() < 0.3 else speed[-1])
    limits = [draw.uniform(20, 70) if row and draw.random() < 0.2 else np.inf for row in range(rows + 1)]
    places = sorted(draw.sample(distance[:-1].tolist(), draw.randint(1, 2)))
    stops = tuple(Stop(place, float(draw.randint(2, 10))) for place in places)
    return Route(
        f"steep road {seed}",
        distance,
        np.array(speed) / 3.6,
        np.array(grade),
        stops,
        hard_limit=np.array(limits) / 3.6,
    )
