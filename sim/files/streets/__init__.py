"""Reads a street network from GraphML, OpenStreetMap, a table of edges or a list of arcs."""

from typing import TYPE_CHECKING

from ...lazy_imports import on_demand

if TYPE_CHECKING:
    from .calls import read_calls, read_first_routes
    from .reading import read_streets
    from .vienna import is_arc_list, read_places_beside
else:
    __getattr__, __dir__ = on_demand(__name__)
