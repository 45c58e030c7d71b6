import os

import numpy as np
import pytest

from shiftgen import InputError, Mode, generate, load_design
from shiftgen.design.readers.routes import generated_route, read_route
from shiftgen.design.route import Route, Stop
from shiftgen.design.scenario import Scenario
from shiftgen.validation.baselines.cruise.shift_rule import ShiftRule
from shiftgen.validation.metrics.route import RouteFigures

# SHIFTGEN_BUS_ROUTE=hills drives the whole built-in road.
HILLS = (
    read_route(name)
    if (name := os.environ.get("SHIFTGEN_BUS_ROUTE"))
    else generated_route(2, 4000, hilliness=1.8)
)
HALTED = 256

# From public DBC files and PACCAR's manual PEC017: the PGN; each signal's start, length, scale and offset.
PUBLISHED = {
    "TSC1": (
        0,
        [(0, 2, 1, 0), (4, 2, 1, 0), (24, 8, 1, -125), (40, 4, 0.125, 0), (56, 4, 1, 0), (60, 4, 1, 0)],
    ),
    "XBR": (1024, [(0, 16, 1 / 2048, -15.687), (20, 2, 1, 0), (56, 4, 1, 0), (60, 4, 1, 0)]),
    "TC1": (256, [(16, 8, 1, -125)]),
    "EEC1": (61444, [(8, 8, 1, -125), (16, 8, 1, -125), (24, 16, 0.125, 0)]),
    "EEC3": (65247, [(0, 8, 1, -125)]),
    "ETC1": (61442, [(4, 2, 1, 0)]),
    "ETC2": (61445, [(24, 8, 1, -125)]),
    "CCVS": (65265, [(8, 16, 1 / 256, 0), (28, 2, 1, 0), (40, 8, 1, 0)]),
    "TCO1": (65132, [(30, 2, 1, 0)]),
    "ACC1": (65135, [(0, 8, 1, 0), (8, 8, 1, 0)]),
}


def road(kmh, grade=0.0, length=3000.0, stops=()):
    return Route("even", np.array([0.0, length]), np.full(2, kmh / 3.6), np.full(2, grade), stops)


def scenario(**tables):
    return Scenario.model_validate(tables)


def test_the_dbc_has_the_published_layout(dbc):
    assert {message.name for message in dbc.messages} == set(PUBLISHED)
    for message in dbc.messages:
        pgn, layout = PUBLISHED[message.name]
        assert (
            message.protocol == "j1939"
            and (message.frame_id >> 8) & (0x3FFFF if pgn > 0xF000 else 0x3FF00) == pgn
        )
        assert {(each.start, each.length, each.scale, each.offset) for each in message.signals} >= set(layout)
        assert {each.byte_order for each in message.signals} == {"little_endian"}


def test_the_bus_costs_no_fuel_or_time(on_the_bus, directly):
    (trace, truck), direct = on_the_bus(HILLS), directly(HILLS)
    fuel, time = trace["fuel"][-1] / direct["fuel"][-1] - 1, trace.seconds / direct.seconds - 1
    print(f"fuel {fuel:+.3%}, time {time:+.3%}")
    assert trace.arrived and abs(fuel) < 0.005 and abs(time) < 0.002
    assert (
        RouteFigures.of([trace]).overruled_percent / 100 < 0.02
        and not trace["faults"].any()
        and trace.shifts > 0
    )
    assert truck.ecu.adapter.failed == 0


def test_it_starts_and_stops_on_a_hill_with_a_load_that_it_does_not_know(on_the_bus):
    route = road(30, 0.08, 120.0, (Stop(0.0, 2.0), Stop(120.0, 2.0)))
    trace, _ = on_the_bus(route, scenario=scenario(plant={"mass_factor": 1.15}))
    assert trace.arrived and not trace.missed_stops and trace.rolled_back_m < 0.1


def spoiled(message, signal=None, raw=None):
    def spoil(time, name, values):
        fails = time > 2 and message in (name, "all")
        values.update({signal: raw} if fails and signal else {})
        return not fails or signal is not None

    return spoil


