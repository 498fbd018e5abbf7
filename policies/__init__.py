"""Every built-in policy and part, to import, combine, wrap and subclass."""

from typing import TYPE_CHECKING

from ..sim import on_demand

if TYPE_CHECKING:
    from .external import External
    from .hindsight import Hindsight
    from .routing import (
        AcceptGreedy,
        AcceptPriced,
        Anticipate,
        Consensus,
        DispatchAll,
        DispatchDue,
        Partial,
        Planner,
        Reactive,
        Static,
    )
    from .truckload import (
        LARGEST_FEATURE,
        Actions,
        AgentEnd,
        AgentInsert,
        AgentTsp,
        Append,
        Auction,
        Bidder,
        Contracts,
        DecommittingReserveShipper,
        DecommittingShipper,
        EndValueBidder,
        GapValueBidder,
        Insert,
        LinearThreshold,
        LocalControl,
        Lookahead,
        Mask,
        NaiveRivals,
        Optun,
        QuadraticThreshold,
        Reoptimise,
        Resequence,
        ReservePriceShipper,
        SerialScheduling,
        Shipper,
        TrainedPolicy,
    )
else:
    __getattr__, __dir__ = on_demand(__name__)

__all__ = [
    "AcceptGreedy",
    "AcceptPriced",
    "AgentEnd",
    "AgentInsert",
    "AgentTsp",
    "Anticipate",
    "Append",
    "Auction",
    "Bidder",
    "Consensus",
    "Contracts",
    "DecommittingReserveShipper",
    "DecommittingShipper",
    "DispatchAll",
    "DispatchDue",
    "EndValueBidder",
    "External",
    "GapValueBidder",
    "Hindsight",
    "Insert",
    "LinearThreshold",
    "LocalControl",
    "Lookahead",
    "NaiveRivals",
    "Optun",
    "Partial",
    "Planner",
    "QuadraticThreshold",
    "Reactive",
    "Reoptimise",
    "Resequence",
    "ReservePriceShipper",
    "SerialScheduling",
    "Shipper",
    "Static",
    "TrainedPolicy",
]
