"""A whole day's routes, with every request known and any number of vehicles."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ..model import DEPOT, Instance
from .annealing import DEFAULT_EFFORT, anneal
from .construction import PAPER_WEIGHTS, Weights, construct
from .draft import Draft, carry_over, make_draft
from .plan import Plan, Routes, Start, make_plan, routes_of
from .problem import Problem, problem_of
from .search import improve

Search = Literal["annealing", "ruin_recreate"]

# Empty routes for the search to open, as the shortest plan is seldom the one of fewest vehicles.
_SPARE_VEHICLES = 3


class Method(NamedTuple):
    """How routes are constructed and then shortened."""

    effort: float = DEFAULT_EFFORT
    search: Search = "annealing"
    weights: Weights = PAPER_WEIGHTS
    acceptance: float = 1.0


_DEFAULT_METHOD = Method()


def static_routes(
    instance: Instance,
    customers: Sequence[int],
    random: np.random.Generator,
    method: Method = _DEFAULT_METHOD,
) -> Routes:
    """Construct, then search. Customers that no vehicle can serve are left out."""
    network, start = instance.network, Start(DEPOT, instance.ready[DEPOT], 0.0)
    plan = make_plan(network, [start] * len(customers))
    construct(network, plan, customers, method.weights)
    routes = [route for route in routes_of(plan) if route]
    plan = make_plan(network, [start] * (len(routes) + _SPARE_VEHICLES), routes)
    return [route for route in shorten(instance, plan, random, method) if route]


def shorten(instance: Instance, plan: Plan, random: np.random.Generator, method: Method) -> Routes:
    """The best routes found for the plan's vehicles and customers. `plan` is used up."""
    if method.search == "annealing":
        return routes_of(anneal(instance, plan, method.effort, random, method.acceptance))
    routes, firsts = routes_of(plan), plan.visits[:, 0]
    starts = list(map(Start, plan.stops[:, 0], firsts["leave"], firsts["load"]))
    problem = problem_of(instance, [customer for route in routes for customer in route])
    draft = make_draft(len(instance.ids), starts, routes)
    improve(problem, draft, int(method.effort * len(problem.customers)), random)
    return draft.routes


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
