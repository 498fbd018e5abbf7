"""The scenarios of the truckload engine: those of the papers, a user's log and a user's own."""

from typing import TYPE_CHECKING

from ...lazy_imports import on_demand

if TYPE_CHECKING:
    from .base import MAX_VEHICLES
    from .gendreau import Gendreau
    from .markets import History, history_of, market_of
    from .node_networks import Grid, Triangle
    from .pdptw import Pdptw
    from .regions import Regions
    from .run import run_world
    from .trip_scenario import TripScenario
    from .trips import Trips
    from .unit_square import UnitSquare
    from .vehicle_networks import Ols, RandomNetwork
else:
    __getattr__, __dir__ = on_demand(__name__)
