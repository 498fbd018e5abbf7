"""Jobs that go from an origin to a destination: the interface for policies and scenarios."""

from typing import TYPE_CHECKING

from ..lazy_imports import on_demand

if TYPE_CHECKING:
    from .engine import (
        NONE,
        Board,
        Conditions,
        Fleet,
        Policy,
        Progress,
        Vehicle,
        arrival_time,
        can_serve,
        group_of,
        least_travel_time,
        outset,
        schedule_end,
        serve,
        serve_chain,
        shift_of,
        standing,
        stop_place,
        travel_time,
        visit,
        with_travel_times,
        with_waiting_cost,
        with_way_home,
    )
    from .model import DAY, NEVER, Job, Rules, Shift, Stop, World
    from .scenarios import (
        MAX_VEHICLES,
        Gendreau,
        Grid,
        History,
        Ols,
        Pdptw,
        RandomNetwork,
        Regions,
        Triangle,
        Trips,
        TripScenario,
        UnitSquare,
        history_of,
        market_of,
        run_world,
    )
else:
    __getattr__, __dir__ = on_demand(__name__)

__all__ = [
    "NONE",
    "Board",
    "Conditions",
    "Fleet",
    "Gendreau",
    "Grid",
    "Job",
    "Ols",
    "Pdptw",
    "Policy",
    "Progress",
    "RandomNetwork",
    "Regions",
    "Rules",
    "Shift",
    "Stop",
    "Triangle",
    "TripScenario",
    "Trips",
    "UnitSquare",
    "Vehicle",
    "arrival_time",
    "can_serve",
    "least_travel_time",
    "outset",
    "schedule_end",
    "serve",
    "serve_chain",
    "shift_of",
    "standing",
    "travel_time",
    "visit",
]
