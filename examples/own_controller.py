"""Controllers of your own, beside shiftgen's: python examples/own_controller.py"""

import shiftgen


class Proportional:
    """For a cycle, and for `car`, whose torque may be from 15 to 300 N m, and change by 100 a step."""

    def __init__(self, design: shiftgen.Design) -> None:
        self.design, self.torque, self.gear = design, 15.0, None

    def step(self, seen: shiftgen.Observation) -> shiftgen.Command:
        demand = 0.05 * seen.reference_position[0] + 0.6 * (seen.reference_speed[1] - seen.speed)  # m/s²
        gear, force = gear_for(self.design, seen.speed), force_for(self.design, seen.speed, max(demand, -2.0))
        self.gear = gear if self.gear is None else min(max(gear, self.gear - 1), self.gear + 1)
        ratio = drive_ratio(self.design, self.gear)
        self.torque = min(max(force / ratio, self.torque - 100, 15.0), self.torque + 100, 300.0)
        return shiftgen.Command(self.torque, max(self.torque * ratio - force, 0.0), self.gear)


class HoldSpeed:
    """For a route without stops or traffic. There the plant keeps torque and brake within their limits."""

    def __init__(self, design: shiftgen.Design) -> None:
        self.design = design

    def preview(self, road: shiftgen.Road) -> None:
        self.wanted, self.grade = road.speed[0], road.grade[0]

    def tick(self, signals: shiftgen.Signals) -> shiftgen.Request:
        demand = 0.6 * (self.wanted - signals.speed) + 9.81 * self.grade
        gear, force = gear_for(self.design, signals.speed), force_for(self.design, signals.speed, demand)
        return shiftgen.Request(force / drive_ratio(self.design, gear), max(-force, 0.0), gear)


def drive_ratio(design: shiftgen.Design, gear: int) -> float:
    """Wheel force over engine torque, in 1/m."""
    return design.gearbox.ratios[gear - 1] * design.gearbox.final_drive / design.vehicle.wheel_radius_m


def gear_for(design: shiftgen.Design, speed: float) -> int:
    """The highest that keeps the engine above 150 rad/s."""
    gears = range(1, len(design.gearbox.ratios) + 1)
    return max((gear for gear in gears if speed * drive_ratio(design, gear) > 150), default=1)


def force_for(design: shiftgen.Design, speed: float, acceleration: float) -> float:
    vehicle = design.vehicle
    return (
        vehicle.mass_kg * (acceleration + 9.81 * vehicle.rolling_resistance)
        + vehicle.drag_kg_per_m * speed**2
    )


if __name__ == "__main__":
    # A class that takes the design is a function from a design to a controller.
    study = shiftgen.compare("car", controllers=["lc", "hc", Proportional], references=3, steps=300)
    for row in study.rows:
        print(f"{row.controller}: costs {row.delta_j_percent.mean:+.1f} % against lc")
    for controller in ("search", HoldSpeed):
        result = shiftgen.run("hatchback", route="hills", controller=controller).as_json()
        print(f"{result['controller']}: saves {result['saving_percent']:.1f} % on hills")
