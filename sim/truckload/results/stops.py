"""The table of stops: pickups, deliveries and breaks."""

from bisect import bisect_left

import numpy as np

from ...arrays import Floats, Ints, Table
from ..engine import LAST_MOMENT, NONE, Log, columns_of
from ..model import World
from .legs import Legs


def stops_table(world: World, log: Log, legs: Legs) -> tuple[Table, Ints]:
    """Return the table of stops, and an array of each stop's row in it followed by -1."""
    made = legs.stop != NONE
    numbers, jobs = legs.stop[made], len(world.jobs)
    records = log.stops[numbers]
    resting, starts, ends = _breaks(world, log, legs)
    vehicle = np.concatenate([records["vehicle"], resting])
    start = np.concatenate([records["start"], starts])
    # The stops are in order. A break comes after all of them that start no later.
    order = np.lexsort((start, vehicle)) if len(resting) else np.arange(len(numbers))
    kinds = np.concatenate([(numbers >= jobs).astype(np.int64), np.full(len(resting), 2)])
    table: Table = {
        "vehicle": vehicle,
        "job": np.ma.masked_less(np.concatenate([legs.job[made], np.full(len(resting), NONE)]), 0),
        "kind": np.array(["pickup", "delivery", "break"])[kinds],
        "arrival": np.concatenate([records["arrival"], starts]),
        "start": start,
        "departure": np.concatenate([records["end"], ends]),
    }
    table = {name: column[order] for name, column in table.items()}
    # A break has the load of the stop before it, if that is of its vehicle.
    latest = np.maximum.accumulate(np.where(order < len(numbers), order, NONE))
    own = np.append(records["vehicle"], NONE)[latest] == table["vehicle"]
    for dimension, sizes in zip(world.rules.dimensions, world.job_sizes.T, strict=False):
        after = np.append(legs.loads(sizes)[1][made], 0.0)
        table[f"load_{dimension}" if dimension else "load"] = np.where(own, after[latest], 0.0)
    table.setdefault("load", table.get(f"load_{world.rules.dimensions[0]}", np.empty(0)))
    rows = np.full(2 * jobs + 1, NONE)
    rows[numbers] = np.argsort(order)[: len(numbers)]
    return table, rows


def _breaks(world: World, log: Log, legs: Legs) -> tuple[Ints, Floats, Floats]:
    """The vehicle, start and end of each break, up to the end of the run's last drive or stop."""
    found = list(log.breaks)
    ends = np.where(legs.stop == NONE, legs.end, np.append(log.stops["end"], 0)[legs.stop])
    for vehicle, roster in enumerate(world.rules.rosters):
        if not roster.breaks:
            continue
        own = slice(*np.searchsorted(legs.vehicle, [vehicle, vehicle + 1]))
        services = log.stops[legs.stop[own][legs.stop[own] != NONE]]
        spans = [*zip(legs.start[own], legs.end[own], strict=True)]
        spans = sorted([*spans, *zip(services["start"], services["end"], strict=True)])
        free = 0.0
        for begins, until in roster.break_calendar().until(ends.max(initial=0.0)):
            latest = bisect_left(spans, (begins - LAST_MOMENT,)) - 1
            busy_until = spans[latest][1] if latest >= 0 else begins
            start = max(begins, busy_until, free) if begins >= 0 else begins
            if until > 0:
                free = start + (until - begins)
                found += vehicle, max(0.0, start), free
    vehicles, starts, ends = columns_of(found, 3)
    return vehicles.astype(np.int64), starts, ends
