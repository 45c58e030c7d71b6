"""The platoon's message, against a codec that is written from docs/cruise-platoons.md alone."""

import struct
import zlib
from contextlib import ExitStack, closing

import numpy as np
import pytest

import shiftgen
from shiftgen import InputError, Mode, ShiftgenError, Signals

HEADER = struct.Struct("<4B3I8H")
FIELDS = """version speeds followers has_echo clock plan_time echo step mass power rolling drag braking
platoon_speed uncertainty"""
TICK_S, SPEED, GAP = 0.1, 20.0, 60.0


def encode(time_s, speeds=(SPEED,) * 16, **fields):
    clock = round(1e6 * time_s) % 2**32
    values = dict.fromkeys(FIELDS.split(), 0) | {"version": 1, "speeds": len(speeds), "step": 1000}
    values |= {"clock": clock, "plan_time": clock} | fields
    body = HEADER.pack(*values.values()) + np.round(500 * np.array(speeds)).astype("<u2").tobytes()
    return body + struct.pack("<I", zlib.crc32(body))


def decode(data):
    assert zlib.crc32(data[:-4]).to_bytes(4, "little") == data[-4:]
    fields = dict(zip(FIELDS.split(), HEADER.unpack_from(data), strict=True))
    return fields | {"speed": np.frombuffer(data[HEADER.size : -4], "<u2") / 500}


class Vehicle:
    """Its signals are scripted, so it holds its speed whatever it asks for."""

    def __init__(self, cruise, gear=12):
        self.cruise, self.gear, self.time_s, self.torque = cruise, gear, 0.0, 0.0

    def drive(self, seconds, ahead=lambda t: None, behind=lambda t: None, gap=GAP, **signals):
        """Returns its trust after each tick."""
        trusts, signals = [], {"lead_distance": gap, "lead_speed": SPEED} | signals
        for _ in range(round(seconds / TICK_S)):
            self.cruise.receive(ahead=ahead(self.time_s), behind=behind(self.time_s))
            self.request = self.cruise.tick(Signals(SPEED, 22.0, self.gear, False, self.torque, **signals))
            self.gear, self.torque, self.time_s = self.request.gear, self.request.torque, self.time_s + TICK_S
            trusts.append(self.cruise.lead_trust)
        return np.array(trusts)

    @property
    def heard(self):
        return np.array(list(self.cruise._situation.lead_plan.course.speed))


@pytest.fixture
def make():
    with ExitStack() as stack:

        def vehicle(design="tractor", gear=12, **options):
            cruise = shiftgen.make_cruise(design, TICK_S, controller="hc", **options)
            return Vehicle(stack.enter_context(closing(cruise)), gear)

        yield vehicle


@pytest.fixture
def follower(make):
    vehicle = make()
    assert vehicle.drive(3, encode)[-1] == 1
    return vehicle


def test_a_message_holds_the_plan_with_its_time(make):
    leader = make()
    assert decode(leader.cruise.message)["speed"].tolist() == [0]
    leader.drive(2.5, gap=None)
    sent = decode(leader.cruise.message)
    assert (sent["version"], sent["speeds"], sent["step"], sent["followers"]) == (1, 16, 1000, 0)
    assert (sent["clock"], sent["plan_time"], sent["platoon_speed"]) == (2_500_000, 2_100_000, 11_000)
    assert sent["speed"] == pytest.approx(leader.cruise.course, abs=0.0011)


def test_under_the_drivers_foot_it_holds_no_plan_and_claims_no_place(follower):
    follower.drive(1, encode, overridden=True)
    sent = decode(follower.cruise.message)
    assert follower.request.mode == Mode.DRIVER and (sent["speeds"], sent["followers"]) == (1, 0)


