"""A truck on python-can's virtual bus. It knows the adapter only through cantools and the exported DBC."""

import itertools
from types import SimpleNamespace

import can
import cantools
import pytest

from closed_loops import drive_route
from shiftgen import Request, generate
from shiftgen.codegen.toolchain.compiler import compile_library
from shiftgen.design import model
from shiftgen.runtime.cruise import CompiledCruise, HostTasks
from shiftgen.runtime.structs import parse_header
from shiftgen.validation.setups import make_setup
from shiftgen.validation.simulation import route as route_run

PERIOD_S = 0.01
CHANNELS = itertools.count()


@pytest.fixture(scope="session")
def export(tmp_path_factory):
    return generate(
        "tractor", out=tmp_path_factory.mktemp("can"), name="sg", controller="hc", can=True
    ).folder


@pytest.fixture(scope="session")
def dbc(export):
    return cantools.database.load_file(export / "sg.dbc", strict=True)


@pytest.fixture(scope="session")
def library(export):
    sources = {path.name: path.read_text() for path in (*export.glob("src/*"), export / "include/sg.h")}
    ffi = parse_header(sources["sg.h"])
    return SimpleNamespace(ffi=ffi, c=ffi.dlopen(str(compile_library(sources, ["-O1"]))))


class Ecu(HostTasks):
    """The integrator's loop, as in the export's README. It sees nothing but frames and the road."""

    def __init__(self, library, bus, tick_s):
        super().__init__(library, {}, tick_s)
        self.c, self.bus, self.adapter = library.c, bus, self.ffi.new("sg_j1939 *")
        self.signals, self.frames = self.ffi.new("sg_signals *"), self.ffi.new("sg_can_frame[3]")
        self.c.sg_j1939_init(self.adapter)
        self.outputs = self.ffi.new("sg_request *"), self.ffi.new("sg_situation *")

    def receive(self):
        while message := self.bus.recv(0):
            frame = self.ffi.new("sg_can_frame *", [message.arbitration_id, message.dlc, bytes(message.data)])
            self.c.sg_j1939_receive(self.adapter, frame)

    def tick(self, _, plan, request, situation):
        self.c.sg_j1939_read(self.adapter, self.signals)
        super().tick(self.signals, plan, request, situation)
        self.outputs = request, situation

    def transmit(self):
        for frame in self.frames[0 : self.c.sg_j1939_transmit(self.adapter, *self.outputs, self.frames)]:
            self.bus.send(can.Message(arbitration_id=frame.id, data=bytes(frame.data)))


def checksum(name, message):
    """As J1939 defines those of TSC1 and XBR."""
    total = sum(message.data[:7]) + (message.data[7] & 15) + sum(message.arbitration_id.to_bytes(4, "big"))
    return (((total >> 6) & 3) + (total >> 3) + total) & 7 if name == "TSC1" else ((total >> 4) + total) & 15


