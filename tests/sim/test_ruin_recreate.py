import math
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tours import length, line, rough

from deadhead.sim.routing.solver import (
    Start,
    carry_over,
    improve,
    make_draft,
    problem_of,
    shortest_routes,
)

SEEDS = st.integers(0, 10**6)
AT_DEPOT = Start(0, 0.0, 0.0)


def route_cost(instance, route, start, release, cutoff, holding):
    departure = max([start.time, *release[route]])
    if departure > min(cutoff[route], default=math.inf):
        return math.inf
    driven = length(instance, route, start.place, departure, start.load)
    return driven + holding[route].sum() * (departure > start.time)


@given(SEEDS)
def test_the_costs_of_carrying_over_and_of_searching_equal_a_recomputation(seed):
    instance, random = rough(seed, 16), np.random.default_rng(seed)
    starts, customers = [AT_DEPOT, AT_DEPOT, Start(1, 20.0, 3.0)], range(2, 14)
    release, holding = random.choice([0.0, 0, 25, 50], 17), random.integers(-9, 9, 17) * 1.0
    terms = {"release": release, "cutoff": release + random.choice([0, 99], 17), "holding": holding}
    problem = problem_of(instance, customers, penalty=np.full(17, 200.0), **terms)

    def cost(draft):
        stops = [customer for route in draft.routes for customer in route]
        assert len(stops) == len(set(stops) & set(customers))
        pairs = zip(draft.routes, starts, strict=True)
        routed = sum(route_cost(instance, route, start, **terms) for route, start in pairs)
        return routed + 200 * (len(customers) - len(stops))

    draft = make_draft(17, starts)
    carried = carry_over(problem, make_draft(17, starts, [[16, 2, 3, 4], [5, 15]]), draft)
    assert carried == cost(draft) < math.inf
    assert improve(problem, draft, 100, random) == cost(draft) <= carried


@pytest.mark.parametrize("seed", range(8))
def test_it_finds_the_optimum_of_six_customers_with_release_times(seed):
    random = np.random.default_rng(seed)
    places = zip(random.integers(-30, 30, 6), random.integers(30, 100, 6), strict=True)
    instance = line(*((x, ready, ready + 40) for x, ready in places), capacity=3)
    release = random.choice([0.0, 20, 40], 7)
    terms = {"release": release, "cutoff": release + 20, "holding": np.zeros(7)}
    shortest = {0: 0.0}  # by set of customers, as bits
    for bits in range(1, 64):
        members = [customer for customer in range(1, 7) if bits >> customer - 1 & 1]
        alone = min(route_cost(instance, [*r], AT_DEPOT, **terms) for r in permutations(members))
        splits = (shortest[p] + shortest[bits - p] for p in range(1, bits) if p & bits == p)
        shortest[bits] = min([alone, *splits])
    problem = problem_of(instance, instance.customers, **terms)
    routes = shortest_routes(problem, AT_DEPOT, 2000, random)
    assert sum(route_cost(instance, route, AT_DEPOT, **terms) for route in routes) == shortest[63]


@pytest.mark.parametrize("customers", [[], [1], [1, 2, 3]])
def test_customers_at_the_depot_itself_are_routed(customers):
    problem = problem_of(line(*[(0, 0, 50)] * 3), customers)
    routes = shortest_routes(problem, AT_DEPOT, 50, np.random.default_rng(0))
    assert sorted(customer for route in routes for customer in route) == customers


@pytest.mark.parametrize("seed", range(8))
def test_with_optional_customers_the_search_finds_the_best_choice_and_order(seed):
    instance, random = rough(seed, 6), np.random.default_rng(seed)
    penalty, optional = random.uniform(0, 25, 7), np.arange(7) > 1
    penalty[~optional] = 1000
    problem = problem_of(instance, range(1, 7), penalty=penalty, optional=optional)
    least = min(
        length(instance, list(route), 0, 0.0, 0.0) + penalty[1:].sum() - penalty[list(route)].sum()
        for count in range(1, 7)
        for route in permutations(range(1, 7), count)
    )
    assert improve(problem, make_draft(7, [AT_DEPOT]), 3000, random) == pytest.approx(least)


@pytest.mark.parametrize(("penalty", "served"), [(9, []), (11, [1, 2])])
def test_neighbours_share_a_detour_that_neither_would_pay_for_alone(penalty, served):
    instance = line((10, 0, 99), (10, 0, 99), day=300)
    terms = {"penalty": np.full(3, float(penalty)), "optional": np.ones(3, bool)}
    draft = make_draft(3, [AT_DEPOT])
    improve(problem_of(instance, [1, 2], **terms), draft, 500, np.random.default_rng(0))
    assert sorted(draft.routes[0]) == served
