"""Policies that plan all open jobs anew, and their solvers."""

from typing import TYPE_CHECKING

from ....sim import on_demand

if TYPE_CHECKING:
    from .isolation import Optun
    from .lookahead import Lookahead
    from .policy import Reoptimise, Resequence
    from .whole_run import FullLoadPlanner
else:
    __getattr__, __dir__ = on_demand(__name__)
