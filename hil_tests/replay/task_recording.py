"""The lines of a cruise control's recording: each call of the tick or the planner, with its structs by name.

The fields are the header's own. One that a line lacks is zero, so a recording outlives new fields.
"""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...design.io.errors import InputError
from ...runtime.cruise import Tasks
from .recording import Recording, parse_line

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


class TaskRecorder:
    """`Tasks` that note every call of the ones inside."""

    def __init__(self, tasks: Tasks) -> None:
        self._tasks, self.ffi, self.tick_s, self.close = tasks, tasks.ffi, tasks.tick_s, tasks.close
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


def task_calls(recording: Recording, ffi: Any) -> Iterator[TickCall | PlanCall]:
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
