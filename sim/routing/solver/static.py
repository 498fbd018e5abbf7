"""A whole day's routes, with every request known and any number of vehicles."""

from collections.abc import Sequence

import numpy as np

from ..model import DEPOT, Instance
from .annealing import DEFAULT_EFFORT, anneal
from .construction import construct
from .draft import Draft, carry_over, make_draft
from .plan import Routes, Start, make_plan, routes_of
from .problem import Problem
from .search import improve

# Empty routes for the search to open, as the shortest plan is seldom the one of fewest vehicles.
_SPARE_VEHICLES = 3


def static_routes(
    instance: Instance,
    customers: Sequence[int],
    random: np.random.Generator,
    effort: float = DEFAULT_EFFORT,
) -> Routes:
    """Construct, then anneal. Customers that no vehicle can serve are left out."""
    network, start = instance.network, Start(DEPOT, instance.ready[DEPOT], 0.0)
    plan = make_plan(network, [start] * len(customers))
    construct(network, plan, customers)
    routes = [route for route in routes_of(plan) if route]
    plan = make_plan(network, [start] * (len(routes) + _SPARE_VEHICLES), routes)
    return [route for route in routes_of(anneal(instance, plan, effort, random)) if route]


def first_draft(problem: Problem, start: Start) -> Draft:
    """The customers inserted one by one, with as many vehicles as that takes and some to spare."""
    places = len(problem.orders)
    draft = make_draft(places, [start] * len(problem.customers))
    carry_over(problem, draft, draft)
    routes = [route for route in draft.routes if route]
    return make_draft(places, [start] * (len(routes) + _SPARE_VEHICLES), routes)


def shortest_routes(
    problem: Problem, start: Start, iterations: int, random: np.random.Generator
) -> Routes:
    """By ruin and recreate. Customers that no vehicle can serve are left out."""
    draft = first_draft(problem, start)
    improve(problem, draft, iterations, random)
    return [route for route in draft.routes if route]
