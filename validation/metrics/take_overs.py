"""In words: when a cruise control asked for the driver, and why."""

from collections.abc import Sequence

from ...design.signals import Fault
from ..simulation.trace import TakeOver, VehicleTrace

NAMED_TAKE_OVERS = 5

_KINDS_OF_FAULT = {Fault.FROZEN: "frozen", Fault.CONTRADICTORY: "contradictory"}
_CAUSES = {
    Fault.SPEED: "{} speed",
    Fault.ENGINE_SPEED: "{} engine speed",
    Fault.LAST_COMMAND: "{} gear or torque",
    Fault.REFERENCE: "bad set speed",
    Fault.AHEAD_DISTANCE: "{} distance to the leader",
    Fault.AHEAD_SPEED: "{} speed of the leader",
    Fault.AHEAD_LOST: "a standing leader vanished",
    Fault.CALIBRATION: "bad calibration",
    Fault.GEARBOX: "the gearbox ignores requests",
    Fault.ROLLING_BACK: "rolling back",
    Fault.TOO_CLOSE: "emergency braking",
    Fault.HOT_BRAKES: "hot brakes",
    Fault.NO_START: "it does not move off",
}


def causes(faults: Fault) -> str:
    kinds = " or ".join(word for bit, word in _KINDS_OF_FAULT.items() if bit in faults)
    named = [words.format(kinds or "bad") for bit, words in _CAUSES.items() if bit in faults]
    return "; ".join(named) or "no fault named"


def take_overs_in_order(traces: Sequence[VehicleTrace]) -> list[tuple[TakeOver, int]]:
    """Each with its vehicle's number."""
    spells = [(each, number) for number, trace in enumerate(traces, 1) for each in trace.take_overs]
    return sorted(spells, key=lambda spell: spell[0].time_s)


def take_over_alarms(traces: Sequence[VehicleTrace]) -> list[str]:
    spells = take_overs_in_order(traces)
    found = [
        f"vehicle {number} asked the driver to take over at {each.time_s:.1f} s "
        f"and {each.position_m / 1000:z.3f} km, for {each.seconds:.1f} s ({causes(each.faults)})."
        for each, number in spells[:NAMED_TAKE_OVERS]
    ]
    if len(spells) > NAMED_TAKE_OVERS:
        found.append(
            f"the driver was asked {len(spells) - NAMED_TAKE_OVERS} more time(s). --log has them all."
        )
    return found
