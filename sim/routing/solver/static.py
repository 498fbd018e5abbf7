"""A whole day's routes, with every request known and any number of vehicles."""

from collections.abc import Sequence

import numpy as np

from ..model import DEPOT, Instance
from .annealing import DEFAULT_EFFORT, anneal
from .construction import construct
from .plan import Routes, Start, make_plan, routes_of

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
