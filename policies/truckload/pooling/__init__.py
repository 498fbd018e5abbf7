"""Policies that let loads share a vehicle."""

from .batches import PoolBatch
from .cheapest import OFFER, PoolInsert
from .improvement import PoolSearch
from .insertion import cheapest_vehicles
from .routes import new_routes
from .whole_run import SharedLoadPlanner
