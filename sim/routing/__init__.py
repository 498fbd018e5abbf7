"""Tours from a depot, waves and service calls: the interface for their policies."""

from typing import TYPE_CHECKING

from ..lazy_imports import on_demand

if TYPE_CHECKING:
    from .calls import CallFleet, CallPolicy, reordered, tour_time
    from .engine import Fleet, Insertion, Policy, State, Vehicle
    from .model import DEPOT, TOLERANCE, Instance, Network, called_by
    from .scenarios import ServiceCalls, Solomon, Waves
    from .waves import DEFAULT_ITERATIONS, Demand, Wave, WavePolicy
else:
    __getattr__, __dir__ = on_demand(__name__)

__all__ = [
    "CallFleet",
    "CallPolicy",
    "Fleet",
    "Insertion",
    "Instance",
    "Policy",
    "ServiceCalls",
    "Solomon",
    "State",
    "Vehicle",
    "Wave",
    "WavePolicy",
    "Waves",
]
