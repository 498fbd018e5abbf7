"""The driving and overtime of a run, by job.

A drive counts with the job at whose stop it ends, or else with that of its vehicle's next stop.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats
from ..engine import NONE, Log, conditions_of, overtimes
from ..model import World
from .legs import Legs


@dataclass
class Effort:
    """Arrays of what each job took, and of what each vehicle did after its last stop."""

    empty_distance: Floats
    loaded_time: Floats  # of driving
    loaded_distance: Floats
    load_time: Floats  # the time of driving, weighted by the load
    occupied: Floats  # the time with a load on board or being handled
    overtime: Floats
    shared: Bools  # the job met another on board
    # By vehicle, after its last stop.
    last_empty_distance: Floats
    last_overtime: Floats


def direct_effort(world: World, log: Log, last_empty_times: Floats) -> Effort | None:
    """Return the effort where it follows from the stops alone, and otherwise None.

    It does so for full loads at an even speed, and that is quicker than going through the legs.
    """
    rules, speed = world.rules, world.space.speed
    if not (world.even_speed and world.whole_moves) or rules.has_overtime:
        return None
    pickups, deliveries = log.stops.reshape(2, -1)
    length, count = world.jobs["length"], len(world.jobs)
    loaded_time = length / speed
    return Effort(
        pickups["empty_time"] * speed,
        loaded_time,
        length,
        loaded_time * world.jobs["size"],
        deliveries["end"] - pickups["start"],
        np.zeros(count),
        np.zeros(count, bool),
        last_empty_times * speed,
        np.zeros(len(world.starts)),
    )


def effort_of(world: World, log: Log, legs: Legs) -> Effort:
    loaded, made = legs.on_board > 0, legs.stop != NONE
    distance = legs.space.distances(legs.source, legs.target)
    if world.even_speed:
        distance = legs.driving * world.space.speed
    empty_distance, last_empty_distance = legs.by_job(np.where(loaded, 0.0, distance), world)
    load = legs.loads(world.job_sizes[:, 0])[0]

    stops, jobs, aboard = log.stops[legs.stop[made]], legs.job[made], loaded[made]
    since = np.where(aboard, np.roll(stops["end"], 1), stops["start"])
    others = legs.on_board[made] - (legs.stop[made] >= len(world.jobs)) > 0
    is_pickup = legs.stop[made] < len(world.jobs)
    meets = others | (is_pickup & (np.roll(jobs, -1) != jobs))
    overtime, last_overtime = _overtimes(world, log, legs)
    return Effort(
        empty_distance,
        legs.by_job(np.where(loaded, legs.driving, 0.0), world)[0],
        legs.by_job(np.where(loaded, distance, 0.0), world)[0],
        legs.by_job(load * legs.driving, world)[0],
        np.bincount(jobs, stops["end"] - since, len(world.jobs)).astype(float),
        overtime,
        np.bincount(jobs, meets, len(world.jobs)) > 0,
        last_empty_distance,
        last_overtime,
    )


def _overtimes(world: World, log: Log, legs: Legs) -> tuple[Floats, Floats]:
    times = np.where(legs.homeward, np.maximum(0.0, legs.end - world.rules.return_by), 0.0)
    if world.rules.calendars:
        made = legs.stop != NONE
        until = legs.end.copy()
        until[made] = log.stops["end"][legs.stop[made]]
        conditions = conditions_of(world)
        assert conditions is not None
        times = overtimes(conditions, legs.vehicle, legs.start, until)
    return legs.by_job(np.where(times > 1e-9, times, 0.0), world)  # rounding alone is no overtime
