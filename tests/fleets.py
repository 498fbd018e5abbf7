"""Small worlds with road matrices, congestion, shifts and kinds."""

from dataclasses import replace

import numpy as np

from deadhead.sim.truckload import Rules, Shift
from deadhead.sim.truckload.model import (
    Calendar,
    Layout,
    Matrix,
    World,
    make_jobs,
    matrix_layout,
    open_layout,
)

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


def full_world(seed, jobs=30, vehicles=3, days=2.0, **fixed):
    """A random world that may also have rosters, opening hours, cancellations and sharing."""
    world = random_world(seed, jobs, vehicles, days)
    random = np.random.default_rng([seed, 1])

    def coin():
        return bool(random.random() < 0.4)

    def some(value, otherwise=()):
        return value if coin() else otherwise

    def roster():
        opens = 60.0 * random.integers(0, 12)
        spans = [(opens, opens + 240), (opens + 360, opens + 660), (opens + 1440, opens + 1900)]
        breaks = some(((opens + 100, opens + 130), (opens + 1600, opens + 1660)))
        return Calendar(tuple(spans), 2880.0, breaks)

    dimensions = ("", "kg")[: 1 + coin()]
    capacities = random.integers(3, 6, (vehicles if coin() else 1, len(dimensions))).astype(float)
    capacities = tuple(map(tuple, np.resize(capacities, (vehicles, len(dimensions))).tolist()))
    hard = coin()
    rules = {
        "rosters": some(tuple(roster() for _ in range(vehicles))),
        "speed_factors": some(tuple(random.choice([0.5, 1.0, 1.25], vehicles).tolist())),
        "max_driving": some(100.0, np.inf),
        "break_time": 45.0,
        "opening_hours": some((Shift(420, 1020).calendar, Shift(1200, 600).calendar)),
        "cancellation": coin(),
        "capacities": () if coin() else capacities,
        "dimensions": dimensions,
        "two_windows": coin(),
        "hard_windows": hard,
    } | fixed
    rules = replace(world.rules, **{"rejection": rules["hard_windows"]} | rules)
    old, sizes = world.jobs, random.integers(1, 4, (jobs, len(dimensions))).astype(float)
    ends = {}
    if rules.two_windows:
        ends["pickup_due"] = old["earliest_pickup"] + random.choice([20, 200, np.inf], jobs)
        ends["earliest_delivery"] = old["earliest_pickup"] + random.choice([0, 0, 100], jobs)
        ends["max_ride_factor"] = some(2.0, None)
    made = make_jobs(
        Layout(world.space, 0, world.sample, np.column_stack([old["origin"], old["destination"]])),
        rules,
        **{name: old[name] for name in ("announced", "earliest_pickup", "due", "handling")},
        delay_cost=10.0,
        rejection_cost=1e4 if rules.rejection else np.inf,
        kinds=np.array(world.rules.kind_names)[old["kind"]] if rules.kinds else None,
        size=sizes[:, 0],
        loading=old["handling"] * random.choice([0, 0.5, 1], jobs),
        **ends,
    )
    withdrawn = old["announced"] + random.choice([0, 10, 60, np.nan, np.nan, np.nan], jobs)
    return replace(
        world,
        rules=rules,
        jobs=made,
        sizes=sizes,
        site_hours=random.integers(-1, 2, (jobs, 2)) if rules.opening_hours else None,
        cancellations=withdrawn if rules.cancellation else None,
    )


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
