"""Moves the vehicles, and checks what a policy decides."""

from typing import TYPE_CHECKING

from ...doors import on_demand

if TYPE_CHECKING:
    from .board import (
        NONE,
        Board,
        Progress,
        outset,
        schedule_end,
        serve,
        serve_chain,
        travel_time,
        with_waiting_cost,
    )
    from .events import Engine
    from .fleet import Fleet, Vehicle
    from .log import Log, columns_of
    from .policy import Policy
    from .terminals import TerminalEngine
else:
    __getattr__, __dir__ = on_demand(__name__)
