"""What a vehicle does at a locked stop: it drives there, serves the stop and leaves.

A stop is locked once no decision can change it. A full load is locked as its two stops in a row.
Where drives and services take their planned times, one kernel records all times when the stop is
locked, and the only event is its end. Otherwise the arrival and the end of each service are events.
"""

import math
from collections.abc import Callable
from typing import Any

from ...clock import Clock
from ...errors import RuleError
from ...kernels import bare_kernel
from ...stepping import Point
from ..model import Stop, World, stops_of
from .board import NONE, Board
from .drives import Drives
from .dwell import Dwell
from .log import Log
from .schedules import outset, serve_entry
from .travel import Travel
from .truck import VEHICLE_RANK, Drive, Truck
from .writer import BoardWriter


class Cycle:
    on_end: Callable[[Truck], Point | None]  # what follows the end of a stop or a full load

    def __init__(
        self,
        world: World,
        clock: Clock,
        writer: BoardWriter,
        travel: Travel,
        dwell: Dwell,
        drives: Drives,
        log: Log,
    ) -> None:
        self._clock, self._writer, self._jobs = clock, writer, len(world.jobs)
        self._travel, self._dwell, self._drives = travel, dwell, drives
        rules = world.rules
        self.exact = self._travel.exact and self._dwell.exact and not rules.cancellation
        self._records = {name: log.stops[name].data for name in log.stops.dtype.names}
        self._is_late = None
        if rules.hard_windows and not rules.uncertain:
            self._is_late = writer.bind(_is_late, 0, 0.0)

    def first_stop(self, truck: Truck) -> Stop:
        entry = truck.schedule[0]
        return entry if truck.shares else stops_of(entry, self._jobs)[0]

    def lock(self, truck: Truck) -> None:
        """Commit a vehicle to the first stop or full load of its schedule."""
        clock, writer, empty_time = self._clock, self._writer, truck.empty_time
        if self._is_late and self._is_late(truck.id, clock.now):
            raise RuleError(
                f"windows are hard, but vehicle {truck.id} would be late for job "
                f"{self.first_stop(truck).job.id}; fleet.cost is infinite for such a plan"
            )
        if self.exact:
            if drive := truck.drive:  # on which it has reached the stop
                truck.drive = None
                end = writer.lock_on_arrival(truck.id, clock.now, empty_time, drive.departure)
            else:
                end = writer.lock(truck.id, clock.now, empty_time)
            truck.event = clock.schedule(end, VEHICLE_RANK, self.on_end, truck)
        else:
            stop = self.first_stop(truck)
            source, ready = writer.place[truck.id], self._drives.ready(truck)
            writer.lock(truck.id, clock.now, empty_time)
            drive = self._depart(truck, stop, source, ready)
            if not truck.on_board:
                self._records["empty_time"][stop.id] = empty_time + drive.driving
        truck.entry = entry = truck.schedule.pop(0)
        truck.locked, truck.empty_time = True, 0.0
        if truck.shares:
            if entry.kind == "pickup":
                truck.on_board[entry.id] = entry.job
            else:
                del truck.on_board[entry.job.id]

    def end_approach(self, truck: Truck) -> None:
        """Lock a stop that a vehicle has reached on a drive that could be diverted."""
        if self.exact and not self._is_late:
            self.lock(truck)  # which records the drive as the stop's own
            return
        # Here the vehicle must be at the stop before the stop is timed, or tested for lateness.
        drive, stop, records = truck.drive, truck.schedule[0].id, self._records
        assert drive is not None
        if stop < self._jobs:
            self._dwell.observe_empty_drive(drive.origin, drive.target, drive.driving)
        self._drives.end(truck)
        self.lock(truck)
        records["set_off"][stop] = drive.departure
        records["departure"][stop] = records["arrival"][stop] = drive.arrival

    def has_begun(self, job: int) -> bool:
        """Return whether the loading of a job has begun."""
        return bool(self._records["start"][job] <= self._clock.now)

    def abandon(self, truck: Truck) -> float:
        """Turn the drive to a locked pickup into a move. Return the time at which that ends."""
        assert truck.step is not None
        assert truck.event is not None
        (stop, drive), records, now = truck.step, self._records, self._clock.now
        self._clock.cancel(truck.event)
        truck.empty_time = max(0.0, records["empty_time"][stop.id] - drive.driving)
        for number in (stop.id, self._jobs + stop.id):
            records["vehicle"][number], records["empty_time"][number] = NONE, 0.0
            records["start"][number] = records["end"][number] = math.nan
        if truck.on_board.pop(stop.id, None):
            self._writer.unload(truck.id, stop.id)
        truck.drive, truck.step, truck.entry = drive, None, None
        planned = drive.free - drive.driving + drive.driving / drive.factor
        self._writer.expect(truck.id, stop.place, max(now, planned))
        self._writer.expect_driving(truck.id, drive.driven, drive.arrival)
        return max(now, drive.free)

    def _depart(self, truck: Truck, stop: Stop, source: int, ready: float) -> Drive:
        drive, records = self._travel.drive_to(truck, source, stop, ready), self._records
        records["set_off"][stop.id] = records["departure"][stop.id] = drive.departure
        records["arrival"][stop.id], records["driving"][stop.id] = drive.arrival, drive.driving
        records["start"][stop.id] = start = self._travel.service(truck, stop, drive)[0]
        drive.origin, truck.step = source, (stop, drive)
        truck.event = self._clock.schedule(start, VEHICLE_RANK, self._arrive, truck)
        return drive

    def _arrive(self, truck: Truck) -> None:
        """Start the service. At a pickup, correct the plan on the board."""
        assert truck.step is not None
        (stop, drive), now = truck.step, self._clock.now
        if self._travel.has_breaks:
            _, truck.free, driven = self._travel.service(truck, stop, drive)
            self._drives.count_driving(truck, drive)
            truck.driven = driven
        if stop.kind == "pickup":
            self._dwell.observe_empty_drive(drive.origin, stop.place, drive.driving)
            self._writer.expect_driving(truck.id, truck.driven, truck.busy_until)
            self._writer.begin_loading(truck.id, stop.id, truck.entry is not stop, now)
        end = self._dwell.begin(stop, now)
        truck.event = self._clock.schedule(end, VEHICLE_RANK, self._leave, truck)

    def _leave(self, truck: Truck) -> Point | None:
        """End the service. After the pickup of a full load, go on to its delivery."""
        assert truck.step is not None
        (stop, _), now, start = truck.step, self._clock.now, self._records["start"]
        self._records["end"][stop.id] = now
        self._dwell.observe(stop, now - start[stop.id])
        if stop.handling > 0:
            truck.busy_until = now
        free = max(now, truck.free)
        if stop.kind == "delivery" or truck.entry is stop:
            truck.step = None
            self._writer.expect(truck.id, stop.place, free)
            self._writer.expect_driving(truck.id, truck.driven, truck.busy_until)
            return self.on_end(truck)
        delivery = stops_of(stop.job, self._jobs)[1]
        drive = self._depart(truck, delivery, stop.place, free)
        if not self._dwell.exact:
            expected = drive.arrival + self._dwell.expected(delivery)
            self._writer.expect(truck.id, delivery.place, expected)
        return None


@bare_kernel
def _is_late(board: Board, vehicle: int, now: float) -> bool:
    row = board.vehicles[vehicle]
    row.time = max(now, row.time)
    after: Any = serve_entry(board, board.conditions, outset(board, vehicle), row.first)
    return bool(after.cost == math.inf)
