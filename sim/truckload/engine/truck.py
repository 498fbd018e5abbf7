"""The engine's record of one vehicle."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...clock import Event
from ..model import Job, Stop
from .board import NONE

# The order of events at one instant.
SHIFT_RANK, VEHICLE_RANK, CANCEL_RANK, PERIOD_RANK, TIMER_RANK = range(5)


class Detour(NamedTuple):
    """What a policy wants a vehicle to do before its schedule: drive to a place, or stand."""

    place: int = NONE
    until: float = 0.0


@dataclass(slots=True, eq=False)
class Drive:
    """A drive as it truly goes."""

    departure: float
    arrival: float
    target: int
    driving: float  # the time that it takes, without breaks
    free: float  # the end of the breaks that fell due on the way; otherwise the arrival
    driven: float = 0.0  # at its end, since the last break
    factor: float = 1.0  # of the planned travel time
    origin: int = NONE  # the place where it began
    source: tuple[float, ...] = ()  # that place's record, which is kept where the factor is random
    homeward: bool = False  # to the base, after a shift


@dataclass(slots=True, eq=False)
class Truck:
    id: int
    # What can still be changed: jobs, or once the vehicle shares, stops.
    schedule: list[Any] = field(default_factory=list)
    shares: bool = False
    on_board: dict[int, Job] = field(default_factory=dict)  # once the locked stop is made
    entry: Job | Stop | None = None  # the job or stop that it is heading for or has locked
    locked: bool = False  # nothing can change what it is doing now
    detour: Detour | None = None
    event: Event | None = None  # the end of what it is doing now
    drive: Drive | None = None  # a move, or an approach that can be diverted
    # Where a locked stop is followed step by step: that stop, and the drive to it.
    step: tuple[Stop, Drive] | None = None
    empty_time: float = 0.0  # since its last stop
    driven: float = 0.0  # since its last break
    busy_until: float = 0.0  # the end of its last drive, or of a service followed step by step
    free: float = 0.0  # the end of the breaks that fell due during such a service
    closes: float = math.inf  # the end of the latest shift that it has begun
    dormant: bool = False  # it has nothing to do, and its shifts pass without events
