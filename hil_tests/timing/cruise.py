"""The stopwatch of the cruise control's two tasks."""

from collections.abc import Iterator
from heapq import heappush, heappushpop
from itertools import product
from operator import add
from typing import Any

import numpy as np

from ...design.cruising import ROAD_POINTS
from ...design.gears import heuristic_gears
from ...design.scenario import first_step
from ...runtime.cruise import ticks_per_plan
from ..protocol.remote import Work
from ..protocol.remote_tasks import RemoteTasks
from .bound import forced_work, most_of
from .figures import Clock, Task, Timing

_COSTLIEST = 3  # plans of the run that are forced afterwards
_SPEEDS = (0.05, 0.15, 0.3, 0.5)  # of the top speed, at which others are
_SLOPES = (0.0, -0.1)  # the mean grades of their roads
_LOW_SPEEDS = (0.5, 1.0, 3.0)  # m/s, at which no gear is too fast to be rated
_GRADES = (0.0, 0.06, -0.06)
_SETTLING_TICKS = 3  # after the leader is confirmed
_COAST = 1  # SG_ACTION_COAST
_OUTPUTS = ("sg_request *", "sg_situation *")
_NO_WORK = Work(0, 0)


class CruiseStopwatch:
    """`Tasks` on a target that keep what each call took. The radio's calls count towards their tick."""

    def __init__(self, tasks: RemoteTasks, clock: Clock) -> None:
        self._tasks, self.ffi, self.tick_s, self.close = tasks, tasks.ffi, tasks.tick_s, tasks.close
        self._clock = clock
        self._ticks: list[Work] = []
        self._radio: dict[int, Work] = {}  # by tick
        self._plans: list[Work] = []
        self._costliest: list[tuple[int, int, list[Any]]] = []

    @property
    def place(self) -> str:
        return f"tick {len(self._ticks)}, after {len(self._plans)} plans"

    def tick(self, signals: Any, plan: Any, request: Any, situation: Any) -> None:
        self._tasks.tick(signals, plan, request, situation)
        self._ticks.append(self._tasks.last_work)

    def plan(self, situation: Any, road: Any, lead_course: Any, plan: Any) -> None:
        self._tasks.plan(situation, road, lead_course, plan)
        self._plans.append(self._tasks.last_work)
        given = [
            each and self.ffi.new(self.ffi.typeof(each), each[0]) for each in (situation, road, lead_course)
        ]
        keep = heappush if len(self._costliest) < _COSTLIEST else heappushpop
        keep(self._costliest, (self._tasks.last_work.total, len(self._plans), given))

    def message(self, plan: Any) -> bytes:
        data = self._tasks.message(plan)
        self._count_radio(len(self._ticks) - 1)
        return data

    def receive(self, ahead: bytes, behind: bytes) -> None:
        self._tasks.receive(ahead, behind)
        self._count_radio(len(self._ticks))

    def finish(self) -> dict[str, Task]:
        """This makes further calls, to find the bounds."""
        self._tasks.note_tick_stack()
        remote = self._tasks.remote
        inputs = [given for *_, given in self._costliest] + [
            self._crowded(*each) for each in product(_SPEEDS, _SLOPES)
        ]
        of_plan = forced_work(remote, self._plan_again, inputs)
        cases = product(_LOW_SPEEDS, (False, True), (False, True), _GRADES)
        of_tick = most_of(work for case in cases for work in self._longest_ticks(*case))
        of_tick = _together(of_tick, most_of([_NO_WORK, *self._radio.values()]))
        tasks, plans = self._tasks, self._plans
        ticks = [_together(work, self._radio.get(tick, _NO_WORK)) for tick, work in enumerate(self._ticks)]
        period_s = ticks_per_plan(remote.build.project.design.dt, self.tick_s) * self.tick_s
        return {
            "planner": Task(
                Timing.of(remote, self._clock, plans, of_plan),
                period_s,
                len(plans),
                tasks.planner_stack_bytes,
            ),
            "tick": Task(
                Timing.of(remote, self._clock, ticks, of_tick),
                self.tick_s,
                len(ticks),
                tasks.tick_stack_bytes,
            ),
        }

    def _count_radio(self, tick: int) -> None:
        self._radio[tick] = _together(self._radio.get(tick, _NO_WORK), self._tasks.last_work)

    def _plan_again(self, given: list[Any]) -> Work:
        situation, road, lead_course = given
        self._tasks.plan(situation, road, lead_course, self.ffi.new("sg_cruise_plan *"))
        return self._tasks.last_work

    def _longest_ticks(self, speed: float, planned: bool, braking: bool, grade: float) -> Iterator[Work]:
        """The tick's one loop of varying length rates the gears within reach, and from neutral that is all.

        On a climb it tries each from a gear, and on a descent it prices their braking.
        A leader, a stop line and a plan whose gear would stall bring the rest of its code into play.
        """
        ffi, design = self.ffi, self._tasks.remote.build.project.design
        signals = {"speed": speed, "set_speed": 2 * speed, "has_lead": 1, "lead_speed": speed}
        signals["gear"] = heuristic_gears(design, speed)[2] * (grade > 0)
        signals["lead_distance"] = design.cruise.standstill_gap_m + (0.5 if braking else 10) * speed
        plan = ffi.new("sg_cruise_plan *", {"ticks": int(planned), "has_stop": 1, "stop_distance": 100})
        plan.course.speed = plan.ceiling = [2 * speed] * (design.horizon + 1)
        plan.grade = [grade] * design.horizon
        plan.gear, plan.action = [design.gears] * design.horizon, [_COAST] * design.horizon
        self._tasks.restart()
        for _ in range(first_step(design.cruise.confirm_time_s, self.tick_s) + _SETTLING_TICKS):
            self._tasks.tick(ffi.new("sg_signals *", signals), plan, *map(ffi.new, _OUTPUTS))
            yield self._tasks.last_work

    def _crowded(self, share: float, slope: float) -> list[Any]:
        """A full road and a leader, since forcing does not add to what the planner is given."""
        ffi, design = self.ffi, self._tasks.remote.build.project.design
        speed = share * design.speed_range(design.gears)[1]
        situation = ffi.new("sg_situation *", self._costliest[0][2][0][0])
        situation.speed = situation.set_speed = situation.leader.speed = speed
        situation.gear, situation.has_leader = heuristic_gears(design, speed)[2], 1
        situation.leader.distance = design.cruise.standstill_gap_m + design.cruise.time_gap_s * speed
        points = np.arange(ROAD_POINTS)
        road = ffi.new("sg_road *", {"points": ROAD_POINTS, "odometer": situation.odometer})
        road.distance, road.speed = (20.0 * points).tolist(), [speed] * ROAD_POINTS
        road.grade = (slope + 0.03 * np.sin(points / 5)).tolist()
        return [situation, road, ffi.new("sg_plan *", [[speed] * (design.horizon + 1)])]


def _together(first: Work, second: Work) -> Work:
    return Work(*map(add, first, second))
