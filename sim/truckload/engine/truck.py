"""The engine's record of one vehicle."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ...clock import Event
from ..model import Job, Stop
from .board import NONE


class Detour(NamedTuple):
    """What a policy wants a vehicle to do before its schedule: drive to a place, or stand."""

    place: int = NONE
    until: float = 0.0


@dataclass(slots=True, eq=False)
class Drive:
    """A drive that is no part of a locked stop: a move, or an approach that can be diverted."""

    departure: float
    arrival: float
    target: int
    factor: float = 1.0  # of the planned travel time
    source: tuple[float, ...] = ()  # the record of the place, kept where the factor is random
    homeward: bool = False  # to the base, after a shift


@dataclass(slots=True, eq=False)
class Truck:
    id: int
    schedule: list[Job] = field(default_factory=list)  # what can still be changed
    job: Job | None = None  # the job that it is heading for or carrying
    stop: Stop | None = None  # the stop under way, where that is followed step by step
    locked: bool = False  # nothing can change what it is doing now
    detour: Detour | None = None
    event: Event | None = None  # the end of what it is doing now
    drive: Drive | None = None
    empty_time: float = 0.0  # since its last stop
    closes: float = math.inf  # the end of the latest shift that it has begun
    dormant: bool = False  # it has nothing to do, and its shifts pass without events
