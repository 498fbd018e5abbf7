"""Runs a day, and checks what a policy decides."""

from typing import TYPE_CHECKING

from ...lazy_imports import on_demand

if TYPE_CHECKING:
    from .events import Engine, Leg, State
    from .fleet import MAX_VEHICLES, Fleet, Insertion, Vehicle
    from .policy import Policy
else:
    __getattr__, __dir__ = on_demand(__name__)
