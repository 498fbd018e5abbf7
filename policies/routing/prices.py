"""What a vehicle's spare time is worth, by a fluid model of the calls to come.

Sampled calls are shared among the vehicles as in a multiple knapsack. A call uses its service time
and its detour from the part of a route that will still lie ahead when it comes. Prices of time
solve the dual of that problem, which is smoothed so that each call's shares are a logit.
"""

import math
from typing import NamedTuple

import numpy as np

from ...sim import Floats, Ints, Records, inline, kernel
from ...sim.routing import tour_time
from ...sim.streets import Router, fastest_time, least_time

_LEAST_PRICE = 1e-3  # in calls a minute
_SMOOTHING = 0.1  # in calls
_NEGLIGIBLE = -6.0  # the logarithm of odds that are taken as 0


class Future(NamedTuple):
    """Sampled calls in order of time. They lie at a few nodes, so that their drives can be kept."""

    nodes: Ints
    places: Ints  # by sample, its number among the nodes
    shares: Floats  # by sample, how much of the rest of the day passes before it comes
    service: Floats
    weights: Floats  # by sample, the expected calls for which it stands
    home: Floats  # by node, the drive to the depot
    drives: Floats  # by real call, direction (from it, to it) and node; NaN until they are needed
    depot: int
    day_min: float


@kernel
def time_needed(
    router: Router, calls: Records, future: Future, start: int, route: Ints, now: float
) -> Floats:
    """For each sample, the minutes that it would add to a route.

    The route will grow until it fills the day, so its legs are spread over the time that is left.
    """
    needed, detours = np.empty(len(future.places)), np.full(len(future.nodes), math.inf)
    duration, left = tour_time(router, calls, start, route, future.depot), future.day_min - now
    sample, ahead, after, target = len(needed) - 1, 0.0, future.home, future.depot
    for leg in range(len(route), -1, -1):
        if leg:
            stop = calls[route[leg - 1]]
            drives = _drives(router, future, route[leg - 1], stop.node)
            direct = fastest_time(router, stop.node, target)
            for place in range(len(detours)):
                detours[place] = min(detours[place], drives[0, place] + after[place] - direct)
            ahead, after, target = ahead + direct + stop.service, drives[1], stop.node
        else:  # the start moves all the time, so its drives are only estimated
            direct = least_time(router, start, target)
            for place, node in enumerate(future.nodes):
                detour = least_time(router, start, node) + after[place] - direct
                detours[place] = min(detours[place], max(0.0, detour))
        while sample >= 0 and (not leg or future.shares[sample] >= 1 - ahead / duration):
            place, service = future.places[sample], future.service[sample]
            needed[sample] = service + detours[place]
            if (1 - future.shares[sample]) * left < service + future.home[place]:
                needed[sample] = math.inf
            sample -= 1
    return needed


@inline
def _drives(router: Router, future: Future, call: int, node: int) -> Floats:
    drives = future.drives[call]
    if math.isnan(drives[0, 0]):
        for place, other in enumerate(future.nodes):
            drives[0, place] = fastest_time(router, node, other)
            drives[1, place] = fastest_time(router, other, node)
    return drives


@kernel
def times_needed(
    router: Router, calls: Records, future: Future, vehicles: Records, routes: Ints, now: float
) -> Floats:
    """Return `time_needed` with a row for each vehicle."""
    needed = np.empty((len(vehicles), len(future.places)))
    for number, vehicle in enumerate(vehicles):
        route = routes[number, : vehicle.stops].copy()
        for sample, time in enumerate(time_needed(router, calls, future, vehicle.node, route, now)):
            needed[number, sample] = time
    return needed


@inline
def _odds(price: float, needed: float) -> float:
    """Return the odds that a vehicle takes a call, against the call's rejection."""
    surplus = (1 - price * needed) / _SMOOTHING
    return math.exp(surplus) if surplus > _NEGLIGIBLE else 0.0


@kernel
def worth(
    future: Future, needed: Floats, others: Floats, spare: float, price: float, steps: int
) -> tuple[float, float]:
    """The calls that a vehicle's spare time adds to the fleet's, and the price of that time.

    `others` has, for each sample, 1 plus the odds of the other vehicles. Newton's method goes from
    `price` towards that at which the vehicle would use just its spare time.
    """
    value = 0.0
    for _ in range(steps if spare > 0 else 0):
        surplus, used, slope = _take(future, needed, others, price)
        change = math.log(used / spare) * used / slope if slope > 0 else -price
        change = max(min(change, 0.3 * price), -0.3 * price, _LEAST_PRICE - price)
        value = surplus + price * spare + change * (spare - used) / 2
        price += change
    return value, price


@kernel
def _take(future: Future, needed: Floats, others: Floats, price: float) -> tuple[float, ...]:
    """Return a vehicle's surplus at a price, the time that it uses, and that time's slope."""
    surplus = used = slope = 0.0
    for sample in range(len(needed)):
        odds = _odds(price, needed[sample])
        if odds > 0:
            weight, share = future.weights[sample], odds / (odds + others[sample])
            surplus += weight * math.log1p(odds / others[sample])
            used += weight * share * needed[sample]
            slope += weight * share * (1 - share) * needed[sample] ** 2
    return surplus * _SMOOTHING, used, slope / _SMOOTHING


@kernel
def update_prices(future: Future, prices: Floats, needed: Floats, spare: Floats) -> Floats:
    """Take a step for each vehicle in turn. Return, by vehicle, the `others` of `worth`."""
    total, others = np.ones(needed.shape[1]), np.ones(needed.shape)
    working = [vehicle for vehicle in range(len(prices)) if spare[vehicle] > 0]
    for vehicle in working:  # its row holds its own odds until its turn comes
        for sample in range(len(total)):
            others[vehicle, sample] = _odds(prices[vehicle], needed[vehicle, sample])
            total[sample] += others[vehicle, sample]
    for vehicle in working:
        own, rest = needed[vehicle], others[vehicle]
        for sample in range(len(total)):
            rest[sample] = max(1.0, total[sample] - rest[sample])
        prices[vehicle] = worth(future, own, rest, spare[vehicle], prices[vehicle], 1)[1]
        for sample in range(len(total)):
            total[sample] = rest[sample] + _odds(prices[vehicle], own[sample])
    return others
