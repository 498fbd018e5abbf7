"""Congestion, shifts and kinds of vehicle, as kernels read them."""

import math

import numpy as np
from numba import types
from numba.experimental import structref

from ...arrays import Floats, Ints, Records
from ...kernels import inline, kernel
from ..model import HOUR, HOURS, World
from .calendar import tabulate, time_off, window_at

DUTY = np.dtype(
    [
        ("base", np.int64),
        ("kind", np.int64),
        ("calendar", np.int64),
        ("group", np.int64),  # the same for vehicles that are alike in all other fields
    ]
)


@structref.register
class _ConditionsType(types.StructRef):  # type: ignore[misc]
    pass


class Conditions(structref.StructRefProxy):  # type: ignore[misc]
    """The part of a board that holds speeds by hour, shifts and kinds. Its fields are private."""

    speeds: Floats  # by hour, as factors of the day's mean speed
    fastest: float  # of these; 1 where there is no congestion
    duties: Records  # of DUTY, a row per vehicle
    calendars: Records  # see `tabulate`
    windows: Records
    due_on_delivery: bool
    return_to_base: bool
    overtime_cost: float
    next_rest: float  # no dormant vehicle ends its shift before this


structref.define_proxy(Conditions, _ConditionsType, list(Conditions.__annotations__))


def mean_speed_factor(world: World) -> float:
    return math.fsum(world.rules.speed_by_hour) / HOURS or 1.0


def conditions_of(world: World) -> Conditions | None:
    """None where all vehicles are alike at all times, and no detour is a short cut."""
    rules = world.rules
    if world.space.even_speed and not (rules.speed_by_hour or rules.calendars or rules.kinds):
        return None
    speeds = np.array(rules.speed_by_hour or [1.0] * HOURS) / mean_speed_factor(world)
    duties = np.zeros(len(world.starts), DUTY)
    duties["base"], duties["kind"] = world.starts, world.vehicle_kinds
    duties["calendar"], calendars, windows = tabulate(rules.calendars)
    groups: dict[object, int] = {}
    duties["group"] = [groups.setdefault(duty, len(groups)) for duty in duties.tolist()]
    terms = rules.deadline == "delivery", bool(rules.return_to_base), float(rules.overtime_cost)
    return _new_conditions(speeds, (duties, calendars, windows), terms)


@kernel
def _new_conditions(
    speeds: Floats, tables: tuple[Records, ...], terms: tuple[bool, bool, float]
) -> Conditions:
    return Conditions(speeds, speeds.max(), *tables, *terms, math.inf)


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
def shift_at(conditions: Conditions | None, vehicle: int, time: float) -> tuple[float, float]:
    """The start and end of the shift that is under way, or else of the next."""
    if conditions is None:
        return -math.inf, math.inf
    calendar = conditions.calendars[conditions.duties[vehicle].calendar]
    return window_at(calendar, conditions.windows, time)


@inline
def overtime(conditions: Conditions, vehicle: int, since: float, until: float) -> float:
    """The part of a span of time that lies outside a vehicle's shifts."""
    calendar = conditions.calendars[conditions.duties[vehicle].calendar]
    return time_off(calendar, conditions.windows, since, until)


@kernel
def overtimes(conditions: Conditions, vehicles: Ints, since: Floats, until: Floats) -> Floats:
    times = np.empty(len(vehicles))
    for row in range(len(vehicles)):
        times[row] = overtime(conditions, vehicles[row], since[row], until[row])
    return times


@inline
def group_of(conditions: Conditions | None, vehicle: int) -> int:
    """Vehicles of one group have the same costs from the same place and time."""
    if conditions is None:
        return 0
    return int(conditions.duties[vehicle].group)
