"""`optimum`: a dynamic program's rules, driven on the plant with the baseline's brakes and starts."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import partial
from math import exp, log

from ....design import model
from ....design.cruising import BAND_FROM, Signals
from ....design.io.errors import InputError
from ....design.io.progress import Progress, labelled
from ....design.schema import Design
from ...simulation.loop import ClosedLoop
from ...simulation.route import RouteSetup
from ...simulation.trace import VehicleTrace
from .conventional import Conventional
from .dynamic_program import DynamicProgram, Rule

LEAST_SPEED = 4.0  # m/s: under this, a stage is too coarse
ON_TIME = 0.001  # of the baseline's trip time
MAX_DRIVES = 6


class Optimum(Conventional):
    def __init__(self, design: Design, tick_s: float, places: Sequence[float], rules: Sequence[Rule]) -> None:
        super().__init__(design, tick_s)
        self._places, self._rules = places, rules
        self._stage, self._choice = -1, (1, 0.0)

    def _propel(
        self, signals: Signals, wanted: float, allowed: float, load: float, inertia: float
    ) -> tuple[int, float]:
        speed, stage = self._speed, bisect_right(self._places, self._odometer) - 1
        if speed < LEAST_SPEED or not 0 <= stage < len(self._rules):
            self._stage = -1
            return super()._propel(signals, wanted, allowed, load, inertia)
        if stage != self._stage and not signals.shifting:
            self._stage, self._choice = stage, self._rules[stage].at(signals.gear, speed)
        elif self._stage < 0:
            return self._request.gear, load
        gear, throttle = self._choice
        _, least, most = self._physics.engine(speed, self._drives[gear])
        force = self._physics.driveline(
            speed, least + throttle * (most - least), self._mass, self._drives[gear]
        )[0]
        return gear, min(force, load + inertia * allowed)

    def _entry_speed(self, limit: float) -> float:
        return limit + self._design.cruise.above_mps * (limit >= BAND_FROM)


def fit_optimum(setup: RouteSetup, progress: Progress) -> Callable[[], Optimum]:
    """The price of time is fitted by secants, until the run takes as long as the baseline's."""

    def drive(cruise: Conventional) -> VehicleTrace:
        return ClosedLoop(setup, [cruise]).drive(labelled(progress, "fitting optimum")).by_vehicle[0]

    baseline = drive(Conventional(setup.laden[0], setup.tick_s))
    if not baseline.arrived:
        raise InputError(
            "--controller optimum: needs the baseline's trip time, but that is stranded at "
            f"{baseline['position_m'][-1] / 1000:.3f} km. Look at --controller conventional with --report."
        )
    design, program = baseline.design, DynamicProgram(setup.route, baseline)
    speed = setup.route.length / baseline.seconds
    # Where the mean speed is the cheapest on a flat road, and no less than idling.
    price = max(2 * model.marginal_fuel(design) * model.drag(design, speed) * speed, program.mean_fuel / 10)
    slope, best, before = -0.1, None, None  # of lateness, over the price's logarithm
    for _ in range(MAX_DRIVES):
        make = partial(Optimum, design, setup.tick_s, program.places.tolist(), program.solve(price))
        late = drive(make()).seconds / baseline.seconds - 1
        if best is None or abs(late) < best[0]:
            best = abs(late), make
        if abs(late) < ON_TIME:
            break
        if before is not None:
            slope = min((late - before[0]) / log(price / before[1]), -0.005)
        before = late, price
        price *= exp(min(max(-late / slope, -1), 1))
    assert best is not None
    return best[1]
