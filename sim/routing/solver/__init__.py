"""The static solvers: the construction and annealing of zou2018, and ruin and recreate."""

from typing import TYPE_CHECKING

from ...lazy_imports import on_demand

if TYPE_CHECKING:
    from .annealing import DEFAULT_EFFORT, spacing
    from .construction import PAPER_WEIGHTS, Weights, construct
    from .draft import Draft, carry_over, make_draft
    from .plan import Routes, Start, make_plan
    from .problem import Problem, problem_of
    from .search import COLD, HOT, improve
    from .static import Method, Search, first_draft, shorten, shortest_routes, static_routes
else:
    __getattr__, __dir__ = on_demand(__name__)
