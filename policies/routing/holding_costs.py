"""What it costs to hold a request back for a later wave, as learnt from plans made in hindsight.

The idea is that of Baty, Jungel, Klein, Parmentier and Schiffer, who learnt a prize for each
request. Ours is the exponential of a weighted sum of features. Some of them say how cheaply the
request could be inserted into the plans of sampled days. The weights come from
scripts/fit_holding_costs.py.
"""

import csv
from functools import cache
from pathlib import Path

import numpy as np

from ...sim import Floats, Records, inline, kernel
from ...sim.routing import DEPOT, Demand
from ...sim.routing.solver import Draft, Start, first_draft, improve, spacing

_WEIGHTS_FILE = Path(__file__).with_name("holding_costs.csv")
PLAN_ITERATIONS = 120_000  # for the plan of one sampled day

_DAYS_OF_NEIGHBOURS, _NEIGHBOURS = 12, 8
_WAITING = 0.2  # what a unit of unavoidable waiting adds to the time between two neighbours
_NEARLY = 0.5  # an insertion nearly fits if it is late by less than this share of an epoch

# A position between two successive stops of a planned route.
_GAP = np.dtype(
    [
        ("before", np.int64),  # the place of the stop before
        ("after", np.int64),
        ("leave", float),  # the earliest time of leaving the stop before
        ("busy", float),  # the driving and service until then
        ("latest", float),  # the latest arrival at the stop after
        ("room", float),  # the route's spare capacity
        ("departure", float),  # when the route leaves the depot
        ("cutoff", float),  # the latest that it could leave
    ],
    align=True,
)


def plan_of_day(
    demand: Demand, requests: Records, iterations: int, random: np.random.Generator
) -> Draft:
    """Short routes for a whole day whose requests are all known."""
    problem = demand.problem_of(requests)
    draft = first_draft(problem, Start(DEPOT, float(demand.departure(demand.epochs[0])), 0.0))
    improve(problem, draft, iterations, random)
    return draft


class HoldingCosts:
    """Estimates, from sampled days, what a request will cost to serve if it is held back."""

    def __init__(self, demand: Demand, random: np.random.Generator) -> None:
        self._demand, self.plans = demand, list[Records]()
        self._days = [demand.draw(random, demand.epochs) for _ in range(_DAYS_OF_NEIGHBOURS)]
        self.unit = spacing(demand.instance) or 1.0

    def add_plan(self, requests: Records, plan: Draft) -> None:
        """Take a sampled day and its routes as further evidence."""
        routes = [np.empty(0, _GAP)]
        for stops, tour in zip(plan.stops, plan.tours, strict=True):
            if tour["end"] == 1:
                continue
            before, after = stops[: tour["end"]], stops[1 : tour["end"] + 1]
            gaps = np.empty(tour["end"], _GAP)
            gaps["before"] = requests["place"][before["place"]]
            gaps["after"] = requests["place"][after["place"]]
            gaps["leave"], gaps["busy"] = before["leave"], before["busy"]
            gaps["latest"], gaps["departure"] = after["latest"], tour["departure"]
            gaps["room"] = self._demand.instance.capacity - tour["load"]
            gaps["cutoff"] = min(tour["cutoff"], before["latest"][0])
            routes.append(gaps)
        self.plans.append(np.concatenate(routes))

    def of(self, requests: Records, epoch: int) -> Floats:
        """The cost of each of these requests if it does not leave by this epoch."""
        weights = _weights()
        exponent = sum(weights[name] * one for name, one in self.features(requests, epoch).items())
        return self.unit * np.exp(exponent)

    def features(self, requests: Records, epoch: int) -> dict[str, Floats]:
        """None has a unit, so the weights also serve instances of another scale."""
        demand, ones = self._demand, np.ones(len(requests))
        times, length = demand.instance.travel_time, demand.epoch_length
        way_out = times[DEPOT, requests["place"]]
        round_trip = way_out + times[requests["place"], DEPOT]
        arrival = demand.departure(epoch + 1) + way_out
        start = np.maximum(arrival, requests["ready"])
        later = [day[day["epoch"] > epoch] for day in self._days]
        near = np.mean([_nearest(times, day, requests, length) for day in later], axis=0)
        insertions = [_insertions(times, plan, requests, epoch + 1, length) for plan in self.plans]
        fitting, in_time, nearly_in_time = np.transpose(insertions, (2, 0, 1))

        def in_units(time: Floats) -> Floats:
            return np.log(time / self.unit + 0.1)

        return {
            "constant": ones,
            "round_trip": in_units(round_trip),
            "service": np.log(requests["service"] / length + 0.05),
            "last_chance": 1 / (requests["last_epoch"] - epoch),
            "late_in_day": ones / (demand.epochs[-1] - epoch),
            "early_in_day": ones / (1 + epoch - demand.epochs[0]),
            "time_to_due": np.log((requests["due"] - arrival) / length + 0.25),
            "time_to_ready": np.log((start - arrival) / length + 0.5),
            "window_left": np.log((requests["due"] - start) / length + 0.25),
            "nearest": in_units(near[:, 0]),
            "third_nearest": in_units(near[:, 2]),
            "eighth_nearest": in_units(near[:, 7]),
            "insertion": in_units(fitting.mean(axis=0)),
            "insertion_without_capacity": in_units(in_time).mean(axis=0),
            "insertion_nearly_in_time": in_units(nearly_in_time.mean(axis=0)),
        }


