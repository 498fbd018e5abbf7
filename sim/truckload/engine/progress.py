"""The state of a vehicle as kernels go through its schedule."""

from typing import NamedTuple

from ...kernels import bare_inline
from .timing import Driver


class Progress(NamedTuple):
    """A vehicle's place and time part of the way through a schedule, and its cost so far."""

    place: int
    time: float
    cost: float
    vehicle: int
    homeward: float  # the part of the cost that is for the drive to its base after the shift
    driven: float = 0.0  # since its last break
    busy_until: float = 0.0  # the end of its last drive or service
    stop: int = 0  # the last stop that was made, from which `visit` finds the load on board


@bare_inline
def driver_of(at: Progress) -> Driver:
    return Driver(at.vehicle, at.time, at.driven, at.busy_until)


@bare_inline
def moved_on(place: int, driver: Driver, cost: float, stop: int) -> Progress:
    """Return the progress after an activity. Its cost omits the drive to the base."""
    vehicle, time, driven, busy_until = driver
    return Progress(place, time, cost, vehicle, 0.0, driven, busy_until, stop)
