"""Every reader of a user's file: sheets, times, trip logs, networks and routing instances."""

from typing import TYPE_CHECKING

from ..doors import on_demand

if TYPE_CHECKING:
    from .input_file import InputFile
    from .instances import DEPOT, MAX_CUSTOMERS, SITE, Source, read_source
    from .network import MAX_SITES, Network, read_flows, read_network
    from .times import DAY_MIN, DateOrder, TimeUnit
    from .trip_log import Dialect, TripLog, read_trips
else:
    __getattr__, __dir__ = on_demand(__name__)
