"""Routing problems small enough to check by hand or by brute force."""

import math
from itertools import pairwise

import numpy as np

from deadhead.sim.files.instances.source import SITE, Source
from deadhead.sim.routing.model import instance_of
from deadhead.sim.routing.model.day import Day
from deadhead.sim.routing.scenarios.solomon import TourRun
from deadhead.sim.stepping import follow_policy
from deadhead.sim.streams import Streams


def line(*customers, day=200, capacity=10, service=5, matrix=None, speed=1.0):
    """Customers of unit demand, given as (x, ready, due), on a line with the depot at 0."""
    sites = [(0, 0, day, 0)] + [(1, ready, due, service) for _, ready, due in customers]
    points = np.array([(0.0, 0.0)] + [(x, 0) for x, _, _ in customers])
    ids = tuple(map(str, range(len(sites))))
    matrix = None if matrix is None else np.array(matrix, dtype=float)
    return instance_of(Source(ids, points, np.array(sites, SITE), capacity, matrix), speed=speed)


def rough(seed, customers):
    """An asymmetric matrix that breaks the triangle inequality, with binding windows and loads."""
    random, size = np.random.default_rng(seed), customers + 1
    matrix = random.integers(1, 40, (size, size)).astype(float)
    np.fill_diagonal(matrix, 0)
    sites = np.zeros(size, SITE)
    sites["demand"], sites["service"] = random.integers(1, 5, size), random.integers(0, 3, size)
    sites["ready"] = random.integers(0, 120, size)
    sites["due"] = sites["ready"] + random.choice([10, 60, 200], size)
    sites[0] = (0, 0, 220, 0)
    return instance_of(Source(tuple(map(str, range(size))), np.zeros((size, 2)), sites, 14, matrix))


def run_day(day, policy, streams, vehicles, extra_vehicles=True):
    return follow_policy(TourRun(day, policy, streams, vehicles, extra_vehicles))


def play(instance, policy, calls, vehicles=1, extra_vehicles=True, probability=0.5):
    """Run and audit a day on which `calls` maps each caller to the time of its call."""
    announced = np.array([calls.get(place, math.inf) for place in range(len(instance.ids))])
    day = Day(instance, probability, announced == 0, announced)
    outcome = run_day(day, policy, Streams(0, 0), vehicles, extra_vehicles)
    outcome.audit()
    return outcome


def drives(outcome):
    """(vehicle, customer or None for the depot, departure) of each drive."""
    moves = outcome.tables()["moves"]
    driving = moves["activity"] == "driving"
    columns = (moves[name][driving].tolist() for name in ("vehicle", "customer", "start"))
    return list(zip(*columns, strict=True))


def length(instance, route, place=0, time=0.0, load=0.0):
    """A route's length, or infinity if it breaks a window or the capacity."""
    total = 0.0
    for source, target in pairwise([place, *route, 0]):
        time = max(time + instance.travel_time[source, target], instance.ready[target])
        load += instance.demand[target]
        if time > instance.due[target] + 1e-6 or load > instance.capacity:
            return math.inf
        time += instance.service[target]
        total += instance.distance[source, target]
    return total