class Truck:
    """In a cruise control's place, it turns the plant's signals into frames, and frames into commands.

    `spoil(time, name, values)` may change a message's values, or return False to drop it. A value given as
    text is raw. `shift(signals, gear, torque)` is a gearbox that shifts by itself.
    """

    def __init__(self, library, dbc, design, tick_s=0.05, spoil=None, shift=None, ticks_until=1e9):
        channel = f"truck {next(CHANNELS)}"
        self.bus, other = (can.Bus(channel, interface="virtual") for _ in range(2))
        self.ecu = Ecu(library, other, tick_s)
        self.cruise = CompiledCruise(self.ecu, design.dt)
        self.preview, self.dbc, self.design = self.cruise.preview, dbc, design
        self.spoil, self.shift, self.ticks_until = spoil, shift, ticks_until
        self.ecu.ticker.calibration.gear_is_given = shift is not None
        self.ecu.adapter.calibration.control_purpose = 1
        self.reference = self.ecu.adapter.calibration.reference_torque / 100
        self.every, self.count, self.gear = round(tick_s / PERIOD_S), 0, None
        self.heard, self.history, self.counters = {}, [], {}
        self.vehicle = None
        self.periods = {"EEC1": 2, "EEC3": 25, "ETC1": 1, "ETC2": 10, "CCVS": 10, "TCO1": 5, "ACC1": 10}

    def tick(self, signals):
        plant, time = self.vehicle.plant, self.count * PERIOD_S
        self.gear = signals.gear if self.gear is None or not signals.shifting else self.gear
        rpm = max(model.coupled_rpm(plant.speed, model.drive_in(self.design, signals.gear).ratio), 560)
        friction = -model.least_torque(self.design, rpm) / self.reference
        for name, values in self.reports(signals, rpm, friction).items():
            due = self.count % self.periods[name] == 0
            if due and (self.spoil is None or self.spoil(time, name, values) is not False):
                self.send(name, values)
        self.ecu.receive()
        if self.count % self.every == 0 and time < self.ticks_until:
            self.request = self.cruise.tick(signals.__class__(0, 0, 0))
        self.ecu.transmit()
        self.listen()
        self.count += 1
        self.history.append((time, self.heard["TSC1"], self.heard["XBR"]))
        torque = (self.heard["TSC1"]["Torque"] + self.heard["TSC1"]["FineTorque"]) * (
            self.heard["TSC1"]["Mode"] == 2
        )
        net = (torque - friction) * self.reference
        gear = (
            self.shift(signals, plant.gear, net)
            if self.shift
            else self.heard.get("TC1", {"Gear": plant.gear})["Gear"]
        )
        return Request(net, self.brake(plant), gear, self.request.mode, self.request.faults)

    def reports(self, signals, rpm, friction):
        whole, fine = divmod(round(8 * max(signals.torque / self.reference + friction, 0)), 8)
        pedals = self.vehicle.driver.press_pedals(Request(-1e9, 0, 0), None, self.count)
        lead = {"LeaderSpeed": "255", "Distance": "255"}
        if signals.lead_distance is not None:
            lead = {"LeaderSpeed": 3.6 * signals.lead_speed, "Distance": signals.lead_distance}
        return {
            "EEC1": {
                "Torque": whole,
                "FineTorque": fine / 8,
                "DriverTorque": max(pedals.torque / self.reference + friction, 0) * (not pedals.brake),
                "EngineSpeed": rpm,
            },
            "EEC3": {"Friction": friction},
            "ETC1": {"Shifting": int(signals.shifting)},
            "ETC2": {"Gear": self.gear},
            "CCVS": {
                "Speed": 3.6 * abs(signals.speed),
                "CruiseActive": 1,
                "ParkingBrake": 0,
                "ClutchSwitch": "3",
                "BrakeSwitch": int(pedals.brake > 0),
                "SetSpeed": 3.6 * signals.set_speed,
            },
            "TCO1": {"Direction": int(signals.speed < 0)},
            "ACC1": lead,
        }

    def send(self, name, values):
        message = self.dbc.get_message_by_name(name)
        for signal in message.signals:
            value = values[signal.name]
            values[signal.name] = (
                int(value) if isinstance(value, str) else round((value - signal.offset) / signal.scale)
            )
        data = message.encode(values, scaling=False, padding=True, strict=False)
        self.bus.send(can.Message(arbitration_id=message.frame_id, data=data))

    def listen(self):
        while frame := self.bus.recv(0):
            message = self.dbc.get_message_by_frame_id(frame.arbitration_id, force_extended_id=True)
            self.heard[message.name] = values = message.decode(frame.data, decode_choices=False)
            if cycle := {"TSC1": 8, "XBR": 16}.get(message.name):
                assert values["Checksum"] == checksum(message.name, frame)
                assert values["Counter"] == (self.counters.get(message.name, -1) + 1) % cycle
                self.counters[message.name] = values["Counter"]

    def brake(self, plant):
        """The brakes regulate to the demanded acceleration, with the true load."""
        if self.heard["XBR"]["Mode"] == 0:
            return 0.0
        drive = model.drive_in(self.design, plant.gear)
        drive = drive._replace(
            closed=drive.closed * (not plant.open_s and model.engine_rpm(plant.speed, drive) > 392)
        )
        force = model.wheel_force(self.design, plant.speed, plant.torque, drive) - plant.resistance(
            self.vehicle.navigator.grade
        )
        return max(
            force - model.inertia(self.design, plant.mass, drive) * self.heard["XBR"]["Acceleration"], 0.0
        )

    def close(self):
        self.bus.shutdown()
        self.ecu.bus.shutdown()


@pytest.fixture
def on_the_bus(library, dbc, monkeypatch):
    """Drive a route through the adapter. Returns the trace and the truck."""

    class Wired(route_run.RouteVehicle):
        def __init__(self, setup, world, index, cruise, *arguments):
            super().__init__(setup, world, index, cruise, *arguments)
            cruise.vehicle = self

    monkeypatch.setattr(route_run, "RouteVehicle", Wired)

    def drive(route, until_s=1e9, scenario=None, **options):
        setup = make_setup("tractor", route=route, tick_s=PERIOD_S, scenario=scenario)
        truck = Truck(library, dbc, setup.designs[0], **options)
        try:
            return drive_route(setup, [truck], until_s=until_s)[0], truck
        finally:
            truck.close()

    return drive


@pytest.fixture
def directly(library):
    """The same C, with no bus."""

    def drive(route, scenario=None):
        setup = make_setup("tractor", route=route, tick_s=PERIOD_S, scenario=scenario)
        return drive_route(setup, [CompiledCruise(HostTasks(library, {}, PERIOD_S), 1.0)])[0]

    return drive
