"""The legs that were driven, as the columns that all routing scenarios record."""

import math
from collections.abc import Iterable

import numpy as np

from ...arrays import Floats, Ints, Table
from ..engine import Leg
from ..model import DEPOT, Instance


class Legs:
    """The legs as columns, sorted by vehicle and then in the order in which they were driven."""

    def __init__(self, instance: Instance, legs: Iterable[Leg]) -> None:
        self.instance = instance
        ordered = sorted(legs, key=lambda leg: leg.vehicle)
        columns = np.reshape(ordered, (-1, len(Leg._fields))).T
        self.vehicle, self.source, self.target = columns[:3].astype(np.int64)
        self.departure, self.arrival, self.service_start = columns[3:]
        self.length = instance.distance[self.source, self.target]

    def jobs(self, customers: Ints, own_columns: Table) -> Table:
        """A row for each of the customers: what it is, then `own_columns`, then its visit."""
        instance = self.instance

        def by_customer(values: Floats | Ints, missing: float = math.nan) -> Floats:
            by_place = np.full(len(instance.ids), missing)
            by_place[self.target] = values
            return by_place[customers]

        table: Table = {"customer": customers, "id": np.array(instance.ids)[customers]}
        for name in ("x", "y", "demand", "ready", "due", "service"):
            table[name] = getattr(instance, name)[customers]
        return {
            **table,
            **own_columns,
            "vehicle": np.ma.masked_less(by_customer(self.vehicle, -1), 0),
            "arrival_time": by_customer(self.arrival),
            "service_start": by_customer(self.service_start),
        }

    def vehicles(self, count: int, own_columns: Table, length: str = "distance") -> Table:
        """A row for each vehicle. `length` names the column of its legs' length."""
        loads = self.instance.demand[self.target]
        return {
            "vehicle": np.arange(count),
            **own_columns,
            "customers": np.bincount(self.vehicle[self.target != DEPOT], minlength=count),
            "load": np.bincount(self.vehicle, loads, count).astype(float),
            length: np.bincount(self.vehicle, self.length, count).astype(float),
        }

    def moves(self) -> Table:
        """Return the table of moves: a drive for each leg, and a service at each customer.

        The gaps between a vehicle's moves are waits.
        """
        instance = self.instance
        leg = np.repeat(np.arange(len(self.target)), np.where(self.target == DEPOT, 1, 2))
        drives = np.diff(leg, prepend=-1) != 0
        target, start = self.target[leg], self.service_start[leg]
        source = np.where(drives, self.source[leg], target)
        return {
            "vehicle": self.vehicle[leg],
            "activity": np.where(drives, "driving", "serving"),
            "customer": np.ma.masked_equal(target, DEPOT),
            "start": np.where(drives, self.departure[leg], start),
            "end": np.where(drives, self.arrival[leg], start + instance.service[target]),
            "from_x": instance.x[source],
            "from_y": instance.y[source],
            "to_x": instance.x[target],
            "to_y": instance.y[target],
        }
