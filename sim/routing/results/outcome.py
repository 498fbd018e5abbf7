"""From the legs driven to metrics and tables."""

import math

import numpy as np

from ...arrays import ratio, Floats
from ...arrays import ratio, Ints
from ...arrays import ratio, Table
from .audit import audit
from ..engine import Engine
from ..engine import Leg
from ..engine import State
from ..model import DEPOT


class Outcome:
    """A finished day. `fleet_size` is the number of vehicles that do not count as extra."""

    def __init__(self, engine: Engine, fleet_size: int) -> None:
        self._engine, self._instance, self._fleet_size = engine, engine.instance, fleet_size
        legs = sorted(engine.legs, key=lambda leg: leg.vehicle)
        columns = np.reshape(legs, (-1, len(Leg._fields))).T
        self._vehicle, self._source, self._target = columns[:3].astype(np.int64)
        self._departure, self._arrival, self._service_start = columns[3:]
        self._length = self._instance.distance[self._source, self._target]

        distance, used = float(self._length.sum()), len(set(self._vehicle))
        served = engine.states.count(State.SERVICED)
        self.metrics = {
            "distance": distance,
            "vehicles": float(used),
            "customers": float(served),
            "rejected": float(engine.states.count(State.REJECTED)),
            "extra_vehicles": float(max(used - fleet_size, 0)),
            "anticipated": float(engine.foreseen.sum()),
            "distance_per_customer": ratio(distance, served),
        }

    def tables(self) -> dict[str, Table]:
        return {"jobs": self._jobs(), "vehicles": self._vehicles(), "moves": self._moves()}

    def audit(self) -> None:
        audit(self._engine.day, self.tables(), self.metrics, self._engine.hindsight)

    def _jobs(self) -> Table:
        """A row for each customer who called."""
        engine, instance = self._engine, self._instance
        callers = np.array(engine.day.callers, dtype=np.int64)

        def by_caller(values: Floats | Ints, missing: float = math.nan) -> Floats:
            by_place = np.full(len(instance.ids), missing)
            by_place[self._target] = values
            return by_place[callers]

        table: Table = {"customer": callers, "id": np.array(instance.ids)[callers]}
        for name in ("x", "y", "demand", "ready", "due", "service"):
            table[name] = getattr(instance, name)[callers]
        return table | {
            "advance": engine.day.advance[callers],
            "announced": engine.day.announced[callers],
            "anticipated": engine.foreseen[callers],
            "rejected": np.array([engine.states[c] is State.REJECTED for c in callers], dtype=bool),
            "vehicle": np.ma.masked_less(by_caller(self._vehicle, -1), 0),
            "arrival_time": by_caller(self._arrival),
            "service_start": by_caller(self._service_start),
        }

    def _vehicles(self) -> Table:
        count = len(self._engine.tours)
        return {
            "vehicle": np.arange(count),
            "extra": np.arange(count) >= self._fleet_size,
            "customers": np.bincount(self._vehicle[self._target != DEPOT], minlength=count),
            "load": np.array([tour.load for tour in self._engine.tours]),
            "distance": np.bincount(self._vehicle, self._length, count).astype(float),
        }

    def _moves(self) -> Table:
        """Each leg is a drive and, unless it ends at the depot, a service. The gaps are waits."""
        instance = self._instance
        leg = np.repeat(np.arange(len(self._target)), np.where(self._target == DEPOT, 1, 2))
        drives = np.diff(leg, prepend=-1) != 0
        target, start = self._target[leg], self._service_start[leg]
        source = np.where(drives, self._source[leg], target)
        return {
            "vehicle": self._vehicle[leg],
            "activity": np.where(drives, "driving", "serving"),
            "customer": np.ma.masked_equal(target, DEPOT),
            "start": np.where(drives, self._departure[leg], start),
            "end": np.where(drives, self._arrival[leg], start + instance.service[target]),
            "from_x": instance.x[source],
            "from_y": instance.y[source],
            "to_x": instance.x[target],
            "to_y": instance.y[target],
        }