def test_what_a_follower_can_do_goes_forwards_with_those_behind_it(follower):
    own, design = decode(follower.cruise.message), shiftgen.load_design("tractor")
    mass = design.vehicle.mass_kg
    assert own["followers"] == 1 and 10 * own["mass"] == pytest.approx(mass, rel=0.2)
    assert 1e-7 * own["drag"] * 10 * own["mass"] == pytest.approx(design.vehicle.drag_kg_per_m, rel=0.05)
    assert 0.01 * own["power"] * 10 * own["mass"] == pytest.approx(310e3, rel=0.1)
    weak = {"followers": 3, "mass": 6000, "power": 500, "rolling": 600, "drag": 700, "braking": 700}
    follower.drive(1, encode, lambda t: encode(t, **weak))
    row = decode(follower.cruise.message)
    assert (row["followers"], row["power"], row["braking"]) == (4, 500, 700)
    follower.drive(3.1, encode)
    assert decode(follower.cruise.message)["followers"] == 1


@pytest.mark.parametrize(("step_s", "count"), [(1, 16), (0.25, 101), (2, 5)])
def test_a_plan_of_any_stages_is_read_from_the_present_on(follower, step_s, count):
    start, times = follower.time_s - 0.7, step_s * np.arange(count)
    fields = {"step": round(1000 * step_s), "plan_time": round(1e6 * start)}
    follower.drive(TICK_S, lambda t: encode(t, SPEED + 0.1 * times, **fields))
    assert follower.heard == pytest.approx(
        SPEED + 0.1 * np.minimum(0.8 + np.arange(16), times[-1]), abs=0.003
    )


def test_the_longest_horizon_fits_and_another_design_in_another_precision_reads_it(make):
    longest = shiftgen.load_design("hatchback", horizon=100)
    leader, follower = make(longest, gear=5, precision="double"), make(precision="single")
    for _ in range(30):
        leader.drive(TICK_S, gap=None)
        follower.drive(TICK_S, lambda _: leader.cruise.message)
    assert len(leader.cruise.message) <= 256 and follower.cruise.lead_trust == 1
    assert follower.heard == pytest.approx(leader.cruise.course[1:17], abs=0.01)


def test_every_flipped_bit_every_cut_and_another_version_are_ignored_but_padding_is_not(make):
    vehicle, whole = make(), encode(0)
    vehicle.drive(1)
    number = int.from_bytes(whole)
    flipped = [(number ^ 1 << bit).to_bytes(len(whole)) for bit in range(8 * len(whole))]
    cut = [whole[:end] for end in range(len(whole))]
    for data in [*flipped, *cut, encode(0, version=2), encode(0, step=0), encode(0, [SPEED] * 102)]:
        vehicle.cruise.receive(ahead=data, behind=data)
    assert not vehicle.drive(1).any()
    assert vehicle.drive(1, lambda _: memoryview(whole + bytes(1500))).all()


def test_trust_outlasts_lost_messages_and_then_fades(follower):
    trusts = follower.drive(6)
    assert trusts[:27].all() and trusts[27] == 1 and trusts[-10] == 0 and np.diff(trusts).min() > -0.06


def test_a_message_that_is_repeated_for_ever_is_stale(follower):
    last = encode(follower.time_s)
    assert not follower.drive(60, lambda _: last)[55:].any()


@pytest.mark.parametrize("offset_s", [0, 1234.5, 2**32 / 1e6 - 5])
def test_clocks_need_not_agree_and_a_late_plan_is_moved_up_to_the_present(make, offset_s):
    def sent(time_s):
        return encode(time_s + offset_s, SPEED + 0.1 * np.arange(16))

    vehicle = make()
    vehicle.drive(3, sent)
    assert vehicle.drive(6, lambda t: sent(t - 1.5)).all()
    assert vehicle.heard[0] == pytest.approx(SPEED + 0.16, abs=0.005)
    assert not vehicle.drive(15, lambda t: sent(t - 4))[45:].any()


