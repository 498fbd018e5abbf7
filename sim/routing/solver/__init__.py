"""The static solver: construction and annealing."""

from typing import TYPE_CHECKING

from ...doors import on_demand

if TYPE_CHECKING:
    from .annealing import DEFAULT_EFFORT, anneal, draw, spacing
    from .construction import construct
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
    from .static import static_routes
else:
    __getattr__, __dir__ = on_demand(__name__)
