"""When a drive truly ends. The board shows the planned time, and events come at the true one."""

import math
from collections.abc import Iterator

import numpy as np

from ...arrays import Floats
from ...streams import Streams
from ..model import Stop, World
from .writer import BoardWriter


def draw_factors(random: np.random.Generator, cv: float, shape: tuple[int, ...]) -> Floats:
    """Lognormal multiples of planned travel times, with a mean of 1."""
    variance = math.log1p(cv * cv)
    return random.lognormal(-variance / 2, math.sqrt(variance), shape)


class Travel:
    """A drive to a stop has that stop's travel-time factor. Other drives draw theirs in turn."""

    def __init__(self, world: World, writer: BoardWriter, streams: Streams) -> None:
        self.exact = not world.rules.travel_cv  # every drive ends as planned
        self._drive_time, self._factors = writer.drive_time, world.travel_factors
        self._even_speed = world.space.even_speed and not world.rules.speed_by_hour
        self._speed = world.space.speed
        self._draws = _draws(streams, world.rules.travel_cv)

    def factor(self, stop: Stop | None) -> float:
        if self.exact or self._factors is None:
            return 1.0
        if stop is None:
            return next(self._draws)
        return self._factors.item(stop.job.id, int(stop.kind == "delivery"))

    def arrival(self, source: int, target: int, departure: float, factor: float = 1.0) -> float:
        """With no factor, this is the planned arrival."""
        return float(departure + self._drive_time(source, target, departure, factor))

    def arrival_at(self, stop: Stop, source: int, departure: float, factor: float = 1.0) -> float:
        if self._even_speed and stop.kind == "delivery" and source == stop.job.origin:
            return departure + factor * (stop.job.length / self._speed)
        return self.arrival(source, stop.place, departure, factor)


def _draws(streams: Streams, cv: float) -> Iterator[float]:
    random = streams["travel/moves"]
    while True:
        yield from draw_factors(random, cv, (256,)).tolist()