@pytest.mark.parametrize(("delay_s", "trust"), [(1.0, 1), (4.0, 0)])
def test_the_round_trip_shows_a_delay_that_was_always_there(make, delay_s, trust):
    leader, follower, forwards, backwards = make(), make(), {}, {}
    leader.drive(7.7, gap=None)
    for tick in range(200):
        backwards[tick], forwards[tick] = leader.cruise.message, follower.cruise.message
        due = tick - round(delay_s / TICK_S)
        leader.drive(TICK_S, behind=lambda _, data=forwards.get(due): data, gap=None)  # noqa: B008
        follower.drive(TICK_S, lambda _, data=backwards.get(due): data)  # noqa: B008
    assert follower.cruise.lead_trust == trust
    if trust:
        sent = decode(backwards[due])
        age_s = (sent["clock"] - sent["plan_time"]) / 1e6 + delay_s + TICK_S
        assert follower.heard[0] == pytest.approx(np.interp(age_s, range(16), sent["speed"]), abs=0.01)


def test_a_new_neighbour_is_heard_once_the_old_one_has_long_been_silent(follower):
    trusts = follower.drive(35, lambda t: encode(t + 500))
    assert not trusts[55:295].any() and trusts[-1] == 1


def test_a_vehicle_that_cuts_in_at_the_same_speed_hides_the_sender_until_it_leaves(follower):
    assert not follower.drive(120, encode, gap=GAP - 12)[3:].any()
    assert decode(follower.cruise.message)["followers"] == 0
    assert follower.drive(3, encode)[-1] == 1


def test_a_farther_target_is_taken_for_the_sender_only_after_half_a_minute_at_its_speed(follower):
    """The sender may have left the lane, or a stranger was there from the first message on."""
    assert not follower.drive(30, encode, gap=GAP + 50)[3:].any()
    assert follower.drive(3, encode, gap=GAP + 50)[-1] == 1


@pytest.mark.parametrize("dropout", [None, np.nan], ids=["lost", "failed"])
@pytest.mark.parametrize("seconds", [1.5, 5])
def test_a_dropout_of_the_radar_neither_loses_the_sender_nor_finds_it_in_a_stranger(
    follower, dropout, seconds
):
    follower.drive(seconds, encode, gap=dropout)
    assert follower.drive(16, encode)[-1] == 1
    follower.drive(80, encode, gap=GAP - 12)
    follower.drive(seconds, encode, gap=dropout)
    assert not follower.drive(40, encode, gap=GAP - 12).any()


def test_messages_that_turn_stale_both_ways_are_never_taken_for_a_new_neighbours(make):
    leader, follower, forwards, backwards, trusts = make(), make(), {}, {}, []
    for tick in range(900):
        backwards[tick], forwards[tick] = leader.cruise.message, follower.cruise.message
        due = tick if tick < 200 else tick - 100
        leader.drive(TICK_S, behind=lambda _, data=forwards[due]: data, gap=None)
        trusts += [*follower.drive(TICK_S, lambda _, data=backwards[due]: data)]
    assert trusts[199] == 1 and not any(trusts[260:])


@pytest.mark.parametrize(
    ("speeds", "caught_s"), [((SPEED + 2,) * 16, 0.2), (SPEED - 0.5 * np.arange(16), 10)], ids=["now", "soon"]
)
def test_a_sender_whose_speed_is_not_as_announced_is_ignored_for_as_long(follower, speeds, caught_s):
    assert not follower.drive(40, lambda t: encode(t, speeds))[round(caught_s / TICK_S) :].any()
    assert follower.drive(20, encode)[-1] == 1


def test_a_sender_that_is_slower_than_it_promised_is_still_heard_but_draws_nobody_on(make):
    liar, honest = make(), make()
    assert liar.drive(30, lambda t: encode(t, SPEED + 0.5 * np.arange(16)))[30:].all()
    honest.drive(30, lambda t: encode(t, uncertainty=1000))
    assert liar.cruise.course == pytest.approx(honest.cruise.course, abs=0.3)
    liar.drive(2, lambda t: encode(t, SPEED - 0.5 * np.arange(16)))
    assert liar.cruise.course[-1] < SPEED - 3


def test_misuse_is_named(follower):
    with pytest.raises(InputError, match=r"behind is of type ndarray\. Give the bytes"):
        follower.cruise.receive(behind=follower.cruise.course)
    follower.cruise.close()
    with pytest.raises(ShiftgenError, match="closed"):
        follower.cruise.receive()
