"""The metrics and tables of a day of service calls, computed from the vehicles' moves."""

import numpy as np

from ...arrays import Ints, Records, Table, ratio
from ...dynamism import dynamism_pct
from ...streets import Streets
from .audit import audit
from .demand import CallDemand
from .vehicles import Move

_MOVE = np.dtype(list(Move.__annotations__.items()))


class CallOutcome:
    """A finished day. The calls of minute 0 must be served, so `accepted_pct` omits them."""

    def __init__(
        self, streets: Streets, demand: CallDemand, calls: Records, count: int, moves: list[Move]
    ) -> None:
        self.streets, self._demand, self._calls, self._count = streets, demand, calls, count
        self._moves: Records = np.array(sorted(moves, key=lambda move: move.vehicle), _MOVE)
        self._visits = self._moves[self._moves["serving"]]
        self._drives = drives = self._moves[~self._moves["serving"]]
        self._km = streets.distances(drives["source"], drives["target"])
        later = calls["announced"] > 0
        announced, accepted = later.sum(), later[self._visits["call"]].sum()
        driving = (drives["end"] - drives["start"]).sum()
        self.metrics = {
            "accepted_pct": 100 * ratio(accepted, announced),
            "announced": float(announced),
            "accepted": float(accepted),
            "rejected": float(announced - accepted),
            "driving_per_job": ratio(driving, len(self._visits)),
            "distance": float(self._km.sum()),
            "dynamism_pct": dynamism_pct(calls["announced"], 0.0, demand.day_min),
        }

    def tables(self) -> dict[str, Table]:
        calls, moves, visits, count = self._calls, self._moves, self._visits, self._count
        vehicle, start = np.full(len(calls), -1), np.full(len(calls), np.nan)
        vehicle[visits["call"]], start[visits["call"]] = visits["vehicle"], visits["start"]
        back = np.zeros(count)
        np.maximum.at(back, moves["vehicle"], moves["end"])
        return {
            "jobs": {
                "job": np.arange(len(calls)),
                "announced": calls["announced"],
                **self._places("", calls["node"]),
                "service": calls["service"],
                "vehicle": np.ma.masked_less(vehicle, 0),
                "service_start": start,
                "rejected": vehicle < 0,
            },
            "vehicles": {
                "vehicle": np.arange(count),
                "jobs": np.bincount(visits["vehicle"], minlength=count),
                "distance": np.bincount(self._drives["vehicle"], self._km, count).astype(float),
                "back": back,
            },
            "moves": {
                "vehicle": moves["vehicle"],
                "activity": np.where(moves["serving"], "serving", "driving"),
                "job": np.ma.masked_where(~moves["serving"], moves["call"]),
                "start": moves["start"],
                "end": moves["end"],
                **self._places("from_", moves["source"]),
                **self._places("to_", moves["target"]),
            },
            "stops": {
                "vehicle": visits["vehicle"],
                "job": visits["call"],
                "kind": np.full(len(visits), "visit"),
                "arrival": visits["start"],
                "start": visits["start"],
                "departure": visits["end"],
                "load": np.zeros(len(visits)),
            },
        }

    def audit(self) -> None:
        audit(self.streets, self._demand, self.tables(), self.metrics)

    def _places(self, prefix: str, nodes: Ints) -> Table:
        graph = self.streets.graph
        x, y = graph.points[nodes].T
        return {f"{prefix}site": graph.names[nodes], f"{prefix}x": x, f"{prefix}y": y}
