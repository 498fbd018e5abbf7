"""When one drive or one service starts and ends, given breaks and opening hours.

No drive or service starts during a fixed break. One that is under way is finished first, and then
the whole break follows. A limit on driving time interrupts the drive with a break. Any idle time
that is as long as that break counts as one.
"""

import math
from typing import NamedTuple

from ...kernels import bare_inline, not_inlined
from ..model import NEVER
from .calendar import LAST_MOMENT, window_at
from .conditions import Conditions, after_driving, driven

# A site that is open only during a vehicle's breaks would put a service off for ever.
_MOST_DEFERRALS = 64


class Driver(NamedTuple):
    """The part of a vehicle's state that decides when it can go on, and for how long."""

    vehicle: int
    time: float  # from when it is free
    driven: float  # since its last break
    busy_until: float  # the end of its last drive or service


class Activity(NamedTuple):
    """A drive or a service."""

    start: float
    end: float
    length: float  # without the breaks in it
    after: Driver


@bare_inline
def time_drive(conditions: Conditions | None, driver: Driver, drive: float) -> Activity:
    """Time a drive, given how long it takes at the mean speed of the day and the fleet."""
    if conditions is not None:
        drive /= conditions.duties[driver.vehicle].speed
        if conditions.has_breaks:
            return _drive_with_breaks(conditions, driver, drive)
    end = after_driving(conditions, driver.time, drive)
    return Activity(driver.time, end, end - driver.time, Driver(driver.vehicle, end, 0.0, end))


@bare_inline
def time_service(
    conditions: Conditions | None, driver: Driver, stop: int, earliest: float, length: float
) -> Activity:
    """Time the loading or unloading by a vehicle that is at the stop."""
    start = max(driver.time, earliest)
    if conditions is not None:  # noqa: SIM102  (numba drops the branch only in this form)
        if conditions.has_breaks or len(conditions.site_hours):
            return _service_with_breaks(conditions, driver, stop, start, length)
    end = start + length
    return Activity(start, end, length, Driver(driver.vehicle, end, 0.0, end))


@bare_inline
def when_open(conditions: Conditions, stop: int, time: float) -> float:
    """The first time from this one at which service can start at a stop's site."""
    if not len(conditions.site_hours):
        return time
    calendar = conditions.calendars[conditions.site_hours[stop]]
    return max(time, window_at(calendar, conditions.windows, time - 2 * LAST_MOMENT)[0])


@bare_inline
def after_break(conditions: Conditions, vehicle: int, time: float) -> float:
    """The end of the fixed break that is under way at a time, or else that time."""
    begins, ends = _break_at(conditions, vehicle, time)
    return ends if begins <= time + LAST_MOMENT else time


@bare_inline
def driven_at(conditions: Conditions, driver: Driver, time: float) -> float:
    """The driving since the last break, if the vehicle stays idle until a time."""
    rested = time - driver.busy_until >= conditions.break_time - LAST_MOMENT
    return 0.0 if rested else driver.driven


@not_inlined
def _drive_with_breaks(conditions: Conditions, driver: Driver, drive: float) -> Activity:
    if drive == 0:
        return Activity(driver.time, driver.time, 0.0, driver)
    start = time = after_break(conditions, driver.vehicle, driver.time)
    since_break, length = driven_at(conditions, driver, start), 0.0
    while True:
        end, room = after_driving(conditions, time, drive), conditions.max_driving - since_break
        if end - time <= room + LAST_MOMENT:
            break
        room = max(0.0, room)
        drive -= driven(conditions, time, time + room)
        time, length, since_break = time + room + conditions.break_time, length + room, 0.0
    free = _after_deferred_breaks(conditions, driver.vehicle, start, end)
    after = Driver(driver.vehicle, free, since_break + (end - time), end)
    return Activity(start, end, length + (end - time), after)


@not_inlined
def _service_with_breaks(
    conditions: Conditions, driver: Driver, stop: int, start: float, length: float
) -> Activity:
    for _ in range(_MOST_DEFERRALS):
        is_open = when_open(conditions, stop, start)
        start = after_break(conditions, driver.vehicle, is_open)
        if start == is_open:
            break
    end = start + length
    free = _after_deferred_breaks(conditions, driver.vehicle, start, end)
    busy_until = end if length > 0 else driver.busy_until
    after = Driver(driver.vehicle, free, driven_at(conditions, driver, start), busy_until)
    return Activity(start, end, length, after)


@bare_inline
def _after_deferred_breaks(conditions: Conditions, vehicle: int, start: float, end: float) -> float:
    """When a vehicle is free after an activity, and the breaks that fell due during it."""
    begins, ends = _break_at(conditions, vehicle, start)
    while begins < end - LAST_MOMENT:
        end += ends - begins
        begins, ends = _break_at(conditions, vehicle, ends)
    return end


@bare_inline
def _break_at(conditions: Conditions, vehicle: int, time: float) -> tuple[float, float]:
    calendar = conditions.calendars[conditions.duties[vehicle].breaks]
    begins, ends = window_at(calendar, conditions.windows, time)
    return (begins, ends) if begins < NEVER else (math.inf, math.inf)
