"""A fuel-minded shift rule: of the gears that pull enough, the one that burns least, with hysteresis."""

from ....design import model
from ....design.schema import Design
from ...simulation.physics import physics_of

# Shares of the strongest gear's pull. A gear is left below the first, and chosen from the second up.
KEEP, CHOOSE = 0.85, 0.93
RPM_HYSTERESIS = 1.1
DOWNSHIFT_FUEL_RATIO = 0.96  # a lower gear must burn under this share of the fuel, to be taken for that alone


class ShiftRule:
    def __init__(self, design: Design) -> None:
        self._physics, self._mass, self._gearbox = physics_of(design), design.vehicle.mass_kg, design.gearbox
        self._design, gears = design, range(1, design.gears + 1)
        self._drives = {gear: model.drive_in(design, gear) for gear in gears}
        self._ranges = {gear: design.speed_range(gear, design.engine_speed_margin) for gear in gears}
        self._traction_gap_s = design.gearbox.shift_time_s + design.engine.torque_lag_s
        self._idling = {gear: design.speed_range(gear)[0] for gear in gears}

    def gear(self, engaged: int, speed: float, load: float, least: float, ample: float) -> int:
        """In N: `load` resists, a gear that pulls under `least` is left, and a new one pulls `ample`."""
        # All gears are compared at the speed that a shift leaves, or a climb would undo each upshift.
        later = max(speed - load / self._mass * self._traction_gap_s, 0.0)
        reach = self._gearbox.max_shift if engaged else len(self._drives)
        pull = self._pull(engaged, speed) if engaged else 0.0
        pulls, gathers = {}, min(pull, least) > load
        for gear, (low, high) in self._ranges.items():
            if gear == engaged:  # lugging does no harm on overrun, or while it gathers speed
                usable = (self._idling[gear] if least < 0 or gathers else low) <= speed <= high
            else:  # a lower gear must have room to win back what two shifts lose
                fastest = speed + 2 * max(speed - later, 0.0) * (gathers and gear < engaged)
                usable = RPM_HYSTERESIS * low <= later and max(fastest, later) <= high / RPM_HYSTERESIS
            if usable and abs(gear - engaged) <= reach:
                pulls[gear] = self._pull(gear, later)
        if not pulls:
            fitting = min(self._ranges, key=lambda gear: abs(sum(self._ranges[gear]) / 2 - later))
            return min(max(fitting, engaged - reach), engaged + reach)
        strongest = max(pulls.values())
        enough = min(ample, CHOOSE * strongest, strongest)
        chosen = max(gear for gear, pull in pulls.items() if pull >= enough)
        lower = chosen - 1
        holds_speed = load > max(least, 0.0) and ample >= load
        if holds_speed and min(pulls.get(lower, 0.0), pulls[chosen]) >= load:
            ratio = DOWNSHIFT_FUEL_RATIO if lower < engaged else 1.0
            if self._burns(lower, speed, load) < ratio * self._burns(chosen, speed, load):
                return lower
        needed = min(least, KEEP * strongest, max(KEEP / CHOOSE * ample, load))
        keeps = engaged in pulls and max(pulls[engaged], pull) >= needed
        return engaged if keeps and chosen < engaged else chosen

    def _pull(self, gear: int, speed: float) -> float:
        drive = self._drives[gear]
        return self._physics.driveline(speed, self._physics.engine(speed, drive)[2], self._mass, drive)[0]

    def _burns(self, gear: int, speed: float, force: float) -> float:
        drive = self._drives[gear]
        rpm, torque = self._physics.engine(speed, drive)[0], self._physics.torque_for(speed, force, drive)
        return float(model.burnt_fuel(self._design, rpm, torque))
