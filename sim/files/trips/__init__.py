"""Reads a log of trips and the files that go with it: sites, a matrix and a fleet."""

from typing import TYPE_CHECKING

from ...lazy_imports import on_demand

if TYPE_CHECKING:
    from .duties import Duty
    from .fleet import FleetFile, FleetVehicle, read_fleet
    from .hints import MATRIX_HINTS
    from .kinds import kinds_of
    from .log import TripLog, read_trips
    from .measures import find_drives, read_measure, speed_warnings
    from .named_places import read_named_places
    from .schedule import Wanted
    from .sites import Sites, read_sites
    from .street_map import Snapped, StreetMap, how_far_moved
    from .titles import EDGES, check_standard_names
else:
    __getattr__, __dir__ = on_demand(__name__)
