"""The calls of the tick and the planner: as the lines of a recording, and replayed.

A line has a call's structs, with the header's own fields. One that it lacks is zero, so a recording
outlives new fields.
"""

import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ...design import model
from ...design.cruising import Mode
from ...design.io.errors import InputError
from ...design.io.progress import Progress
from ...design.schema import Design
from ...design.signals import Status
from ...runtime.cruise import Tasks
from .comparison import Difference, Replay, Tolerances, first_difference
from .recording import Recording, parse_line

_STOP_ERROR_M = 0.05
_STRUCTS = {
    "signals": "sg_signals",
    "request": "sg_request",
    "situation": "sg_situation",
    "road": "sg_road",
    "lead_course": "sg_plan",
    "plan": "sg_cruise_plan",
}


class TickCall(NamedTuple):
    signals: Any
    request: Any
    plan: Any = None  # if it is another than the last tick's


class PlanCall(NamedTuple):
    situation: Any
    plan: Any
    road: Any = None
    lead_course: Any = None


class CruiseRecorder:
    """`Tasks` that note every call of the ones inside."""

    def __init__(self, tasks: Tasks) -> None:
        self._tasks, self.ffi, self.tick_s, self.close = tasks, tasks.ffi, tasks.tick_s, tasks.close
        # The tick's requests do not depend on messages, and a plan's situation holds what they gave.
        self.message, self.receive = tasks.message, tasks.receive
        self._no_plan = self.ffi.new("sg_cruise_plan *")
        self._followed = self.ffi.buffer(self._no_plan)[:]
        self.lines: list[str] = []

    def tick(self, signals: Any, plan: Any, request: Any, situation: Any) -> None:
        self._tasks.tick(signals, plan, request, situation)
        plan, before = plan or self._no_plan, self._followed
        self._followed = self.ffi.buffer(plan)[:]
        self._note(TickCall(signals, request, plan if self._followed != before else None))

    def plan(self, situation: Any, road: Any, lead_course: Any, plan: Any) -> None:
        self._tasks.plan(situation, road, lead_course, plan)
        self._note(PlanCall(situation, plan, road, lead_course))

    def _note(self, call: TickCall | PlanCall) -> None:
        line = {name: self._plain(struct[0]) for name, struct in call._asdict().items() if struct}
        self.lines.append(json.dumps(line, separators=(",", ":")))

    def _plain(self, value: Any) -> Any:
        """An array loses the zeros at its end."""
        if isinstance(value, int | float):
            return value
        if (kind := self.ffi.typeof(value)).kind == "struct":
            return {name: self._plain(getattr(value, name)) for name, _ in kind.fields}
        items = [self._plain(item) for item in value]
        while items and items[-1] == 0:
            items.pop()
        return items


def cruise_calls(recording: Recording, ffi: Any) -> Iterator[TickCall | PlanCall]:
    for place, text in recording.lines:
        line = parse_line(place, text)
        kind = TickCall if "signals" in line else PlanCall
        if not {*kind._fields[:2]} <= line.keys() <= {*kind._fields}:
            raise InputError(
                f"{place}: is neither a tick, with signals and a request, nor a plan, with a situation. "
                "Record it again."
            )
        yield kind(**{name: _struct(ffi, name, fields, place) for name, fields in line.items()})


def _struct(ffi: Any, name: str, fields: Any, place: str) -> Any:
    try:
        return ffi.new(f"{_STRUCTS[name]} *", dict(fields))
    except KeyError as error:
        raise InputError(f"{place}: {name} has the unknown field {error}. Record it again.") from None
    except (TypeError, ValueError, IndexError, OverflowError) as error:
        raise InputError(f"{place}: {name} does not fit ({error}). Record it again.") from None


