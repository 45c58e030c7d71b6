"""The fuel that a route run saves against the baseline, at equal trip time and final speed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...design import model
from ..simulation.route import RADAR_RANGE_M
from ..simulation.trace import VehicleTrace
from .route import mean_seconds
from .units import clock

SLOWER = 0.97  # the speed factor of the baseline's second run, which gives the price of time
MOST_LATENESS = 0.06  # either way: the line through the two runs is trusted no further
LEAST_SPREAD = 0.003  # of the two runs' times. Below it, traffic sets the speed.
MOST_CORRECTION = 10.0  # points: both corrections are estimates, and a larger one would make the figure
SHOWN = 0.05  # points, below which a saving is printed as 0


@dataclass(frozen=True)
class Saving:
    percent: float | None
    note: str = ""  # why there is none, or why its sign is not that of the two fuels
    for_time: float | None = None  # these two are the fuel that the corrections add to what is saved
    for_final_speed: float | None = None


@dataclass(frozen=True)
class Arrival:
    """What a saving is worked out from."""

    arrived: bool
    seconds: float  # the vehicles' mean
    net_fuel: float  # their sum, less `kinetic_fuel`
    led: bool = False  # it ends behind a leader
    kinetic_fuel: float = 0.0  # for the kinetic energy gained from start to end

    @classmethod
    def of(cls, traces: Sequence[VehicleTrace]) -> "Arrival":
        arrived, fuel = all(trace.arrived for trace in traces), sum(map(_net_fuel, traces))
        return cls(
            arrived, mean_seconds(traces), fuel, led_to_the_end(traces), sum(map(_kinetic_fuel, traces))
        )

    @property
    def fuel(self) -> float:
        return self.net_fuel + self.kinetic_fuel

    def saving(self, baseline: "Arrival", slower: "Arrival") -> Saving:
        """At equal time: against the line through the baseline's two runs, unless a leader sets the time."""
        late, spread = self.seconds - baseline.seconds, slower.seconds - baseline.seconds
        if not (self.arrived and baseline.arrived and slower.arrived):
            return Saving(None, "no saving can be given, since a run did not arrive.")
        if abs(late) > MOST_LATENESS * baseline.seconds:
            return too_far_apart(self.seconds, baseline.seconds)
        is_free = spread > LEAST_SPREAD * baseline.seconds and not (self.led and baseline.led)
        for_time = (slower.net_fuel - baseline.net_fuel) * late / spread if is_free else 0.0
        corrections, usual = (
            (for_time, self.kinetic_fuel - baseline.kinetic_fuel),
            baseline.net_fuel + for_time,
        )
        fuels = f"it burnt {self.fuel:,.1f} against the baseline's {baseline.fuel:,.1f}"
        both = "the corrections for trip time ({:+z,.1f}) and final speed ({:+z,.1f})".format(*corrections)
        if min(usual, baseline.fuel) > 0 and self.net_fuel >= 0:
            percent, plain = 100 * (1 - self.net_fuel / usual), 100 * (1 - self.fuel / baseline.fuel)
            if abs(percent - plain) <= MOST_CORRECTION:
                turned = percent * plain < 0 and abs(percent) >= SHOWN
                return Saving(percent, f"{fuels}, but {both} turn the saving's sign." * turned, *corrections)
        reason = (
            f"no saving can be given: {fuels}, too little beside the vehicle's kinetic energy and {both}."
        )
        return Saving(None, reason, *corrections)


def too_far_apart(seconds: float, baseline_seconds: float) -> Saving:
    times = f"{clock(seconds)} against the baseline's {clock(baseline_seconds)}"
    return Saving(None, f"no saving at equal time can be given: the run took {times}.")


def savings_by_vehicle(*runs: Sequence[VehicleTrace]) -> list[Saving]:
    """Each against its place in the baseline's two runs."""
    own, baseline, slower = map(_arrivals, runs)
    return list(map(Arrival.saving, own, baseline, slower))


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
    return float(trace["fuel"][-1]) - _kinetic_fuel(trace)


def _kinetic_fuel(trace: VehicleTrace) -> float:
    design, speed = trace.design, trace["speed_mps"]
    inertia = model.inertia(design, design.vehicle.mass_kg, model.drive_in(design, model.NEUTRAL))
    marginal_fuel = model.marginal_fuel(design) / design.gearbox.losses(design.gears)[0]
    return float(marginal_fuel * inertia / 2 * (speed[-1] ** 2 - speed[0] ** 2))
