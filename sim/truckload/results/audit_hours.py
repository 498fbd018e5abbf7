"""The audit of a vehicle's shifts and breaks."""

import math
from bisect import bisect_left
from typing import NamedTuple

from ...auditing import require
from ..model import World
from .audit_map import AuditMap, Spot
from .recount import close

_MOMENT = 1e-5  # too short to count

Times = tuple[float, float]


class Span(NamedTuple):
    """A drive or a service."""

    start: float
    end: float
    purpose: str  # "pickup", "delivery", "home", or "move" after the last stop
    source: Spot
    target: Spot
    set_off: float  # from when the vehicle is at work on it
    is_drive: bool


def net_of(start: float, end: float, breaks: list[Times]) -> list[Times]:
    """Return the stretches of a span of time that lie in no break. The breaks are in order."""
    stretches = []
    for begins, ends in breaks[max(0, bisect_left(breaks, (start,)) - 1) :]:
        if begins >= end:
            break
        if begins > start:
            stretches.append((start, begins))
        start = max(start, ends)
    return [*stretches, (start, end)] if start < end else stretches


def check_shifts(
    world: World, area: AuditMap, vehicle: int, spans: list[Span], breaks: list[Times]
) -> None:
    """Check that a vehicle sets off for pickups only on shift, and rests at its base."""
    rules, base = world.rules, area.place(world.starts[vehicle])
    rests = bool(rules.calendars) and rules.calendars[vehicle].windows[-1][1] < math.inf
    if spans and rules.return_to_base and (rests or rules.return_by < math.inf):
        require(area.same(spans[-1].target, base), f"vehicle {vehicle} ends at its base")
    if spans and rules.hard_windows and not rules.uncertain:
        require(spans[-1].end <= rules.return_by + _MOMENT, f"vehicle {vehicle} is back in time")
    if not rules.calendars:
        return
    time = 0.0
    for span in spans:
        what, begins = f"vehicle {vehicle} at time {span.start}", span.set_off
        require(begins <= span.start + _MOMENT, f"{what} has set off before it starts")
        if span.purpose == "home":
            returns = rules.return_to_base and area.same(span.target, base)
            require(returns, f"{what} drives to its base")
            ended = area.off_shift(vehicle, min(time, begins), begins + 2 * _MOMENT) > _MOMENT / 2
            require(ended, f"{what} has ended its shift")
        elif span.purpose != "delivery":
            off = area.off_shift(vehicle, begins - _MOMENT, begins + _MOMENT)
            require(off < 1.5 * _MOMENT, f"{what} sets off within its shift")
        if rules.return_to_base and not area.same(span.source, base):
            if _time_off(area, vehicle, time, begins, breaks) >= _MOMENT:
                time = _end_of_vain_wait(world, area, span.source, time, begins)
            idle = _time_off(area, vehicle, time, begins, breaks)
            require(idle < _MOMENT, f"{what} has rested at its base")
        time = span.end


def _time_off(area: AuditMap, vehicle: int, start: float, end: float, breaks: list[Times]) -> float:
    return sum(area.off_shift(vehicle, *gap) for gap in net_of(start, end, breaks))


def _end_of_vain_wait(world: World, area: AuditMap, spot: Spot, start: float, end: float) -> float:
    """Return the last time in a span at which a job from a spot was cancelled, or else its start.

    A vehicle may wait for a pickup after its shift. If the job is cancelled, no stop is on record.
    """
    if world.cancellations is None:
        return start
    within = (start < world.cancellations) & (world.cancellations <= end + _MOMENT)
    jobs = zip(world.jobs["origin"][within], world.cancellations[within].tolist(), strict=True)
    times = [time for origin, time in jobs if area.same(area.place(origin), spot)]
    return max(times, default=start)


def check_breaks(world: World, vehicle: int, spans: list[Span], breaks: list[Times]) -> None:
    rules = world.rules
    if not (rules.has_breaks and spans):
        return
    driven = busy_until = 0.0
    for span in spans:
        what, stretches = f"vehicle {vehicle} at time {span.start}", net_of(*span[:2], breaks)
        if not span.is_drive:
            worked = sum(end - start for start, end in stretches)
            require(close(worked, span.end - span.start), f"{what} serves outside its breaks")
        for start, end in stretches:
            if start - busy_until >= rules.break_time - _MOMENT:
                driven = 0.0
            driven, busy_until = driven + (end - start if span.is_drive else 0.0), end
            require(driven <= rules.max_driving + _MOMENT, f"{what} has had its break from driving")
    if rules.rosters:
        _check_fixed_breaks(world, vehicle, spans, breaks)


def _check_fixed_breaks(world: World, vehicle: int, spans: list[Span], breaks: list[Times]) -> None:
    """Check that each fixed break is taken whole, on time or after the work under way."""
    free, starts = 0.0, [span.start for span in spans]
    for begins, ends in world.rules.rosters[vehicle].break_calendar().until(spans[-1].end):
        if begins < 0:
            continue
        latest = bisect_left(starts, begins - _MOMENT) - 1
        start = max(begins, free, spans[latest].end if latest >= 0 else 0.0)
        free, what = start + (ends - begins), f"vehicle {vehicle} at time {start}"
        following = starts[latest + 1] if latest + 1 < len(starts) else math.inf
        require(following >= free - _MOMENT, f"{what} starts nothing in its break")
        taken = sum(b - a for a, b in net_of(start, free, breaks)) < _MOMENT
        require(taken, f"{what} has its whole break on record")
