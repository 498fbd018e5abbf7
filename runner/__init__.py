"""Designs, their execution on Ray, and the command line."""

from ._api import Replication, SweepError, simulate, sweep

__all__ = ["Replication", "SweepError", "simulate", "sweep"]