def compare_cruise(
    calls: Sequence[TickCall | PlanCall],
    tasks: Tasks,
    design: Design,
    tolerances: Tolerances,
    result: Replay,
    progress: Progress,
) -> None:
    """Each task gets what it got then, so no difference spreads. It stops at the first that is no tie."""
    ffi, requests = tasks.ffi, [call.request for call in calls if isinstance(call, TickCall)]
    request, situation, plan = (ffi.new(f"sg_{name} *") for name in ("request", "situation", "cruise_plan"))
    followed = ffi.NULL
    for number, call in enumerate(calls, 1):
        if isinstance(call, TickCall):
            followed = call.plan or followed
            tasks.tick(call.signals, followed, request, situation)
            found = _request_difference(call.request, request, tolerances)
            around = requests[max(result.ticks - 1, 0)], requests[min(result.ticks + 1, len(requests) - 1)]
            tie = (
                found is not None
                and tolerances.cost > 0
                and _is_tie(call.request, request, around, tolerances)
            )
            if found is None:
                result.note_errors(call.request, request)
        else:
            tasks.plan(call.situation, call.road or ffi.NULL, call.lead_course or ffi.NULL, plan)
            found, tie = _plan_difference(call.plan, plan, design, tolerances)
            progress(number, len(calls), "")
        if found is not None and not tie:
            result.difference = found
            return
        result.ties += tie
        result.ticks += isinstance(call, TickCall)
        result.steps += isinstance(call, PlanCall)


def _signals(tolerances: Tolerances) -> list[tuple[str, str, float]]:
    return [
        ("gear", "gear", 0),
        ("torque_nm", "torque", tolerances.torque_nm),
        ("brake_n", "brake", tolerances.brake_n),
        ("retarder_n", "retarder", tolerances.brake_n),
        ("faults", "faults", 0),
        ("take_over", "take_over", 0),
    ]


def _request_difference(recorded: Any, replayed: Any, tolerances: Tolerances) -> Difference | None:
    found = first_difference(
        (name, getattr(recorded, field), getattr(replayed, field), room)
        for name, field, room in _signals(tolerances)
    )
    if found is None and recorded.mode != replayed.mode:
        return Difference("mode", *(_name(Mode, each.mode) for each in (recorded, replayed)))
    return found


def _is_tie(recorded: Any, replayed: Any, around: Sequence[Any], tolerances: Tolerances) -> bool:
    """Rounding can move a decision by a tick, or credit it to another of the modes of normal driving."""
    modes = {max(each.mode, Mode.KEEPING_GAP) for each in (recorded, replayed)}
    tie = len(modes) == 1 or modes == {max(each.mode, Mode.KEEPING_GAP) for each in around}
    for _, field, room in _signals(tolerances):
        low, high = sorted(getattr(each, field) for each in (recorded, replayed))
        least, most = sorted(getattr(each, field) for each in around)
        moved = (
            (low, high) == (least, most)
            if isinstance(low, int)
            else least - room <= low <= high <= most + room
        )
        tie = tie and (high - low <= room or moved)
    return tie


def _plan_difference(
    recorded: Any, replayed: Any, design: Design, tolerances: Tolerances
) -> tuple[Difference | None, bool]:
    """In its first stage, which is what a tick follows; and whether that is a tie."""
    if max(recorded.status, Status.OUT_OF_BUDGET) != max(replayed.status, Status.OUT_OF_BUDGET):
        return Difference(
            "plan.status", *(_name(Status, each.status) for each in (recorded, replayed))
        ), False
    stops = [each.stop_distance if each.has_stop else -1.0 for each in (recorded, replayed)]
    if found := first_difference([("plan.stop_distance_m", stops[0], stops[1], _STOP_ERROR_M)]):
        return found, False
    room = tolerances.brake_n / design.vehicle.mass_kg
    found = first_difference(
        [
            ("plan.gear", recorded.gear[0], replayed.gear[0], 0),
            ("plan.acceleration_mps2", recorded.acceleration[0], replayed.acceleration[0], room),
        ]
    )
    if found is None or recorded.status > Status.OUT_OF_BUDGET:
        return found, False
    # A plan that coasts costs next to nothing, so a typical one's fuel joins the scale.
    scale = abs(recorded.cost) + design.horizon * model.typical_fuel(design)
    remark = f"the plan costs {replayed.cost:.6g}, and the recorded one {recorded.cost:.6g}"
    return found._replace(remark=remark), abs(replayed.cost - recorded.cost) < tolerances.cost * scale


def _name(kind: type[Mode] | type[Status], number: int) -> str:
    return {each.value: each.name.lower() for each in kind}.get(number, str(number))
