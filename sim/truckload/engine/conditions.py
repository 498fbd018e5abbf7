"""The conditions of a real fleet, such as congestion, shifts and capacities, as tables.

A plain fleet has none of them: its vehicles are alike at all times, and carry one load each. Its
board then has None in place of the conditions, and its kernels are much simpler.
"""

import math
from typing import Any

import numpy as np

from ...arrays import Bools, Floats, Ints, Records
from ...kernels import bare_inline, kernel, not_inlined
from ...structs import Struct, StructType, define_struct
from ..model import ALWAYS, HOUR, HOURS, World, has_kinds
from .calendar import tabulate, time_off, window_at

DUTY = np.dtype(
    [
        ("base", np.int64),
        ("kind", np.int64),  # its row in `suits`
        ("calendar", np.int64),  # the row of `calendars` that has its shifts
        ("breaks", np.int64),  # the row that has its fixed breaks
        ("speed", float),  # as a factor of the fleet's speed
        ("group", np.int64),  # the same for vehicles that are alike in all this, and in capacity
    ]
)


class _ConditionsType(StructType):  # type: ignore[misc]
    pass


class Conditions(Struct):  # type: ignore[misc]
    """The part of a board that holds speeds, shifts, kinds and loads. Its fields are private."""

    speeds: Floats  # by hour, as factors of the day's mean speed
    fastest: float  # the largest of those factors; 1 where there is no congestion
    top_speed: float  # that of the fastest vehicle at the fastest hour
    duties: Records  # of DUTY, a row per vehicle
    suits: Bools  # by the kind of a vehicle and that of a job
    calendars: Records  # see `tabulate`
    windows: Records
    site_hours: Ints  # by stop: a row of `calendars`; empty if all sites are always open
    has_shifts: bool
    has_breaks: bool
    max_driving: float
    break_time: float
    due_on_delivery: bool
    return_to_base: bool
    return_by: float
    overtime_cost: float
    vehicle_cost: float
    next_rest: float  # no dormant vehicle ends its shift before this
    capacities: Floats  # by vehicle and dimension; there is no dimension if there is no capacity
    sizes: Floats  # by job and dimension
    has_rides: bool  # some jobs have a limit on their time on board
    hard_windows: bool
    penalty_points: Floats  # see `Rules.penalty_points`
    excused: Floats  # by stop: lateness that came of a slow drive or a cancellation
    # `visit` notes these for the later stops of the schedule that it is going through.
    loads: Floats  # after each stop, and then before each vehicle's first; by dimension
    loaded_at: Floats  # by job: when its loading ends


define_struct(Conditions, _ConditionsType)

_PLAIN_FEATURES = {"rejection", "diversion", "random_travel"}


def mean_speed_factor(world: World) -> float:
    return math.fsum(world.rules.speed_by_hour) / HOURS or 1.0


def is_plain(world: World) -> bool:
    """Whether all vehicles are alike at all times, and no detour is a short cut."""
    return world.space.even_speed and world.rules.features <= _PLAIN_FEATURES


def conditions_of(world: World) -> Conditions | None:
    """Return the tables for a replication, or None if its fleet is plain."""
    if is_plain(world):
        return None
    rules, duties = world.rules, np.zeros(len(world.starts), DUTY)
    speeds = np.array(rules.speed_by_hour or [1.0] * HOURS) / mean_speed_factor(world)
    duties["base"], duties["speed"] = world.starts, rules.speed_factors or 1.0
    own_kinds, duties["kind"] = np.unique(world.vehicle_kinds, return_inverse=True)
    names = rules.kind_names
    fields = {
        "speeds": speeds,
        "fastest": float(speeds.max()),
        "top_speed": float(speeds.max() * duties["speed"].max()),
        "duties": duties,
        "suits": np.array([[has_kinds(names[own], need) for need in names] for own in own_kinds]),
        "has_shifts": bool(rules.calendars),
        "has_breaks": rules.has_breaks,
        "max_driving": float(rules.max_driving),
        "break_time": float(rules.break_time),
        "due_on_delivery": rules.deadline == "delivery",
        "return_to_base": bool(rules.return_to_base),
        "return_by": float(rules.return_by),
        "overtime_cost": float(rules.overtime_cost),
        "vehicle_cost": float(rules.vehicle_cost),
        "next_rest": math.inf,
        "hard_windows": bool(rules.hard_windows),
        "penalty_points": rules.penalty_points,
        "has_rides": bool(np.isfinite(world.jobs["max_ride"]).any()),
        "excused": np.zeros(2 * len(world.jobs) if rules.hard_windows else 0),
        "loaded_at": np.zeros(len(world.jobs)),
    }
    fields |= _calendar_fields(world, duties) | _load_fields(world)
    groups: dict[object, int] = {}
    alike = zip(duties.tolist(), rules.capacities or [()] * len(duties), strict=True)
    duties["group"] = [groups.setdefault(duty, len(groups)) for duty in alike]
    return _new_conditions(tuple(fields[name] for name in Conditions.__annotations__))


