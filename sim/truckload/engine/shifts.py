"""Vehicles that work a daily shift from a base."""

import math
from typing import Any

from ...kernels import kernel, specialised
from ...streams import Streams
from ..model import DAY, World
from .board import Board, arrival_time
from .events import VEHICLE_RANK, Engine, Truck
from .log import DRIVE_WIDTH
from .luck import LuckEngine
from .schedules import setting_off, shift_of, standing

# Shifts would come and go for ever, so a run stalls when no vehicle has had a job for so long.
_PATIENCE_DAYS = 30


class ShiftEngine(Engine):
    """The engine, with vehicles that set off only within their shifts.

    A vehicle finishes its job or move after the shift if need be, drives to its base, and is locked
    until its next shift. What it cannot finish within the shift cannot be diverted.
    """

    def __init__(self, world: World, policy: Any, streams: Streams) -> None:
        super().__init__(world, policy, streams)
        self._board = board = self.keeper.board()
        self._shift_of = specialised(shift_of, board, 0, 0.0)
        self._first_pickup = specialised(_first_pickup, board, 0, 0.0)
        self._fetch = self._set_off
        self._closes = [-1.0] * len(self.trucks)  # the end of the latest shift that each has begun
        self._homeward: set[Truck] = set()
        self._busy_until = max([world.jobs["earliest_pickup"].max(initial=0), *world.period_ends])

    def on_shift(self, truck: Truck) -> bool:
        return self._shift_of(self._board, truck.id, self.clock.now)[0] <= self.clock.now

    def set_timer(self, time: float, token: object) -> None:
        self._busy_until = max(self._busy_until, time)
        super().set_timer(time, token)

    def _deliver(self, truck: Truck) -> None:
        self._busy_until = max(self._busy_until, self.clock.now)
        super()._deliver(truck)

    def _free(self, truck: Truck) -> None:
        if self._at_work(truck):
            super()._free(truck)
        else:
            self._rest(truck)

    def _steer(self, truck: Truck) -> None:
        keeps_on = truck.detour is None and truck.schedule and truck.schedule[0] is truck.job
        if self._at_work(truck):
            super()._steer(truck)
        elif not keeps_on:
            self._rest(truck)

    def _at_work(self, truck: Truck) -> bool:
        """Whether a vehicle is on its shift. If so, see to it that this will end."""
        opens, closes = self._shift_of(self._board, truck.id, self.clock.now)
        if opens <= self.clock.now and self._closes[truck.id] != closes:
            self._closes[truck.id] = closes
            if closes < math.inf:
                self.clock.schedule(closes, VEHICLE_RANK - 1, self._end_shift, truck)
        return opens <= self.clock.now

    def _end_shift(self, truck: Truck) -> None:
        if not truck.locked and truck.drive is None:
            self._rest(truck)

    def _set_off(self, truck: Truck) -> None:
        pickup = self._first_pickup(self._board, truck.id, self.clock.now)
        if pickup is None:
            return
        if self.rules.divert_pickups and pickup < self._closes[truck.id]:
            self._approach(truck)
        else:
            self._lock(truck)

    def _drive(self, truck: Truck, target: int, divertible: bool) -> float:
        if divertible and truck.job is None:
            arrives = self.keeper.arrival(self.keeper.place[truck.id], target, self._ready(truck))
            divertible = arrives < self._closes[truck.id]
        return super()._drive(truck, target, divertible)

    def _rest(self, truck: Truck) -> None:
        """Take a vehicle to its base, and once it is there keep it until its next shift."""
        self._check_progress()
        self._interrupt(truck)
        truck.locked, truck.detour = True, None
        if (free := self._go_home(truck)) is None:
            ready = self._ready(truck)
            free = max(ready, self._shift_of(self._board, truck.id, ready)[0])
            self.keeper.expect(truck.id, self.keeper.place[truck.id], free)
        truck.event = self.clock.schedule(free, VEHICLE_RANK, self._free, truck)

    def _go_home(self, truck: Truck) -> float | None:
        """Set off for the base if there is a need to, and return the time of arrival."""
        base = self.world.starts.item(truck.id)
        if not self.rules.return_to_base or self.keeper.place[truck.id] == base:
            return None
        self._homeward.add(truck)
        return self._drive(truck, base, divertible=False)

    def _record_drive(self, truck: Truck, departed: float, arrived: float, place: int) -> None:
        if truck in self._homeward:
            self._homeward.remove(truck)
            self.log.homeward.append(len(self.log.drives) // DRIVE_WIDTH)
        super()._record_drive(truck, departed, arrived, place)

    def _finish(self, truck: Truck) -> None:
        """A vehicle's last shift ends like any other."""
        self._interrupt(truck)
        ready = self._ready(truck)
        opens, closes = self._shift_of(self._board, truck.id, ready)
        if closes < math.inf:
            leaves = closes if opens <= ready else ready
            self.keeper.expect(truck.id, self.keeper.place[truck.id], leaves)
            self._go_home(truck)
            self._interrupt(truck)

    def _ready(self, truck: Truck) -> float:
        return max(self.clock.now, self.keeper.time[truck.id])

    def _check_progress(self) -> None:
        if self.clock.now > self._busy_until + _PATIENCE_DAYS * DAY:
            if not any(self.holders[job] for job in self.open):
                raise self._stalled(f"no vehicle has been given a job for {_PATIENCE_DAYS} days")
            self._busy_until = self.clock.now


class LuckShiftEngine(ShiftEngine, LuckEngine):
    """Shifts, with drives that take more or less time than planned."""


@kernel
def _first_pickup(board: Board, vehicle: int, now: float) -> float | None:
    """When a vehicle plans to pick up its first job; None if it leaves that for a later shift."""
    row = board.vehicles[vehicle]
    free, job = standing(board, vehicle, row.place, max(now, row.time)), board.jobs[row.first]
    if setting_off(board, board.conditions, free, row.first).time > free.time:  # type: ignore[arg-type]
        return None
    return float(max(arrival_time(board, row.place, job.origin, free.time), job.earliest_pickup))
