"""Replay a cruise control's calls. Each task gets what it got then, so no difference spreads to the other."""

from collections.abc import Sequence
from typing import Any

from ...design import model
from ...design.cruising import Mode
from ...design.io.progress import Progress
from ...design.schema import Design
from ...design.signals import Status
from ...runtime.cruise import Tasks
from .comparison import Difference, Replay, Tolerances, first_difference
from .task_recording import PlanCall, TickCall

_STOP_ERROR_M = 0.05


def compare_tasks(
    calls: Sequence[TickCall | PlanCall],
    tasks: Tasks,
    design: Design,
    tolerances: Tolerances,
    result: Replay,
    progress: Progress,
) -> None:
    """Stops at the first difference that is no tie."""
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
        ("faults", "faults", 0),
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
