"""Drives that take more or less time than planned."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...arrays import Floats
from ...streams import Streams
from ..model import Rules, World
from .events import VEHICLE_RANK, Engine, Truck


def draw_luck(random: np.random.Generator, cv: float, shape: tuple[int, ...]) -> Floats:
    """Lognormal multiples of planned drives, with a mean of 1."""
    variance = math.log1p(cv * cv)
    return random.lognormal(-variance / 2, math.sqrt(variance), shape)


def _draws(random: np.random.Generator, rules: Rules) -> Iterator[float]:
    while True:
        yield from draw_luck(random, rules.travel_cv, (256,)).tolist()


class LuckEngine(Engine):
    """The engine, with the board showing planned times and events coming at the true ones.

    The plan for a job is corrected at its pickup and at its delivery. A job brings its own luck for
    the drive to it and the drive with it. Other moves draw theirs as they come.
    """

    def __init__(self, world: World, policy: Any, streams: Streams) -> None:
        super().__init__(world, policy, streams)
        assert world.luck is not None
        self._luck, self._others = world.luck.item, _draws(streams["travel/moves"], self.rules)
        # Of each vehicle's latest drive: its luck, and the place's record as it was at the start.
        self._drives: dict[Truck, tuple[float, tuple[float, ...]]] = {}

    def _lock(self, truck: Truck) -> None:
        source = self.keeper.place[truck.id]
        job, service = truck.schedule[0], self.log.services[truck.schedule[0].id]
        departs = max(self.clock.now, self.keeper.time[truck.id])
        arrives = self.keeper.arrival(source, job.origin, departs, self._luck(job.id, 0))
        self.keeper.lock(truck.id, self.clock.now, truck.empty_time)
        service["arrival"], service["empty_time"] = arrives, truck.empty_time + (arrives - departs)
        service["pickup"] = pickup = max(arrives, job.earliest_pickup)
        truck.job, truck.locked, truck.empty_time = truck.schedule.pop(0), True, 0.0
        truck.event = self.clock.schedule(pickup, VEHICLE_RANK, self._load, truck)

    def _load(self, truck: Truck) -> None:
        job, now = truck.job, self.clock.now
        assert job is not None
        self.keeper.expect(truck.id, job.destination, self.keeper.delivery(job.id, now, 1.0))
        delivery = self.keeper.delivery(job.id, now, self._luck(job.id, 1))
        self.log.services["delivery"][job.id] = delivery
        truck.event = self.clock.schedule(delivery, VEHICLE_RANK, self._unload, truck)

    def _unload(self, truck: Truck) -> None:
        assert truck.job is not None
        self.keeper.expect(truck.id, truck.job.destination, self.clock.now)
        self._deliver(truck)

    def _drive(self, truck: Truck, target: int, divertible: bool) -> float:
        source = self.keeper.place[truck.id]
        luck = self._luck(truck.job.id, 0) if truck.job else next(self._others)
        self._drives[truck] = luck, self.keeper.places[source].item()
        departs, planned = self.keeper.set_off(truck.id, target, self.clock.now)
        arrives: float = self.keeper.arrival(source, target, departs, luck)
        truck.drive = departs, arrives, target
        if not divertible:
            truck.locked = True
            self.keeper.expect(truck.id, target, planned)
        return arrives

    def _record_drive(self, truck: Truck, departed: float, arrived: float, place: int) -> None:
        self.log.luck.append(self._drives[truck][0])
        super()._record_drive(truck, departed, arrived, place)

    def _interrupt(self, truck: Truck) -> None:
        if truck.drive is not None:
            if truck.locked or self._between_sites(truck):
                self._end_drive(truck, *truck.drive)
            elif not self.world.space.matrix:  # it stops where it truly is
                self.keeper.retrace(truck.id, self._drives[truck][1], *truck.drive)
        super()._interrupt(truck)

    def _steer(self, truck: Truck) -> None:
        """Between two sites of a matrix a vehicle cannot turn, and nobody knows when it will."""
        wanted = truck.schedule[0] if truck.schedule else None
        turns = truck.detour is not None or wanted is not truck.job
        if not (turns and truck.drive and truck.event and self._between_sites(truck)):
            super()._steer(truck)
            return
        _, arrives, target = truck.drive
        self.clock.cancel(truck.event)
        self.keeper.board()
        self.keeper.expect(truck.id, target, self.keeper.time[truck.id])
        truck.job, truck.locked = None, True
        lands = max(arrives, self.clock.now)
        truck.event = self.clock.schedule(lands, VEHICLE_RANK, self._land, truck)

    def _between_sites(self, truck: Truck) -> bool:
        return bool(self.world.space.matrix and truck.drive and truck.drive[0] < self.clock.now)

    def _land(self, truck: Truck) -> None:
        if truck.detour is None:
            self._free(truck)
            return
        self._interrupt(truck)
        truck.locked = False
        truck.detour = truck.detour._replace(until=max(truck.detour.until, self.clock.now))
        self._steer(truck)
