import math
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tours import length, line, rough

from deadhead.sim.routing.solver import moves
from deadhead.sim.routing.solver.annealing import anneal, draw, spacing
from deadhead.sim.routing.solver.construction import PAPER_WEIGHTS, best_position, construct
from deadhead.sim.routing.solver.plan import Start, clone, make_plan, routes_of
from deadhead.sim.routing.solver.static import Method, static_routes

SEEDS = st.integers(0, 10**6)
# A vehicle at the depot, and two that are under way.
STARTS = [Start(0, 0.0, 0.0), Start(1, 15.0, 3.0), Start(2, 30.0, 1.0)]


def total(instance, routes):
    return sum(length(instance, r, *start) for r, start in zip(routes, STARTS, strict=True))


def constructed(instance):
    plan = make_plan(instance.network, STARTS)
    return plan, construct(instance.network, plan, instance.customers[2:])


def by_the_paper(routes, move):
    """The routes after a move, by list operations."""
    routes = [list(route) for route in routes]
    own, other = routes[move.route], routes[move.other]
    first, end, slot = move.first - 1, move.last, move.slot - 1
    if move.operator == moves.CROSSOVER:
        own[first:], other[slot:] = other[slot:], own[first:]
    elif move.operator == moves.TWO_OPT:
        own[first:end] = own[first:end][::-1]
    else:
        chain, own[first:end] = own[first:end], [None] * (end - first)
        sizes = {moves.RELOCATE2: 2, moves.OR_OPT2: 2, moves.OR_OPT3: 3}
        assert len(chain) == sizes.get(move.operator, 1)
        assert (own is other) == (move.operator not in (moves.RELOCATE, moves.RELOCATE2))
        other[slot:slot] = chain
    return [[customer for customer in route if customer] for route in routes]


@pytest.mark.parametrize("operator", range(moves.OPERATORS))
def test_a_move_is_allowed_just_if_feasible_and_costs_what_a_recomputation_says(operator):
    verdicts = set()

    @given(SEEDS)
    def walk(seed):
        instance = rough(seed, 14)
        network, (plan, _) = instance.network, constructed(instance)
        routed = np.concatenate(routes_of(plan)).astype(np.int64)
        for pick, aim in np.random.default_rng(seed).random((40, 2)):
            move, before = moves.propose(plan, routed, operator, pick, aim), routes_of(plan)
            if not moves.is_proper(plan, move):
                continue
            after = by_the_paper(before, move)
            change = total(instance, after) - total(instance, before)
            verdicts.add(feasible := moves.is_feasible(network, plan, move))
            assert feasible == math.isfinite(change)
            if feasible:
                assert moves.extra_length(network, plan, move) == pytest.approx(change)
                moves.apply(network, plan, move)
                assert routes_of(plan) == after

    walk()
    assert verdicts == {True, False}


@given(SEEDS)
def test_construction_leaves_out_only_those_who_fit_nowhere(seed):
    instance = rough(seed, 20)
    plan, left_out = constructed(instance)
    routes = routes_of(plan)
    assert math.isfinite(total(instance, routes))
    assert sorted(left_out + [c for route in routes for c in route]) == list(range(3, 21))
    for customer, (route, start) in product(left_out, zip(routes, STARTS, strict=True)):
        for at in range(len(route) + 1):
            assert length(instance, [*route[:at], customer, *route[at:]], *start) == math.inf


def test_the_impact_of_an_insertion_is_that_of_equations_9_to_15():
    network = line((10, 0, 50), (-5, 2, 20)).network
    plan = make_plan(network, STARTS[:1], [[1]])
    # Customer 2 is reached at 5, 3 after it opens and 15 before it is due. It adds 10 to the
    # distance, and puts customer 1 off from 10 to 25.
    impact = 0.33 * 3 + 0.34 * (0.8 * 10 + 0.1 * 15 + 0.1 * 15)
    assert best_position(network, plan, PAPER_WEIGHTS, 0, 2) == (pytest.approx(impact), 1)


@given(SEEDS)
def test_annealing_keeps_every_stop_and_never_ends_worse(seed):
    instance = rough(seed, 14)
    plan, _ = constructed(instance)
    before = routes_of(plan)
    after = routes_of(anneal(instance, clone(plan), 5, np.random.default_rng(seed)))
    assert sorted(np.concatenate(after)) == sorted(np.concatenate(before))
    assert total(instance, after) <= total(instance, before)


@pytest.mark.parametrize("service", [0, 12])  # the longer outlasts a narrow window
@pytest.mark.parametrize("seed", range(4))
def test_sifting_gives_what_trying_every_proposal_gives(seed, service):
    instance = rough(seed, 14)
    instance = replace(instance, service=instance.service + service * (instance.demand > 0))
    network, (plan, _) = instance.network, constructed(instance)
    routed = np.sort(np.concatenate(routes_of(plan))).astype(np.int64)
    found = routes_of(anneal(instance, clone(plan), 10, np.random.default_rng(seed)))

    first, proposals = int(np.random.default_rng(seed).integers(2**63)), 10 * len(routed) ** 2
    heat, met = spacing(instance), [routes_of(plan)]
    for counter in range(first, first + proposals):
        heat *= 0.1 ** (1 / proposals)
        kind, pick, aim = draw(counter)
        proposal = routed, int(kind * moves.OPERATORS), pick, aim
        move = moves.propose(plan, *proposal)
        if moves.is_proper(plan, move) and moves.is_feasible(network, plan, move):
            assert moves.may_fit(network, plan, *proposal)
            if draw(~counter)[0] < math.exp(-moves.extra_length(network, plan, move) / heat):
                moves.apply(network, plan, move)
                met.append(routes_of(plan))
    assert found == min(met, key=lambda routes: total(instance, routes))


@pytest.mark.parametrize("search", ["annealing", "ruin_recreate"])
@pytest.mark.parametrize("seed", range(5))
def test_the_static_solver_finds_the_optimum_of_six_customers(seed, search):
    random = np.random.default_rng(seed)
    places = zip(random.integers(-30, 30, 6), random.integers(0, 100, 6), strict=True)
    instance = line(*((x, ready, ready + 40) for x, ready in places), capacity=3)
    shortest = {0: 0.0}  # by set of customers, as bits
    for bits in range(1, 64):
        members = [customer for customer in range(1, 7) if bits >> customer - 1 & 1]
        alone = min(length(instance, order) for order in permutations(members))
        splits = (shortest[p] + shortest[bits - p] for p in range(1, bits) if p & bits == p)
        shortest[bits] = min([alone, *splits])
    routes = static_routes(instance, instance.customers, random, Method(1000, search))
    assert sum(length(instance, route) for route in routes) == shortest[63]


def test_the_search_draws_the_reference_numbers_of_splitmix64():
    first = 0xE220A8397B1DCDAF
    assert draw(1) == tuple((first >> shift) % 2**21 / 2**21 for shift in (0, 21, 42))