@pytest.mark.parametrize(
    ("message", "signal", "raw", "bit"),
    [
        ("all", None, None, 127),
        *(
            (name, None, None, 1 << bit)
            for bit, name in enumerate(["EEC1", "EEC3", "ETC1", "ETC2", "CCVS", "TCO1", "ACC1"])
        ),
        ("CCVS", "Speed", "65279", 16),
        ("CCVS", "Speed", "65535", 16),
        ("CCVS", "BrakeSwitch", "2", 16),
        ("CCVS", "CruiseActive", "3", 16),
        ("CCVS", "SetSpeed", "255", 16),
        ("EEC1", "DriverTorque", "254", 1),
        ("ETC2", "Gear", "255", 8),
        ("ACC1", "Distance", "254", 64),
    ],
)
def test_a_message_that_times_out_or_fails_ends_in_a_gentle_stop(on_the_bus, message, signal, raw, bit):
    until_s = 27 if message == "ACC1" else 17  # without radar it coasts first
    trace, truck = on_the_bus(road(18, -0.02), until_s=until_s, spoil=spoiled(message, signal, raw))
    assert truck.ecu.adapter.failed == bit | HALTED
    assert not trace["speed_mps"][-50:].any() and trace["brake_n"][-1] > 20_000 and trace.rolled_back_m == 0
    assert np.diff(trace["speed_mps"][::50]).min() / 0.5 > -1.6  # m/s²


def test_a_tick_that_stops_running_ends_in_a_stop(on_the_bus):
    trace, truck = on_the_bus(road(25, 0.02), until_s=14, ticks_until=2)
    assert not trace["speed_mps"][-50:].any() and truck.heard["TSC1"]["Torque"] == 0


@pytest.mark.parametrize("pedal", [{"brake_n": 15_000}, {"torque_nm": 1800}], ids=["brake", "accelerator"])
def test_the_driver_overrides_and_hands_back(on_the_bus, pedal):
    trace, truck = on_the_bus(road(60), 14, scenario(override=[{"at_s": 3.0, "for_s": 3.0, **pedal}]))
    asking = np.array([(time, tsc1["Mode"] or xbr["Mode"]) for time, tsc1, xbr in truck.history]).T
    assert not asking[1, (asking[0] > 3.12) & (asking[0] < 6)].any()
    assert asking[1, (asking[0] < 3) | (asking[0] > 6.3)].all()
    assert trace["mode"][450] == Mode.DRIVER and trace["mode"][-1] <= Mode.LIMITING


def test_it_asks_for_nothing_while_it_is_off_and_takes_over_without_a_jolt(on_the_bus):
    def switch(time, name, values):
        if name == "CCVS" and time < 4:
            values.update(CruiseActive=0, SetSpeed="255")
        return not 1 < time < 2.5  # even a dead bus is then the driver's business

    trace, truck = on_the_bus(road(60), 8, spoil=switch)
    assert not any(tsc1["Mode"] or xbr["Mode"] for time, tsc1, xbr in truck.history if time < 4)
    assert not trace["brake_n"].any() and trace["mode"][-1] == Mode.PLAN and trace["torque_nm"][-1] > 0


def changing(message, when, **changes):
    def spoil(time, name, values):
        values.update(changes if name == message and when(time) else {})

    return spoil


def asked(truck, start, end=1e9):
    """The torque in per cent and the acceleration demand, each NaN where none was asked for."""
    return np.array(
        [
            (tsc1["Torque"] if tsc1["Mode"] else np.nan, xbr["Acceleration"] if xbr["Mode"] else np.nan)
            for time, tsc1, xbr in truck.history
            if start <= time < end
        ]
    ).T


def hard_stop(braking):
    return scenario(cut_in=[{"at_s": 0.5, "gap_m": 35.0, "stops_after_s": 2.5, "braking_mps2": braking}])


@pytest.mark.parametrize(
    ("braking", "options"),
    [
        (3.0, {"spoil": changing("EEC1", lambda time: time > 0.2, DriverTorque=8)}),
        (6.0, {"spoil": changing("CCVS", lambda time: time > 4.2, BrakeSwitch=1, CruiseActive=0)}),
        (2.5, {"ticks_until": 5.5}),
    ],
    ids=["a foot rests on the accelerator", "the driver brakes lightly too", "the tick dies"],
)
def test_a_stop_behind_a_leader_is_not_given_up(on_the_bus, braking, options):
    trace, _ = on_the_bus(road(60), 12, hard_stop(braking), **options)
    assert not trace.collisions and trace["speed_mps"].min() < 4


def test_a_stop_for_a_failure_lasts_until_the_switch_goes_off(on_the_bus):
    def spoil(time, name, values):
        values.update({"CruiseActive": 0} if name == "CCVS" and 12 < time < 12.3 else {})
        return not (name == "EEC3" and 1 < time < 4)

    trace, truck = on_the_bus(road(15), 17, spoil=spoil)
    assert not trace["speed_mps"][1000:1200].any()
    assert trace["speed_mps"][-1] > 0.5 and truck.ecu.adapter.failed == 0