def _calendar_fields(world: World, duties: Records) -> dict[str, Any]:
    """Return the fields for calendars, and note each vehicle's calendars in `duties`."""
    rules, distinct = world.rules, {ALWAYS: 0}
    shifts = [distinct.setdefault(own, len(distinct)) for own in rules.calendars]
    duties["calendar"] = shifts or 0
    pauses = {own: own.break_calendar() for own in {ALWAYS, *rules.rosters}}
    breaks = [distinct.setdefault(pauses[own], len(distinct)) for own in rules.rosters or [ALWAYS]]
    duties["breaks"] = breaks
    site_hours = np.empty(0, np.int64)
    if rules.opening_hours and world.site_hours is not None:
        sites = [distinct.setdefault(own, len(distinct)) for own in rules.opening_hours]
        site_hours = np.array([*sites, 0])[world.site_hours.T.ravel()]
    calendars, windows = tabulate(list(distinct))
    return {"calendars": calendars, "windows": windows, "site_hours": site_hours}


def _load_fields(world: World) -> dict[str, Floats]:
    capacities = np.array(world.rules.capacities, float).reshape(len(world.starts), -1)
    dimensions = capacities.shape[1]
    return {
        "capacities": capacities,
        "sizes": np.array(world.job_sizes[:, :dimensions], float, order="C"),
        "loads": np.zeros((2 * len(world.jobs) + len(world.starts), dimensions)),
    }


@kernel
def _new_conditions(fields: tuple[Any, ...]) -> Conditions:
    return Conditions(*fields)


@bare_inline
def after_driving(conditions: Conditions | None, time: float, drive: float) -> float:
    """Return when a drive ends, given the time that it takes at the day's mean speed.

    The speed changes on the hour.
    """
    if conditions is None:
        return time + drive
    if conditions.fastest > 1:
        return _after_hours(conditions.speeds, time, drive)
    return time + drive


@bare_inline
def _after_hours(speeds: Floats, time: float, drive: float) -> float:
    hour = int(time / HOUR)
    while True:
        speed = speeds[hour % HOURS]
        hour += 1
        reach = (hour * HOUR - time) * speed
        if not drive > reach:
            return float(time + drive / speed)
        time, drive = hour * HOUR, drive - reach


@bare_inline
def driven(conditions: Conditions | None, since: float, until: float) -> float:
    """Return the drive that fits between two times. This is the inverse of `after_driving`."""
    if conditions is None:
        return until - since
    drive = 0.0
    for hour in range(int(since / HOUR), int(until / HOUR) + 1):
        span = min(until, (hour + 1) * HOUR) - max(since, hour * HOUR)
        drive += span * conditions.speeds[hour % HOURS]
    return drive


@not_inlined
def curve_penalty(conditions: Conditions, lateness: float) -> float:
    """Return what `Rules.penalty_curve` charges a job that is late."""
    points = conditions.penalty_points
    for point in range(1, points.shape[1]):
        if lateness < points[0, point]:
            share = (points[0, point] - lateness) / (points[0, point] - points[0, point - 1])
            return float(points[1, point] - share * (points[1, point] - points[1, point - 1]))
    return float(points[1, -1])


@bare_inline
def speed_of(conditions: Conditions | None, vehicle: int) -> float:
    if conditions is None:
        return 1.0
    return float(conditions.duties[vehicle].speed)


@bare_inline
def shift_at(conditions: Conditions | None, vehicle: int, time: float) -> tuple[float, float]:
    """The start and end of the shift that is under way, or else of the next."""
    if conditions is None:
        return -math.inf, math.inf
    calendar = conditions.calendars[conditions.duties[vehicle].calendar]
    return window_at(calendar, conditions.windows, time)


@bare_inline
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


@bare_inline
def group_of(conditions: Conditions | None, vehicle: int) -> int:
    """Return a vehicle's group. The vehicles of a group have equal costs in equal states."""
    if conditions is None:
        return 0
    return int(conditions.duties[vehicle].group)
