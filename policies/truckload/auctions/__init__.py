"""Auctions, and the bidders and shippers that take part in them."""

from typing import TYPE_CHECKING

from ....sim import on_demand

if TYPE_CHECKING:
    from .agents import AgentEnd, AgentInsert, AgentTsp
    from .auction import Auction
    from .bidder import Bidder
    from .contracts import Contracts
    from .decommitment import DecommittingShipper
    from .dynamic_threshold import LinearThreshold, QuadraticThreshold
    from .opportunity import EndValueBidder, GapValueBidder
    from .reserve_prices import DecommittingReserveShipper, ReservePriceShipper
    from .rivals import NaiveRivals
    from .shipper import Shipper
else:
    __getattr__, __dir__ = on_demand(__name__)
