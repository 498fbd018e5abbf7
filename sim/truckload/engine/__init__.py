"""The truckload engine, which moves the vehicles and checks what a policy decides."""

from .board import (
    NONE,
    Board,
    arrival_time,
    least_travel_time,
    travel_time,
    with_travel_times,
    with_waiting_cost,
)
from .calendar import LAST_MOMENT
from .conditions import Conditions, conditions_of, group_of, overtime, overtimes
from .events import Engine
from .fleet import Fleet
from .log import DRIVE_WIDTH, Log, columns_of
from .policy import POLICY_METHODS, Policy
from .progress import Progress
from .records import stop_place
from .schedules import (
    can_serve,
    outset,
    schedule_end,
    serve,
    serve_chain,
    shift_of,
    standing,
    visit,
    with_way_home,
)
from .travel import draw_factors
from .vehicle import Vehicle
