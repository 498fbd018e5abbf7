"""Reads routing instances in the layouts of Solomon and VRPLIB, and from tables."""

from typing import TYPE_CHECKING

from ...lazy_imports import on_demand

if TYPE_CHECKING:
    from .layouts import read_source
    from .pickup_delivery import NODE, Requests, read_gendreau, read_pdptw
    from .seeds import read_seed
    from .source import DEPOT, MAX_CUSTOMERS, SITE, Source
else:
    __getattr__, __dir__ = on_demand(__name__)
