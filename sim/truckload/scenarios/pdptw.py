"""Pickup and delivery with hard windows: Li and Lim (2001), and Sartori and Buriol (2020)."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ...arrays import Floats, Ints
from ...errors import FieldError, check_between, check_not_negative
from ...files import NODE, InputFile, Requests, read_pdptw
from ...streams import Streams
from ..model import Rules, World
from .base import TruckloadScenario
from .requests import benchmark_world

# Of a generated instance.
_SIDE, _HORIZON, _CAPACITY, _SERVICE, _WINDOW = 100.0, 1000.0, 200.0, 10.0, 120.0
_MOST_REQUESTS = 5000


@dataclass(frozen=True)
class Pdptw(TruckloadScenario):
    """Serve every request within its windows, with the fewest vehicles and then the least distance.

    The share `dynamism` of the requests is announced during the day, each at a random time from
    which a vehicle at the depot could still serve it. The fleet then has no limit.
    """

    default_policy: ClassVar[str] = "pool_insert"
    headline: ClassVar[tuple[str, ...]] = ("vehicles_used", "total_distance")

    instance: InputFile | None = None  # unset: each replication generates one
    dynamism: float = 0.0
    requests: int | None = None  # of a generated instance; unset: 50

    def __post_init__(self) -> None:
        check_between(self, 0, 1, "dynamism")
        check_between(self, 1, _MOST_REQUESTS, "requests")
        check_not_negative(self, "foresight")
        if not self.instance:
            object.__setattr__(self, "requests", self.requests or 50)
        elif self.requests is not None:
            raise FieldError("requests", "is for generated instances, but an instance is set")
        elif (hopeless := ~_can_be_served(read_pdptw(self.instance))).any():
            node = read_pdptw(self.instance).pairs[hopeless.argmax(), 0]
            raise self.instance.error(f"no vehicle can serve the request of node {node} in time")

    @property
    def rules(self) -> Rules:
        horizon, capacity, count, limit = _HORIZON, _CAPACITY, self.requests or 0, None
        if self.instance:
            file = read_pdptw(self.instance)
            horizon, capacity, count = file.nodes["latest"].item(0), file.capacity, len(file.pairs)
            limit = None if self.dynamism else file.vehicles
        return Rules(
            deadline="delivery",
            empty_cost=1.0,
            loaded_cost=1.0,
            capacities=((float(capacity),),) * min(limit or count, count),
            two_windows=True,
            hard_windows=True,
            return_by=horizon,
            vehicle_cost=horizon * count,  # more than all driving can come to
            together=True,
        )

    def world(self, streams: Streams) -> World:
        if self.instance:
            requests = read_pdptw(self.instance)
        else:
            requests = _generate(streams["places"], self.requests or 0)
        random, count = streams["arrivals"], len(requests.pairs)
        later = random.permutation(count) < round(self.dynamism * count)
        announced = np.where(later, random.random(count) * _last_moments(requests), 0.0)
        return benchmark_world(requests, self.rules, announced, None)

    def add_metrics(self, outcome: Any, streams: Streams) -> None:
        metrics = outcome.metrics
        metrics["vehicles_used"] = float(np.count_nonzero(outcome.vehicles["jobs"]))
        metrics["total_distance"] = metrics["driving_per_job"] * metrics["delivered"]


def _times(requests: Requests, sources: Ints | int, targets: Ints | int) -> Floats:
    if requests.times is not None:
        return requests.times[sources, targets]
    a, b = requests.nodes[sources], requests.nodes[targets]
    return np.hypot(a["x"] - b["x"], a["y"] - b["y"])


def _last_moments(requests: Requests) -> Floats:
    """For each request, the latest time at which a vehicle can leave the depot and serve it."""
    nodes, (pickups, deliveries) = requests.nodes, requests.pairs.T
    home = nodes["latest"][0] - _times(requests, deliveries, 0) - nodes["service"][deliveries]
    delivery = np.minimum(nodes["latest"][deliveries], home)
    pickup = delivery - _times(requests, pickups, deliveries) - nodes["service"][pickups]
    return np.minimum(nodes["latest"][pickups], pickup) - _times(requests, 0, pickups)


def _can_be_served(requests: Requests) -> np.ndarray:
    """Whether each request can be served by a vehicle of its own."""
    nodes, (pickups, deliveries) = requests.nodes, requests.pairs.T
    leaves = np.maximum(0.0, nodes["earliest"][pickups] - _times(requests, 0, pickups))
    back = (
        nodes["earliest"][deliveries]
        + nodes["service"][deliveries]
        + _times(requests, deliveries, 0)
    )
    return (leaves <= _last_moments(requests) + 1e-9) & (back <= nodes["latest"][0] + 1e-9)


def _generate(random: np.random.Generator, count: int) -> Requests:
    """Draw uniform places, with windows that a vehicle can meet if it serves one request alone."""
    nodes = np.zeros(1 + 2 * count, NODE)
    nodes["x"], nodes["y"] = random.uniform(0, _SIDE, (2, len(nodes)))
    nodes["service"], nodes[0] = _SERVICE, (_SIDE / 2, _SIDE / 2, 0, 0, _HORIZON, 0)
    requests = Requests(nodes, np.arange(1, len(nodes)).reshape(-1, 2), _CAPACITY)
    pickups, deliveries = requests.pairs.T
    nodes["demand"][pickups] = random.integers(10, 60, count)
    nodes["demand"][deliveries] = -nodes["demand"][pickups]
    first, trip = _times(requests, 0, pickups), _SERVICE + _times(requests, pickups, deliveries)
    last = _HORIZON - _SERVICE - _times(requests, deliveries, 0) - trip
    starts = np.sort(random.uniform(first, last, (2, count)), axis=0)
    for ends, times in ((pickups, starts[0]), (deliveries, starts[1] + trip)):
        nodes["earliest"][ends] = np.maximum(0.0, times - random.uniform(0, _WINDOW, count))
        nodes["latest"][ends] = nodes["earliest"][ends] + _WINDOW
    return requests