def test_no_torque_goes_against_a_brake_that_may_be_pressed(on_the_bus):
    flicker = changing("CCVS", lambda time: time > 1 and time % 0.4 < 0.2, BrakeSwitch="2")
    _, truck = on_the_bus(road(60), 6, spoil=flicker)
    assert asked(truck, 0.9, 1)[0].min() > 10 and not asked(truck, 1.31, 1.39)[0].any()
    assert truck.ecu.adapter.failed & HALTED


@pytest.mark.parametrize(
    ("route", "spoil"),
    [
        (road(50, stops=(Stop(0.0, 0.1),)), changing("ETC2", lambda time: time < 1, Gear=0)),
        (road(10), changing("ETC2", lambda _: True, Gear=-1)),
        (road(10), changing("CCVS", lambda _: True, ParkingBrake=1)),
        (road(50), changing("CCVS", lambda _: True, CruiseActive="3")),
    ],
    ids=["parked with the switch on", "in reverse", "on the parking brake", "with no switch"],
)
def test_it_does_not_take_over(on_the_bus, route, spoil):
    _, truck = on_the_bus(route, 3, spoil=spoil)
    assert np.isnan(asked(truck, 0)).all() and "TC1" not in truck.heard


def test_it_does_not_keep_revving_an_engine_that_the_driver_put_in_neutral(on_the_bus):
    _, truck = on_the_bus(road(60), 7, shift=lambda *_: 0)
    assert asked(truck, 0, 3)[0].max() > 0 and not asked(truck, 4)[0].any()


def test_nothing_is_sent_until_the_calibration_is_good(library):
    ffi, c = library.ffi, library.c
    adapter, signals = ffi.new("sg_j1939 *"), ffi.new("sg_signals *")
    others = ffi.new("sg_request *"), ffi.new("sg_situation *"), ffi.new("sg_can_frame[3]")
    c.sg_j1939_init(adapter)
    for timeout, frames in ((0.01, 0), (0.1, 2)):
        adapter.calibration.timeout = timeout
        c.sg_j1939_read(adapter, signals)
        assert c.sg_j1939_transmit(adapter, *others) == frames


def test_another_nodes_frames_are_ignored(library):
    ffi, c = library.ffi, library.c
    adapter, signals = ffi.new("sg_j1939 *"), ffi.new("sg_signals *")
    c.sg_j1939_init(adapter)
    for identifier, length, kmh in (
        (0x18FEF100, 8, 72),
        (0x18FEF131, 8, 9),
        (0x18FEF100, 3, 9),
        (0x19FEF100, 8, 9),
    ):
        c.sg_j1939_receive(
            adapter, ffi.new("sg_can_frame *", [identifier, length, bytes([0, 0, kmh, 1, 0, 80])])
        )
    c.sg_j1939_read(adapter, signals)
    assert signals.speed == pytest.approx(20)


def test_the_radars_coarse_steps_raise_no_alarm_and_hide_no_emergency(on_the_bus):
    events = scenario(
        cut_in=[
            {
                "at_s": 1.0,
                "gap_m": 30.0,
                "speed_difference_mps": -2.0,
                "stops_after_s": 19.0,
                "braking_mps2": 6.0,
            }
        ]
    )
    trace, truck = on_the_bus(road(80), 34, events)
    emergency = trace["time_s"][trace["mode"] == Mode.EMERGENCY]
    assert 20 < emergency[0] < 21 and trace.min_gap_m > 0.5 and trace["speed_mps"][-1] < 1
    assert min(xbr["Acceleration"] for _, _, xbr in truck.history) == pytest.approx(-10, abs=0.01)


def test_a_gearbox_that_shifts_by_itself_gets_no_request(on_the_bus):
    design = load_design("tractor")
    rule, asked = ShiftRule(design), []

    def shift(signals, gear, torque):
        """It sees only speed and load, as an automatic does."""
        if len(asked) % 25 == 0 and not signals.shifting:
            pull = torque * design.drive_ratio(gear)
            gear = rule.gear(gear, signals.speed, 0.0, 1.05 * pull, 1.2 * pull)
        asked.append(gear)
        return gear

    route = Route(
        "rise", np.array([0.0, 700, 1100]), np.full(3, 60 / 3.6), np.array([0, 0.04, 0.04]), (Stop(0.0, 1.0),)
    )
    trace, truck = on_the_bus(route, shift=shift)
    assert "TC1" not in truck.heard and trace.arrived and trace.shifts > 4
    assert trace["speed_mps"].max() > 16 and trace["speed_mps"][-1] > 12
    assert not trace["faults"].any() and RouteFigures.of([trace]).overruled_percent / 100 < 0.05


def test_a_design_of_format_1_is_told_what_to_change(tmp_path):
    with pytest.raises(InputError, match=r"--can: .*format_version = 2"):
        generate("truck", out=tmp_path, can=True)
