"""A log of trips, with the files that go with it. docs/own-data.md describes them."""

from typing import TYPE_CHECKING

from ...lazy_imports import on_demand

if TYPE_CHECKING:
    from .fleet import FleetFile, read_fleet
    from .log import TripLog, read_trips
    from .named_places import read_named_places
    from .sites import Sites
else:
    __getattr__, __dir__ = on_demand(__name__)
