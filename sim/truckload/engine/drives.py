"""Drives that are no part of a locked stop: how they start, and how they end or are cut short."""

from ...clock import Clock
from ..model import Stop, World
from .log import Log
from .travel import Travel
from .truck import Drive, Truck
from .writer import BoardWriter


class Drives:
    def __init__(
        self, world: World, clock: Clock, writer: BoardWriter, travel: Travel, log: Log
    ) -> None:
        self._clock, self._writer, self._travel, self._log = clock, writer, travel, log
        self._turns_anywhere = world.space.turns_anywhere

    def ready(self, truck: Truck) -> float:
        """The soonest that a vehicle can set off."""
        return max(self._clock.now, self._writer.time[truck.id])

    def planned_arrival(self, truck: Truck, target: int) -> float:
        return self._travel.arrival(self._writer.place[truck.id], target, self.ready(truck))

    def start(self, truck: Truck, target: int, divertible: bool, stop: Stop | None = None) -> Drive:
        writer = self._writer
        departure, planned = writer.set_off(truck.id, target, self._clock.now)
        truck.drive = drive = Drive(departure, planned, target)
        if not self._travel.exact:
            source = writer.place[truck.id]
            drive.factor, drive.source = self._travel.factor(stop), writer.places[source].item()
            drive.arrival = self._travel.arrival(source, target, departure, drive.factor)
        if not divertible:
            truck.locked = True
            writer.expect(truck.id, target, planned)
        return drive

    def end(self, truck: Truck) -> None:
        """Record the whole drive."""
        drive = truck.drive
        assert drive is not None
        self._record(truck, drive, drive.arrival, drive.target)
        self._writer.expect(truck.id, drive.target, max(drive.arrival, self._clock.now))

    def cannot_turn(self, truck: Truck) -> bool:
        """Whether a vehicle is between two places, and it is not known when it can turn."""
        assert truck.drive is not None
        known = self._travel.exact or self._turns_anywhere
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
        if self._turns_anywhere and not self._travel.exact:  # it stops where it truly is
            writer.retrace(truck.id, drive.source, drive.departure, drive.arrival, drive.target)
        writer.board()
        place, time = writer.place[truck.id], writer.time[truck.id]
        reached = place
        if self._turns_anywhere:
            self._log.turns.append(writer.places[place].item()[:3])
            reached = -len(self._log.turns)
        self._record(truck, drive, time, reached)
        writer.expect(truck.id, place, time)

    def _record(self, truck: Truck, drive: Drive, arrival: float, place: int) -> None:
        truck.drive = None
        truck.empty_time += arrival - drive.departure
        number = self._writer.locked[0]
        self._log.drives.extend(
            (truck.id, drive.departure, arrival, place, number, drive.factor, drive.homeward)
        )
