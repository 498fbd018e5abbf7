"""The metrics and tables of a day of tours, computed from the legs that were driven."""

import numpy as np

from ...arrays import Table, ratio
from ...dynamism import dynamism_pct
from ..engine import Engine, State
from ..model import DEPOT
from .audit import audit
from .legs import Legs


class Outcome:
    """A finished day. `fleet_size` is the number of vehicles that do not count as extra."""

    def __init__(self, engine: Engine, fleet_size: int) -> None:
        self._engine, self._fleet_size = engine, fleet_size
        self._legs = Legs(engine.instance, engine.legs)
        distance, used = float(self._legs.length.sum()), len(set(self._legs.vehicle))
        served = engine.states.count(State.SERVICED)
        day, instance = engine.day, engine.instance
        horizon = instance.ready[DEPOT], instance.due[DEPOT]
        self.metrics = {
            "distance": distance,
            "vehicles": float(used),
            "customers": float(served),
            "rejected": float(engine.states.count(State.REJECTED)),
            "extra_vehicles": float(max(used - fleet_size, 0)),
            "anticipated": float(engine.foreseen.sum()),
            "distance_per_customer": ratio(distance, served),
            "dynamism_pct": dynamism_pct(day.known[day.callers], *horizon),
        }

    def tables(self) -> dict[str, Table]:
        """`jobs` has a row for each customer who called."""
        engine, legs, count = self._engine, self._legs, len(self._engine.tours)
        callers = np.array(engine.day.callers, dtype=np.int64)
        calls: Table = {
            "advance": engine.day.advance[callers],
            "announced": engine.day.announced[callers],
            "anticipated": engine.foreseen[callers],
            "rejected": np.array([engine.states[c] is State.REJECTED for c in callers], dtype=bool),
        }
        return {
            "jobs": legs.jobs(callers, calls),
            "vehicles": legs.vehicles(count, {"extra": np.arange(count) >= self._fleet_size}),
            "moves": legs.moves(),
        }

    def audit(self) -> None:
        audit(self._engine.day, self.tables(), self.metrics, self._engine.hindsight)
