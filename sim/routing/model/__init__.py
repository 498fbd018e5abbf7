"""An instance, its time windows, and who calls on one day."""

from ...files import DEPOT, MAX_CUSTOMERS, SITE
from .day import Day, called_by, draw_day, known_day
from .instance import (
    ROUNDINGS,
    TOLERANCE,
    Instance,
    Network,
    Rounding,
    in_whole_steps,
    instance_of,
)
from .windows import cheapest_position, latest_departure
