"""A route run: cruise controls drive a road by distance, and each is called once a tick."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from math import inf

import numpy as np

from ...design import model
from ...design.cruising import DEFAULT_TICK_S, Cruise, Request, Signals
from ...design.io.progress import Progress
from ...design.reference import Reference
from ...design.route import Route
from ...design.schema import Design
from ...runtime.cruise import ticks_per_plan
from ..baselines.cruise.conventional import Conventional
from .cruise_radio import Silent, radios_for
from .navigation import AT_REST, Map, Navigator
from .physics import physics_of
from .plant import Plant
from .setup import Setup
from .take_over import AlertDriver
from .trace import MAX_ROUTE_ROWS, ROUTE_COLUMNS, TakeOver, Trace, VehicleTrace
from .traffic import LeadVehicle
from .vehicle import Vehicle
from .world import World

PREVIEW_PERIOD_S = 1.0
RADAR_RANGE_M = 200.0
STRANDED_S, STRANDED_M = 300.0, 5.0  # a run is given up after this long with less progress than this


@dataclass(frozen=True)
class RouteSetup(Setup):
    """Its designs are of format 2."""

    route: Route
    tick_s: float = DEFAULT_TICK_S
    lead: Reference | None = None  # what a vehicle ahead of them all drives
    until_s: float = inf  # for a part of the route

    @property
    def name(self) -> str:
        return self.route.name

    @property
    def ticks_per_plan(self) -> int:
        return ticks_per_plan(self.designs[0].dt, self.tick_s)

    @property
    def length(self) -> int:
        return int(self.route.length)

    def content(self) -> list[bytes]:
        route = self.route
        return [
            repr(route.stops).encode(),
            route.distance.tobytes(),
            route.speed.tobytes(),
            route.grade.tobytes(),
            route.hard_limits.tobytes(),
            *([repr(self.lead.dt).encode(), self.lead.speed.tobytes()] if self.lead else []),
        ]

    def was_cut_short(self, trace: Trace) -> bool:
        return max(each.seconds for each in trace.by_vehicle) > self.until_s - self.tick_s / 2

    def line_up(self, controllers: Sequence[Cruise]) -> list["RouteVehicle"]:
        """At rest if the route starts with a stop, and else at its speed; each at its gap behind the next."""
        route, scenario, first = self.route, self.scenario, self.designs[0]
        world = World(self.laden, scenario, tick_s=self.tick_s, has_lead=self.lead is not None)
        road_map = Map(route, world.extra_grade, scenario.plant.map_offset_m, world.grade_known)
        speed = 0.0 if route.stops and route.stops[0].distance == 0 else route.entry_speed
        speed = min(speed, *(design.speed_range(design.gears)[1] for design in self.designs))
        speed, position = speed if self.lead is None else min(speed, float(self.lead.speed[0])), 0.0
        vehicles: list[RouteVehicle] = []
        radios = radios_for(controllers, self.tick_s, self.ticks_per_plan)
        for index, (design, cruise) in enumerate(zip(self.designs, controllers, strict=True)):
            position -= _wanted_gap(design, speed) if index else 0.0
            vehicles.append(
                RouteVehicle(self, world, index, cruise, radios[index], road_map, position, speed)
            )
            if index:
                vehicles[-1].join(vehicles[-2])
        if self.lead is not None:
            stop, start = scenario.emergency_stop, _wanted_gap(first, speed)
            vehicles[0].ahead = LeadVehicle(self.lead, start, stop, first.leader_braking)
        return vehicles

    def clock(self, vehicles: Sequence["RouteVehicle"], progress: Progress) -> Iterator[int]:
        """Until the last vehicle has arrived, or is stranded, or until `until_s`."""
        dt, period, length = self.tick_s, self.ticks_per_plan, self.length
        lead, last, furthest, since = vehicles[0].ahead, vehicles[-1], -inf, 0.0
        for tick in count():
            time = tick * dt
            if last.trace.arrived or time > self.until_s - dt / 2:
                break
            if tick % period == 0:
                position = last.plant.position
                if position > furthest + STRANDED_M or any(each.navigator.waiting for each in vehicles):
                    furthest, since = max(furthest, position), time
                elif time > since + STRANDED_S:
                    break
                progress(min(max(int(position), 0), length), length, "")
            yield tick
            if isinstance(lead, LeadVehicle):
                lead.move(time, dt)
        for vehicle in vehicles:
            if not vehicle.trace.arrived:
                vehicle.finish(tick)


class RouteVehicle(Vehicle):
    def __init__(
        self,
        setup: RouteSetup,
        world: World,
        index: int,
        cruise: Cruise,
        radio: Silent,
        road_map: Map,
        position: float,
        speed: float,
    ) -> None:
        plant, self.navigator = (
            world.plant(index, position, speed),
            Navigator(setup.route, road_map, position),
        )
        self._request = _steady_request(plant, self.navigator.grade)
        plant.settle(self._request)
        trace = VehicleTrace(ROUTE_COLUMNS, plant, MAX_ROUTE_ROWS // len(setup.designs))
        super().__init__(world, index, plant, self._request.gear, trace)
        self._cruise, self._radio, self._set_speed = cruise, radio, setup.route.top_speed
        self._preview_period, self._map_changed = max(round(PREVIEW_PERIOD_S / plant.dt), 1), False
        self._drafting, self._fuel = np.transpose(self.design.cruise.drag_by_gap), 0.0
        self._sensors = world.cruise_sensors(index, plant.dt)
        self._alert_driver = AlertDriver(
            setup.scenario.driver, partial(Conventional, plant.design, plant.dt), plant.dt
        )
        self._drivers_request: Request | None = None
        self._take_over: TakeOver | None = None

    def decide(self, step: int, revise: bool) -> None:
        plant = self.plant
        self._radio.listen(self.from_ahead, self.from_behind, step, self.nearest is not self.ahead)
        if previews := self._map_changed or step % self._preview_period == 0:
            self._cruise.preview(self.navigator.ahead(plant.position))
        shifting = plant.open_s > 0
        signals = Signals(
            plant.speed, self._set_speed, 0 if shifting else self.gearbox.gear, shifting, plant.torque
        )
        signals.engine_rpm = plant.rpm
        if self.ahead is not None or self.traffic.events:
            self._read_radar(signals, step)
        if self._take_over or self._drivers_request:
            self._let_the_driver_answer(signals, step, previews)
        signals.overridden = self.driver.is_driving(step) or self._drivers_request is not None
        if self._sensors is not None:
            self._sensors.distort(signals, step)
        self._request = self._cruise.tick(signals)
        if self._request.take_over or self._take_over:
            self._note_take_over(step)

    def send(self, step: int) -> None:
        self._radio.speak(self.to_ahead, self.to_behind, step)

    def move(self, step: int) -> None:
        plant, navigator, trace = self.plant, self.navigator, self.trace
        if not trace.arrived:
            if step % trace.stride == 0:
                self._record(step)
            trace.modes.append(self._request.mode)
            trace.heard_ticks += self.to_ahead is not None and getattr(self._cruise, "lead_trust", 0) > 0
        self._fuel += self.actuate(self._drivers_request or self._request, step, navigator.grade)
        self._map_changed = navigator.move(plant.position, plant.speed, self.gap, plant.dt)
        if not trace.arrived:
            if plant.speed < 0:
                trace.rolled_back_m -= plant.dt * plant.speed
            if navigator.arrived:
                self.finish(step + 1)

    def finish(self, step: int) -> None:
        """Close the trace. The vehicle may drive on, for those behind it."""
        trace = self.trace
        self._record(step)
        trace.arrived, trace.missed_stops = self.navigator.arrived, self.navigator.missed_stops
        trace.shifts, trace.hottest_c = self.gearbox.shifts, self.plant.hottest_c

    def _let_the_driver_answer(self, truth: Signals, step: int, previews: bool) -> None:
        driver, plant = self._alert_driver, self.plant
        faulty = (self._sensors is not None and self._sensors.faulty) or self.gearbox.is_stuck(step)
        begins = driver.attend(self._take_over is not None, faulty, abs(plant.speed) < AT_REST)
        if driver.cruise and (begins or previews):
            driver.cruise.preview(self.navigator.ahead(plant.position))
        self._drivers_request = driver.cruise.tick(truth) if driver.cruise else None

    def _note_take_over(self, step: int) -> None:
        if not self._request.take_over:
            self._take_over = None
            return
        if self._take_over is None:
            self._take_over = TakeOver(step * self.plant.dt, self.plant.position)
            self.trace.take_overs += [] if self.trace.arrived else [self._take_over]
        self._take_over.faults |= self._request.faults
        self._take_over.seconds += self.plant.dt

    def _read_radar(self, signals: Signals, step: int) -> None:
        trace, before = self.trace, self.gap
        self.look_ahead(step)
        if self.nearest is not None and self.gap < RADAR_RANGE_M:
            signals.lead_distance, signals.lead_speed = max(self.gap, 0.0), self.nearest.speed
        if self._drafting.size and step % self._preview_period == 0:
            self.plant.drag_share = float(
                np.interp(self.gap, self._drafting[0], self._drafting[1], right=1.0)
            )
        if not trace.arrived:
            trace.min_gap_m = min(trace.min_gap_m, self.gap)
            trace.collisions += self.gap <= 0 < before

    def _record(self, step: int) -> None:
        plant, request, shifting = self.plant, self._request, self.plant.open_s > 0
        state = (
            step * plant.dt,
            plant.position,
            plant.speed,
            self.navigator.wanted_speed,
            self.navigator.grade,
        )
        acting = 0 if shifting else self.gearbox.gear, shifting, plant.torque, plant.brake
        asked = request.gear, request.torque, request.brake, request.mode, request.faults
        around = self.gap, plant.drag_share, self._fuel, bool(request.take_over), self.navigator.hard_limit
        self.trace.append(*state, *acting, *asked, *around, plant.retarder, plant.brake_c)


def _wanted_gap(design: Design, speed: float) -> float:
    return design.cruise.standstill_gap_m + design.cruise.time_gap_s * speed


def _steady_request(plant: Plant, grade: float) -> Request:
    """At rest on the brake, or holding its speed in the highest gear that can."""
    design, physics, force = plant.design, physics_of(plant.design), plant.resistance(grade)
    if plant.speed == 0:
        return Request(model.least_torque(design, 0.0), min(2 * abs(force), design.vehicle.max_brake_n), 1)
    choices = []
    for gear in range(1, design.gears + 1):
        drive = model.drive_in(design, gear)
        low, high = design.speed_range(gear, design.engine_speed_margin)
        _, least, most = physics.engine(plant.speed, drive)
        most *= plant.torque_factor
        torque = physics.torque_for(plant.speed, force, drive)
        outside = max(low - plant.speed, plant.speed - high, 0.0)
        choices.append((outside, max(torque - most, 0.0) * drive.ratio, -gear, min(max(torque, least), most)))
    *_, gear, torque = min(choices)
    return Request(torque, 0.0, -gear)
