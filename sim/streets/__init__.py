"""Finds fastest routes on a street network, without a table of all pairs of nodes."""

from typing import TYPE_CHECKING

from ..lazy_imports import on_demand

if TYPE_CHECKING:
    from .dijkstra import Dijkstra
    from .graph import Graph, simple_graph
    from .network import MAX_NODES, Streets, index_streets
    from .router import Router, fastest_time, first_step, least_time, no_streets
else:
    __getattr__, __dir__ = on_demand(__name__)
