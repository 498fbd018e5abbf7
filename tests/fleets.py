"""Small worlds with road matrices, congestion, shifts and kinds."""

from dataclasses import replace

import numpy as np

from deadhead.sim.truckload import Rules, Shift
from deadhead.sim.truckload.model import Matrix, World, make_jobs, matrix_layout, open_layout

DAYTIME, NIGHT = Shift(480, 960), Shift(1320, 360)


def trip(announced, origin, destination, due=1e5, earliest=None, kind=""):
    return announced, origin, destination, due, announced if earliest is None else earliest, kind


def fleet_world(trips, bases=(0,), matrix=None, handling=0.0, factors=None, **rules):
    """Trips along the x axis at unit speed, or between the sites of a matrix. Lateness costs 10."""
    announced, origins, destinations, due, earliest, kinds = map(np.array, zip(*trips, strict=True))
    rules = Rules(**{"deadline": "delivery", "empty_cost": 1.0, "loaded_cost": 1.0} | rules)
    if matrix:
        routes = np.column_stack([origins, destinations])
        layout = matrix_layout(matrix, routes, routes, routes, np.array(bases))
    else:
        routes = np.column_stack([origins, 0 * origins, destinations, 0 * origins]).astype(float)
        centres, points = np.array([[0.0, 0.0], [50.0, 0.0]]), np.outer(bases, [1.0, 0.0])
        layout = open_layout(centres, np.zeros(2), routes, routes, 1.0, bases=points)
    times = {"announced": announced, "earliest_pickup": earliest, "due": due}
    jobs = make_jobs(layout, rules, **times, delay_cost=10.0, handling=handling, kinds=kinds)
    world = World(rules, layout.space, jobs, layout.bases, layout.sample)
    return (
        world if factors is None else replace(world, travel_factors=np.array(factors, dtype=float))
    )


def named(times, distances):
    names = np.array([f"site {number}" for number in range(len(times))])
    return Matrix(names, np.array(times, dtype=float), np.array(distances, dtype=float))


def random_world(seed, jobs=40, vehicles=3, days=2.0, **fixed):
    """Each feature is there or not by the toss of a coin. Whole numbers make events coincide."""
    random = np.random.default_rng(seed)

    def coin():
        return bool(random.random() < 0.6)

    sites = 7
    matrix = named(*random.integers(0, 90, (2, sites, sites))) if coin() else None
    places = random.integers(0, sites if matrix else 90, (jobs + vehicles, 2))
    kinds = tuple(random.choice(["", "cold", "tank"], vehicles).tolist()) * coin()
    announced = np.sort(random.integers(0, 144 * days, jobs)) * 10
    earliest = announced + random.choice([0, 0, 30, 300, 1500], jobs)
    due = earliest + random.choice([60, 200, 1000], jobs)
    needs = random.choice(["", *kinds], jobs)
    divert = coin()
    rules = {
        "deadline": "pickup" if coin() else "delivery",
        "divert_pickups": divert,
        "divert_moves": divert,
        "speed_by_hour": tuple(random.choice([0.3, 1.0, 1.5], 24).tolist()) * coin(),
        "travel_cv": 0.4 * coin(),
        "shifts": tuple(Shift(*(random.integers(0, 8, 2) * 180).tolist()) for _ in range(vehicles))
        * coin(),
        "kinds": kinds,
        "return_to_base": coin(),
        "overtime_cost": 2.0 * coin(),
    }
    trips = zip(announced, *places[:jobs].T, due, earliest, needs, strict=True)
    world = fleet_world(list(trips), places[jobs:, 0], matrix, 10.0 * coin(), **rules | fixed)
    return replace(world, period_ends=(720.0 * days,))
