"""Drives that belong to no locked stop: moves, approaches and drives to the base."""

from ...clock import Clock
from ..model import Stop, World
from .calendar import LAST_MOMENT
from .log import Log
from .travel import Travel
from .truck import Drive, Truck
from .writer import BoardWriter


class Drives:
    def __init__(
        self, world: World, clock: Clock, writer: BoardWriter, travel: Travel, log: Log
    ) -> None:
        self._clock, self._writer, self._travel, self._log = clock, writer, travel, log
        self._turns_anywhere, self._rules = world.space.turns_anywhere, world.rules
        self._turns_on_the_way = world.space.turns_anywhere or world.space.turns_at_nodes

    def ready(self, truck: Truck) -> float:
        """Return the earliest time at which a vehicle can set off."""
        return max(self._clock.now, self._writer.time[truck.id])

    def preview(self, truck: Truck, target: int, factor: float = 1.0) -> Drive:
        """Return the drive that a vehicle would make from where it is."""
        source = self._writer.place[truck.id]
        return self._travel.drive(truck, source, target, self.ready(truck), factor)

    def meets_break(self, truck: Truck, target: int, factor: float) -> bool:
        """Return whether a break would fall in a drive, as it is planned or as it truly goes.

        Such a drive cannot be diverted.
        """
        if not self._travel.has_breaks:
            return False
        drives = self.preview(truck, target), self.preview(truck, target, factor)
        return any(drive.free - self.ready(truck) > drive.driving + LAST_MOMENT for drive in drives)

    def start(self, truck: Truck, target: int, divertible: bool, stop: Stop | None = None) -> Drive:
        writer, travel = self._writer, self._travel
        if travel.exact:
            departure, arrival = writer.set_off(truck.id, target, self._clock.now)
            drive = planned = Drive(departure, arrival, target, arrival - departure, arrival)
            drive.origin = writer.place[truck.id]
        else:
            factor = travel.factor(stop)
            divertible = divertible and not self.meets_break(truck, target, factor)
            drive = self.preview(truck, target, factor)
            drive.origin = writer.place[truck.id]
            drive.source = writer.places[drive.origin].item()
            planned = drive if divertible else self.preview(truck, target)
            writer.set_off(truck.id, target, self._clock.now)
        truck.drive = drive
        if not divertible:
            truck.locked = True
            writer.expect(truck.id, target, planned.free)
            if travel.has_breaks and planned.driving:
                writer.expect_driving(truck.id, planned.driven, planned.arrival)
        return drive

    def end(self, truck: Truck) -> None:
        """Record the whole drive."""
        drive = truck.drive
        assert drive is not None
        self._record(truck, drive, drive.target)
        self._writer.expect(truck.id, drive.target, max(drive.free, self._clock.now))

    def cannot_turn(self, truck: Truck) -> bool:
        """Whether a vehicle is between two places, and it is not known when it can turn."""
        assert truck.drive is not None
        known = not self._travel.random or self._turns_on_the_way
        return not known and truck.drive.departure < self._clock.now

    def lock(self, truck: Truck) -> float:
        """Commit a vehicle to the rest of its drive, and return the time at which that ends."""
        assert truck.drive is not None
        self._writer.board()
        self._writer.expect(truck.id, truck.drive.target, self._writer.time[truck.id])
        truck.locked = True
        return max(truck.drive.arrival, self._clock.now)

    def cut_short(self, truck: Truck) -> None:
        """End a drive as soon as the vehicle can turn."""
        drive, writer = truck.drive, self._writer
        assert drive is not None
        if truck.locked or drive.arrival <= self._clock.now or self.cannot_turn(truck):
            self.end(truck)
            return
        if self._turns_on_the_way and self._travel.random:  # it stops where it truly is
            writer.retrace(truck.id, drive)
        writer.board()
        place, time = writer.place[truck.id], writer.time[truck.id]
        reached = place
        if self._turns_anywhere:
            self._log.turns.append(writer.places[place].item()[:3])
            reached = -len(self._log.turns)
        drive.driven -= drive.arrival - time
        drive.arrival, drive.driving = time, time - drive.departure
        self._record(truck, drive, reached)
        writer.expect(truck.id, place, time)

    def count_driving(self, truck: Truck, drive: Drive) -> None:
        """Add a drive to the driving since the last break, and record the breaks within it."""
        if drive.driving > 0:
            truck.driven, truck.busy_until = drive.driven, drive.arrival
        if not self._travel.has_breaks:
            return
        length, interval = self._rules.break_time, self._rules.max_driving
        end = drive.arrival - drive.driven
        for _ in range(round((drive.arrival - drive.departure - drive.driving) / (length or 1))):
            self._log.breaks.extend((truck.id, end - length, end))
            end -= length + interval

    def _record(self, truck: Truck, drive: Drive, place: int) -> None:
        truck.drive = None
        if not truck.on_board:
            truck.empty_time += drive.driving
        self.count_driving(truck, drive)
        if self._travel.has_breaks:
            self._writer.expect_driving(truck.id, truck.driven, truck.busy_until)
        times, number = (drive.departure, drive.arrival, drive.driving), self._writer.locked[0]
        self._log.drives.extend((truck.id, *times, place, number, drive.factor, drive.homeward))
