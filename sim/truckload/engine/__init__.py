"""Moves the vehicles, and checks what a policy decides."""

from typing import TYPE_CHECKING

from ...doors import on_demand

if TYPE_CHECKING:
    from .board import NONE, Board, arrival_time, travel_time, with_waiting_cost
    from .conditions import Conditions
    from .events import Engine
    from .fleet import Fleet
    from .log import DRIVE_WIDTH, Log, columns_of
    from .luck import LuckEngine, draw_luck
    from .policy import Policy
    from .schedules import (
        Progress,
        can_serve,
        outset,
        schedule_end,
        serve,
        serve_chain,
        shift_of,
        standing,
    )
    from .shifts import LuckShiftEngine, ShiftEngine
    from .terminals import TerminalEngine
    from .vehicle import Vehicle
else:
    __getattr__, __dir__ = on_demand(__name__)
