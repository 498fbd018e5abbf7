"""The problem of Zhang, Luo, Florio and Van Woensel (EJOR): service calls on a city's streets."""

import re
from collections.abc import Set
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ...arrays import Ints, Records
from ...errors import FieldError, check_between
from ...files import (
    Dialect,
    DistanceUnit,
    InputFile,
    Sites,
    counted,
    is_arc_list,
    read_calls,
    read_first_routes,
    read_places_beside,
    read_streets,
)
from ...hooks import objection_of
from ...stepping import SteppedScenario
from ...streams import Streams
from ...streets import Streets
from ..calls import CALL, CallDemand, CallRun, Pattern, clusters_of, plan_first_routes, tour_time
from ..model import TOLERANCE

_VIENNA_DEPOT, _VIENNA_NODES = 15824, 16080
_CLASS_IN_NAME = re.compile(r"V-(\d+(?:\.\d+)?)-(UTI|CTI|CTD)")
_GENERATED = {"rate": 0.4, "pattern": "UTI", "static_calls": 40}
_MAX_STATIC, _MAX_CALLS, _MAX_VEHICLES = 1000, 100_000, 1000


@dataclass(frozen=True, kw_only=True)
class ServiceCalls(SteppedScenario):
    """Calls for service on a city's streets, each of which is accepted or rejected at once.

    A call has one stop. Every vehicle must be back at the depot by the end of the day.
    """

    default_policy: ClassVar[str] = "accept_greedy"
    headline: ClassVar[tuple[str, ...]] = ("accepted_pct", "accepted", "driving_per_job")

    streets: InputFile
    instance: InputFile | None = None  # a day's calls; unset, each replication draws its own
    vehicles: int = 5
    first_routes: InputFile | None = None  # unset, they are planned
    resample: bool = False  # keep the instance's calls of minute 0, and draw the later ones
    rate: float | None = None  # calls a minute; unset, as the name of the instance says
    pattern: Pattern | None = None  # likewise
    static_calls: int | None = None  # at minute 0 of a day that is drawn
    day_min: float = 600.0
    depot: str | int | None = None  # a node; unset, the benchmark's or one in the middle
    sites: InputFile | None = None  # the nodes of a table of edges, or of the benchmark
    columns: dict[str, str | None] | None = None
    distance_unit: DistanceUnit = "km"  # of x and y

    def __post_init__(self) -> None:
        check_between(self, 1, _MAX_VEHICLES, "vehicles")
        check_between(self, 0, _MAX_STATIC, "static_calls")
        check_between(self, 1, 100_000, "day_min")
        if self.sites is None and is_arc_list(self.streets):  # as a key, it is stored and packed
            object.__setattr__(self, "sites", read_places_beside(self.streets))
        for field, value in self._defaults().items():
            if getattr(self, field) is None:
                object.__setattr__(self, field, value)
        if self.rate is not None and not 0 < self.rate * self.day_min <= _MAX_CALLS:
            problem = f"must be more than 0 and give at most {_MAX_CALLS:,} calls, not {self.rate}"
            raise FieldError("rate", problem)
        if self.pattern != "UTI" and not np.bincount(self._demand.clusters, minlength=3).all():
            problem = f"is {self.pattern}, whose clusters are in Vienna; on other streets use UTI"
            raise FieldError("pattern", problem)
        if self.instance:
            self._routes(self._given_calls)
        for warning in self._sites.warnings:
            self.streets.warn(warning)

    def _defaults(self) -> dict[str, Any]:
        if self.instance is None:
            if self.first_routes:
                raise FieldError(
                    "first_routes", "visit the calls of scenario.instance, so set that"
                )
            return _GENERATED
        if self.static_calls is not None:
            raise FieldError("static_calls", "is for drawn days, but scenario.instance is set")
        if named := _CLASS_IN_NAME.search(Path(self.instance.path).name):
            return {"rate": float(named[1]), "pattern": named[2]}
        if self.rate is None:
            problem = "must give the calls a minute that a policy may expect, as the name of"
            raise FieldError("rate", f"{problem} {self.instance.path} is not like V-0.4-UTI.1.req")
        return {"pattern": "UTI"}

    def notes(self) -> list[str]:
        depot = self._streets.graph.names[self._demand.depot]
        law = f"{self.rate:g} calls a minute in the pattern {self.pattern}"
        notes = [*self._sites.notes, f"The depot is node {depot}. Policies expect {law}."]
        if self.instance:
            later = np.count_nonzero(self._given_calls["announced"])
            static = counted(len(self._given_calls) - int(later), "call")
            days = "Each replication draws the later ones anew"
            if not self.resample:
                days = "Every replication replays them; scenario.resample=true draws other days"
            notes.append(f"{self.instance.path}: {static} at minute 0 and {later:,} later. {days}.")
        return notes

    def objection(self, policy: Any) -> str | None:
        if not callable(getattr(policy, "on_call", None)):
            return "it has no on_call method; this scenario needs a policy such as accept_greedy"
        return objection_of(policy, self._demand)

    def new_run(self, policy: Any, streams: Streams, kinds: Set[str] | None = None) -> CallRun:
        demand = self._demand
        if self.instance:
            calls = self._given_calls
        else:
            calls = demand.calls_at(streams["static"], np.zeros(self.static_calls or 0))
        routes = self._routes(calls)
        if self.resample or not self.instance:
            calls = np.append(calls[calls["announced"] == 0], demand.day(streams["arrivals"]))
        return CallRun(self._streets, demand, calls, routes, policy, streams["policy"])

    @cached_property
    def _sites(self) -> Sites:
        dialect = Dialect.of(self.columns, ())._replace(distance_unit=self.distance_unit)
        return read_streets(self.streets, self.sites, dialect, snap_m=0.0)

    @property
    def _streets(self) -> Streets:
        assert self._sites.streets is not None
        return self._sites.streets.streets

    @cached_property
    def _demand(self) -> CallDemand:
        assert self.rate is not None
        assert self.pattern is not None
        clusters = clusters_of(self._streets.graph)
        return CallDemand(self.rate, self.pattern, float(self.day_min), self._depot(), clusters)

    def _depot(self) -> int:
        streets = self._streets
        count = len(streets.graph.names)
        if self.depot is not None:
            if (node := streets.graph.nodes.get(str(self.depot))) is None:
                hint = f"Its nodes begin with {', '.join(streets.graph.names[:3])}."
                raise FieldError(
                    "depot", f"is {self.depot}, which is no node that was kept. {hint}"
                )
            return node
        if is_arc_list(self.streets) and count == _VIENNA_NODES:
            return _VIENNA_DEPOT
        some = np.arange(0, count, count // 100 + 1)
        times = streets.times(some[:, None], some)
        return int(some[(times + times.T).sum(axis=1).argmin()])

    @cached_property
    def _given_calls(self) -> Records:
        assert self.instance is not None
        given = read_calls(self.instance)
        calls: Records = np.zeros(len(given.nodes), CALL)
        calls["announced"], calls["service"] = given.minutes, given.service
        calls["node"] = self._nodes(self.instance, given.nodes, 1 + np.arange(len(calls)))
        if len(calls) > _MAX_CALLS or np.count_nonzero(given.minutes == 0) > _MAX_STATIC:
            limits = f"{_MAX_CALLS:,} calls, or {_MAX_STATIC:,} at minute 0"
            raise self.instance.error(f"it has more than the limit of {limits}")
        return calls

    def _nodes(self, file: InputFile, names: list[str], lines: Ints) -> Ints:
        nodes = np.array([self._streets.graph.nodes.get(name, -1) for name in names], np.int64)
        if (nodes < 0).any():
            row = int(nodes.argmin())
            problem = f"{names[row]} is no node that was kept of {self.streets.path}"
            raise file.error(problem, int(lines[row]))
        return nodes

    def _routes(self, calls: Records) -> list[Ints]:
        """Return the first route of each vehicle. A route may be empty."""
        static, depot = calls[calls["announced"] == 0], self._demand.depot
        if self.first_routes:
            return self._given_routes(self.first_routes, static)
        routes = plan_first_routes(self._streets, static, depot, self.vehicles, self.day_min)
        if routes is None:
            problem = (
                f"no routes were found on which they serve the {len(static)} calls of minute 0"
            )
            advice = "Add vehicles, or give scenario.first_routes"
            raise FieldError("vehicles", f"is {self.vehicles}, and {problem} in time. {advice}")
        return routes + [np.empty(0, np.int64)] * (self.vehicles - len(routes))

    def _given_routes(self, file: InputFile, static: Records) -> list[Ints]:
        given = read_first_routes(file)
        if (most := given.vehicles.max() + 1) > self.vehicles:
            raise FieldError("vehicles", f"is {self.vehicles}, but {file.path} has vehicle {most}")
        left, stops = np.ones(len(static), bool), np.empty(len(given.nodes), np.int64)
        for row, node in enumerate(self._nodes(file, given.nodes, given.lines)):
            if not (there := left & (static["node"] == node)).any():
                problem = f"node {given.nodes[row]} has no call of minute 0 that is not yet visited"
                raise file.error(problem, int(given.lines[row]))
            stops[row] = there.argmax()
            left[stops[row]] = False
        if left.any():
            node = self._streets.graph.names[static["node"][left][0]]
            raise file.error(f"no route visits the call of minute 0 at node {node}")
        routes = [stops[given.vehicles == number] for number in range(self.vehicles)]
        depot = self._demand.depot
        for number, route in enumerate(routes, 1):
            back = tour_time(self._streets.router, static, depot, route, depot)
            if back > self.day_min + TOLERANCE:
                raise file.error(
                    f"vehicle {number} would be back at {back:g}, after {self.day_min:g}"
                )
        return routes
