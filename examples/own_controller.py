"""Controllers of your own, beside shiftgen's: python examples/own_controller.py"""

import shiftgen


class Proportional:
    """For a cycle. It holds the highest gear that keeps the engine above 1,500 rpm."""

    def __init__(self, design: shiftgen.Design) -> None:
        self.design = design

    def step(self, seen: shiftgen.Observation) -> shiftgen.Command:
        demand = 0.05 * seen.reference_position[0] + 0.6 * (seen.reference_speed[1] - seen.speed)  # m/s²
        return shiftgen.Command(*actuate(self.design, seen.speed, demand))


class HoldSpeed:
    """For a route without stops or traffic. It looks no further than the road under it."""

    def __init__(self, design: shiftgen.Design) -> None:
        self.design = design

    def preview(self, road: shiftgen.Road) -> None:
        self.wanted, self.grade = road.speed[0], road.grade[0]

    def tick(self, signals: shiftgen.Signals) -> shiftgen.Request:
        demand = 0.6 * (self.wanted - signals.speed) + 9.81 * self.grade
        return shiftgen.Request(*actuate(self.design, signals.speed, demand))


def actuate(design: shiftgen.Design, speed: float, demand: float) -> tuple[float, float, int]:
    """Torque, brake force and gear for an acceleration demand."""
    vehicle, gearbox, engine = design.vehicle, design.gearbox, design.engine
    ratios = [ratio * gearbox.final_drive / vehicle.wheel_radius_m for ratio in gearbox.ratios]
    gear = max(1, sum(9.55 * ratio * speed > 1500 for ratio in ratios))
    force = vehicle.mass_kg * (demand + 9.81 * vehicle.rolling_resistance) + vehicle.drag_kg_per_m * speed**2
    most = min(torque for _, torque in engine.max_torque_nm[len(engine.max_torque_nm) // 4 :])
    torque = min(max(force / ratios[gear - 1], engine.least_torque_nm), most)
    return torque, min(max(torque * ratios[gear - 1] - force, 0.0), vehicle.max_brake_n), gear


if __name__ == "__main__":
    # A class whose constructor takes the design is such a function already.
    study = shiftgen.compare("car", controllers=["lc", "hc", Proportional], references=3, steps=300)
    for row in study.rows:
        print(f"{row.controller}: costs {row.delta_j_percent.mean:+.1f} % against {study.baseline}")
    for controller in ("search", HoldSpeed):
        result = shiftgen.run("hatchback", route="hills", controller=controller).as_json()
        print(f"{result['controller']}: saves {result['saving_percent']:.1f} % on hills")
