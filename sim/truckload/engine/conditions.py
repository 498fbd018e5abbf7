"""Congestion, shifts and kinds of vehicle, as kernels read them."""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Records
from ...kernels import inline
from ..model import DAY, HOUR, HOURS, World

DUTY = np.dtype(
    [("base", np.int64), ("kind", np.int64), ("opens", float), ("length", float)], align=True
)
# A shift counts as over this long before its end, so that rounding cannot tell plan from deed.
_LAST_MOMENT = 1e-7


class Conditions(NamedTuple):
    """The part of a board that holds speeds by hour, shifts and kinds. Its fields are private."""

    speeds: Floats  # by hour, as factors of the day's mean speed
    fastest: float  # of these; 1 where there is no congestion
    duties: Records  # of DUTY, a row per vehicle
    due_on_delivery: bool
    return_to_base: bool
    overtime_cost: float


def mean_speed_factor(world: World) -> float:
    return math.fsum(world.rules.speed_by_hour) / HOURS or 1.0


def conditions_of(world: World) -> Conditions | None:
    """None where all vehicles are alike at all times, and no detour is a short cut."""
    rules = world.rules
    if not (rules.speed_by_hour or rules.shifts or rules.kinds or world.space.matrix):
        return None
    speeds = np.array(rules.speed_by_hour or [1.0] * HOURS) / mean_speed_factor(world)
    duties = np.zeros(len(world.starts), DUTY)
    duties["base"] = world.starts
    duties["kind"] = np.searchsorted(rules.kind_names, rules.kinds or "")
    duties["opens"] = [shift.start for shift in rules.shifts] or 0.0
    duties["length"] = [shift.length for shift in rules.shifts] or DAY
    terms = rules.deadline == "delivery", bool(rules.return_to_base), float(rules.overtime_cost)
    return Conditions(speeds, float(speeds.max()), duties, *terms)


@inline
def after_driving(conditions: Conditions | None, time: float, drive: float) -> float:
    """When a drive ends that takes so long at the mean speed. Speed changes on the hour."""
    if conditions is None:
        return time + drive
    hour = int(time / HOUR)
    while conditions.fastest > 1:
        speed = conditions.speeds[hour % HOURS]
        hour += 1
        reach = (hour * HOUR - time) * speed
        if not drive > reach:
            return time + drive / speed
        time, drive = hour * HOUR, drive - reach
    return time + drive


@inline
def driven(conditions: Conditions | None, since: float, until: float) -> float:
    """The inverse of `after_driving`: the drive that fits between two times."""
    if conditions is None:
        return until - since
    drive = 0.0
    for hour in range(int(since / HOUR), int(until / HOUR) + 1):
        span = min(until, (hour + 1) * HOUR) - max(since, hour * HOUR)
        drive += span * conditions.speeds[hour % HOURS]
    return drive


@inline
def shift_at(duty: Records, time: float) -> tuple[float, float]:
    """The start and end of the shift that is under way, or else of the next."""
    if duty.length == DAY:
        return -math.inf, math.inf
    days = np.floor((time + _LAST_MOMENT - duty.opens - duty.length) / DAY) + 1
    opens = duty.opens + days * DAY
    return opens, opens + duty.length


@inline
def overtime(duty: Records, since: float, until: float) -> float:
    """The part of a span of time that lies outside the shifts."""
    return _time_off(duty, until) - _time_off(duty, since) if duty.length < DAY else 0.0


@inline
def _time_off(duty: Records, time: float) -> float:
    days = np.floor((time - duty.opens) / DAY)
    return days * (DAY - duty.length) + max(0.0, time - duty.opens - days * DAY - duty.length)
