"""What a place is worth to jobs that are yet to come, and the arc costs that follow.

In the long run vehicles drive empty from where jobs end to where jobs begin. The dual values of
that transport problem say how much more or less empty driving it takes to have a vehicle at one
place, or to need one there. They are found for the sample of demand, with entropic smoothing
(Sinkhorn's iteration), since a dispatcher has only a few jobs to choose from at a time.
"""

import math
from typing import NamedTuple

import numpy as np

from ....sim import Floats, Ints, inline, kernel
from ....sim.truckload import NONE, Board, Fleet, travel_time
from ..fleet_measures import travel_times
from .moves import lay_out
from .problem import END, Problem
from .stops import OUT

_SMOOTHING = 0.1  # as a share of `scale`
_FARTHEST = 200.0  # in units of the smoothing; beyond it, exponentials would vanish
_ITERATIONS = 20  # more would fit the sample's noise


class Opportunities(NamedTuple):
    """All values are times of empty driving."""

    scale: float  # the mean time from any destination to any origin
    usual: float  # the mean time from a destination to the origin that it is matched with
    parking: int  # the place that idle vehicles drive to, or NONE
    origins: Ints  # of the sample
    destinations: Ints
    origin_duals: Floats
    destination_duals: Floats
    end_values: Floats  # by place; NaN until it is first needed
    start_values: Floats


def opportunities(fleet: Fleet) -> Opportunities:
    origins, destinations = fleet.sample.T.copy()
    times = travel_times(fleet.board, destinations, origins)
    scale = float(times.mean()) or 1.0
    smoothing = _SMOOTHING * scale
    affinity = np.exp(-np.minimum(times / smoothing, _FARTHEST)) / len(times)
    needs = np.ones(len(times))
    for _ in range(_ITERATIONS):
        offers = 1 / np.einsum("do,o->d", affinity, needs)
        needs = 1 / np.einsum("d,do->o", offers, affinity)
    usual = float(np.einsum("d,do,o->", offers, affinity * times, needs)) / len(times)
    duals = smoothing * np.log(needs), smoothing * np.log(offers)
    # Shift the duals so that the values, which are computed from the other side's, average 0.
    level = duals[0].mean() + duals[1].mean()
    origin_duals, destination_duals = (dual - dual.mean() + level for dual in duals)
    blank = np.full(_place_count(fleet.board), np.nan)
    parking = NONE if fleet.rules.parking is None else fleet.rules.parking
    sample = origins, destinations, origin_duals, destination_duals
    return Opportunities(scale, usual, parking, *sample, blank, blank.copy())


@kernel
def _place_count(board: Board) -> int:
    return len(board.places)


@kernel
def end_value(board: Board, known: Opportunities, place: int) -> float:
    """The empty driving to expect after a vehicle becomes free at a place, beyond the usual."""
    value = known.end_values[place]
    if math.isnan(value):
        total = 0.0
        for index, origin in enumerate(known.origins):
            total += _weight(known, known.origin_duals[index], travel_time(board, place, origin))
        value = -_SMOOTHING * known.scale * math.log(total / len(known.origins))
        if place < board.vehicles[0].spot:  # the places from there on move with the vehicles
            known.end_values[place] = value
    return value


@inline
def _start_value(board: Board, known: Opportunities, place: int) -> float:
    """The empty driving to expect before a pickup at a place, beyond the usual."""
    if math.isnan(known.start_values[place]):
        total = 0.0
        for index, source in enumerate(known.destinations):
            time = travel_time(board, source, place)
            total += _weight(known, known.destination_duals[index], time)
        mean = total / len(known.destinations)
        known.start_values[place] = -_SMOOTHING * known.scale * math.log(mean)
    return known.start_values[place]


@inline
def _weight(known: Opportunities, dual: float, time: float) -> float:
    smoothing = _SMOOTHING * known.scale
    return math.exp(dual / smoothing - min(time / smoothing, _FARTHEST))


@kernel
def look_ahead(
    board: Board, known: Opportunities, problem: Problem, current: Ints, now: float, horizon: float
) -> None:
    """Price where schedules end, and trust an arc the less the later it would be driven.

    By then new jobs may have changed the plan, so its cost tends to what such an arc usually costs.
    """
    vehicles, nodes, arcs = problem[:3]
    stops, starts = lay_out(problem, current), np.empty(len(nodes))
    for job in range(vehicles, len(nodes)):
        starts[job] = _start_value(board, known, nodes[job].origin)
    for index in range(len(nodes)):
        node, free = nodes[index], stops[index].leaves
        if stops[index].vehicle == OUT:  # guess the middle of its window
            free = (node.earliest + min(node.latest, node.earliest + horizon)) / 2 + node.duration
        trust = math.exp(-max(0.0, free - now) / horizon)
        end = end_value(board, known, node.destination)
        idle = end
        if known.parking != NONE:
            idle = travel_time(board, node.destination, known.parking)
            idle += end_value(board, known, known.parking)
        arcs[index, END].cost = board.empty_cost * (trust * idle + (1 - trust) * end)
        for job in range(vehicles, len(nodes)):
            arc, usual = arcs[index, job], known.usual + end + starts[job]
            arc.cost = board.empty_cost * (trust * arc.time + (1 - trust) * usual)
