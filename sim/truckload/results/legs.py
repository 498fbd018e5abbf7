"""The engine's log as stretches of driving."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats, Ints, Table
from ..engine import DRIVE_WIDTH, NONE, Log, columns_of, conditions_of, overtimes
from ..model import Space, World


@dataclass(frozen=True)
class Legs:
    """Empty and loaded moves by vehicle and time. Each begins where the one before ended."""

    space: Space  # with the points where vehicles turned behind its places, in reverse
    vehicle: Ints
    job: Ints  # NONE if empty
    start: Floats
    end: Floats
    source: Ints
    target: Ints
    homeward: Bools
    factor: Floats  # of the planned travel time

    @classmethod
    def of(cls, world: World, log: Log) -> "Legs":
        drives = columns_of(log.drives, DRIVE_WIDTH)
        drivers, departures, arrivals, reached, locked, factors, to_base = drives
        pickups, deliveries = log.stops.reshape(2, -1)
        done = pickups["vehicle"] != NONE
        served, jobs = pickups[done], world.jobs[done]
        vehicle = np.concatenate([drivers.astype(np.int64), served["vehicle"], served["vehicle"]])
        job = np.concatenate([np.full(len(drivers) + len(jobs), NONE), jobs["id"]])
        start = np.concatenate([departures, served["departure"], served["start"]])
        end = np.concatenate([arrivals, served["arrival"], deliveries["end"][done]])
        target = np.concatenate([reached.astype(np.int64), jobs["origin"], jobs["destination"]])
        turn = np.concatenate([locked, served["number"], served["number"]])
        factor = np.ones(len(job))
        if world.travel_factors is not None:
            factor = np.concatenate([factors, *world.travel_factors[done].T])

        order = np.lexsort((turn, vehicle))
        source = np.empty_like(target)
        first = np.diff(vehicle[order], prepend=NONE) != 0
        source[order] = np.where(first, world.starts[vehicle[order]], np.roll(target[order], 1))
        moved = end > start if world.space.even_speed else source != target
        order = order[(moved | (job != NONE))[order]]
        points = np.concatenate([world.space.points, np.reshape(log.turns[::-1], (-1, 3))])
        homeward = np.concatenate([to_base, np.zeros(2 * len(jobs))]).astype(bool)
        columns = vehicle, job, start, end, source, target, homeward, factor
        return cls(replace(world.space, points=points), *(column[order] for column in columns))

    def by_job(self, values: Floats, world: World) -> tuple[Floats, Floats]:
        """The sums over the empty legs before each job, and after each vehicle's last."""
        count, empty = len(self.job), self.job == NONE
        loaded = np.append(np.flatnonzero(~empty), count)
        following = loaded[np.searchsorted(loaded, np.arange(count))]
        leads_on = np.append(self.vehicle, NONE)[following] == self.vehicle
        before, after = empty & leads_on, ~leads_on
        return (
            np.bincount(self.job[following[before]], values[before], len(world.jobs)).astype(float),
            np.bincount(self.vehicle[after], values[after], len(world.starts)).astype(float),
        )

    def table(self, world: World) -> Table:
        table: Table = {
            "vehicle": self.vehicle,
            "activity": np.where(self.job != NONE, "loaded", "empty"),
            "job": np.ma.masked_less(self.job, 0),
            "start": self.start,
            "end": self.end,
        }
        table |= place_columns(self.space, "from", self.source)
        table |= place_columns(self.space, "to", self.target)
        if world.rules.calendars:
            table["homeward"] = self.homeward
        if world.travel_factors is not None:
            table["luck"] = self.factor
        return table


def place_columns(space: Space, name: str, places: Ints) -> Table:
    x, y = space.coordinates(space.points[places]).T
    site = {} if space.names is None else {f"{name}_site": space.names[places]}
    return site | {f"{name}_x": x, f"{name}_y": y}


def outside_shifts(world: World, vehicles: Ints, since: Floats, until: Floats) -> Floats:
    conditions = conditions_of(world)
    assert conditions
    spans = overtimes(conditions, vehicles, since, until)
    return np.where(spans > 1e-9, spans, 0.0)  # no overtime by rounding alone
