"""The fuel that a route run saves against the baseline, at equal trip time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...design import model
from ..simulation.route import RADAR_RANGE_M
from ..simulation.trace import VehicleTrace
from .route import mean_seconds

SLOWER = 0.97  # the speed factor of the baseline's second run, which gives the price of time
MOST_LATENESS = 0.06  # either way: the line through the two runs is trusted no further
LEAST_SPREAD = 0.003  # of the two runs' times. Below it, traffic sets the speed.


@dataclass(frozen=True)
class Arrival:
    """What a saving is worked out from."""

    arrived: bool
    seconds: float  # the vehicles' mean
    net_fuel: float  # their sum, less the fuel for the kinetic energy gained from start to end
    led: bool = False  # it ends behind a leader

    @classmethod
    def of(cls, traces: Sequence[VehicleTrace]) -> "Arrival":
        arrived, fuel = all(trace.arrived for trace in traces), sum(map(_net_fuel, traces))
        return cls(arrived, mean_seconds(traces), fuel, led_to_the_end(traces))

    def saving_percent(self, baseline: "Arrival", slower: "Arrival") -> float | None:
        """At equal time: against the line through the baseline's two runs, unless a leader sets the time."""
        late, spread, fuel = (
            self.seconds - baseline.seconds,
            slower.seconds - baseline.seconds,
            baseline.net_fuel,
        )
        if abs(late) > MOST_LATENESS * baseline.seconds or not (
            self.arrived and baseline.arrived and slower.arrived
        ):
            return None
        if spread > LEAST_SPREAD * baseline.seconds and not (self.led and baseline.led):
            fuel += (slower.net_fuel - fuel) * late / spread
        return 100 * (1 - self.net_fuel / fuel) if fuel > 0 else None


def savings_by_vehicle(*runs: Sequence[VehicleTrace]) -> list[float | None]:
    """Each against its place in the baseline's two runs."""
    own, baseline, slower = map(_arrivals, runs)
    return list(map(Arrival.saving_percent, own, baseline, slower))


def _arrivals(traces: Sequence[VehicleTrace]) -> list[Arrival]:
    """What sets the first one's time sets all."""
    led = led_to_the_end(traces)
    return [replace(Arrival.of([trace]), led=led) for trace in traces]


def led_to_the_end(*runs: Sequence[VehicleTrace]) -> bool:
    """Whether each run ends behind a leader. Then a later arrival is only a longer gap."""
    return all(bool(traces[0]["gap_m"][-1] < RADAR_RANGE_M) for traces in runs)


def fuel_per_metre(traces: Sequence[VehicleTrace]) -> float:
    """Less the fuel for the kinetic energy gained from start to end."""
    metres = sum(float(trace["position_m"][-1] - trace["position_m"][0]) for trace in traces)
    return sum(map(_net_fuel, traces)) / max(metres, 1.0)


def _net_fuel(trace: VehicleTrace) -> float:
    design, speed = trace.design, trace["speed_mps"]
    inertia = model.inertia(design, design.vehicle.mass_kg, model.drive_in(design, model.NEUTRAL))
    marginal_fuel = model.marginal_fuel(design) / design.gearbox.losses(design.gears)[0]
    return float(trace["fuel"][-1] - marginal_fuel * inertia / 2 * (speed[-1] ** 2 - speed[0] ** 2))
