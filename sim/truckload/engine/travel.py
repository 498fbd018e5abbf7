"""When a drive truly ends. The board shows the planned time, and events come at the true one."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Floats
from ...kernels import bare_kernel
from ...streams import Streams
from ..model import Stop, World
from .board import Board, travel_time
from .conditions import is_plain
from .timing import Driver, after_break, time_drive, time_service
from .truck import Drive, Truck
from .writer import BoardWriter


def draw_factors(random: np.random.Generator, cv: float, shape: tuple[int, ...]) -> Floats:
    """Lognormal multiples of planned travel times, with a mean of 1."""
    variance = math.log1p(cv * cv)
    return random.lognormal(-variance / 2, math.sqrt(variance), shape)


class Travel:
    """Times drives as they truly go.

    With random travel times, a drive to a stop has that stop's travel-time factor, whichever
    vehicle makes it. Other drives draw their factors in turn.
    """

    def __init__(self, world: World, writer: BoardWriter, streams: Streams) -> None:
        self.random, self.has_breaks = bool(world.rules.travel_cv), world.rules.has_breaks
        self.exact = not (self.random or self.has_breaks)  # every drive is one stretch, as planned
        self._writer, self._factors = writer, world.travel_factors
        self._plain, self._speed = is_plain(world), world.space.speed
        self._defers = self.has_breaks or bool(world.rules.opening_hours)
        self._draws = _draws(streams, world.rules.travel_cv)

    def factor(self, stop: Stop | None) -> float:
        if not self.random or self._factors is None:
            return 1.0
        if stop is None:
            return next(self._draws)
        return self._factors.item(stop.job.id, int(stop.kind == "delivery"))

    def drive(self, truck: Truck, source: int, target: int, ready: float, factor: float) -> Drive:
        """Return a drive between two places. With a factor of 1, it is the planned drive."""
        driver = truck.id, ready, truck.driven, truck.busy_until
        start, end, driving, free, driven = self._drive(*driver, source, target, factor)
        return Drive(start, end, target, driving, free, driven, factor)

    def drive_to(self, truck: Truck, source: int, stop: Stop, ready: float) -> Drive:
        factor = self.factor(stop)
        if self._plain and stop.kind == "delivery":  # a full load, whose length is known
            end = ready + factor * (stop.job.length / self._speed)
            return Drive(ready, end, stop.place, end - ready, end, 0.0, factor)
        return self.drive(truck, source, stop.place, ready, factor)

    def service(self, truck: Truck, stop: Stop, drive: Drive) -> tuple[float, float, float]:
        """Return a service's start, the end of any breaks after it, and the time driven."""
        if not self._defers:
            return max(drive.free, stop.earliest), 0.0, 0.0
        before = truck.driven, truck.busy_until
        if drive.driving:
            before = drive.driven, drive.arrival
        return self._service(truck.id, drive.free, *before, stop.id, stop.earliest, stop.handling)

    def after_break(self, truck: Truck, time: float) -> float:
        """The end of the fixed break that is under way at a time, or else that time."""
        return self._after_break(truck.id, time) if self.has_breaks else time

    @cached_property
    def _drive(self) -> Any:
        return self._writer.bind(_drive, 0, 0.0, 0.0, 0.0, 0, 0, 1.0)

    @cached_property
    def _service(self) -> Any:
        return self._writer.bind(_service, 0, 0.0, 0.0, 0.0, 0, 0.0, 0.0)

    @cached_property
    def _after_break(self) -> Any:
        return self._writer.bind(_after_break, 0, 0.0)


def _draws(streams: Streams, cv: float) -> Iterator[float]:
    random = streams["travel/moves"]
    while True:
        yield from draw_factors(random, cv, (256,)).tolist()


# These take and return plain numbers, which are much quicker to pass than named tuples.


@bare_kernel
def _drive(
    board: Board,
    vehicle: int,
    ready: float,
    driven: float,
    busy_until: float,
    source: int,
    target: int,
    factor: float,
) -> tuple[float, float, float, float, float]:
    driver = Driver(vehicle, ready, driven, busy_until)
    drive = time_drive(board.conditions, driver, factor * travel_time(board, source, target))
    return drive.start, drive.end, drive.length, drive.after.time, drive.after.driven


@bare_kernel
def _service(
    board: Board,
    vehicle: int,
    ready: float,
    driven: float,
    busy_until: float,
    stop: int,
    earliest: float,
    length: float,
) -> tuple[float, float, float]:
    driver = Driver(vehicle, ready, driven, busy_until)
    service = time_service(board.conditions, driver, stop, earliest, length)
    return service.start, service.after.time, service.after.driven


@bare_kernel
def _after_break(board: Board, vehicle: int, time: float) -> float:
    return after_break(board.conditions, vehicle, time)  # type: ignore[arg-type]
