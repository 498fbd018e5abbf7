"""Routes under search, with the times and loads that let a change be checked at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Ints, Records
from ...kernels import bare_inline, bare_kernel
from ..model import DEPOT, TOLERANCE, Network

UNROUTED = -1

_VISIT = np.dtype(
    [
        ("leave", float),  # the earliest end of service
        ("latest", float),  # the latest arrival that keeps this and all later windows
        ("load", float),  # on leaving
        ("length", float),  # of the route up to here
        ("reversed_length", float),  # of the same arcs, driven the other way
    ],
    align=True,
)
_SPOT = np.dtype([("route", np.int64), ("position", np.int64)], align=True)

Routes = list[list[int]]


class Start(NamedTuple):
    """Where, when and with what load a vehicle can begin a route."""

    place: int
    time: float
    load: float


class Plan(NamedTuple):
    """Row r has its vehicle's start at position 0, then customers, then the depot at `ends[r]`."""

    stops: Ints
    visits: Records
    ends: Ints
    spots: Records  # by customer


def make_plan(
    network: Network, starts: Sequence[Start], routes: Sequence[Sequence[int]] = ()
) -> Plan:
    """A plan with a row for each start. The first rows get `routes`."""
    shape = (len(starts), len(network.sites) + 1)
    spots = np.full(len(network.sites), UNROUTED, _SPOT)
    plan = Plan(
        np.zeros(shape, np.int64), np.zeros(shape, _VISIT), np.ones(shape[0], np.int64), spots
    )
    first = plan.visits[:, 0]
    plan.stops[:, 0], first["leave"], first["load"] = np.reshape(starts, (-1, 3)).T
    for row, route in enumerate(routes):
        plan.stops[row, 1 : len(route) + 1], plan.ends[row] = route, len(route) + 1
    refresh_all(network, plan)
    return plan


def routes_of(plan: Plan) -> Routes:
    return [stops[1:end].tolist() for stops, end in zip(plan.stops, plan.ends, strict=True)]


@bare_inline
def serve(network: Network, place: int, time: float, customer: int) -> float:
    """The end of service for a vehicle that leaves `place` at `time`; infinite if it is late."""
    site = network.sites[customer]
    arrival = time + network.travel_time[place, customer]
    return max(arrival, site.ready) + site.service if arrival <= site.due + TOLERANCE else np.inf


@bare_inline
def joins(network: Network, plan: Plan, place: int, time: float, route: int, position: int) -> bool:
    """Whether a vehicle that leaves `place` at `time` can do a route from `position` on."""
    arrival = time + network.travel_time[place, plan.stops[route, position]]
    return arrival <= plan.visits[route, position].latest + TOLERANCE


@bare_inline
def has_room(network: Network, plan: Plan, route: int, demand: float) -> bool:
    return plan.visits[route, plan.ends[route]].load + demand <= network.capacity + TOLERANCE


@bare_inline
def detour(network: Network, before: int, first: int, last: int, after: int) -> float:
    """The extra distance of a chain of stops between two others, without the chain's own arcs."""
    distance = network.distance
    return distance[before, first] + distance[last, after] - distance[before, after]


@bare_inline
def put(plan: Plan, route: int, position: int, customer: int) -> None:
    """Insert before `position`. Like `take`, it leaves the route to be refreshed."""
    for later in range(plan.ends[route], position - 1, -1):
        plan.stops[route, later + 1] = plan.stops[route, later]
    plan.stops[route, position] = customer
    plan.ends[route] += 1


@bare_inline
def take(plan: Plan, route: int, position: int) -> int:
    customer = plan.stops[route, position]
    for later in range(position, plan.ends[route]):
        plan.stops[route, later] = plan.stops[route, later + 1]
    plan.ends[route] -= 1
    plan.spots[customer].route = UNROUTED
    return customer


@bare_kernel
def refresh(network: Network, plan: Plan, route: int) -> None:
    """Work out all that follows from a route's stops. A missed window makes `leave` infinite."""
    stops, visits, end = plan.stops, plan.visits, plan.ends[route]
    for position in range(1, end + 1):
        before, here = stops[route, position - 1], stops[route, position]
        previous, visit = visits[route, position - 1], visits[route, position]
        visit.leave = serve(network, before, previous.leave, here)
        visit.load = previous.load + network.sites[here].demand
        visit.length = previous.length + network.distance[before, here]
        visit.reversed_length = previous.reversed_length + network.distance[here, before]
        plan.spots[here].route, plan.spots[here].position = route, position
    latest = visits[route, end].latest = network.sites[DEPOT].due
    for position in range(end - 1, 0, -1):
        here, after = stops[route, position], stops[route, position + 1]
        site = network.sites[here]
        latest = min(site.due, latest - network.travel_time[here, after] - site.service)
        visits[route, position].latest = latest


@bare_kernel
def refresh_all(network: Network, plan: Plan) -> None:
    for route in range(len(plan.ends)):
        refresh(network, plan, route)


@bare_inline
def copy_route(source: Plan, target: Plan, route: int) -> None:
    """Copy a route's stops, and leave it to be refreshed."""
    target.ends[route] = source.ends[route]
    for position in range(1, source.ends[route] + 1):
        target.stops[route, position] = source.stops[route, position]


@bare_inline
def copy_routes(source: Plan, target: Plan) -> None:
    for route in range(len(source.ends)):
        copy_route(source, target, route)


def clone(plan: Plan) -> Plan:
    return Plan(*(array.copy() for array in plan))
