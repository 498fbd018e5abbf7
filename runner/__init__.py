"""Designs, their execution on Ray, and the command line."""

from typing import TYPE_CHECKING

from ..sim import on_demand

if TYPE_CHECKING:
    from .api import episode, make_env, replay, search, simulate, sweep
    from .design import Replication
    from .episodes import Episode, Event
    from .errors import SweepError
    from .searching import SearchResult
else:
    __getattr__, __dir__ = on_demand(__name__)

__all__ = [
    "Episode",
    "Event",
    "Replication",
    "SearchResult",
    "SweepError",
    "episode",
    "make_env",
    "replay",
    "search",
    "simulate",
    "sweep",
]
