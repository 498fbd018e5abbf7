"""The readers of a user's files: tables, trip logs, networks and routing instances."""

from typing import TYPE_CHECKING

from ..lazy_imports import on_demand

if TYPE_CHECKING:
    from .input_file import InputFile
    from .instances import (
        DEPOT,
        MAX_CUSTOMERS,
        NODE,
        SITE,
        Requests,
        Source,
        read_gendreau,
        read_pdptw,
        read_seed,
        read_source,
    )
    from .network import MAX_SITES, Network, read_flows, read_network
    from .streets import (
        is_arc_list,
        read_calls,
        read_first_routes,
        read_places_beside,
        read_streets,
    )
    from .tables import (
        DAY_MIN,
        EARTH_RADIUS_KM,
        FAR_KM,
        BadRows,
        DateOrder,
        Dialect,
        DistanceUnit,
        PointOrder,
        TimeUnit,
        counted,
        lengths_km,
        listed,
    )
    from .trips import (
        Duty,
        FleetFile,
        FleetVehicle,
        Sites,
        Snapped,
        StreetMap,
        TripLog,
        Wanted,
        how_far_moved,
        kinds_of,
        read_fleet,
        read_named_places,
        read_trips,
    )
else:
    __getattr__, __dir__ = on_demand(__name__)
