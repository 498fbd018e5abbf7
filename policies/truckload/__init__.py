"""The policies that decide which vehicle carries which job."""

from typing import TYPE_CHECKING

from ...sim import on_demand

if TYPE_CHECKING:
    from .as_logged import AsLogged
    from .auctions import (
        AgentEnd,
        AgentInsert,
        AgentTsp,
        Auction,
        Bidder,
        Contracts,
        DecommittingReserveShipper,
        DecommittingShipper,
        EndValueBidder,
        GapValueBidder,
        LinearThreshold,
        NaiveRivals,
        QuadraticThreshold,
        ReservePriceShipper,
        Shipper,
    )
    from .hierarchical import LocalControl, SerialScheduling
    from .local_rules import Append, Insert
    from .pooling import PoolBatch, PoolInsert, PoolSearch, SharedLoadPlanner
    from .reoptimisation import FullLoadPlanner, Lookahead, Optun, Reoptimise, Resequence
    from .support import WITH_HARD_WINDOWS
    from .trained import LARGEST_FEATURE, Actions, Mask, TrainedPolicy
else:
    __getattr__, __dir__ = on_demand(__name__)