@cache
def _weights() -> dict[str, float]:
    rows = csv.DictReader(_WEIGHTS_FILE.read_text(encoding="utf-8").splitlines())
    return {row["feature"]: float(row["weight"]) for row in rows}


@kernel
def _insertions(
    times: Floats, gaps: Records, requests: Records, epoch: int, length: float
) -> Floats:
    """For each request that leaves in this epoch or later, its least detour in one plan.

    The columns are for an insertion that fits, one that is in time, and one that nearly is. A
    vehicle of its own is always possible.
    """
    least, release = np.empty((len(requests), 3)), length * (epoch + 1)
    for row, request in enumerate(requests):
        place = request.place
        least[row] = times[DEPOT, place] + times[place, DEPOT]
        for gap in gaps:
            if gap.cutoff < release or gap.departure > length * (request.last_epoch + 1):
                continue
            way_in, way_on = times[gap.before, place], times[place, gap.after]
            detour = max(way_in + way_on - times[gap.before, gap.after], 0.0)
            if detour >= least[row, 0]:
                continue
            start = max(max(gap.leave, release + gap.busy) + way_in, request.ready)
            late = max(start - request.due, 0.0)
            late += max(start + request.service + way_on - gap.latest, 0.0)
            if late < _NEARLY * length:
                least[row, 2] = min(least[row, 2], detour)
            if late == 0:
                least[row, 1] = min(least[row, 1], detour)
            if late == 0 and gap.room >= request.demand:
                least[row, 0] = detour
    return least


@kernel
def _nearest(times: Floats, others: Records, requests: Records, length: float) -> Floats:
    """For each request, the times to the nearest others that could be next to it on a route."""
    nearest = np.empty((len(requests), _NEIGHBOURS))
    for row, request in enumerate(requests):
        found = nearest[row]
        found[:] = times[DEPOT, request.place] + times[request.place, DEPOT]
        for other in others:
            if other.epoch > request.last_epoch:
                continue
            departure, slot = length * (other.epoch + 1), _NEIGHBOURS - 1
            apart = _apart(times, request, other, departure)
            apart = min(apart, _apart(times, other, request, departure))
            if apart < found[slot]:
                while slot > 0 and found[slot - 1] > apart:
                    found[slot], slot = found[slot - 1], slot - 1
                found[slot] = apart
    return nearest


@inline
def _apart(times: Floats, first: Records, second: Records, departure: float) -> float:
    """The drive and the waiting between two requests, or infinity if the second would be late."""
    drive = times[first.place, second.place]
    start = max(departure + times[DEPOT, first.place], first.ready)
    if start + first.service + drive > second.due:
        return np.inf
    return float(drive + _WAITING * max(second.ready - first.due - first.service - drive, 0.0))
