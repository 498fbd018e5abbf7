"""Calls with one stop on a street network, each of which is accepted or rejected at once."""

from typing import TYPE_CHECKING

from ...lazy_imports import on_demand

if TYPE_CHECKING:
    from .demand import CALL, CallDemand, Pattern, clusters_of
    from .first_routes import plan_first_routes
    from .fleet import CallFleet, CallPolicy
    from .run import CallRun
    from .tours import cheapest_insertions, reordered, tour_time
else:
    __getattr__, __dir__ = on_demand(__name__)
