"""What a vehicle's spare time is worth, by a fluid model of the calls to come.

Sampled calls are shared among the vehicles as in a multiple knapsack. A call uses its service time
and its detour from the part of a route that will still lie ahead when it comes. Prices of time
solve the dual of that problem, which is smoothed so that each call's shares are a logit.
"""

import math
from typing import NamedTuple

import numpy as np

from ...sim import Floats, Ints, Records, inline, kernel
from ...sim.streets import Router, fastest_time, least_time

_LEAST_PRICE = 1e-3  # in calls a minute
_NEGLIGIBLE = -6.0  # the logarithm of odds that are taken as 0


class Future(NamedTuple):
    """Sampled calls in order of time. They lie at a few nodes, so that their drives can be kept."""

    nodes: Ints
    places: Ints  # by sample, its number among the nodes
    shares: Floats  # by sample, how much of the rest of the day passes before it comes
    service: Floats
    weights: Floats  # by sample, the expected calls for which it stands
    drives: Floats  # by row, direction (there, back) and node; row 0 is the depot's
    smoothing: float
    detour_weight: float


@kernel
def measure_drives(router: Router, future: Future, row: int, node: int) -> None:
    for place, other in enumerate(future.nodes):
        future.drives[row, 0, place] = fastest_time(router, node, other)
        future.drives[row, 1, place] = fastest_time(router, other, node)


class Tour(NamedTuple):
    start: int
    calls: Ints
    rows: Ints  # of `Future.drives`, for each of the calls
    duration: float
    depot: int
    time_left: float  # of the day


@kernel
def time_needed(router: Router, calls: Records, future: Future, tour: Tour) -> Floats:
    """For each sample, the minutes that it would add to a tour.

    The tour will grow until it fills the day, so its legs are spread over the time that is left.
    """
    needed, detours = np.empty(len(future.places)), np.full(len(future.nodes), math.inf)
    sample, ahead = len(needed) - 1, 0.0
    after, target = future.drives[0, 1], tour.depot
    for leg in range(len(tour.calls), -1, -1):
        if leg:
            stop, drives = calls[tour.calls[leg - 1]], future.drives[tour.rows[leg - 1]]
            direct = fastest_time(router, stop.node, target)
            for place in range(len(detours)):
                detours[place] = min(detours[place], drives[0, place] + after[place] - direct)
            ahead += direct + stop.service
            after, target = drives[1], stop.node
        else:  # the start moves all the time, so its drives are only estimated
            direct = least_time(router, tour.start, target)
            for place, node in enumerate(future.nodes):
                detour = least_time(router, tour.start, node) + after[place] - direct
                detours[place] = min(detours[place], max(0.0, detour))
        while sample >= 0 and (not leg or future.shares[sample] >= 1 - ahead / tour.duration):
            place, service = future.places[sample], future.service[sample]
            needed[sample] = service + future.detour_weight * detours[place]
            if (1 - future.shares[sample]) * tour.time_left < service + future.drives[0, 1, place]:
                needed[sample] = math.inf
            sample -= 1
    return needed


@inline
def _odds(future: Future, price: float, needed: float) -> float:
    """Of a vehicle's taking a call, against its rejection."""
    surplus = (1 - price * needed) / future.smoothing
    return math.exp(surplus) if surplus > _NEGLIGIBLE else 0.0


@kernel
def all_odds(future: Future, prices: Floats, needed: Floats) -> Floats:
    odds = np.empty(needed.shape)
    for vehicle in range(len(prices)):
        for sample in range(needed.shape[1]):
            odds[vehicle, sample] = _odds(future, prices[vehicle], needed[vehicle, sample])
    return odds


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
        value = used = slope = 0.0
        for sample in range(len(needed)):
            if odds := _odds(future, price, needed[sample]):
                weight, share = future.weights[sample], odds / (odds + others[sample])
                value += weight * future.smoothing * math.log1p(odds / others[sample])
                used += weight * share * needed[sample]
                slope += weight * share * (1 - share) * needed[sample] ** 2 / future.smoothing
        value += price * spare
        change = math.log(used / spare) * used / slope if slope > 0 else -price
        better = max(_LEAST_PRICE, price + min(max(change, -0.3 * price), 0.3 * price))
        value, price = value + (better - price) * (spare - used) / 2, better
    return value, price


@kernel
def update_prices(future: Future, prices: Floats, needed: Floats, spare: Floats) -> Floats:
    """Take a step for each vehicle in turn. Return, by vehicle, the `others` of `worth`."""
    odds = all_odds(future, prices, needed)
    total, others = np.ones(needed.shape[1]), np.empty(needed.shape)
    for vehicle in range(len(prices)):
        if spare[vehicle] <= 0:
            odds[vehicle] = 0.0
        total += odds[vehicle]
    for vehicle in range(len(prices)):
        own, rest = odds[vehicle], others[vehicle]
        for sample in range(len(total)):
            rest[sample] = max(1.0, total[sample] - own[sample])
        if spare[vehicle] > 0:
            price = worth(future, needed[vehicle], rest, spare[vehicle], prices[vehicle], 1)[1]
            prices[vehicle] = price
            for sample in range(len(total)):
                total[sample] = rest[sample] + _odds(future, price, needed[vehicle, sample])
    return others
