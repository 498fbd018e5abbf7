"""Designs, their execution on Ray, and the command line."""

from typing import TYPE_CHECKING

from ..sim import on_demand

if TYPE_CHECKING:
    from .api import SweepError, replay, simulate, sweep
    from .design import Replication
else:
    __getattr__, __dir__ = on_demand(__name__)

__all__ = ["Replication", "SweepError", "replay", "simulate", "sweep"]
