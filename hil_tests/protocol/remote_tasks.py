"""The tick and the planner of a cruise control that runs on a target."""

from typing import Any

from ...design.cruising import Mode
from ...runtime.calibration import ALL_INPUTS, cruise_calibration_of
from ..errors import TargetError
from .link import Request
from .remote import RemoteController, Work


class RemoteTasks:
    """`Tasks` over a session of a format 2 design. The planner takes that session's calibration."""

    def __init__(self, remote: RemoteController, tick_s: float, mass: float | None = None) -> None:
        """`mass` is in kg; by default the design's."""
        self.remote, self.tick_s = remote, tick_s
        self.ffi: Any = remote.ffi
        self.last_work = Work(0, 0)
        self.tick_stack_bytes = self.planner_stack_bytes = 0  # high-water marks, up to the last plan
        self._view = self.ffi.new("hil_view *")
        self._delivered = self._no_plan = bytes(self.ffi.sizeof("sg_cruise_plan"))
        calibration = cruise_calibration_of(remote.build.project.design) | ALL_INPUTS | {"tick_s": tick_s}
        calibration["mass"] = mass or calibration["mass"]
        self._tuning = self._bytes(self.ffi.new("sg_cruise_calibration *", calibration))
        remote.ask(Request.TUNE, self._tuning)

    def restart(self) -> None:
        """Have both tasks forget the past."""
        self.remote.ask(Request.HELLO, b"", "hil_identity")
        self.remote.calibrate()
        self.remote.ask(Request.TUNE, self._tuning)
        self._delivered = self._no_plan

    def tick(self, signals: Any, plan: Any, request: Any, situation: Any) -> None:
        self._deliver(plan)
        reply = self.remote.ask(Request.TICK, self._bytes(signals), "hil_ticked")
        if not 0 <= reply.request.mode < len(Mode):
            raise TargetError("the target's reply has an unknown mode: its memory is corrupt.")
        request[0], situation[0], self.last_work = (
            reply.request,
            reply.situation,
            self.remote.work(reply.ticks),
        )

    def plan(self, situation: Any, road: Any, lead_course: Any, plan: Any) -> None:
        view = self._view
        view.situation, view.has_lead_course = situation[0], bool(lead_course)
        view.road = road[0] if road else {"points": 0}
        if lead_course:
            view.lead_course = lead_course[0]
        self.note_tick_stack()
        reply = self.remote.ask(Request.PLAN, self._bytes(view), "hil_planned")
        plan[0], self.last_work = reply.plan, self.remote.work(reply.ticks, reply.policy_ticks)
        self.planner_stack_bytes = max(self.planner_stack_bytes, self._take_stack())

    def message(self, plan: Any) -> bytes:
        self._deliver(plan)
        reply = self.remote.ask(Request.MESSAGE, b"", "hil_sent")
        self.last_work = self.remote.work(reply.ticks)
        return bytes(self.ffi.buffer(reply.message.data))[: reply.message.bytes]

    def receive(self, ahead: bytes, behind: bytes) -> None:
        arrived = self.ffi.new("hil_arrived *", [(len(each), list(each)) for each in (ahead, behind)])
        self.last_work = self.remote.work(
            self.remote.ask(Request.RECEIVE, self._bytes(arrived), "uint64_t")[0]
        )

    def note_tick_stack(self) -> None:
        """Count the ticks since the last plan too."""
        self.tick_stack_bytes = max(self.tick_stack_bytes, self._take_stack())

    def close(self) -> None:
        self.remote.close()

    def _deliver(self, plan: Any) -> None:
        """A plan is many times the size of the signals, so it crosses the wire only when it is new."""
        if (given := self._bytes(plan) if plan else self._no_plan) != self._delivered:
            self.remote.ask(Request.DELIVER, given)
            self._delivered = given

    def _take_stack(self) -> int:
        return int(self.remote.ask(Request.REPAINT, b"", "uint64_t")[0])

    def _bytes(self, struct: Any) -> bytes:
        return bytes(self.ffi.buffer(struct))
