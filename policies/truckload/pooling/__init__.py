"""Policies that let loads share a vehicle."""

from .batches import PoolBatch
from .cheapest import PoolInsert
from .improvement import PoolSearch
