"""The engine's log as each vehicle's drives in order, with the stops that they lead to."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Bools, Floats, Ints, Table
from ..engine import DRIVE_WIDTH, NONE, Log, columns_of
from ..model import Space, World


@dataclass(frozen=True)
class Legs:
    """All the drives of a run as columns, by vehicle and then in order.

    Each leg begins where the one before it ended. A leg leads to every stop, though it may have no
    length.
    """

    space: Space  # with the points where vehicles turned behind its places, in reverse
    vehicle: Ints
    stop: Ints  # at its end, or NONE
    start: Floats
    end: Floats
    driving: Floats  # the time without breaks
    homeward: Bools
    factor: Floats  # of the planned travel time
    target: Ints
    source: Ints
    next_stop: Ints  # its own, or else the next of its vehicle; NONE after the last
    job: Ints  # of the next stop
    on_board: Ints  # the number of jobs

    @classmethod
    def of(cls, world: World, log: Log) -> "Legs":
        drives, jobs = columns_of(log.drives, DRIVE_WIDTH), world.jobs
        drivers, departures, arrivals, driving, reached, locked, factors, to_base = drives
        made = np.flatnonzero(log.stops["vehicle"] != NONE)
        stops, places = log.stops[made], np.concatenate([jobs["origin"], jobs["destination"]])
        own_factors = np.ones(len(made))
        if world.travel_factors is not None:
            own_factors = world.travel_factors.T.ravel()[made]
        parts = (
            (drivers.astype(np.int64), stops["vehicle"]),
            (np.full(len(drivers), NONE), made),
            (departures, stops["departure"]),
            (arrivals, stops["arrival"]),
            (driving, stops["driving"]),
            (to_base.astype(bool), np.zeros(len(made), bool)),
            (factors, own_factors),
            (reached.astype(np.int64), places[made]),
        )
        order = np.lexsort((np.concatenate([locked, stops["number"]]), np.concatenate(parts[0])))
        columns: list[Any] = [np.concatenate(part)[order] for part in parts]
        vehicle, stop, target = columns[0], columns[1], columns[-1]

        first = np.diff(vehicle, prepend=NONE) != 0
        source = np.where(first, world.starts[vehicle], np.roll(target, 1))
        with_stop = np.append(np.flatnonzero(stop != NONE), len(stop))
        following = with_stop[np.searchsorted(with_stop, np.arange(len(stop)))]
        leads_on = np.append(vehicle, NONE)[following] == vehicle
        next_stop = np.where(leads_on, np.append(stop, NONE)[following], NONE)
        job = np.where(next_stop < len(jobs), next_stop, next_stop - len(jobs))
        on_board = _sums_before(vehicle, _changes(stop, np.ones(len(jobs)))).astype(np.int64)
        points = np.concatenate([world.space.points, np.reshape(log.turns[::-1], (-1, 3))])
        columns += source, next_stop, job, on_board
        return cls(replace(world.space, points=points), *columns)

    def loads(self, sizes: Floats) -> tuple[Floats, Floats]:
        """The load on each leg, and after its stop."""
        changes = _changes(self.stop, sizes)
        before = _sums_before(self.vehicle, changes)
        return before.round(9) + 0.0, (before + changes).round(9) + 0.0  # and never -0.0

    def by_job(self, values: Floats, world: World) -> tuple[Floats, Floats]:
        """The sums over the legs to each job's stops, and over those after a vehicle's last."""
        last = self.job == NONE
        return (
            np.bincount(self.job[~last], values[~last], len(world.jobs)).astype(float),
            np.bincount(self.vehicle[last], values[last], len(world.starts)).astype(float),
        )

    def table(self, world: World, log: Log, stop_rows: Ints) -> Table:
        """Return the table of moves.

        `stop_rows` has each stop's row in the table of stops, and one more entry of -1.
        """
        loaded, start, end = self.on_board > 0, self.start, self.end
        moved = end > start if world.space.even_speed else self.source != self.target
        if world.whole_moves:
            start = np.where(loaded, np.append(log.stops["start"], 0)[self.job], start)
            end = np.where(loaded, np.append(log.stops["end"], 0)[self.stop], end)
            moved |= loaded
        table: Table = {
            "vehicle": self.vehicle,
            "activity": np.where(loaded, "loaded", "empty"),
            "job": np.ma.masked_less(np.where(loaded, self.job, NONE), 0),
            "start": start,
            "end": end,
        }
        table |= place_columns(self.space, "from", self.source)
        table |= place_columns(self.space, "to", self.target)
        if world.rules.has_overtime:
            table["homeward"] = self.homeward
        if world.travel_factors is not None:
            table["luck"] = self.factor
        if world.rules.capacities:
            table["load"] = self.loads(world.job_sizes[:, 0])[0]
        table["next_stop"] = np.ma.masked_less(stop_rows[self.next_stop], 0)
        return {name: column[moved] for name, column in table.items()}


def _changes(stops: Ints, sizes: Floats) -> Floats:
    return np.concatenate([sizes, -sizes, [0.0]])[stops]


def _sums_before(vehicles: Ints, changes: Floats) -> Floats:
    """For each row, the sum over the earlier rows of its vehicle."""
    sums = np.cumsum(changes) - changes
    return sums - sums[np.searchsorted(vehicles, vehicles)]


def place_columns(space: Space, name: str, places: Ints) -> Table:
    x, y = space.coordinates(space.points[places]).T
    site = {} if space.names is None else {f"{name}_site": space.names[places]}
    return site | {f"{name}_x": x, f"{name}_y": y}
