"""Designs, their execution on Ray, and the command line."""

from ._api import Replication, simulate

__all__ = ["Replication", "simulate"]
