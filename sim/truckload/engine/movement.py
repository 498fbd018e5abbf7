"""What vehicles do between decisions: they depart, arrive and leave, stop after stop.

Where travel and dwell are exact, all times of a stop are known once it is locked. Then one kernel
records them, and the only event is the end of the stop.

A vehicle sets off only within a shift. It finishes its stop or move after the shift if need be,
drives to its base, and is locked until the next. What it cannot finish within the shift cannot be
diverted.
"""

import math
from collections.abc import Callable
from typing import Any

from ...clock import Clock
from ..model import Job, Stop, World
from .board import NONE
from .calendar import LAST_MOMENT
from .drives import Drives
from .dwell import Dwell
from .log import Log
from .travel import Travel
from .truck import Detour, Truck
from .writer import BoardWriter

SHIFT_RANK, VEHICLE_RANK, PERIOD_RANK, TIMER_RANK = range(4)

# What an event returns: the kind and subject of a decision point, or None to go on without one.
Point = tuple[str, Any]


class Movement:
    def __init__(
        self,
        world: World,
        clock: Clock,
        writer: BoardWriter,
        travel: Travel,
        dwell: Dwell,
        log: Log,
    ) -> None:
        self.world, self.rules, self.writer = world, world.rules, writer
        self._clock, self._travel, self._dwell = clock, travel, dwell
        self._drives = Drives(world, clock, writer, travel, log)
        self._exact = travel.exact and dwell.exact
        self._records = {name: log.stops[name].data for name in log.stops.dtype.names}
        closes = -math.inf if world.rules.calendars else math.inf
        self.trucks = [Truck(number, closes=closes) for number in range(len(world.starts))]
        self.open: dict[int, Job] = {}  # accepted and not yet delivered
        self.changed: dict[Truck, None] = {}  # by the decision under way; an ordered set
        self.delivered = 0
        self._reports_free = False

    def begin(self, reports_free: bool) -> None:
        """With `reports_free`, a vehicle that becomes free is a decision point."""
        self._reports_free = reports_free
        for truck in self.trucks:
            if not self._fall_dormant(truck):
                self._schedule(truck, 0.0, self._free)

    def finish(self) -> None:
        """The last job is done. Each vehicle's last shift ends like any other."""
        for truck in self.trucks:
            self._interrupt(truck)
            if truck.closes < math.inf and self._away_from_base(truck):
                ready = self._drives.ready(truck)
                opens, closes = self.writer.shift(truck.id, ready)
                leaves = closes if opens <= ready else ready
                self.writer.expect(truck.id, self.writer.place[truck.id], leaves)
                self._go_home(truck)
                self._interrupt(truck)

    def on_shift(self, truck: Truck) -> bool:
        now = self._clock.now
        return truck.closes == math.inf or self.writer.shift(truck.id, now)[0] <= now

    def is_locked(self, truck: Truck) -> bool:
        return truck.locked or (truck.dormant and not self.on_shift(truck))

    def settle(self) -> None:
        """Let vehicles act on what has just been decided."""
        for truck in self.changed:
            if not truck.locked:
                self._steer(truck)
        self.changed.clear()

    def go_on(self, truck: Truck) -> None:
        """After the decisions about a free vehicle, park it if it has nothing to do."""
        idle, parking = not truck.schedule and truck.detour is None, self.rules.parking
        if idle and parking is not None and self.writer.place[truck.id] != parking:
            truck.detour = Detour(parking)
        self.changed[truck] = None
        self.settle()

    def _schedule(self, truck: Truck, time: float, action: Callable[[Truck], Point | None]) -> None:
        truck.event = self._clock.schedule(time, VEHICLE_RANK, action, truck)

    def _steer(self, truck: Truck) -> None:
        wanted = truck.schedule[0] if truck.schedule else None
        turns = truck.detour is not None or wanted is not truck.job
        if truck.closes < math.inf and not self._at_work(truck):
            if turns or wanted is None:
                self._rest(truck)
        elif not turns:
            return
        elif truck.drive is not None and self._drives.cannot_turn(truck):
            self._drive_on(truck)
        elif truck.detour is not None:
            self._start_detour(truck, truck.detour)
        elif wanted is None:  # it has lost the job that it was heading for
            self._start_detour(truck, Detour(until=self._clock.now))
        else:
            if truck.event is not None:
                self._interrupt(truck)
            self._set_off(truck)

    def _interrupt(self, truck: Truck) -> None:
        """Stop a vehicle where it is."""
        if truck.event is not None:
            self._clock.cancel(truck.event)
        truck.event = truck.job = None
        if truck.drive is not None:
            self._drives.cut_short(truck)

    def _start_detour(self, truck: Truck, detour: Detour) -> None:
        self._interrupt(truck)
        end = detour.until
        if detour.place != NONE:
            divertible = self.rules.divert_moves
            if divertible and truck.closes < math.inf:
                divertible = self._drives.planned_arrival(truck, detour.place) < truck.closes
            end = self._drives.start(truck, detour.place, divertible).arrival
        self._schedule(truck, end, self._free)
        truck.detour = None

    def _drive_on(self, truck: Truck) -> None:
        """Lock a vehicle until it is at the next place, as nobody knows when that will be."""
        assert truck.event is not None
        self._clock.cancel(truck.event)
        truck.job = None
        self._schedule(truck, self._drives.lock(truck), self._reach_place)

    def _reach_place(self, truck: Truck) -> Point | None:
        if truck.detour is None:
            return self._free(truck)
        self._interrupt(truck)
        truck.locked = False
        truck.detour = truck.detour._replace(until=max(truck.detour.until, self._clock.now))
        self._steer(truck)
        return None

    # The cycle over stops.

    def _set_off(self, truck: Truck) -> None:
        """Start on the schedule, unless its first stop is left for a later shift."""
        divertible = self.rules.divert_pickups
        if truck.closes < math.inf:
            start = self.writer.first_start(truck.id, self._clock.now)
            if start is None:
                return
            divertible = divertible and start < truck.closes
        if divertible:
            self._approach(truck)
        else:
            self._lock(truck)

    def _approach(self, truck: Truck) -> None:
        """Head for the first stop, which can be changed until its service starts."""
        truck.job = job = truck.schedule[0]
        stop = None if self._travel.exact else Stop(job.id, job, "pickup", job.origin)
        arrival = self._drives.start(truck, job.origin, True, stop).arrival
        self._schedule(truck, max(arrival, job.earliest_pickup), self._end_approach)

    def _end_approach(self, truck: Truck) -> None:
        assert truck.drive is not None
        stop, set_off = truck.schedule[0].id, truck.drive.departure
        self._drives.end(truck)
        self._lock(truck)
        self._records["set_off"][stop] = set_off

    def _lock(self, truck: Truck) -> None:
        """Commit a vehicle to its first job: the rest of the way there, and the loaded drive."""
        clock, empty_time = self._clock, truck.empty_time
        truck.job = job = truck.schedule.pop(0)
        truck.locked, truck.empty_time = True, 0.0
        if self._exact:
            end = self.writer.lock(truck.id, clock.now, empty_time)
            truck.event = clock.schedule(end, VEHICLE_RANK, self._deliver, truck)
            return
        source, departure = self.writer.place[truck.id], self._drives.ready(truck)
        self.writer.lock(truck.id, clock.now, empty_time)
        arrival = self._depart(truck, Stop(job.id, job, "pickup", job.origin), source, departure)
        self._records["empty_time"][job.id] = empty_time + (arrival - departure)

    def _depart(self, truck: Truck, stop: Stop, source: int, departure: float) -> float:
        """Set off for a stop, and return the time of arrival."""
        arrival = self._travel.arrival_at(stop, source, departure, self._travel.factor(stop))
        start = max(arrival, stop.job.earliest_pickup)
        records, truck.stop = self._records, stop
        records["set_off"][stop.id] = records["departure"][stop.id] = departure
        records["arrival"][stop.id], records["start"][stop.id] = arrival, start
        self._schedule(truck, start, self._arrive)
        return arrival

    def _arrive(self, truck: Truck) -> None:
        """Service starts. At a pickup, the plan on the board is corrected."""
        stop, now = truck.stop, self._clock.now
        assert stop is not None
        if stop.kind == "pickup":
            self.writer.expect(truck.id, stop.job.destination, self.writer.delivery(stop.id, now))
        self._schedule(truck, self._dwell.begin(stop, now), self._leave)

    def _leave(self, truck: Truck) -> Point | None:
        """Service ends, and the plan on the board is corrected."""
        stop, now = truck.stop, self._clock.now
        assert stop is not None
        self._records["end"][stop.id] = now
        self._dwell.observe(stop, now - self._records["start"][stop.id])
        if stop.kind == "delivery":
            self.writer.expect(truck.id, stop.place, now)
            return self._deliver(truck)
        delivery = Stop(len(self.world.jobs) + stop.id, stop.job, "delivery", stop.job.destination)
        planned = self._travel.arrival_at(delivery, stop.place, now)
        self.writer.expect(truck.id, delivery.place, planned + self._dwell.expected(delivery))
        self._depart(truck, delivery, stop.place, now)
        return None

    def _deliver(self, truck: Truck) -> Point | None:
        assert truck.job is not None
        del self.open[truck.job.id]
        truck.job = None
        self.delivered += 1
        return self._free(truck)

    def _free(self, truck: Truck) -> Point | None:
        """A vehicle has ended a stop, a move, a hold or its time off."""
        if truck.drive is not None:
            self._drives.end(truck)
        truck.locked, truck.event = False, None
        if truck.closes < math.inf and not self._at_work(truck):
            return self._rest(truck)
        if self._reports_free:
            return "free", truck
        if truck.schedule:
            self._set_off(truck)
        return None

    # Shifts.

    def _at_work(self, truck: Truck) -> bool:
        """Whether a vehicle is on its shift. If so, see to it that the shift will end."""
        now = self._clock.now
        if now < truck.closes - 2 * LAST_MOMENT:
            return True
        if truck.dormant:
            truck.dormant = False
            self.writer.let_rest(truck.id, math.inf)
        opens, closes = self.writer.shift(truck.id, now)
        if opens <= now and truck.closes != closes:
            truck.closes = closes
            if closes < math.inf:
                self._clock.schedule(closes, SHIFT_RANK, self._end_shift, truck)
        return opens <= now

    def _end_shift(self, truck: Truck) -> Point | None:
        return self._rest(truck) if not truck.locked and truck.drive is None else None

    def _rest(self, truck: Truck) -> Point | None:
        """Take a vehicle to its base, and once it is there keep it until its next shift."""
        self._interrupt(truck)
        truck.detour = None
        if self._away_from_base(truck):
            self._schedule(truck, self._go_home(truck), self._free)
        elif not self._fall_dormant(truck):
            ready = self._drives.ready(truck)
            free = max(ready, self.writer.shift(truck.id, ready)[0])
            self.writer.expect(truck.id, self.writer.place[truck.id], free)
            truck.locked = True
            self._schedule(truck, free, self._free)
        return "rest", truck

    def _away_from_base(self, truck: Truck) -> bool:
        base = self.world.starts.item(truck.id)
        return self.rules.return_to_base and self.writer.place[truck.id] != base

    def _go_home(self, truck: Truck) -> float:
        drive = self._drives.start(truck, self.world.starts.item(truck.id), divertible=False)
        drive.homeward = True
        return drive.arrival

    def _fall_dormant(self, truck: Truck) -> bool:
        """Spare the events of a vehicle that has nothing to do, where nothing depends on them."""
        now = self._clock.now
        if self._reports_free or not self._exact or truck.schedule:
            return False
        if truck.closes == math.inf:
            return True
        if self.writer.time[truck.id] > now:
            return False
        opens, closes = self.writer.shift(truck.id, now)
        self.writer.expect(truck.id, self.writer.place[truck.id], max(now, opens))
        self.writer.let_rest(truck.id, closes)
        truck.dormant, truck.closes = True, -math.inf
        return True
