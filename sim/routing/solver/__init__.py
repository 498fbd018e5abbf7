"""The static solvers: the construction and annealing of zou2018, and ruin and recreate."""

from typing import TYPE_CHECKING

from ...doors import on_demand

if TYPE_CHECKING:
    from .annealing import DEFAULT_EFFORT, anneal, draw, spacing
    from .construction import construct
    from .draft import Draft, carry_over, make_draft
    from .plan import (
        UNROUTED,
        Plan,
        Routes,
        Start,
        clone,
        copy_route,
        copy_routes,
        detour,
        has_room,
        joins,
        make_plan,
        put,
        refresh,
        routes_of,
        serve,
        take,
    )
    from .problem import Problem, problem_of
    from .search import improve
    from .static import first_draft, shortest_routes, static_routes
else:
    __getattr__, __dir__ = on_demand(__name__)
